import numpy as np
import pytest

from analysis import read, screening
from analysis.errors import InputError
from analysis.validation import ablation, corpus, evaluation, spikes, tables
from analysis.validation.corpus import Group


def test_screening_meets_every_target(real_data):
    cases = [*corpus.siena(real_data), *corpus.healthy(real_data), *corpus.clips(real_data)]
    cases += corpus.bonn(real_data)
    trials = spikes.trials([case for case in cases if case.group == Group.EEGMAT], repeats=1)
    targets = tables.targets(evaluation.figures(cases, trials, 0.5))
    assert len(targets) == 8
    assert [target for target in targets if not target[-1]] == []


def test_a_case_has_the_evidence_that_the_product_measures(real_data):
    case = next(case for case in corpus.clips(real_data) if case.baseline)
    measured = screening.measure(case.clip.recording, baseline=case.baseline.recording)
    assert screening.events(measured, 0.5) == screening.events(case.evidence, 0.5) != ()


def test_openbcis_blinks_clenches_and_alpha_are_no_events(real_data):
    evidence = screening.measure(
        read(real_data / "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt")
    )
    assert screening.events(evidence, 0.5) == ()
    assert "muscle" in {artefact.kind for artefact in screening.artefacts(evidence)}


def test_the_ablation_counts_errors_and_sees_what_the_fast_band_is_for(real_data):
    cases = [case for case in corpus.simulated(real_data) if case.person == "Subject00_1"]
    cases = [case for case in cases if case.name in ("20 to 15 Hz", "7 to 4 Hz", "alpha", "muscle")]
    rows = {row["variant"]: row for row in ablation.table(cases, lambda *_: None)["rows"]}
    assert rows["As shipped"]["errors"] == 0
    assert rows["Without the fast band"]["simulated_missed"] == 1
    assert any("λ" in variant for variant in rows)


def test_the_best_threshold_lies_in_the_middle_of_the_gap():
    bar, _ = ablation.best_bar(np.array([-3, -1, 2, 3]), np.array([False, False, True, True]))
    assert bar == pytest.approx(0.5, abs=0.1)


def test_a_folder_without_the_data_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="siena"):
        evaluation.evaluate(tmp_path)
