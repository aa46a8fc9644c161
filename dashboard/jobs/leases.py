"""The server's side of a job on a worker that has no access to the data directory.

Such a worker cannot hold the attempt's lock. It has a lease instead, which each report of progress renews.
"""

import sqlite3
import time
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from dashboard.jobs import inputs, outputs, runner, tasks
from dashboard.jobs.attempt import Attempt
from dashboard.jobs.queue import Jobs
from dashboard.storage import NotFoundError
from dashboard.storage.environment import int_from_env
from dashboard.storage.tokens import Token


class LeaseEndedError(InputError):
    def __init__(self) -> None:
        super().__init__("This job has ended, or is not this worker's.")


def grant(jobs: Jobs, job_id: str, token: Token, worker_id: str) -> dict[str, Any]:
    """Lease a queued job to a worker, and return the attempt's name with the job's inputs."""
    attempt = runner.new_attempt(jobs, job_id)
    if attempt is None:
        raise LeaseEndedError
    attempt.folder.mkdir(mode=0o700, parents=True)
    attempt.write_metadata("lease", token.digest)
    attempt.write_metadata("worker", worker_id)
    job = tasks.claimed_job(jobs.workspace, attempt) if runner.claim(jobs, job_id, attempt) else None
    jobs.wake.set()
    try:
        if job:
            needed = inputs.collect(jobs.workspace, job)
            attempt.write_metadata(
                "recordings", {row["id"]: row["key"] for row in needed.rows.get("recordings", ())}
            )
            attempt.write_metadata("files", [str(path) for path in needed.files.values()])
            return {"attempt": attempt.name, "rows": needed.rows, "files": list(needed.files)}
    except Exception as error:
        runner.fail(jobs, attempt, tasks.error_message(error))
    attempt.delete()
    raise LeaseEndedError


class Lease:
    """A worker's access to its running job. Any other token, or an ended job, raises `LeaseEndedError`."""

    def __init__(self, jobs: Jobs, attempt_name: str, token: Token) -> None:
        self._jobs, self.attempt = jobs, jobs.attempt(attempt_name)
        job = tasks.claimed_job(
            jobs.workspace, self.attempt
        )  # validates the name before it is used as a path
        if job is None or self.attempt.read_metadata("lease") != token.digest:
            raise LeaseEndedError
        self.job: sqlite3.Row = job

    def input_path(self, number: int) -> Path:
        paths = self.attempt.read_metadata("files") or []
        if number >= len(paths):
            raise NotFoundError("The job has no such input.")
        return Path(paths[number])

    def output_path(self, name: str) -> Path:
        if name not in outputs.names(self.job["kind"]):
            raise NotFoundError("The job has no such output.")
        return self.attempt.folder / name

    def finish(self) -> None:
        """Check the outputs that have arrived, and store them."""
        workspace = self._jobs.workspace
        try:
            tasks.store(
                workspace, self.job, self.attempt, outputs.load_checked(workspace, self.job, self.attempt)
            )
        except Exception as error:
            runner.fail(self._jobs, self.attempt, tasks.error_message(error))
        self._close()

    def fail(self, error: str) -> None:
        runner.fail(self._jobs, self.attempt, error)
        self._close()

    def requeue(self) -> None:
        runner.requeue(self._jobs, self.attempt)
        self._close()

    def _close(self) -> None:
        self.attempt.delete()
        self._jobs.wake.set()


class LeaseMonitor:
    """Expires leases. It measures time from its own start, so jobs continue through a server restart."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs, self._timeout_s = jobs, int_from_env("ICTOSCOPE_WORKER_TIMEOUT_S", 30, lowest=3)
        self._renewed_at: dict[tuple[Attempt, str], float] = {}

    def expire(self) -> None:
        """Requeue each job whose worker has reported no progress within the timeout."""
        now, attempts = time.monotonic(), runner.running_attempts(self._jobs).values()
        reports = [
            (attempt, attempt.raw_progress()) for attempt in attempts if attempt.read_metadata("lease")
        ]
        self._renewed_at = {report: self._renewed_at.get(report, now) for report in reports}
        for (attempt, _), renewed_at in self._renewed_at.items():
            if now - renewed_at > self._timeout_s:
                runner.requeue(self._jobs, attempt)
                attempt.delete()
