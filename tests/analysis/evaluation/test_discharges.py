import json

import numpy as np
import pytest

from analysis.evaluation import discharges
from analysis.events import Event
from analysis.synthetic.injection import Spike
from analysis.training.discharges import fitting
from tests.analysis.training.discharges.backgrounds import write_backgrounds


def test_each_person_is_scored_by_a_model_of_the_others(tmp_path, monkeypatch):
    fit, learned = fitting.fit, []

    def spy(made):
        learned.append([part.background.person for part in made])
        return fit(made)

    monkeypatch.setattr(discharges, "fit", spy)
    report = json.loads(json.dumps(discharges.evaluate(write_backgrounds(tmp_path))))
    assert learned == [["children/child1"], ["children/child0"]]
    false = report["by_person"]["false"]
    assert false["children"]["hours"] == pytest.approx(90 / 3600)
    assert false["sleep"]["count"] == sorted(false["sleep"]["count"], reverse=True)
    assert "| False an hour, children | at most 30 |" in discharges.to_markdown(report)


def test_a_family_that_mixes_two_foci_counts_for_one():
    marks = [Spike(at_s, 0.05, ("F7" if at_s < 3 else "O2",)) for at_s in range(5)]
    events = [Event(at_s, 0.05, "discharge", ("F7",), 0.9, family="F7 spikes") for at_s in range(5)]
    assert discharges.in_own_families(marks, events) == 3


def test_the_clinical_spike_notes_and_periodic_discharges_are_found(real_data):
    scores_by_row = discharges.DischargeScores()
    discharges._score_untrained(scores_by_row, real_data)
    found = {name: np.mean(np.array(scores) >= 0.5) for name, scores in scores_by_row.true.items()}
    assert found["clinical notes"] >= 13 / 14
    assert min(found["LPD"], found["GPD"]) >= 0.5
    assert sum(score >= 0.5 for score in scores_by_row.false["sleep"]) <= 10 * scores_by_row.hours["sleep"]
