import json

import edfio
import numpy as np
import pytest

from analysis.detection.discharges.model import Model
from analysis.errors import InputError
from analysis.evaluation import discharges
from analysis.events import Event
from analysis.synthetic.eeg_simulator import simulate_eeg
from analysis.synthetic.simulation import Spike
from analysis.training.discharges import examples
from analysis.training.discharges import model as fitting


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two people, and files that no model may read."""
    folder = tmp_path_factory.mktemp("data")
    for name in ("children", "sleep", "routine"):
        (folder / name).mkdir()
    for seed in range(2):
        recording = simulate_eeg(seed=seed).crop(0, 45)
        signals = zip(recording.read(), recording.channels, strict=True)
        edf = edfio.Edf([edfio.EdfSignal(row, recording.rate_hz, label=name) for row, name in signals])
        edf.write(folder / "children" / f"child{seed}.edf")
    for name in ("sleep", "routine"):
        edf.write(folder / name / "absence.edf")
    return folder


def test_neither_the_sleep_set_nor_the_routine_eeg_is_learned_from(folder):
    assert [background.person for background in examples.backgrounds(folder)] == [
        "children/child0",
        "children/child1",
    ]


def test_a_folder_without_backgrounds_is_refused(tmp_path):
    with pytest.raises(InputError, match="needs some of children"):
        fitting.train(tmp_path, tmp_path / "model.npz")


def test_training_is_seeded(folder, tmp_path):
    measures = examples.briefs_of(simulate_eeg().crop(0, 60)).candidates.measures
    scores = []
    for name in ("a.npz", "b.npz"):
        fitting.train(folder, tmp_path / name)
        scores.append(Model.load(tmp_path / name).log_odds(measures))
    assert np.array_equal(*scores)
    assert scores[0].std() > 0


def test_each_person_is_scored_by_a_model_of_the_others(folder, monkeypatch):
    fit, learned = fitting.fit, []

    def spy(made):
        learned.append([part.background.person for part in made])
        return fit(made)

    monkeypatch.setattr(discharges, "fit", spy)
    report = json.loads(json.dumps(discharges.evaluate(folder)))
    assert learned == [["children/child1"], ["children/child0"]]
    false = report["by_person"]["false"]
    assert false["children"]["hours"] == pytest.approx(90 / 3600)
    assert false["sleep"]["count"] == sorted(false["sleep"]["count"], reverse=True)
    assert "| False an hour, children | at most 30 |" in discharges.to_markdown(report)


def test_a_family_that_mixes_two_foci_counts_for_one():
    marks = [Spike(at_s, 0.05, "triangle", False, ("F7" if at_s < 3 else "O2",)) for at_s in range(5)]
    events = [Event(at_s, 0.05, "discharge", ("F7",), 0.9, family="F7 spikes") for at_s in range(5)]
    assert discharges.in_own_families(marks, events) == 3


def test_the_clinical_spike_notes_and_periodic_discharges_are_found(real_data):
    tally = discharges.Tally()
    discharges._score_untrained(tally, real_data)
    found = {name: np.mean(np.array(scores) >= 0.5) for name, scores in tally.true.items()}
    assert found["clinical notes"] >= 13 / 14
    assert min(found["LPD"], found["GPD"]) >= 0.5
    assert sum(score >= 0.5 for score in tally.false["sleep"]) <= 10 * tally.hours["sleep"]
