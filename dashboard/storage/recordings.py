"""The recordings: their files, how each is read, and what the team has noted on them."""

import json
import re
import shutil
import sqlite3
import threading
import time
from collections.abc import Sequence
from dataclasses import astuple, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.evaluation.scoring import score
from analysis.readers import ReadOptions
from analysis.readers.reference.events_table import read_events_table
from analysis.readers.reference.seizures import Correction, normalised_text
from analysis.recording import Recording
from analysis.utils.cache import StageCache
from dashboard.storage import contents
from dashboard.storage.database import Database, NotFoundError, new_id
from dashboard.storage.disk_space import DiskFullError, translating_disk_full
from dashboard.storage.recording_rows import (
    SETTINGS_PREFIX,
    StoredRecording,
    patch_settings,
    recording_from_row,
)
from dashboard.storage.users import Person

_OPEN_RECORDINGS = 12  # about one for each person of a team
_SELECT = f"""SELECT recordings.*, settings.value AS settings, subjects.study_id,
    coalesce(subjects.code, '') AS subject, coalesce(studies.name, '') AS study
    FROM recordings LEFT JOIN settings ON settings.name = '{SETTINGS_PREFIX}' || recordings.id
    LEFT JOIN subjects ON subjects.id = subject_id LEFT JOIN studies ON studies.id = study_id"""
_NOT_FOUND = "This recording does not exist, or was deleted. Choose another from Recordings."


class RecordingStore:
    def __init__(self, database: Database, folder: Path, tables: Path, cache: StageCache) -> None:
        self._database, self._folder, self._tables, self._cache = database, folder, tables, cache
        self._read = lru_cache(_OPEN_RECORDINGS)(self._read_uncached)
        self._rereading = threading.Lock()

    def all(self) -> list[StoredRecording]:
        """Return every recording, the newest first."""
        return [
            recording_from_row(row)
            for row in self._database.rows(f"{_SELECT} ORDER BY recordings.rowid DESC")
        ]

    def get(self, recording_id: str) -> StoredRecording:
        """Return one recording. Unlike the lists, this rereads its file if that or Ictoscope has changed."""
        return self._refreshed(self._get(recording_id))

    def _get(self, recording_id: str) -> StoredRecording:
        rows = self._database.rows(f"{_SELECT} WHERE recordings.id = ?", recording_id)
        if not rows:
            raise NotFoundError(_NOT_FOUND)
        return recording_from_row(rows[0])

    def of_study(self, study_id: str | None) -> list[StoredRecording]:
        """Return a study's recordings, sorted by person and file. None gives those that are in no study."""
        matches = map(recording_from_row, self._database.rows(f"{_SELECT} WHERE study_id IS ?", study_id))
        return sorted(
            matches, key=lambda s: (natural_key(s.subject), natural_key(s.file or s.name), s.created_at)
        )

    def from_origin(self, origin: str) -> StoredRecording | None:
        rows = self._database.rows(f"{_SELECT} WHERE origin = ?", origin)
        return recording_from_row(rows[0]) if rows else None

    def open(self, stored: StoredRecording) -> Recording:
        stored = self._refreshed(stored)
        if stored.question:
            raise InputError(stored.question)
        location, options = self._location(stored), json.dumps(stored.options)
        if not location.matches_stamp(stored.stamp):  # `_refreshed` failed, and reading raises the cause
            return replace(location.read(stored.options), name=stored.name)
        return self._read(location, stored.name, options, stored.key)

    def files(self, stored: StoredRecording) -> dict[str, Path]:
        """Return its files, keyed by the path that each would have in the recording's own folder."""
        return self._location(stored).files()

    def _location(self, stored: StoredRecording) -> contents.RecordingLocation:
        folder, tables = self._folder / stored.id, self._tables / stored.id
        return contents.RecordingLocation(folder, stored.file, tables, stored.server_folder)

    @staticmethod
    def _read_uncached(location: contents.RecordingLocation, name: str, options: str, key: str) -> Recording:
        recording = replace(location.read(json.loads(options)), name=name)
        vars(recording)["key"] = key  # the stamp matches, so the stored key saves hashing gigabytes again
        return recording

    def _refreshed(self, stored: StoredRecording) -> StoredRecording:
        """Return the row, with its key and summary computed again if its stamp no longer matches."""
        location = self._location(stored)
        if location.matches_stamp(stored.stamp):
            return stored
        with self._rereading:
            stored = self._get(stored.id)
            if location.matches_stamp(stored.stamp):
                return stored
            try:
                stamp = location.stamp()
                shutil.rmtree(self._tables / stored.id, ignore_errors=True)
                summary, key = location.describe(stored.options)
                self._evict(stored)  # even under the same key, a corrected reader may give other samples
                self._store_rereading(stored, summary, key, stamp)
            except InputError:  # it keeps its row and its runs, and `open` names the cause
                return stored
        return self._get(stored.id)

    def _store_rereading(self, old: StoredRecording, summary: dict[str, Any], key: str, stamp: str) -> None:
        with self._database.transaction() as connection:
            statement = "UPDATE recordings SET summary = ?, key = ?, stamp = ? WHERE id = ? AND key = ?"
            connection.execute(statement, (json.dumps(summary), key, stamp, old.id, old.key))
            if old.key and old.key != key:
                is_upgrade = contents.stamped_files(old.stamp) == contents.stamped_files(stamp)
                cause = "This version of Ictoscope reads the file differently"
                before = f"{len(old.channels)} channels at {old.rate_hz:g} Hz for {old.duration_s:g} s"
                note = f"{cause if is_upgrade else 'The file changed on the server'}. It had {before}."
                patch_settings(connection, old.id, {"reread": note})

    def try_options(self, recording_id: str, options: ReadOptions) -> Recording:
        """Return the recording as these options would read it. Nothing is stored."""
        stored = self.get(recording_id)
        if stored.file is None:
            raise InputError(f"{stored.name} did not come from a file, so there is no reading to correct.")
        return self._location(stored).read(options.to_dict())

    def set_options(self, recording_id: str, options: ReadOptions, person: Person) -> StoredRecording:
        """Read the file in another way. Runs that no longer fit are hidden until the change is undone."""
        old, recording = self.get(recording_id), self.try_options(recording_id, options)
        summary = json.dumps(contents.summary(recording))
        columns = {"options": json.dumps(options.to_dict()), "stamp": self._location(old).stamp()}
        self._update(recording_id, person, None, summary=summary, key=recording.key, **columns)
        if old.key != recording.key:
            self._evict(old)
        return self.get(recording_id)

    def set_bad_channels(self, recording_id: str, channels: Sequence[str], person: Person) -> StoredRecording:
        """Leave these channels out of every later analysis."""
        all_channels = self.get(recording_id).channels
        if unknown := [name for name in channels if name not in all_channels]:
            raise InputError(f"The recording has no channel {unknown[0]}. Choose among its own channels.")
        if channels and set(channels) == set(all_channels):
            raise InputError("Every channel would be marked bad. Keep at least one.")
        self._update(
            recording_id, person, bad_channels=json.dumps([name for name in all_channels if name in channels])
        )
        return self.get(recording_id)

    def set_keep_channels(
        self, recording_id: str, channels: Sequence[str], person: Person
    ) -> StoredRecording:
        """Keep these channels in every later analysis, even if it finds them bad."""
        all_channels = self.get(recording_id).channels
        self._update(
            recording_id, person, {"keep_channels": [name for name in all_channels if name in channels]}
        )
        return self.get(recording_id)

    def set_reference(
        self, recording_id: str, content: bytes | None, person: Person, name: str = "reference.tsv"
    ) -> StoredRecording:
        """Attach a SzCORE or BIDS events file to score against; None removes it."""
        stored, reference, rows = self.get(recording_id), None, None
        if content is not None:
            table = read_events_table(content, name)
            seizures, rows = table.reference().seizures, astuple(table)
            if stored.ready:
                score((), seizures, stored.duration_s)  # refuses the reference of a longer recording
            reference = json.dumps([name, seizures, person.name, time.time()])
        self._update(recording_id, person, {"reference_table": rows}, reference=reference)
        return self.get(recording_id)

    def correct_note(self, recording_id: str, correction: Correction, person: Person) -> StoredRecording:
        """Set the meaning of a note, or of a reference's event type, replacing any earlier correction."""
        kept = [
            old
            for old in self.get(recording_id).note_corrections
            if normalised_text(old.text) != normalised_text(correction.text)
            or correction.number not in (None, old.number)
        ]
        self._update(recording_id, person, {"note_corrections": [astuple(c) for c in (*kept, correction)]})
        return self.get(recording_id)

    def reset_notes(self, recording_id: str, person: Person) -> StoredRecording:
        """Forget every correction."""
        self._update(recording_id, person, {"note_corrections": None})
        return self.get(recording_id)

    def _update(
        self, recording_id: str, person: Person, settings: dict[str, Any] | None = None, **columns: str | None
    ) -> None:
        """A setting of None is removed."""
        assignments = "".join(f"{name} = ?, " for name in columns)
        statement = f"UPDATE recordings SET {assignments}changed_by = ?, changed_at = ? WHERE id = ?"
        with self._database.transaction() as connection:
            values = (*columns.values(), person.name, time.time(), recording_id)
            if not connection.execute(statement, values).rowcount:
                raise NotFoundError(_NOT_FOUND)
            if settings:
                patch_settings(connection, recording_id, settings)

    def add_demo(self, key: str, person: Person) -> StoredRecording:
        """Add one of `analysis.synthetic.demos.DEMOS`. Adding it again gives the same recording."""
        from analysis.synthetic.demos import DEMOS

        if key not in DEMOS:
            raise NotFoundError(f"There is no demo {key!r}. Choose one of {', '.join(DEMOS)}.")
        origin = f"demo:{key}"
        return self.from_origin(origin) or self.add_samples(DEMOS[key].recording(), person, origin)

    def add_samples(self, recording: Recording, person: Person, origin: str | None = None) -> StoredRecording:
        """Store a recording that fits in memory. One with the same `origin` is returned instead, if any."""
        if origin and (existing := self.from_origin(origin)):
            return existing
        with contents.staging(self._folder.parent) as staged:
            contents.save_samples(recording, staged)
            return self.adopt(staged, recording.name, None, {}, person, origin)

    def adopt(
        self,
        staged: Path,
        name: str,
        file: str | None,
        options: dict[str, Any],
        person: Person,
        origin: str | None = None,
        server_folder: str | None = None,
    ) -> StoredRecording:
        """Read a staged folder, and move it into place. If this fails, nothing of it is kept.

        With a `server_folder`, the file stays there, and the staged folder is empty.
        """
        recording_id = new_id()
        folder, tables = self._folder / recording_id, self._tables / recording_id
        try:
            location = contents.RecordingLocation(staged, file, tables, server_folder)
            with translating_disk_full():
                stamp, (summary, key) = location.stamp(), location.describe(options)
            size_bytes = sum(path.stat().st_size for path in location.files().values())
            values = (recording_id, name, file, size_bytes, origin, json.dumps(options), server_folder, stamp)
            with self._database.transaction() as connection:
                inserted = connection.execute(
                    """INSERT OR IGNORE INTO recordings
                    (id, name, file, size_bytes, origin, options, server_folder, stamp, summary, key,
                    created_by, created_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)""",
                    (*values, json.dumps(summary), key, person.name, time.time()),
                ).rowcount
                if inserted:
                    staged.rename(folder)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            shutil.rmtree(tables, ignore_errors=True)
            raise
        return (self.from_origin(origin) if origin else None) or self.get(recording_id)

    def delete(self, recording_id: str, person: Person) -> None:
        """Remove the files, runs, reviews, scores, jobs and cache entries. A running job notices, and stops.

        A file in a server's folder is never touched.
        """
        stored = self._get(recording_id)
        if not person.may_change(stored.created_by):
            raise InputError(f"Only {stored.created_by}, who added {stored.name}, or an admin can delete it.")
        self._read.cache_clear()
        try:
            self._delete_rows(stored.id)
        except DiskFullError:
            # Deleting a row needs space for the journal, so on a full disk the files must go first.
            self.erase(stored)
            self._delete_rows(stored.id)
        self.erase(stored)

    def _delete_rows(self, recording_id: str) -> None:
        with self._database.transaction() as connection:
            _delete_study_scores(connection, recording_id)
            connection.execute("DELETE FROM recordings WHERE id = ?", (recording_id,))
            connection.execute("DELETE FROM settings WHERE name = ?", (SETTINGS_PREFIX + recording_id,))
            delete_empty_subjects(connection)

    def erase(self, stored: StoredRecording) -> None:
        """Delete the recording's files and cache entries, but not its rows."""
        shutil.rmtree(self._folder / stored.id, ignore_errors=True)
        shutil.rmtree(self._tables / stored.id, ignore_errors=True)
        self._evict(stored)

    def _evict(self, stored: StoredRecording) -> None:
        if stored.key and self._cache.folder.is_dir():
            try:
                self._cache.evict(stored.key)
            except (OSError, sqlite3.Error):  # the patient's data must go, so the whole cache does
                shutil.rmtree(self._cache.folder, ignore_errors=True)


def _delete_study_scores(connection: sqlite3.Connection, recording_id: str) -> None:
    """A study's scores hold each recording's name and times, and a job that is under way would store more."""
    connection.execute(
        "DELETE FROM evaluations WHERE kind = 'study-scores' AND instr(document, ?)", (f'"{recording_id}"',)
    )
    connection.execute(
        """DELETE FROM jobs WHERE kind = 'study-scores' AND json_extract(request, '$.study') = (
        SELECT study_id FROM recordings JOIN subjects ON subjects.id = subject_id WHERE recordings.id = ?)""",
        (recording_id,),
    )


def delete_empty_subjects(connection: sqlite3.Connection) -> None:
    """Delete the code of each person who has no recording left."""
    connection.execute(
        "DELETE FROM subjects WHERE NOT EXISTS (SELECT 1 FROM recordings WHERE subject_id = subjects.id)"
    )


def natural_key(text: str) -> list[int | str]:
    """A sort key that puts run-2 before run-10."""
    parts = re.split("([0-9]+)", text.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]
