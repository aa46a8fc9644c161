"""Taking jobs off the queue. Both backends do it in the same way, and so give the same results."""

import time
from collections.abc import Callable
from contextlib import suppress

from dashboard.jobs import processes, tasks
from dashboard.jobs.attempt import Attempt
from dashboard.jobs.queue import Jobs
from dashboard.storage import NotFoundError
from dashboard.storage.database import DiskFullError, new_id

WORKER_LOST = "The worker or the server stopped while this job was running. Retry it."
_KEPT_S = 7 * 24 * 3600  # how long an ended job is remembered
_UNCLAIMED_S = 60  # an attempt's folder exists a moment before its lock does
_FULL_DISK_PAUSE_S = 1.0


def count(jobs: Jobs, state: str) -> int:
    return int(jobs.workspace.database.rows("SELECT count(*) FROM jobs WHERE state = ?", state)[0][0])


def run_next(jobs: Jobs, limit: int | None = None, stopping: Callable[[], bool] = lambda: False) -> bool:
    """Run the next job in a process of its own, unless none waits or `limit` are running already."""
    database = jobs.workspace.database

    def perform(attempt: Attempt) -> str:
        def wanted() -> bool:
            query = "SELECT 1 FROM jobs WHERE attempt = ?"
            return not stopping() and bool(database.rows(query, attempt.folder.name))

        error = processes.perform_apart(jobs.workspace, attempt, wanted)
        return WORKER_LOST if error and stopping() else error

    return _run_next(jobs, limit, perform)


def run_all_here(jobs: Jobs) -> None:
    """Work through the queue in the calling thread, with no backend."""
    while _run_next(jobs, None, lambda attempt: tasks.perform(jobs.workspace, attempt)):
        pass


def _run_next(jobs: Jobs, limit: int | None, perform: Callable[[Attempt], str]) -> bool:
    if not count(jobs, "queued") or (limit is not None and count(jobs, "running") >= limit):
        return False
    attempt, recordings = jobs.attempt(new_id()), jobs.workspace.recordings
    with attempt.held():
        claimed = _claim(jobs, attempt, limit)
        if claimed is None:
            return False
        stored = None
        try:
            stored = recordings.get(claimed) if claimed else None
            error = perform(attempt)
        except Exception as fault:
            error = tasks.cause(fault)
        if error:
            _fail_patiently(jobs, attempt, error)
    if stored:
        try:
            recordings.get(stored.id)
        except NotFoundError:  # the job may have written to the cache since the deletion
            recordings.erase(stored)
    return True


def _claim(jobs: Jobs, attempt: Attempt, limit: int | None) -> str | None:
    """The claimed job's recording, "" if it has none, or None if no job was claimed.

    Whoever has the fewest jobs running goes first, so that one person's batch does not hold up the team.
    """
    with jobs.workspace.database.transaction() as connection:
        running = connection.execute("SELECT count(*) FROM jobs WHERE state = 'running'").fetchone()[0]
        row = connection.execute(
            """SELECT id, recording_id FROM jobs AS waiting WHERE state = 'queued' ORDER BY
            (SELECT count(*) FROM jobs WHERE state = 'running' AND created_by = waiting.created_by),
            created_at LIMIT 1"""
        ).fetchone()
        if row is None or (limit is not None and running >= limit):
            return None
        statement = "UPDATE jobs SET state = 'running', attempt = ?, started_at = ? WHERE id = ?"
        connection.execute(statement, (attempt.folder.name, time.time(), row["id"]))
        return row["recording_id"] or ""


def _fail(jobs: Jobs, attempt_name: str, error: str) -> None:
    statement = """UPDATE jobs SET state = 'failed', error = ?, finished_at = ?
        WHERE attempt = ? AND state = 'running'"""
    jobs.workspace.database.change(statement, error, time.time(), attempt_name)


def _fail_patiently(jobs: Jobs, attempt: Attempt, error: str) -> None:
    """If something else takes even the reserve, wait for room, so that the true cause is not lost."""
    attempt.release_reserve()
    while True:
        try:
            return _fail(jobs, attempt.folder.name, error)
        except DiskFullError:
            time.sleep(_FULL_DISK_PAUSE_S)


def fail_orphans(jobs: Jobs) -> None:
    """Mark as failed each running job whose worker is gone."""
    for (name,) in jobs.workspace.database.rows("SELECT attempt FROM jobs WHERE state = 'running'"):
        if not jobs.attempt(name).is_held():
            jobs.attempt(name).clear()
            _fail(jobs, name, WORKER_LOST)


def tidy(jobs: Jobs) -> None:
    """Forget old jobs, and delete what killed workers left."""
    for folder in jobs.workspace.folder("jobs").iterdir():
        with suppress(FileNotFoundError):
            if time.time() - folder.stat().st_mtime > _UNCLAIMED_S and not Attempt(folder).is_held():
                Attempt(folder).clear()
    jobs.workspace.database.change("DELETE FROM jobs WHERE finished_at < ?", time.time() - _KEPT_S)
