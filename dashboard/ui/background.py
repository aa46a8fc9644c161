"""How a page runs jobs: by a Dash background callback, which shows them in a panel until they end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any
from uuid import uuid4

from dash import Input, Output, ctx, no_update, set_props
from dash.development.base_component import Component

from dashboard.jobs import Job
from dashboard.jobs.manager import Wait
from dashboard.server import current_jobs, current_person
from dashboard.ui.callbacks import callback
from dashboard.ui.errors import show_error
from dashboard.ui.ids import Shell
from dashboard.ui.jobs import job_view, poll_jobs_now

_POLL_MS = 300


@dataclass(frozen=True)
class FollowedJobs:
    """The jobs to show, and what to show once none of them is active.

    `on_finish` is given those jobs. It returns the panel's content, or a tuple of that and the other outputs.
    """

    jobs: Sequence[Job]
    on_finish: Callable[[list[Job]], Any]


def job_views(jobs: Sequence[Job]) -> list[Component]:
    """The progress of each job, or the cause of its failure. Those that are done are left out."""
    return [job_view(job, cancels=Shell.CANCEL) for job in jobs if job.state != "done"]


def background_callback(
    panel: str,
    inputs: Sequence[Any],
    outputs: Sequence[Output] = (),
    running: Sequence[tuple[Output, Any, Any]] = (),
    show: Callable[[Sequence[Job]], Any] = job_views,
) -> Callable[[Callable[..., FollowedJobs]], Callable[..., FollowedJobs]]:
    """Declare a `background=True` callback. `panel` is the id of a Div, which `show` fills as jobs progress.

    The function is called with `inputs`, which may hold States. It is also called when the page opens and
    whenever any job is added, starts or ends, which is how a page finds its jobs after a reload, and those of
    other people. So it queues a job only if `was_triggered` says so, and always returns the page's jobs.
    """

    def declare(function: Callable[..., FollowedJobs]) -> Callable[..., FollowedJobs]:
        @callback(
            output=[Output(panel, "children"), *outputs],
            inputs=[Input(Shell.QUEUE, "data"), *inputs],
            background=True,
            interval=_POLL_MS,
            progress=[Output(panel, "children")],
            running=[(Output(panel, "aria-busy"), "true", "false"), *running],
            cancel=[Input(Shell.CANCEL, "data")],
        )
        @wraps(function)
        def start(_queue: object, *values: Any) -> Wait:
            try:
                followed = function(*values)
            except Exception as error:
                show_error(error)
                # After a refused click, the page's earlier jobs must still be followed.
                if ctx.triggered_prop_ids.keys() - {f"{Shell.QUEUE}.data"}:
                    rerun_background_callbacks()
                return Wait([], lambda jobs: [], lambda jobs: no_update, _cancel)
            if followed.jobs and ctx.triggered_id != Shell.QUEUE:
                poll_jobs_now()

            def finish(jobs: list[Job]) -> list[Any]:
                if any(job.active for job in followed.jobs):
                    poll_jobs_now()
                try:
                    return list(followed.on_finish(jobs)) if outputs else [followed.on_finish(jobs)]
                except Exception as error:  # Dash would drop the message of the app's own handler here
                    show_error(error)
                    return [no_update] * (1 + len(outputs))

            def progress(jobs: list[Job]) -> list[Any]:
                return [show(jobs)] if any(job.active for job in jobs) else []

            return Wait([job.id for job in followed.jobs], progress, finish, _cancel)

        return function

    return declare


def was_triggered(component: str, prop: str = "n_clicks") -> bool:
    """Whether this input has a value, and is why the callback was called."""
    name = f"{component}.{prop}"
    return name in ctx.triggered_prop_ids and bool(ctx.inputs[name])


def rerun_background_callbacks() -> None:
    """Have the page's background callbacks look for their jobs anew."""
    set_props(Shell.QUEUE, {"data": uuid4().hex})


def _cancel(jobs: list[Job]) -> None:
    """Dash cancels a whole call, and the button that was clicked says which of its jobs is meant."""
    _, *job_ids = ctx.inputs[f"{Shell.CANCEL}.data"]["value"]
    for job in reversed(jobs):
        if job.id in job_ids:
            current_jobs().cancel(job.id, current_person())
    poll_jobs_now()
