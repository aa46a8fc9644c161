from dataclasses import replace

import analysis
from analysis.events import Event
from analysis.recording import Recording
from dashboard.storage import LOCAL, Workspace
from dashboard.ui.recordings import baseline_doubts, method
from tests.hosting import QUICK, noise


def test_a_run_names_its_baseline_and_a_wrongly_chosen_one_is_doubted(tmp_path):
    workspace, samples = Workspace(tmp_path), noise()
    faster = Recording.of(samples.read(), 2 * samples.rate_hz, samples.channels)
    stored, alike, other = (
        workspace.recordings.add_samples(each, LOCAL)
        for each in (samples, replace(samples, name="quiet"), faster)
    )
    assert baseline_doubts(workspace, stored, None) == baseline_doubts(workspace, stored, alike.id) == []
    assert "same person" in baseline_doubts(workspace, stored, other.id)[0]

    seizure = Event(1, 12, "seizure", (), 0.9)
    result = replace(analysis.detect(samples, QUICK), parameters=analysis.Parameters(), events=(seizure,))
    workspace.runs.add(alike, result, LOCAL.name)
    assert "has 1 seizure" in baseline_doubts(workspace, stored, alike.id)[0]

    run = workspace.runs.add(stored, result, LOCAL.name, alike)
    assert method(workspace, run) == "screening against quiet"
    workspace.recordings.delete(alike.id, LOCAL)
    assert method(workspace, run) == "screening against a deleted recording"
