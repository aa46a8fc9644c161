"""What a job does. Its result and its state "done" are stored together, or neither is."""

import json
import logging
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from analysis.errors import InputError
from analysis.parallel import Progress
from analysis.parameters import Parameters
from dashboard.jobs.attempt import Attempt
from dashboard.jobs.job import ANALYSIS
from dashboard.storage import NotFoundError, Workspace
from dashboard.storage.database import DISK_FULL, is_disk_full

Task = Callable[[Workspace, dict[str, Any], Progress], Mapping[str, Any]]
EVALUATIONS_MODULE = "dashboard.pages.evaluate.tasks"  # has TASKS, a Task for each kind

_log = logging.getLogger(__name__)


class _UnwantedError(Exception):
    """The job was cancelled or deleted while it ran."""


def perform(workspace: Workspace, attempt: Attempt) -> str:
    """Do the job that this attempt has claimed. Returns why it failed, or "" if it did not."""
    try:
        for job in workspace.database.rows("SELECT * FROM jobs WHERE attempt = ?", attempt.folder.name):
            (_analyse if job["kind"] == ANALYSIS else _evaluate)(workspace, job, attempt)
    except _UnwantedError:
        pass
    except Exception as error:
        return cause(error)
    return ""


def cause(error: Exception) -> str:
    if is_disk_full(error):
        return DISK_FULL
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The job ran out of memory. Retry when fewer jobs are running, or use a shorter recording."
    _log.error("A job failed", exc_info=error)
    return f"Ictoscope met a fault of its own ({type(error).__name__}). The server's log has the details."


def _analyse(workspace: Workspace, job: sqlite3.Row, attempt: Attempt) -> None:
    from analysis.pipeline import detect

    request, recordings, progress = json.loads(job["request"]), workspace.recordings, attempt.reporter()
    progress(0.0, "Reading")
    stored = recordings.get(job["recording_id"])
    try:
        baseline = recordings.get(request["baseline_id"]) if request["baseline_id"] else None
    except NotFoundError as error:
        raise InputError("The baseline recording was deleted. Choose another in Tune, or none.") from error
    result = detect(
        recordings.open(stored),
        Parameters.from_dict(request["parameters"]),
        baseline=recordings.open(baseline) if baseline else None,
        cache=workspace.cache,
        progress=progress,
    )
    staged = attempt.folder / "result.npz"
    result.save(staged)
    with _finishing(workspace, job) as connection:
        run_id = workspace.runs.insert(connection, staged, stored, result, job["created_by"], baseline)
        connection.execute("UPDATE jobs SET run_id = ? WHERE id = ?", (run_id, job["id"]))


def _evaluate(workspace: Workspace, job: sqlite3.Row, attempt: Attempt) -> None:
    task: Task | None = import_module(EVALUATIONS_MODULE).TASKS.get(job["kind"])
    if task is None:
        raise InputError(f"This worker knows no job {job['kind']!r}. Run the same version as the server.")
    document = task(workspace, json.loads(job["request"]), attempt.reporter())
    with _finishing(workspace, job) as connection:
        request = json.loads(job["request"])
        workspace.evaluations.insert(connection, job["kind"], request, document, job["created_by"])


@contextmanager
def _finishing(workspace: Workspace, job: sqlite3.Row) -> Iterator[sqlite3.Connection]:
    with workspace.database.transaction() as connection:
        statement = "UPDATE jobs SET state = 'done', finished_at = ? WHERE attempt = ? AND state = 'running'"
        if not connection.execute(statement, (time.time(), job["attempt"])).rowcount:
            raise _UnwantedError
        yield connection
