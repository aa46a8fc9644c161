"""Analysing recordings from a list: the choice of parameters, the person's baseline, and the pin."""

from typing import Any

from analysis.parameters import Parameters
from analysis.presets import PRESETS
from dashboard.jobs import Job
from dashboard.server import current_jobs, current_person, current_workspace
from dashboard.storage import StoredRecording
from dashboard.ui.controls import field, select

_SET_PREFIX = "set:"


def parameters_field(id: str) -> Any:
    """The presets and the saved sets. `chosen_parameters` reads its value."""
    saved = {_SET_PREFIX + s.name: f"Set: {s.name}" for s in current_workspace().parameter_sets.all()}
    choices = {name: f"{name.capitalize()} preset" for name in PRESETS} | saved
    return field("With", select(id, choices, "screening"), inline=True, className="parameters")


def chosen_parameters(choice: str) -> Parameters:
    if choice.startswith(_SET_PREFIX):
        return current_workspace().parameter_sets.get(choice.removeprefix(_SET_PREFIX)).parameters
    return Parameters.preset(choice)


def analyse(stored: StoredRecording, parameters: Parameters, pin: bool = False) -> Job:
    """Queue a run against the recording's baseline. `pin` makes it the result, unless that is signed off."""
    workspace = current_workspace()
    baseline_id = workspace.studies.baseline_for(stored, parameters)
    job = current_jobs().analyse(stored.id, parameters, current_person(), baseline_id)
    if pin and not ((signed := workspace.sign_offs.get(stored.id)) and signed.holds):
        workspace.runs.pin_job(job.id)
    return job


def jobs_by_recording() -> dict[str | None, Job]:
    """Each recording's active job, or else its last."""
    ordered = sorted(current_jobs().recent(), key=lambda job: (job.state == "running", job.active))
    return {job.recording_id: job for job in ordered}
