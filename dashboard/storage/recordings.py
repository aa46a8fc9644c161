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
from dashboard.storage.database import Database, DiskFullError, NotFoundError, new_id, translating_disk_full
from dashboard.storage.recording_rows import ReferenceFile, StoredRecording, recording_from_row
from dashboard.storage.users import Person

__all__ = ["RecordingStore", "ReferenceFile", "StoredRecording", "forget_empty_subjects", "natural_key"]

_OPEN_RECORDINGS = 12  # about one for each person of a team
# What has no column of its own is one JSON object in the table of settings.
_SETTING = "recording:"
_SELECT = f"""SELECT recordings.*, settings.value AS settings, subjects.study_id,
    coalesce(subjects.code, '') AS subject, coalesce(studies.name, '') AS study
    FROM recordings LEFT JOIN settings ON settings.name = '{_SETTING}' || recordings.id
    LEFT JOIN subjects ON subjects.id = subject_id LEFT JOIN studies ON studies.id = study_id"""
_GONE = "This recording does not exist, or was deleted. Choose another from Recordings."


class RecordingStore:
    def __init__(self, database: Database, folder: Path, tables: Path, cache: StageCache) -> None:
        self._database, self._folder, self._tables, self._cache = database, folder, tables, cache
        self._read = lru_cache(_OPEN_RECORDINGS)(self._read_uncached)
        self._rereading = threading.Lock()

    def all(self) -> list[StoredRecording]:
        """The newest first."""
        return [
            recording_from_row(row)
            for row in self._database.rows(f"{_SELECT} ORDER BY recordings.rowid DESC")
        ]

    def get(self, recording_id: str) -> StoredRecording:
        """Unlike the lists, this first reads the file again if it or the readers have changed."""
        return self._fresh(self._get(recording_id))

    def _get(self, recording_id: str) -> StoredRecording:
        rows = self._database.rows(f"{_SELECT} WHERE recordings.id = ?", recording_id)
        if not rows:
            raise NotFoundError(_GONE)
        return recording_from_row(rows[0])

    def of_study(self, study_id: str | None) -> list[StoredRecording]:
        """By person, and then by file, with numbers in their order. None gives those of no study."""
        found = map(recording_from_row, self._database.rows(f"{_SELECT} WHERE study_id IS ?", study_id))
        return sorted(
            found, key=lambda s: (natural_key(s.subject), natural_key(s.file or s.name), s.created_at)
        )

    def from_origin(self, origin: str) -> StoredRecording | None:
        rows = self._database.rows(f"{_SELECT} WHERE origin = ?", origin)
        return recording_from_row(rows[0]) if rows else None

    def open(self, stored: StoredRecording) -> Recording:
        stored = self._fresh(stored)
        if stored.question:
            raise InputError(stored.question)
        place, options = self._place(stored), json.dumps(stored.options)
        if not place.is_as_stamped(stored.stamp):  # `_fresh` could not read it, and this raises the cause
            return replace(place.read(stored.options), name=stored.name)
        return self._read(place, stored.name, options, stored.key)

    def files(self, stored: StoredRecording) -> dict[str, Path]:
        """Where its files lie, by the path that each would have within the recording's own folder."""
        return self._place(stored).files()

    def _place(self, stored: StoredRecording) -> contents.RecordingLocation:
        folder, tables = self._folder / stored.id, self._tables / stored.id
        return contents.RecordingLocation(folder, stored.file, tables, stored.server_folder)

    @staticmethod
    def _read_uncached(place: contents.RecordingLocation, name: str, options: str, key: str) -> Recording:
        recording = replace(place.read(json.loads(options)), name=name)
        vars(recording)["key"] = key  # its stamp vouches for it, so no job need hash gigabytes again
        return recording

    def _fresh(self, stored: StoredRecording) -> StoredRecording:
        """The row with the key and the summary that today's readers make of today's file."""
        place = self._place(stored)
        if place.is_as_stamped(stored.stamp):
            return stored
        with self._rereading:
            stored = self._get(stored.id)
            if place.is_as_stamped(stored.stamp):
                return stored
            try:
                stamp = place.stamp()
                shutil.rmtree(self._tables / stored.id, ignore_errors=True)
                summary, key = place.describe(stored.options)
                self._evict(stored)  # even under the same key, a corrected reader may give other samples
                self._note_rereading(stored, summary, key, stamp)
            except InputError:  # it keeps its row and its runs, and `open` names the cause
                return stored
        return self._get(stored.id)

    def _note_rereading(self, old: StoredRecording, summary: dict[str, Any], key: str, stamp: str) -> None:
        with self._database.transaction() as connection:
            statement = "UPDATE recordings SET summary = ?, key = ?, stamp = ? WHERE id = ? AND key = ?"
            connection.execute(statement, (json.dumps(summary), key, stamp, old.id, old.key))
            if old.key and old.key != key:
                is_upgrade = contents.stamped_files(old.stamp) == contents.stamped_files(stamp)
                cause = "This version of Ictoscope reads the file differently"
                was = f"{len(old.channels)} channels at {old.rate_hz:g} Hz for {old.duration_s:g} s"
                note = f"{cause if is_upgrade else 'The file changed on the server'}. It had {was}."
                _patch(connection, old.id, {"reread": note})

    def try_options(self, recording_id: str, options: ReadOptions) -> Recording:
        """The recording as these options would read it. Nothing is stored."""
        stored = self.get(recording_id)
        if stored.file is None:
            raise InputError(f"{stored.name} did not come from a file, so there is no reading to correct.")
        return self._place(stored).read(options.to_dict())

    def set_options(self, recording_id: str, options: ReadOptions, person: Person) -> StoredRecording:
        """Read the file in another way. Runs that no longer fit are hidden until the change is undone."""
        old, recording = self.get(recording_id), self.try_options(recording_id, options)
        summary = json.dumps(contents.summary(recording))
        columns = {"options": json.dumps(options.to_dict()), "stamp": self._place(old).stamp()}
        self._update(recording_id, person, None, summary=summary, key=recording.key, **columns)
        if old.key != recording.key:
            self._evict(old)
        return self.get(recording_id)

    def set_bad_channels(self, recording_id: str, channels: Sequence[str], person: Person) -> StoredRecording:
        """These stay out of every later analysis."""
        known = self.get(recording_id).channels
        if unknown := [name for name in channels if name not in known]:
            raise InputError(f"The recording has no channel {unknown[0]}. Choose among its own channels.")
        if channels and set(channels) == set(known):
            raise InputError("Every channel would be marked bad. Keep at least one.")
        self._update(
            recording_id, person, bad_channels=json.dumps([name for name in known if name in channels])
        )
        return self.get(recording_id)

    def set_keep_channels(
        self, recording_id: str, channels: Sequence[str], person: Person
    ) -> StoredRecording:
        """These stay in every later analysis, even where it finds them bad."""
        known = self.get(recording_id).channels
        self._update(recording_id, person, {"keep_channels": [name for name in known if name in channels]})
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
        """Say what a note, or a reference's event type, stands for. This replaces what was said of it."""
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
                raise NotFoundError(_GONE)
            if settings:
                _patch(connection, recording_id, settings)

    def add_demo(self, key: str, person: Person) -> StoredRecording:
        """One of `analysis.synthetic.demos.DEMOS`. Adding it again gives the same recording."""
        from analysis.synthetic.demos import DEMOS

        if key not in DEMOS:
            raise NotFoundError(f"There is no demo {key!r}. Choose one of {', '.join(DEMOS)}.")
        origin = f"demo:{key}"
        return self.from_origin(origin) or self.add_samples(DEMOS[key].recording(), person, origin)

    def add_samples(self, recording: Recording, person: Person, origin: str | None = None) -> StoredRecording:
        """Keep a recording that fits in memory. One with the same `origin` is returned instead, if any."""
        if origin and (found := self.from_origin(origin)):
            return found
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
            place = contents.RecordingLocation(staged, file, tables, server_folder)
            with translating_disk_full():
                stamp, (summary, key) = place.stamp(), place.describe(options)
            size_bytes = sum(path.stat().st_size for path in place.files().values())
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
            # Even deleting a row takes room for the journal, and deleting is how the user makes room.
            self.erase(stored)
            self._delete_rows(stored.id)
        self.erase(stored)

    def _delete_rows(self, recording_id: str) -> None:
        with self._database.transaction() as connection:
            _forget_scores(connection, recording_id)
            connection.execute("DELETE FROM recordings WHERE id = ?", (recording_id,))
            connection.execute("DELETE FROM settings WHERE name = ?", (_SETTING + recording_id,))
            forget_empty_subjects(connection)

    def erase(self, stored: StoredRecording) -> None:
        """Remove all that lies outside the database."""
        shutil.rmtree(self._folder / stored.id, ignore_errors=True)
        shutil.rmtree(self._tables / stored.id, ignore_errors=True)
        self._evict(stored)

    def _evict(self, stored: StoredRecording) -> None:
        if stored.key and self._cache.folder.is_dir():
            try:
                self._cache.evict(stored.key)
            except (OSError, sqlite3.Error):  # what cannot be picked out must still go
                shutil.rmtree(self._cache.folder, ignore_errors=True)


def _patch(connection: sqlite3.Connection, recording_id: str, settings: dict[str, Any]) -> None:
    name = _SETTING + recording_id
    connection.execute("INSERT OR IGNORE INTO settings VALUES (?, '{}')", (name,))
    statement = "UPDATE settings SET value = json_patch(value, ?) WHERE name = ?"
    connection.execute(statement, (json.dumps(settings), name))


def _forget_scores(connection: sqlite3.Connection, recording_id: str) -> None:
    """A study's scores hold each recording's name and times, and a job that is under way would store more."""
    connection.execute(
        "DELETE FROM evaluations WHERE kind = 'study-scores' AND instr(document, ?)", (f'"{recording_id}"',)
    )
    connection.execute(
        """DELETE FROM jobs WHERE kind = 'study-scores' AND json_extract(request, '$.study') = (
        SELECT study_id FROM recordings JOIN subjects ON subjects.id = subject_id WHERE recordings.id = ?)""",
        (recording_id,),
    )


def forget_empty_subjects(connection: sqlite3.Connection) -> None:
    """A person's code goes with their last recording."""
    connection.execute(
        "DELETE FROM subjects WHERE NOT EXISTS (SELECT 1 FROM recordings WHERE subject_id = subjects.id)"
    )


def natural_key(text: str) -> list[Any]:
    """A sort key that puts run-2 before run-10."""
    parts = re.split("([0-9]+)", text.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]
