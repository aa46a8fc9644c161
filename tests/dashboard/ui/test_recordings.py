from dataclasses import replace

import analysis
from analysis.events import Event
from analysis.recording import Recording
from dashboard.pages import tune
from dashboard.pages.tune.ids import Id
from dashboard.server import create_server
from dashboard.storage import LOCAL, Placement, Workspace
from dashboard.ui.recordings import baseline_warnings, method_text
from tests.hosting import QUICK, noise


def test_a_run_names_its_baseline_and_a_wrongly_chosen_one_is_doubted(tmp_path):
    workspace, samples = Workspace(tmp_path), noise()
    faster = Recording.of(samples.read(), 2 * samples.rate_hz, samples.channels)
    stored, alike, other = (
        workspace.recordings.add_samples(each, LOCAL)
        for each in (samples, replace(samples, name="quiet"), faster)
    )
    assert baseline_warnings(workspace, stored, None) == baseline_warnings(workspace, stored, alike.id) == []
    assert "same person" in baseline_warnings(workspace, stored, other.id)[0]

    seizure = Event(1, 12, "seizure", (), 0.9)
    result = replace(analysis.detect(samples, QUICK), parameters=analysis.Parameters(), events=(seizure,))
    workspace.runs.add(alike, result, LOCAL.name)
    assert "has 1 seizure" in baseline_warnings(workspace, stored, alike.id)[0]

    run = workspace.runs.add(stored, result, LOCAL.name, alike)
    assert method_text(workspace, run) == "screening against quiet"
    workspace.recordings.delete(alike.id, LOCAL)
    assert method_text(workspace, run) == "screening against a deleted recording"


def test_tune_starts_from_the_persons_baseline(tmp_path):
    workspace = Workspace(tmp_path)
    night, quiet = (workspace.recordings.add_samples(noise(seed=seed), LOCAL).id for seed in (1, 2))
    workspace.studies.place("Ward", [Placement(night, "P1"), Placement(quiet, "P1", True)], LOCAL)
    with create_server(workspace).test_request_context():
        assert [tune.layout(each)[Id.BASELINE].value for each in (night, quiet)] == [quiet, None]
