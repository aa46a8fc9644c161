"""Analysing the open recording without leaving the page."""

from typing import Any

from dash import ClientsideFunction, Input, Output, State, html, no_update

from dashboard import ui
from dashboard.pages.explore.controls import action
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.scene import Scene
from dashboard.server import current_jobs, current_person, current_workspace
from dashboard.ui.ids import Shell
from dashboard.ui.jobs import job_view
from dashboard.ui.recordings import starting_parameters


def job_to_watch(scene: Scene, named_run: bool) -> str | None:
    """An address that names no run means the latest, so the page follows one that is under way."""
    active = [job for job in current_jobs().of_recording(scene.stored.id) if job.active]
    return active[-1].id if active and not named_run else None


def analyse(scene: Scene) -> str:
    """Queue the open run again, or a first one, and return the job's id."""
    baseline_id = scene.run.baseline_id if scene.run else None
    parameters = starting_parameters(scene.stored, scene.run)
    job = current_jobs().analyse(scene.stored.id, parameters, current_person(), baseline_id)
    return job.id


@ui.callback(
    Output(Id.JOB, "children"),
    Output(Id.FINISHED, "data"),
    Input(Shell.JOBS, "data"),
    Input(Id.WATCHED, "data"),
    State(Id.START, "data"),
)
def _follow(_jobs: Any, watched: str | None, start: dict[str, Any]) -> tuple[Any, Any]:
    recording_id, jobs = start["view"]["recording"], current_jobs().of_recording(start["view"]["recording"])
    job = next((job for job in jobs if job.id == watched), None)
    if job and job.state == "done":
        return None, job.run_id
    if start["view"]["run"]:
        return job and job_view(job), no_update
    if run := current_workspace().runs.choose(recording_id):
        return None, run.id
    latest = next((job for job in reversed(jobs) if job.state != "done"), None)
    if latest and latest.active:
        return job_view(latest), no_update
    return [*([job_view(latest)] if latest else []), *_offer(recording_id)], no_update


def _offer(recording_id: str) -> list[Any]:
    tune = ui.link(
        "Choose parameters in Tune", ui.address("/tune", recording=recording_id), "quiet", className="small"
    )
    return [
        html.P("This recording has not been analysed yet."),
        html.Div([action("Analyse", "analyse", kind="primary"), tune], className="row"),
    ]


ui.clientside_callback(
    ClientsideFunction("explore", "finished"), Input(Id.FINISHED, "data"), prevent_initial_call=True
)
