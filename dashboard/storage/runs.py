"""Finished analyses. Their results lie beside their recording, outside the cache."""

import json
import sqlite3
import time
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.parameters import Parameters
from dashboard.storage.database import Database, NotFoundError, clean_name, new_id
from dashboard.storage.disk_space import translating_disk_full
from dashboard.storage.recording_rows import StoredRecording
from dashboard.storage.tally import cache_unreviewed
from dashboard.storage.users import Person

if TYPE_CHECKING:
    from analysis.result import Result

_RESULTS_IN_MEMORY = 12  # about one for each person of a team
# A recording's result is the last pinned of its runs that are not outdated, or else the oldest of them.
RESULT_ID = """(SELECT other.id FROM runs AS other
    LEFT JOIN pins ON pins.recording_id = other.recording_id AND run_key = other.key
    WHERE other.recording_id = recordings.id AND other.recording_key = recordings.key
    ORDER BY pins.number DESC, other.created_at LIMIT 1)"""
_SELECT = f"""SELECT runs.*, recording_key != recordings.key AS outdated, runs.id IS {RESULT_ID} AS pinned
    FROM runs JOIN recordings ON recordings.id = recording_id"""
_PIN = "INSERT OR REPLACE INTO pins (recording_id, run_key) SELECT recording_id, key"


@dataclass(frozen=True)
class Run:
    """`seizures` and `discharges` are the detector's counts; `TallyStore` gives those after review.

    `outdated` means that the recording is now read in another way, so the result no longer fits it.
    """

    id: str
    recording_id: str
    parameters: Parameters
    baseline_id: str | None  # that recording may since have been deleted
    seizures: int
    discharges: int
    created_by: str
    created_at: float
    outdated: bool
    name: str = ""
    pinned: bool = False  # it is the recording's result


class RunStore:
    def __init__(self, database: Database, folder: Path) -> None:
        self._database, self._folder = database, folder
        self._load = lru_cache(_RESULTS_IN_MEMORY)(_load)

    def of(self, recording_id: str) -> list[Run]:
        """Return the recording's runs that are not outdated, the most recently requested first."""
        query = f"{_SELECT} WHERE recording_id = ? AND NOT outdated ORDER BY requested_at DESC"
        return [_run(row) for row in self._database.rows(query, recording_id)]

    def outdated(self, recording_id: str) -> list[Run]:
        """Return the runs that were made when the file was read differently, the oldest first."""
        query = f"{_SELECT} WHERE recording_id = ? AND outdated ORDER BY runs.created_at"
        return [_run(row) for row in self._database.rows(query, recording_id)]

    def latest(self) -> dict[str, Run]:
        """The first of `of`, for each recording that has one."""
        rows = self._database.rows(f"{_SELECT} WHERE NOT outdated ORDER BY requested_at")
        return {name: _run(row) for name, row in {row["recording_id"]: row for row in rows}.items()}

    def result(self, recording_id: str) -> Run | None:
        """Return the run that lists, tables and exports show: the pinned one, or else the first."""
        rows = self._database.rows(f"{_SELECT} WHERE recording_id = ? AND pinned", recording_id)
        return _run(rows[0]) if rows else None

    def results(self) -> dict[str, Run]:
        """`result`, for each recording that has one."""
        return {row["recording_id"]: _run(row) for row in self._database.rows(f"{_SELECT} WHERE pinned")}

    def pin(self, run_id: str) -> Run:
        """Make this run its recording's result. A sign-off of another run lapses.

        To pin a run at another threshold, `add` that result first.
        """
        self._get_unless_outdated(run_id)
        self._database.change(f"{_PIN} FROM runs WHERE id = ?", run_id)
        return self.get(run_id)

    def pin_job(self, job_id: str) -> None:
        """Make an analysis its recording's result once it is done."""
        self._database.change(f"{_PIN} FROM jobs WHERE id = ?", job_id)

    def rename(self, run_id: str, name: str | None) -> Run:
        """An empty name removes it."""
        name = clean_name(name, "the run a name") if (name or "").strip() else ""
        self._database.change("UPDATE runs SET name = ? WHERE id = ?", name, run_id)
        return self.get(run_id)

    def get(self, run_id: str) -> Run:
        rows = self._database.rows(f"{_SELECT} WHERE runs.id = ?", run_id)
        if not rows:
            raise NotFoundError(
                "This run does not exist, or was deleted. Open the recording from Recordings."
            )
        return _run(rows[0])

    def choose(self, recording_id: str, run_id: str | None = None) -> Run | None:
        """Return the run that a URL names, or else the recording's latest, if it has any."""
        if not run_id:
            return next(iter(self.of(recording_id)), None)
        run = self._get_unless_outdated(run_id)
        if run.recording_id != recording_id:
            raise NotFoundError("This run belongs to another recording. Open the recording from Recordings.")
        return run

    def load(self, run_id: str) -> "Result":
        return self._load(self._path(self._get_unless_outdated(run_id).recording_id, run_id))

    def saved_file(self, run_id: str) -> Path:
        """Return the file that `Result.load` opens, even if the run is outdated."""
        return self._path(self.get(run_id).recording_id, run_id)

    def _get_unless_outdated(self, run_id: str) -> Run:
        run = self.get(run_id)
        if run.outdated:
            raise InputError(
                "This run was made before the recording's rate, unit or channels were corrected, so it no "
                "longer fits the samples. Analyse the recording again."
            )
        return run

    def _path(self, recording_id: str, run_id: str) -> Path:
        return self._folder / recording_id / "runs" / f"{run_id}.npz"

    def add(
        self, stored: StoredRecording, result: "Result", by: str, baseline: StoredRecording | None = None
    ) -> Run:
        """Store a result that was computed outside the queue."""
        staged = self._folder / stored.id / f".{new_id()}.partial"
        try:
            with translating_disk_full():
                result.save(staged)
            with self._database.transaction() as connection:
                run_id = self.insert(connection, staged, stored, result, by, baseline)
        finally:
            staged.unlink(missing_ok=True)
        return self.get(run_id)

    def insert(
        self,
        connection: sqlite3.Connection,
        staged: Path,
        stored: StoredRecording,
        result: "Result",
        by: str,
        baseline: StoredRecording | None,
    ) -> str:
        """Move a saved result into place, as a part of the caller's transaction, and return its id."""
        key = run_key(stored, result.parameters, baseline)
        run_id = self.ask_again(connection, stored.id, key)
        if run_id is None:
            run_id, now, kinds = new_id(), time.time(), [event.kind for event in result.events]
            source = (stored.id, key, stored.key, json.dumps(result.parameters.to_dict()))
            counts = (kinds.count("seizure"), kinds.count("discharge"))
            connection.execute(
                "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, '')",
                (run_id, *source, baseline and baseline.id, *counts, by, now, now),
            )
        cache_unreviewed(connection, run_id, result)
        path = self._path(stored.id, run_id)
        path.parent.mkdir(mode=0o700, exist_ok=True)
        staged.replace(path)
        return run_id

    @staticmethod
    def ask_again(connection: sqlite3.Connection, recording_id: str, key: str) -> str | None:
        """Make the run with this key the recording's latest, and return its id, or None if there is none."""
        where, values = "WHERE recording_id = ? AND key = ?", (recording_id, key)
        connection.execute(f"UPDATE runs SET requested_at = ? {where}", (time.time(), *values))
        row = connection.execute(f"SELECT id FROM runs {where}", values).fetchone()
        return row[0] if row else None

    def is_readable(self, recording_id: str, key: str) -> bool:
        """Whether the run with this key exists, and its file is whole."""
        rows = self._database.rows(
            "SELECT id FROM runs WHERE recording_id = ? AND key = ?", recording_id, key
        )
        try:
            return any(self.load(row[0]) for row in rows)
        except InputError:
            return False

    def delete(self, run_id: str, person: Person) -> None:
        run = self.get(run_id)
        if not person.may_change(run.created_by):
            raise InputError(f"Only {run.created_by}, who made this run, or an admin can delete it.")
        with self._database.transaction() as connection:
            unpin = "DELETE FROM pins WHERE run_key = (SELECT key FROM runs WHERE id = ?)"
            connection.execute(unpin, (run_id,))
            connection.execute("DELETE FROM runs WHERE id = ?", (run_id,))
            connection.execute("DELETE FROM jobs WHERE run_id = ?", (run_id,))
        self._path(run.recording_id, run_id).unlink(missing_ok=True)


def run_key(stored: StoredRecording, parameters: Parameters, baseline: StoredRecording | None) -> str:
    from analysis import pipeline

    return pipeline.run_key(f"{stored.id}:{stored.key}", parameters, baseline.key if baseline else None)


def _load(path: Path) -> "Result":
    from analysis.result import Result

    return Result.load(path)


@lru_cache(256)  # a study's runs mostly share their parameters, and validating them is slow
def _parameters(text: str) -> Parameters:
    return Parameters.from_dict(json.loads(text))


def _run(row: sqlite3.Row) -> Run:
    return Run(
        row["id"],
        row["recording_id"],
        _parameters(row["parameters"]),
        row["baseline_id"],
        row["seizures"],
        row["discharges"],
        row["created_by"],
        row["created_at"],
        bool(row["outdated"]),
        row["name"],
        bool(row["pinned"]),
    )
