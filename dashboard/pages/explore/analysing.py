"""Analysing the open recording without leaving the page."""

from typing import Any

from dash import ClientsideFunction, Input, Output, State, html, no_update
from dash.development.base_component import Component

from dashboard import ui
from dashboard.jobs import Job
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.ids import Id
from dashboard.server import current_jobs, current_person, current_workspace
from dashboard.ui.background import FollowedJobs, background_callback, job_views, was_triggered
from dashboard.ui.recordings import starting_parameters


def job_to_watch(context: ExploreContext, named_run: bool) -> str | None:
    """An address that names no run means the latest, so the page follows one that is under way."""
    active = [job for job in current_jobs().of_recording(context.stored.id) if job.active]
    return active[-1].id if active and not named_run else None


def analyse(context: ExploreContext) -> str:
    """Queue the open run again, or a first one, and return the job's id."""
    parameters = starting_parameters(context.stored, context.run)
    baseline_id = context.workspace.studies.baseline_for(context.stored, parameters, context.run)
    job = current_jobs().analyse(context.stored.id, parameters, current_person(), baseline_id)
    return job.id


@background_callback(
    Id.JOB, [Input(Id.WATCHED, "data"), State(Id.START, "data")], [Output(Id.FINISHED, "data")]
)
def _follow(watched: Any, start: dict[str, Any]) -> FollowedJobs:
    """`watched` is a job's id, or else the click on the button of `_not_analysed_notice`."""
    workspace, recording_id, has_run = current_workspace(), start["view"]["recording"], start["view"]["run"]
    if isinstance(watched, dict) and was_triggered(Id.WATCHED, "data"):
        analyse(ExploreContext.open(workspace, {"recording": recording_id}))
    submitted = current_jobs().of_recording(recording_id)
    followed = [job for job in submitted if job.id == watched]
    if not has_run:  # then any run will do, whoever asked for it
        followed = ([job for job in submitted if job.active] or submitted)[-1:]

    def outcome(jobs: list[Job]) -> tuple[Any, Any]:
        if has_run:
            return job_views(jobs) or None, next((job.run_id for job in jobs if job.run_id), no_update)
        if run := workspace.runs.choose(recording_id):
            return None, run.id
        return [*job_views(jobs), *_not_analysed_notice(recording_id)], no_update

    return FollowedJobs(followed, outcome)


def _not_analysed_notice(recording_id: str) -> list[Component]:
    tune = ui.link(
        "Choose parameters in Tune", ui.address("/tune", recording=recording_id), "quiet", className="small"
    )
    start = ui.button("Analyse", kind="primary", small=True, **ui.sends(Id.WATCHED, "analyse"))
    return [
        html.P("This recording has not been analysed yet."),
        html.Div([start, tune], className="row"),
    ]


ui.clientside_callback(
    ClientsideFunction("explore", "finished"), Input(Id.FINISHED, "data"), prevent_initial_call=True
)
