"""Analysing recordings from a list: the choice of parameters, the baseline, the pin, and the progress."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from analysis.parameters import Parameters
from analysis.presets import PRESETS
from analysis.utils.wording import counted
from dashboard.jobs import Job
from dashboard.server import current_jobs, current_person, current_workspace
from dashboard.storage import StoredRecording
from dashboard.ui.background import job_views
from dashboard.ui.controls import button, card, field, progress_bar, select, sends
from dashboard.ui.ids import Shell

_SET_PREFIX = "set:"
_MAX_FAILURES = 3


def parameters_field(id: str) -> html.Div:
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


def unfinished() -> list[Job]:
    """The analyses that are active, and those that failed and are their recording's last."""
    analyses = [job for job in current_jobs().recent() if job.recording_id]
    last = {job.recording_id: job for job in analyses}
    return [
        job for job in analyses if job.active or (job.state == "failed" and job is last[job.recording_id])
    ]


def summary(jobs: Sequence[Job]) -> list[Component]:
    """One line for all that are active, however many, and the causes of the first failures."""
    active = [job for job in jobs if job.active]
    failed = [job for job in jobs if job.state == "failed"]
    parts = [*([_progress(active)] if active else []), *job_views(failed[:_MAX_FAILURES])]
    if (more := len(failed) - _MAX_FAILURES) > 0:
        parts.append(html.P(f"{more:,} more failed. Each one's status gives the cause.", className="muted"))
    return [card(None, *parts)] if parts else []


def _progress(active: Sequence[Job]) -> html.Div:
    first = next((job for job in active if job.state == "running"), active[0])
    person = current_person()
    mine = [job.id for job in active if person.key in job.waiting]
    label = "Cancel" if len(mine) == len(active) else f"Cancel my {len(mine):,}"
    line = [
        html.Strong(f"{counted(len({job.recording_id for job in active}), 'recording')} to go"),
        html.Span(" · ".join(filter(None, (first.title, first.stage))), className="muted grow"),
        *([button(label, small=True, **sends(Shell.CANCEL, ["Cancel", *mine]))] if mine else []),
    ]
    bar = progress_bar(first.share, f"Progress of {first.title}")
    return html.Div([html.Div(line, className="row"), bar], className="job")
