"""The queue as pages use it. Its state is all in the database, so it outlives pages and processes."""

import json
import sqlite3
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.errors import InputError, ParameterError
from analysis.parameters import Parameters
from analysis.utils.cache import make_key
from dashboard.jobs.attempt import Attempt
from dashboard.jobs.job import ANALYSIS, Job
from dashboard.storage import NotFoundError, Person, Workspace
from dashboard.storage.database import new_id
from dashboard.storage.runs import run_key

_RECENT_S = 600  # how long a job that ended well, or was cancelled, stays in the list
_SELECT = """SELECT *, (SELECT json_group_array(json_array(person_key, name, withdrawn))
    FROM job_requests WHERE job_id = jobs.id) AS requests FROM jobs"""
_REQUEUED = "Waiting to run again, since its worker was lost"
_NOT_FOUND = "This job no longer exists: it was dismissed, or its recording was deleted."


class Jobs:
    """Submit, list, cancel and retry the jobs of one data directory."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._database = workspace, workspace.database
        self.wake = threading.Event()  # tells this process's backend that there is work
        self.waiting_reason = ""  # set by the backend while no job can start yet
        self.fault = ""  # set by the backend while no job can start until an admin acts
        self.uses_workers = False

    @property
    def hold_up(self) -> str:
        """The released name of `waiting_reason`."""
        return self.waiting_reason

    @hold_up.setter
    def hold_up(self, reason: str) -> None:
        self.waiting_reason = reason

    def analyse(
        self, recording_id: str, parameters: Parameters, person: Person, baseline_id: str | None = None
    ) -> Job:
        """Analyse with the team's choice of channels. If that run exists, the job is done at once."""
        from analysis.pipeline.cautions import check

        recordings = self.workspace.recordings
        stored = recordings.get(recording_id)
        try:
            baseline = recordings.get(baseline_id) if baseline_id else None
        except NotFoundError as error:
            raise InputError(
                "The baseline recording was deleted. Choose another background in Tune."
            ) from error
        if baseline and baseline.question:
            raise InputError(baseline.question)
        bad = dict.fromkeys(
            name for name in stored.channels if name in stored.bad_channels + parameters.bad_channels
        )
        parameters = replace(parameters, bad_channels=tuple(bad | dict.fromkeys(parameters.bad_channels)))
        kept = dict.fromkeys((*stored.keep_channels, *parameters.keep_channels))
        parameters = replace(parameters, keep_channels=tuple(kept))
        if problems := check(recordings.open(stored), parameters, has_baseline=baseline is not None):
            raise ParameterError(problems)
        key = run_key(stored, parameters, baseline)
        request = {"parameters": parameters.to_dict(), "baseline_id": baseline.id if baseline else None}
        exists = self.workspace.runs.is_readable(stored.id, key)
        with self._database.transaction() as connection:
            if not connection.execute("SELECT 1 FROM recordings WHERE id = ?", (stored.id,)).fetchone():
                raise NotFoundError(f"{stored.name} has just been deleted. Choose another recording.")
            run_id = self.workspace.runs.ask_again(connection, stored.id, key) if exists else None
            job_id = _submit(connection, ANALYSIS, key, stored.name, request, stored.id, person)
            if run_id:
                _finish_at_once(connection, job_id, run_id)
        self.wake.set()
        return self.get(job_id)

    def evaluate(
        self, kind: str, request: Mapping[str, Any], title: str, person: Person, again: bool = False
    ) -> Job:
        """Run a task of the Evaluate page. `workspace.evaluations.get(kind, request)` then has it."""
        exists = not again and self.workspace.evaluations.get(kind, request) is not None
        with self._database.transaction() as connection:
            job_id = _submit(connection, kind, make_key(kind, request), title, request, None, person)
            if exists:
                _finish_at_once(connection, job_id, None)
        self.wake.set()
        return self.get(job_id)

    def get(self, job_id: str) -> Job:
        if jobs := self._select("id = ?", job_id):
            return jobs[0]
        raise NotFoundError(_NOT_FOUND)

    def recent(self) -> list[Job]:
        """Return the active, the failed and the recently ended jobs, the oldest first."""
        return self._select(
            "finished_at IS NULL OR state = 'failed' OR finished_at > ?", time.time() - _RECENT_S
        )

    def of_recording(self, recording_id: str) -> list[Job]:
        """Return the recording's jobs, the oldest first."""
        return self._select("recording_id = ?", recording_id)

    def of_ids(self, job_ids: Sequence[str]) -> list[Job]:
        """Return those of the jobs that still exist, the oldest first."""
        return self._select("id IN (SELECT value FROM json_each(?))", json.dumps(list(job_ids)))

    def of_evaluation(self, kind: str, request: Mapping[str, Any]) -> Job | None:
        return next(iter(self._select("kind = ? AND key = ?", kind, make_key(kind, request))), None)

    def cancel(self, job_id: str, person: Person) -> Job:
        """Withdraw this person's request. The job ends only if nobody else waits for it."""
        with self._database.transaction() as connection:
            row = connection.execute(f"{_SELECT} WHERE id = ?", (job_id,)).fetchone()
            job = self._job(row) if row else None
            if job and job.may_cancel(person):
                leaving = [person.key] if person.key in job.waiting else list(job.waiting)
                statement = "UPDATE job_requests SET withdrawn = 1 WHERE job_id = ? AND person_key = ?"
                connection.executemany(statement, [(job_id, key) for key in leaving])
                if len(leaving) == len(job.waiting):
                    statement = (
                        "UPDATE jobs SET state = 'cancelled', attempt = NULL, finished_at = ? WHERE id = ?"
                    )
                    connection.execute(statement, (time.time(), job_id))
            elif job and job.active and person.key not in job.withdrawn:
                raise InputError(f"Only {job.created_by}, who asked for this job, or an admin can cancel it.")
        return self.get(job_id)

    def retry(self, job_id: str, person: Person) -> Job:
        """Queue a failed or cancelled job again."""
        job = self.get(job_id)
        if job.recording_id is None:
            return self.evaluate(job.kind, job.request, job.title, person, again=job.state != "done")
        parameters = Parameters.from_dict(job.request["parameters"])
        again = self.analyse(job.recording_id, parameters, person, job.request["baseline_id"])
        if again.id != job.id:  # the recording is now read in another way
            self.dismiss(job.id)
        return again

    def dismiss(self, job_id: str) -> None:
        """Take an ended job off the list."""
        self._database.change("DELETE FROM jobs WHERE id = ? AND finished_at IS NOT NULL", job_id)

    def attempt(self, name: str) -> Attempt:
        return Attempt(self.workspace.data_dir / "jobs" / name)

    def _select(self, condition: str, *values: object) -> list[Job]:
        rows = self._database.rows(f"{_SELECT} WHERE {condition} ORDER BY created_at", *values)
        return [self._job(row) for row in rows]

    def _job(self, row: sqlite3.Row) -> Job:
        values = {name: row[name] for name in dict(row) if name not in ("key", "attempt", "requests")}
        requests = json.loads(row["requests"])
        values["request"] = json.loads(row["request"])
        values["waiting"] = {key: name for key, name, withdrawn in requests if not withdrawn}
        values["withdrawn"] = frozenset(key for key, _, withdrawn in requests if withdrawn)
        if row["state"] == "running":
            values["share"], values["stage"], values["seconds_left"] = self.attempt(row["attempt"]).progress()
        elif row["state"] == "queued":
            values["stage"] = (
                self.fault or self.waiting_reason or (_REQUEUED if row["attempt"] else "Waiting its turn")
            )
        elif row["state"] == "done":
            values["share"] = 1.0
        return Job(**values)


def _submit(
    connection: sqlite3.Connection,
    kind: str,
    key: str,
    title: str,
    request: Mapping[str, Any],
    recording_id: str | None,
    person: Person,
) -> str:
    """Join an identical job if it is active, or else queue the job, reusing the id of an ended one."""
    row = connection.execute("SELECT * FROM jobs WHERE kind = ? AND key = ?", (kind, key)).fetchone()
    job_id = row["id"] if row else new_id()
    if row is None or row["finished_at"] is not None:
        connection.execute(
            """INSERT OR REPLACE INTO jobs (id, kind, key, title, request, recording_id, state, created_by,
            created_at) VALUES (?, ?, ?, ?, ?, ?, 'queued', ?, ?)""",
            (job_id, kind, key, title, json.dumps(request), recording_id, person.name, time.time()),
        )
    connection.execute(
        "INSERT OR REPLACE INTO job_requests VALUES (?, ?, ?, 0)", (job_id, person.key, person.name)
    )
    return job_id


def _finish_at_once(connection: sqlite3.Connection, job_id: str, run_id: str | None) -> None:
    statement = "UPDATE jobs SET state = 'done', attempt = NULL, run_id = ?, finished_at = ? WHERE id = ?"
    connection.execute(statement, (run_id, time.time(), job_id))
