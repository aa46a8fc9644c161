"""The job queue in the header, and any job on a page.

The store `Shell.JOBS` is the header's, and changes whenever a job does. Pages take `Shell.QUEUE`, which
changes only when a job is added, starts or ends. A callback with that input needs an output on its own page,
or Dash calls it on every page.
"""

from collections.abc import Sequence
from typing import Any
from uuid import uuid4

from dash import ClientsideFunction, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from analysis.utils.wording import counted, duration
from dashboard.jobs import Job
from dashboard.server import current_jobs, current_person, uses_accounts
from dashboard.storage import Person
from dashboard.ui.callbacks import callback, clientside_callback
from dashboard.ui.controls import Tone, badge, button, link, notice, progress_bar, sends
from dashboard.ui.ids import Shell
from dashboard.ui.messages import without_flags
from dashboard.ui.navigation import address

_BUSY_POLL_MS, _IDLE_POLL_MS = 400, 3000
_MAX_LISTED = 30
_TONES: dict[str, Tone] = {"running": "info", "done": "success", "failed": "error"}
_STORES = (Shell.JOBS, Shell.QUEUE, Shell.JOBS_OPEN, Shell.JOB_ACTION, Shell.CANCEL, Shell.POLL)
_ORDER = ("running", "failed", "queued")


def queue() -> html.Details:
    """The header's button, with the list that it opens."""
    return html.Details(
        [
            html.Summary("Jobs", id=Shell.JOBS_SUMMARY, className="button small"),
            html.Div(id=Shell.JOBS_LIST, className="queue-panel"),
            dcc.Interval(id=Shell.TICK, interval=_IDLE_POLL_MS),
            *(dcc.Store(id=store) for store in _STORES),
        ],
        className="queue",
    )


def poll_jobs_now() -> None:
    """From a callback that has changed the queue: show that now, and not at the next poll."""
    set_props(Shell.POLL, {"data": uuid4().hex})


def job_view(job: Job, cancels: str = Shell.JOB_ACTION) -> html.Div:
    """A job's progress and time left, or why it failed, with the buttons that apply. `cancels` is a store."""
    person = current_person()
    title = html.Span(job.title, className="job-title", title=job.title)
    state = badge(job.state.capitalize(), _TONES.get(job.state))
    rows: list[Component] = [
        html.Div(
            [title, state, html.Span(className="grow"), *_actions(job, person, cancels)], className="row"
        )
    ]
    if job.state == "running":
        rows.append(progress_bar(job.share))
    if job.state == "failed":
        rows.append(notice(without_flags(job.error), "error"))
    if details := _details(job, person):
        rows.append(html.Div(details, className="muted small"))
    return html.Div(rows, className="job", key=job.id)


def _actions(job: Job, person: Person, cancels: str) -> list[Component]:
    def action(verb: str, store: str = Shell.JOB_ACTION) -> html.Button:
        return button(verb, small=True, **sends(store, [verb, job.id]))

    if job.active:
        return [action("Cancel", cancels)] if job.may_cancel(person) else []
    if job.state != "done":
        return [action("Retry"), action("Dismiss")]
    href = address("/explore", recording=job.recording_id, run=job.run_id) if job.run_id else "/evaluate"
    return [link("Open", href, "default", className="small")]


def _details(job: Job, person: Person) -> str:
    parts = [job.stage]
    if job.state == "running":
        parts += [f"{job.share:.0%}", _time_left(job)]
    if job.active and person.key in job.withdrawn:
        parts.append("You cancelled; it goes on for somebody else")
    if uses_accounts():
        parts.append(f"Asked for by {', '.join(dict.fromkeys(job.waiting.values())) or job.created_by}")
    return " · ".join(filter(None, parts))


def _time_left(job: Job) -> str:
    return "" if job.seconds_left is None else f"about {duration(max(round(job.seconds_left), 1))} left"


def _summary(jobs: Sequence[Job]) -> list[str | Component]:
    active = [job for job in jobs if job.active]
    failed = sum(job.state == "failed" for job in jobs)
    parts: list[str | Component] = [counted(len(active), "job") if active else "Jobs"]
    if active:
        parts.append(progress_bar(sum(job.share for job in active) / len(active), "Progress of all jobs"))
    if len(active) == 1 and _time_left(active[0]):
        parts.append(html.Span(_time_left(active[0]), className="muted"))
    return [*parts, badge(f"{failed} failed", "error")] if failed else parts


def _job_list(jobs: Sequence[Job]) -> list[Component]:
    if not jobs:
        return [html.P("Nothing is running. Analyses show here while you work elsewhere.", className="muted")]
    urgent = sorted((job for job in jobs if job.state in _ORDER), key=lambda job: _ORDER.index(job.state))
    ordered = urgent + [job for job in reversed(jobs) if job.state not in _ORDER]
    more = len(ordered) - _MAX_LISTED
    rest = [html.P(f"And {more} more.", className="muted")] if more > 0 else []
    mine = [job.id for job in jobs if job.active and current_person().key in job.waiting]
    cancel = button(f"Cancel my {len(mine)} jobs", small=True, **sends(Shell.JOB_ACTION, ["Cancel", *mine]))
    top = html.Div(cancel, className="row end", hidden=len(mine) < 2)
    return [top, *map(job_view, ordered[:_MAX_LISTED]), *rest]


@callback(
    Output(Shell.JOBS, "data"),
    Output(Shell.JOBS_SUMMARY, "children"),
    Output(Shell.TICK, "interval"),
    Input(Shell.TICK, "n_intervals"),
    Input(Shell.POLL, "data"),
    State(Shell.JOBS, "data"),
    # Dash drops an answer that a newer request overtakes, so a slow server would otherwise show nothing.
    running=[(Output(Shell.TICK, "disabled"), True, False)],
)
def _poll(_tick: int, _asked: str, shown: list[Any] | None) -> Any:
    jobs = current_jobs().recent()
    states = [
        [
            job.id,
            job.state,
            job.finished_at,
            round(job.share, 2),
            job.stage,
            _time_left(job),
            len(job.waiting),
        ]
        for job in jobs
    ]
    if states == shown:
        return no_update
    interval_ms = _BUSY_POLL_MS if any(job.active for job in jobs) else _IDLE_POLL_MS
    return states, _summary(jobs), interval_ms


# Only an open list is drawn: redrawing a hidden one would slow the page in use.
clientside_callback(
    ClientsideFunction("shell", "jobsChanged"), Input(Shell.JOBS, "data"), prevent_initial_call=True
)


@callback(Output(Shell.JOBS_LIST, "children"), Input(Shell.JOBS_OPEN, "data"), prevent_initial_call=True)
def _draw_list(_shown: float) -> list[Component]:
    return _job_list(current_jobs().recent())


@callback(Input(Shell.JOB_ACTION, "data"), prevent_initial_call=True)
def _act(click: dict[str, Any]) -> None:
    verb, *job_ids = click["value"]
    poll_jobs_now()
    for job_id in reversed(job_ids):  # the last first, or cancelling one would start the next
        if verb == "Cancel":
            current_jobs().cancel(job_id, current_person())
        elif verb == "Retry":
            current_jobs().retry(job_id, current_person())
        else:
            current_jobs().dismiss(job_id)
