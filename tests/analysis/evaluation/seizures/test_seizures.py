import pytest

from analysis import detect, read
from analysis.detection import screening
from analysis.detection.derivations import derive
from analysis.detection.seizures import model
from analysis.errors import InputError
from analysis.evaluation.seizures import ablation, held_out, tables, trials
from analysis.evaluation.seizures.figures import at_threshold, by_group
from analysis.synthetic.eeg_simulator import simulate_eeg
from analysis.training import corpus
from analysis.training.corpus import Clip, Collection
from analysis.training.seizures.folds import Folds


def test_models_that_never_saw_the_person_keep_their_figures(real_data):
    chosen, folds = trials.load(real_data), Folds.stored()
    assert set(folds.fold_of) == {trial.clip.person for trial in chosen if trial.clip.trainable}
    figures = at_threshold(trials.score_each(chosen, folds.model_for), 0.5)
    missed = {row.data: row.measured for row in tables.rows(figures) if row.met is False}
    assert missed == {  # as docs/seizures.md reports them
        "Siena seizures, with a baseline": "17 of 21",
        "False seizures a day, all seizure-free sets": "2.3 (2 in 20.5 h)",
        "Bonn A, B, C, D, E flagged": "0, 0, 0, 8, 95",
    }


def test_a_trial_has_the_seizures_that_detect_reports(real_data):
    (trial,) = (
        t for t in trials.of_clips(list(corpus.siena(real_data))) if t.baseline and t.name == "PN13-2"
    )
    events = detect(trial.clip.recording, baseline=trial.baseline).events
    expected = [(event.onset_s, event.end_s) for event in events if event.kind == "seizure"]
    assert trial.scored(model.shipped()).seizures(0.5) == expected != []


def test_a_report_counts_as_found_false_or_neither_by_what_it_overlaps():
    clip = Clip(Collection.ICU, "clip", "person", simulate_eeg(90), ((10, 20), (60, 70)), ((20, 30),))
    counts = by_group({trials.SeizureTrial("icu", "clip", clip): [(15, 18), (22, 25), (40, 45)]})["icu"]
    assert (counts["found"], counts["labelled"], counts["false"], counts["wrong"]) == (1, 2, 1, ["clip"])


def test_the_papers_evidence_follows_the_demos_seizure():
    recording = simulate_eeg(90)
    derivations = derive(recording.channels)
    row = [derivation.name for derivation in derivations].index("T7-P7")
    lyapunov, error, borders = ablation.papers_evidence(recording, derivations)[row].T
    assert lyapunov[:40].mean() < -0.1 < lyapunov[55:75].mean() < 0.05  # a cycle's exponent is 0
    assert error[55:75].mean() > error[:40].mean()
    assert 0 < borders.mean() < 1


def test_openbcis_blinks_clenches_and_alpha_are_no_events(real_data):
    evidence = screening.measure(
        read(real_data / "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt")
    )
    # The jaw snaps shut five times from 86 s, which without electrode names passes for polyspikes.
    assert [e for e in screening.events(evidence, 0.5) if e.kind == "seizure" or e.onset_s < 86] == []
    assert "muscle" in {artefact.kind for artefact in screening.artefacts(evidence)}


def test_a_folder_without_the_data_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="siena"):
        held_out.evaluate(tmp_path)
