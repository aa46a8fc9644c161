"""What the pages about one recording have in common."""

from dataclasses import replace

from analysis.demos import DEMOS
from analysis.parameters import Parameters
from dashboard.storage import Run, StoredRecording
from dashboard.ui.wording import counted, duration


def facts(stored: StoredRecording) -> str:
    """19 channels · 256 Hz · 1 h."""
    return (
        f"{counted(len(stored.channels), 'channel')} · {stored.rate_hz:g} Hz · {duration(stored.duration_s)}"
    )


def findings(run: Run) -> str:
    return tally(run.seizures, run.discharges, run.parameters)


def tally(seizures: int, discharges: int, parameters: Parameters) -> str:
    """1 seizure, 12 discharges. `dynamics` flags regular motion in any series, so it names no kind."""
    counts = {"seizure": seizures, "discharge": discharges}
    if parameters.preset_name == "dynamics":
        counts = {"event": seizures + discharges}
    return ", ".join(counted(count, kind) for kind, count in counts.items() if count) or "No events"


def starting_parameters(stored: StoredRecording, run: Run | None) -> Parameters:
    """The run's, or else those that suit the demo, or the defaults; with the channels now marked bad."""
    demo = DEMOS.get((stored.origin or "").removeprefix("demo:"))
    parameters = run.parameters if run else demo.parameters if demo else Parameters()
    return replace(parameters, bad_channels=stored.bad_channels)
