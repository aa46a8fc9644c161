"""Claiming and running queued jobs. The server and its workers share this code, and so give equal results."""

import heapq
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from dashboard.jobs import processes, tasks
from dashboard.jobs.attempt import Attempt, attempt_number, next_attempt_name
from dashboard.jobs.queue import Jobs
from dashboard.storage import NotFoundError
from dashboard.storage.disk_space import DiskFullError

MAX_ATTEMPTS = 3  # a job that kills its worker, as by exhausting the memory, must not kill every worker
WORKER_LOST = "The worker or the server stopped while this job was running. Retry it."
_TOO_MANY_ATTEMPTS = (
    f"This job was started {MAX_ATTEMPTS} times, and each time its worker stopped or disconnected. "
    "Check the workers' memory and logs, and retry it."
)
_RETENTION_S = 7 * 24 * 3600  # how long an ended job is remembered
_LOCK_GRACE_S = 60  # an attempt's folder exists a moment before its lock does
_FULL_DISK_PAUSE_S = 1.0


def count(jobs: Jobs, state: str) -> int:
    return int(jobs.workspace.database.rows("SELECT count(*) FROM jobs WHERE state = ?", state)[0][0])


def running_attempts(jobs: Jobs) -> dict[str, Attempt]:
    """Return the attempt of each running job, by job id."""
    rows = jobs.workspace.database.rows("SELECT id, attempt FROM jobs WHERE state = 'running'")
    return {job_id: jobs.attempt(name) for job_id, name in rows}


def next_job_ids(jobs: Jobs, limit: int) -> list[str]:
    """Return the ids of the jobs to start next.

    Whoever has the fewest jobs running goes first, so that one person's batch does not hold up the team.
    """
    query = "SELECT id, state, created_by FROM jobs WHERE finished_at IS NULL ORDER BY created_at"
    rows = jobs.workspace.database.rows(query)
    ahead = Counter(row["created_by"] for row in rows if row["state"] == "running")
    turns = []
    for position, (job_id, state, person) in enumerate(rows):
        if state == "queued":
            turns.append((ahead[person], position, job_id))
            ahead[person] += 1
    return [job_id for _, _, job_id in heapq.nsmallest(limit, turns)]


def new_attempt(jobs: Jobs, job_id: str) -> Attempt | None:
    """Return the job's next attempt, or None if the job is not queued."""
    rows = jobs.workspace.database.rows("SELECT attempt FROM jobs WHERE id = ? AND state = 'queued'", job_id)
    return jobs.attempt(next_attempt_name(rows[0][0])) if rows else None


def claim(jobs: Jobs, job_id: str, attempt: Attempt, limit: int | None = None) -> bool:
    """Give the job to this attempt, unless it is no longer queued or `limit` jobs are running."""
    statement = """UPDATE jobs SET state = 'running', attempt = ?1, started_at = ?2
        WHERE id = ?3 AND state = 'queued'
        AND (?4 IS NULL OR (SELECT count(*) FROM jobs WHERE state = 'running') < ?4)"""
    return bool(jobs.workspace.database.change(statement, attempt.name, time.time(), job_id, limit))


def run_next(jobs: Jobs, limit: int | None = None, stopping: Callable[[], bool] = lambda: False) -> bool:
    """Run the next job in a subprocess. Return False if none is queued or `limit` jobs are running."""
    waiting = next_job_ids(jobs, 1)
    if not waiting or (limit is not None and count(jobs, "running") >= limit):
        return False

    def execute(attempt: Attempt) -> str:
        error = _run_in_subprocess(jobs, attempt, stopping)
        return WORKER_LOST if error and stopping() else error

    _run(jobs, waiting[0], execute, limit)
    return True


def run_delivered(jobs: Jobs, job_id: str, worker_id: str, stopping: Callable[[], bool]) -> None:
    """Run a job that Celery has delivered to a worker that shares the data directory."""

    def execute(attempt: Attempt) -> str:
        attempt.write_metadata("worker", worker_id)
        error = _run_in_subprocess(jobs, attempt, stopping)
        if error != processes.STOPPED:
            return error
        requeue(jobs, attempt)
        return ""

    _run(jobs, job_id, execute)


def run_all_here(jobs: Jobs) -> None:
    """Work through the queue in the calling thread, with no backend."""
    while waiting := next_job_ids(jobs, 1):
        _run(jobs, waiting[0], lambda attempt: tasks.execute(jobs.workspace, attempt))


def _run_in_subprocess(jobs: Jobs, attempt: Attempt, stopping: Callable[[], bool]) -> str:
    def should_continue() -> bool:
        query = "SELECT 1 FROM jobs WHERE attempt = ? AND state != 'queued'"
        return not stopping() and bool(jobs.workspace.database.rows(query, attempt.name))

    return processes.run_in_subprocess(jobs.workspace, attempt, should_continue)


def _run(jobs: Jobs, job_id: str, execute: Callable[[Attempt], str], limit: int | None = None) -> None:
    attempt, recordings, stored = new_attempt(jobs, job_id), jobs.workspace.recordings, None
    if attempt is None:
        return
    with attempt.locked():
        if not claim(jobs, job_id, attempt, limit):
            return
        try:
            recording_id = jobs.get(job_id).recording_id
            stored = recordings.get(recording_id) if recording_id else None
            error = execute(attempt)
        except Exception as exception:
            error = tasks.error_message(exception)
        if error:
            _fail_with_retry(jobs, attempt, error)
    if stored:
        try:
            recordings.get(stored.id)
        except NotFoundError:  # the job may have written to the cache since the deletion
            recordings.erase(stored)


def fail(jobs: Jobs, attempt: Attempt, error: str) -> None:
    statement = """UPDATE jobs SET state = 'failed', error = ?, finished_at = ?
        WHERE attempt = ? AND state = 'running'"""
    jobs.workspace.database.change(statement, error, time.time(), attempt.name)


def _fail_with_retry(jobs: Jobs, attempt: Attempt, error: str) -> None:
    """Mark the job as failed, retrying while the disk is full, so that the real cause is not lost."""
    attempt.release_reserve()
    while True:
        try:
            return fail(jobs, attempt, error)
        except DiskFullError:
            time.sleep(_FULL_DISK_PAUSE_S)


def requeue(jobs: Jobs, attempt: Attempt) -> None:
    """Put the job of a lost worker back in its place in the queue, or fail it after its last attempt."""
    if attempt_number(attempt.name) >= MAX_ATTEMPTS:
        return fail(jobs, attempt, _TOO_MANY_ATTEMPTS)
    statement = "UPDATE jobs SET state = 'queued', started_at = NULL WHERE attempt = ? AND state = 'running'"
    jobs.workspace.database.change(statement, attempt.name)
    jobs.wake.set()


def recover_orphans(jobs: Jobs, requeues: bool = False) -> None:
    """Fail each running job whose process has died, or queue it again if `requeues` is set."""
    for attempt in running_attempts(jobs).values():
        if not attempt.read_metadata("lease") and not attempt.is_locked():
            attempt.delete()
            if requeues:
                requeue(jobs, attempt)
            else:
                fail(jobs, attempt, WORKER_LOST)


def prune(jobs: Jobs) -> None:
    """Forget old jobs, and delete what killed workers left."""
    running = running_attempts(jobs).values()
    for attempt in map(Attempt, jobs.workspace.folder("jobs").iterdir()):
        with suppress(FileNotFoundError):
            is_old = time.time() - attempt.folder.stat().st_mtime > _LOCK_GRACE_S
            if is_old and attempt not in running and not attempt.is_locked():
                attempt.delete()
    jobs.workspace.database.change("DELETE FROM jobs WHERE finished_at < ?", time.time() - _RETENTION_S)
