from dataclasses import replace

import pytest

import analysis
from analysis.events import Event
from analysis.recording import Annotation, Recording
from analysis.synthetic.eeg_simulator import simulate_eeg
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.view import ViewState
from dashboard.storage import LOCAL, Workspace

EVENTS = (
    Event(12.0, 0.2, "discharge", ("F7",), 0.6, ("A sharp wave.",)),
    Event(45.0, 20.0, "seizure", ("T7", "F7"), 0.9, ("Rhythmic.",), (45.0, 48.0)),
    Event(80.0, 0.1, "discharge", ("T8",), 0.7, ("A spike.",)),
)


@pytest.fixture(scope="session")
def analysed_with_gap():
    """90 s of simulated EEG that lacks 22–26 s, and its result with EVENTS for events."""
    simulated = simulate_eeg(90, 100, seed=1)
    samples = simulated.read()
    samples[:, 2200:2600] = float("nan")
    notes = (Annotation(21, 0, "<b>eyes</b> open"), Annotation(43, 25, "seizure"))
    recording = replace(
        Recording.of(samples, 100, simulated.channels), gaps=((2200, 2600),), annotations=notes
    )
    return recording, replace(analysis.detect(recording), events=EVENTS)


@pytest.fixture
def open_at(tmp_path, analysed_with_gap):
    """`open_at(**query)` gives the context and the view of that address, as they now stand."""
    workspace, (recording, result) = Workspace(tmp_path), analysed_with_gap
    stored = workspace.recordings.add_samples(recording, LOCAL)
    run = workspace.runs.add(stored, result, LOCAL.name)

    def at(**query):
        context = ExploreContext.open(workspace, {"recording": stored.id, "run": run.id} | query)
        return context, ViewState.parse(query, context.recording)

    return at
