"""Computing a job's result. The result and the state "done" are stored in one transaction."""

import json
import logging
import sqlite3
import time
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError
from analysis.parameters import Parameters
from analysis.utils.parallel import Progress
from dashboard.jobs.attempt import Attempt
from dashboard.jobs.job import ANALYSIS
from dashboard.storage import NotFoundError, StoredRecording, Workspace
from dashboard.storage.disk_space import DISK_FULL, is_disk_full

if TYPE_CHECKING:
    from analysis.result import Result

Task = Callable[[Workspace, dict[str, Any], Progress], Mapping[str, Any]]
EVALUATIONS_MODULE = "dashboard.pages.evaluate.tasks"  # has TASKS, a Task for each kind

_RECORDING_CHANGED = (
    "The recording's file changed, or its reading was corrected, during the analysis. Retry it."
)
_log = logging.getLogger(__name__)


def execute(workspace: Workspace, attempt: Attempt, stores: bool = True) -> str:
    """Compute the job that this attempt has claimed, and return its error message, or "" on success.

    If `stores` is False, the result is left at `attempt.result_path`, to be sent to the server.
    """
    try:
        if job := claimed_job(workspace, attempt):
            result = (_analyse if job["kind"] == ANALYSIS else _evaluate)(workspace, job, attempt)
            if stores:
                store(workspace, job, attempt, result)
    except Exception as error:
        return error_message(error)
    return ""


def claimed_job(workspace: Workspace, attempt: Attempt) -> sqlite3.Row | None:
    """Return the job's row, or None if the job has ended or was taken from this attempt."""
    query = "SELECT * FROM jobs WHERE attempt = ? AND state = 'running'"
    return next(iter(workspace.database.rows(query, attempt.name)), None)


def error_message(error: Exception) -> str:
    """Explain an error to the user. An unexpected one is logged with its traceback."""
    if is_disk_full(error):
        return DISK_FULL
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The job ran out of memory. Retry when fewer jobs are running, or use a shorter recording."
    _log.error("A job failed", exc_info=error)
    return (
        f"Ictoscope had an internal error ({type(error).__name__}). "
        "The log of the server, or of the worker that ran the job, has the details."
    )


def _analyse(workspace: Workspace, job: sqlite3.Row, attempt: Attempt) -> "Result":
    from analysis.pipeline import detect

    recordings, progress = workspace.recordings, attempt.progress_callback()
    progress(0.0, "Reading")
    stored, baseline = recordings.get(job["recording_id"]), _baseline(workspace, job)
    attempt.write_metadata("recordings", _content_keys(stored, baseline))
    result = detect(
        recordings.open(stored),
        Parameters.from_dict(json.loads(job["request"])["parameters"]),
        baseline=recordings.open(baseline) if baseline else None,
        cache=workspace.cache,
        progress=progress,
    )
    result.save(attempt.result_path)
    return result


def _baseline(workspace: Workspace, job: sqlite3.Row) -> StoredRecording | None:
    baseline_id = json.loads(job["request"])["baseline_id"]
    try:
        return workspace.recordings.get(baseline_id) if baseline_id else None
    except NotFoundError as error:
        raise InputError("The baseline recording was deleted. Choose another in Tune, or none.") from error


def _content_keys(*recordings: StoredRecording | None) -> dict[str, str]:
    return {stored.id: stored.key for stored in recordings if stored}


def _evaluate(workspace: Workspace, job: sqlite3.Row, attempt: Attempt) -> Mapping[str, Any]:
    task: Task | None = import_module(EVALUATIONS_MODULE).TASKS.get(job["kind"])
    if task is None:
        raise InputError(f"This worker cannot run {job['kind']!r} jobs. Run the same version as the server.")
    document = task(workspace, json.loads(job["request"]), attempt.progress_callback())
    attempt.result_path.write_text(json.dumps(document))
    return document


def store(workspace: Workspace, job: sqlite3.Row, attempt: Attempt, result: Any) -> None:
    """Store a `Result` or a document, unless the job was cancelled, deleted or given to another attempt."""
    stored = baseline = None
    if job["kind"] == ANALYSIS:  # outside the transaction, since noticing a changed file takes one of its own
        stored, baseline = workspace.recordings.get(job["recording_id"]), _baseline(workspace, job)
        if _content_keys(stored, baseline) != attempt.read_metadata("recordings"):
            raise InputError(_RECORDING_CHANGED)
    with workspace.database.transaction() as connection:
        statement = "UPDATE jobs SET state = 'done', finished_at = ? WHERE attempt = ? AND state = 'running'"
        if not connection.execute(statement, (time.time(), attempt.name)).rowcount:
            return
        by = job["created_by"]
        if stored:
            run_id = workspace.runs.insert(connection, attempt.result_path, stored, result, by, baseline)
            connection.execute("UPDATE jobs SET run_id = ? WHERE id = ?", (run_id, job["id"]))
        else:
            workspace.evaluations.insert(connection, job["kind"], json.loads(job["request"]), result, by)
