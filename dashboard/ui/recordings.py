"""What the pages about one recording have in common."""

from dataclasses import replace

from analysis.parameters import Parameters
from analysis.synthetic.demos import DEMOS
from analysis.utils.wording import counted, duration
from dashboard.storage import Run, StoredRecording, Tally, Workspace
from dashboard.storage.database import NotFoundError

REGULAR = "regular"


def dimensions_text(stored: StoredRecording) -> str:
    """A text such as "19 channels · 256 Hz · 1 h"."""
    return (
        f"{counted(len(stored.channels), 'channel')} · {stored.rate_hz:g} Hz · {duration(stored.duration_s)}"
    )


def findings_text(run: Run, reviewed: Tally | None = None) -> str:
    """The run's events after review, given its `workspace.tallies.of(run)`, or else as detected."""
    counts = reviewed or run
    return event_counts_text(counts.seizures, counts.discharges, run.parameters)


def finds_regularity(parameters: Parameters) -> bool:
    """`dynamics` flags regular motion in any series, so its events are neither seizures nor discharges."""
    return parameters.preset_name == "dynamics"


def kind_names(parameters: Parameters | None) -> dict[str, str]:
    """What a legend or a filter calls each kind of event."""
    if parameters and finds_regularity(parameters):
        return {"seizure": REGULAR, "discharge": f"{REGULAR}, brief"}
    return {"seizure": "seizure", "discharge": "discharge"}


def event_counts_text(seizures: int, discharges: int, parameters: Parameters) -> str:
    """A text such as "1 seizure, 12 discharges"."""
    counts = {"seizure": seizures, "discharge": discharges}
    if finds_regularity(parameters):
        counts = {"event": seizures + discharges}
    return ", ".join(counted(count, kind) for kind, count in counts.items() if count) or "No events"


def baseline_name(workspace: Workspace, baseline_id: str) -> str:
    try:
        return workspace.recordings.get(baseline_id).name
    except NotFoundError:
        return "a deleted recording"


def method_text(workspace: Workspace, run: Run) -> str:
    """The run's preset and baseline, such as "screening against quiet.edf"."""
    against = f" against {baseline_name(workspace, run.baseline_id)}" if run.baseline_id else ""
    return run.parameters.preset_name + against


def baseline_warnings(workspace: Workspace, stored: StoredRecording, baseline_id: str | None) -> list[str]:
    """Signs of a wrongly chosen baseline, against which a seizure can pass for normal."""
    try:
        baseline = workspace.recordings.get(baseline_id or "")
    except NotFoundError:
        return []
    warnings, run = [], workspace.runs.result(baseline.id)
    if run and not finds_regularity(run.parameters) and (seizures := workspace.tallies.of(run).seizures):
        warnings.append(
            f"The result of the baseline {baseline.name} has {counted(seizures, 'seizure')}. "
            "Seizures in a baseline can hide those here: choose a quiet recording."
        )
    if (baseline.rate_hz, set(baseline.channels)) != (stored.rate_hz, set(stored.channels)):
        warnings.append(
            f"The baseline {baseline.name} has other channels or another rate than this recording. "
            "Check that it is of the same person."
        )
    return warnings


def starting_parameters(stored: StoredRecording, run: Run | None) -> Parameters:
    """The run's, or else those that suit the demo, or the defaults; with the team's choice of channels."""
    demo = DEMOS.get((stored.origin or "").removeprefix("demo:"))
    parameters = run.parameters if run else demo.parameters if demo else Parameters()
    return replace(parameters, bad_channels=stored.bad_channels, keep_channels=stored.keep_channels)
