"""Studies, and the people in them. A recorded person is a `Subject` here, since a `Person` is a user."""

import sqlite3
import time
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.parameters import Parameters
from dashboard.storage.database import Database, NotFoundError, clean_name, new_id
from dashboard.storage.recording_rows import StoredRecording
from dashboard.storage.recordings import RecordingStore, delete_empty_subjects, natural_key
from dashboard.storage.runs import Run, RunStore
from dashboard.storage.users import Person

_SELECT = """SELECT studies.*, count(DISTINCT subjects.id) AS subjects, count(recordings.id) AS recordings
    FROM studies LEFT JOIN subjects ON study_id = studies.id
    LEFT JOIN recordings ON subject_id = subjects.id"""


@dataclass(frozen=True)
class Study:
    id: str
    name: str
    created_by: str
    created_at: float
    subjects: int
    recordings: int


@dataclass(frozen=True)
class Subject:
    """A recorded person, known only by a code that is unique within the study."""

    id: str
    study_id: str
    code: str
    baseline_id: str | None  # that recording may since have been deleted, and analysing then says so


@dataclass(frozen=True)
class Placement:
    """Whose a recording is, and whether it is that person's baseline. None leaves the baseline as it is."""

    recording_id: str
    code: str
    is_baseline: bool | None = None


class StudyStore:
    def __init__(self, database: Database, recordings: RecordingStore, runs: RunStore) -> None:
        self._database, self._recordings, self._runs = database, recordings, runs

    def all(self) -> list[Study]:
        """Return every study, sorted by name."""
        studies = (Study(**row) for row in self._database.rows(f"{_SELECT} GROUP BY studies.id"))
        return sorted(studies, key=lambda study: natural_key(study.name))

    def get(self, study_id: str) -> Study:
        rows = self._database.rows(f"{_SELECT} WHERE studies.id = ? GROUP BY studies.id", study_id)
        if not rows:
            raise NotFoundError("This study does not exist, or was dissolved. Choose another from Studies.")
        return Study(**rows[0])

    def subjects(self, study_id: str) -> list[Subject]:
        """Return a study's people, sorted by code. `RecordingStore.of_study` gives their recordings."""
        rows = self._database.rows("SELECT * FROM subjects WHERE study_id = ?", study_id)
        return sorted((Subject(**row) for row in rows), key=lambda subject: natural_key(subject.code))

    def place(self, name: str, placements: Sequence[Placement], person: Person) -> Study:
        """Put recordings into the study of this name, all or none, creating it and its people as needed."""
        name = clean_name(name, "the study a name")
        codes = [clean_name(placement.code, "each recording a person's code", 40) for placement in placements]
        with self._database.transaction() as connection:
            values = (new_id(), name, person.name, time.time())
            connection.execute("INSERT OR IGNORE INTO studies VALUES (?, ?, ?, ?)", values)
            (study_id,) = connection.execute("SELECT id FROM studies WHERE name = ?", (name,)).fetchone()
            with_baseline = set()
            for placement, code in zip(placements, codes, strict=True):
                subject_id = _subject_id(connection, study_id, code)
                if placement.is_baseline and subject_id in with_baseline:
                    raise InputError(f"{code} has two baselines. Mark one recording of each person at most.")
                with_baseline |= {subject_id} if placement.is_baseline else set()
                _move(connection, placement, subject_id)
            delete_empty_subjects(connection)
        return self.get(study_id)

    def take_out(self, recording_ids: Sequence[str]) -> None:
        """Remove recordings from their study, without deleting them."""
        with self._database.transaction() as connection:
            for recording_id in recording_ids:
                _move(connection, Placement(recording_id, "", False), None)
            delete_empty_subjects(connection)

    def set_baseline(self, subject_id: str, recording_id: str | None) -> None:
        """Every later run of the person's other recordings is made against this one. None removes it."""
        if recording_id and (stored := self._recordings.get(recording_id)).subject_id != subject_id:
            raise InputError(f"{stored.name} belongs to another person. Choose one of their own recordings.")
        self._database.change("UPDATE subjects SET baseline_id = ? WHERE id = ?", recording_id, subject_id)

    def baseline_for(
        self, stored: StoredRecording, parameters: Parameters, run: Run | None = None
    ) -> str | None:
        """Return the `baseline_id` to analyse with, unless the user chooses another.

        It is the person's. Where the person has none, it is that of `run`, or else of the recording's result.
        Parameters that use no background, or name a quiet stretch, get none.
        """
        if parameters.quiet_s or not parameters.uses_background:
            return None
        rows = self._database.rows("SELECT baseline_id FROM subjects WHERE id = ?", stored.subject_id)
        if rows and rows[0][0]:
            return None if rows[0][0] == stored.id else str(rows[0][0])
        run = run or self._runs.result(stored.id)
        return run.baseline_id if run else None

    def rename(self, study_id: str, name: str) -> Study:
        name = clean_name(name, "the study a name")
        try:
            self._database.change("UPDATE studies SET name = ? WHERE id = ?", name, study_id)
        except sqlite3.IntegrityError as error:
            raise InputError(f"Another study is named “{name}”. Choose another name.") from error
        return self.get(study_id)

    def dissolve(self, study_id: str, person: Person) -> None:
        """Forget the study and its people. Its recordings stay, with their runs and reviews."""
        study = self.get(study_id)
        if not person.may_change(study.created_by):
            raise InputError(f"Only {study.created_by}, who made {study.name}, or an admin can dissolve it.")
        self._database.change("DELETE FROM studies WHERE id = ?", study_id)


def _subject_id(connection: sqlite3.Connection, study_id: str, code: str) -> str:
    connection.execute("INSERT OR IGNORE INTO subjects VALUES (?, ?, ?, NULL)", (new_id(), study_id, code))
    query = "SELECT id FROM subjects WHERE study_id = ? AND code = ?"
    return str(connection.execute(query, (study_id, code)).fetchone()[0])


def _move(connection: sqlite3.Connection, placement: Placement, subject_id: str | None) -> None:
    recording_id = placement.recording_id
    statement = "UPDATE recordings SET subject_id = ? WHERE id = ?"
    if not connection.execute(statement, (subject_id, recording_id)).rowcount:
        raise NotFoundError("One of these recordings has just been deleted. Reload the page.")
    statement = "UPDATE subjects SET baseline_id = NULL WHERE baseline_id = ? AND (id IS NOT ? OR ?)"
    connection.execute(statement, (recording_id, subject_id, placement.is_baseline is False))
    if placement.is_baseline is False:  # the user has now seen that a deleted baseline is gone
        statement = """UPDATE subjects SET baseline_id = NULL
            WHERE id = ? AND baseline_id NOT IN (SELECT id FROM recordings)"""
        connection.execute(statement, (subject_id,))
    if placement.is_baseline:
        connection.execute("UPDATE subjects SET baseline_id = ? WHERE id = ?", (recording_id, subject_id))
