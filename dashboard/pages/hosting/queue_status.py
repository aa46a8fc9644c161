"""The queue and the workers, as an admin sees them."""

import time
from collections import Counter
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard import ui
from dashboard.jobs import Job, Jobs, runner
from dashboard.jobs.registry import WorkerRegistry, WorkerStatus
from dashboard.jobs.release import release

_MOST_LISTED = 30


def cards(jobs: Jobs) -> list[html.Section]:
    active = sorted((job for job in jobs.recent() if job.active), key=lambda job: job.state != "running")
    worker_ids = {
        job_id: attempt.read_metadata("worker") for job_id, attempt in runner.running_attempts(jobs).items()
    }
    workers = WorkerRegistry(jobs.workspace).all()
    hosts = {worker.id: worker.host for worker in workers}
    places = {
        job_id: hosts.get(name, "A worker") if name else "The server" for job_id, name in worker_ids.items()
    }
    return [_workers(jobs, workers, Counter(worker_ids.values())), _queue(jobs, active, places)]


def _workers(jobs: Jobs, workers: list[WorkerStatus], busy: Counter[str]) -> html.Section:
    rows = [
        [
            worker.host,
            f"Token {worker.token}" if worker.token else "Shared directory",
            _state(worker),
            f"{busy[worker.id]} of {worker.slots}" if worker.is_ready else "",
            _since(worker.seen_at) + " ago",
        ]
        for worker in workers
    ]
    parts: list[Any] = [ui.table(["Host", "Access", "State", "Jobs", "Last heard"], rows)] if rows else []
    if not jobs.uses_workers:
        parts.append(
            html.P("The server runs its jobs itself. Set REDIS_URL to use workers.", className="muted")
        )
    elif not rows:
        parts.append(html.P("No worker has reported. Start one with `ictoscope worker`.", className="muted"))
    version = html.Span(f"The server runs Ictoscope {release()}", className="muted small")
    return ui.card("Workers", *parts, actions=[version])


def _state(worker: WorkerStatus) -> Component | list[Component | str]:
    if worker.refusal:
        return [ui.badge("Refused", "error"), " ", worker.refusal]
    if worker.is_ready:
        return ui.badge("Ready", "success")
    return ui.badge("Silent", "warning") if worker.slots else ui.badge("Not taking jobs")


def _queue(jobs: Jobs, active: list[Job], places: dict[str, str]) -> html.Section:
    rows = [
        [
            job.title,
            job.created_by,
            f"{job.stage} · {job.share:.0%}" if job.state == "running" else "Waiting",
            places.get(job.id, ""),
            _since(job.started_at or job.created_at),
        ]
        for job in active[:_MOST_LISTED]
    ]
    parts: list[Any] = [ui.notice(jobs.fault, "error")] if jobs.fault else []
    if rows:
        parts.append(ui.table(["Job", "Asked for by", "State", "Runs on", "For"], rows))
    else:
        parts.append(html.P("No job is running or waiting.", className="muted"))
    running = sum(job.state == "running" for job in active)
    counts = html.Span(f"{running} running, {len(active) - running} waiting", className="muted small")
    return ui.card("Queue", *parts, actions=[counts])


def _since(moment: float) -> str:
    return ui.duration(max(round(time.time() - moment), 0))
