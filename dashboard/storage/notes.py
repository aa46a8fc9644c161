"""The notes that reviewers add to a recording. They are stored in its settings, and deleted with it."""

import json
import sqlite3
from dataclasses import dataclass
from typing import Any

from analysis.errors import InputError
from analysis.recording import Annotation
from dashboard.storage.database import Database, NotFoundError, new_id
from dashboard.storage.recording_rows import SETTINGS_PREFIX, StoredRecording, patch_settings
from dashboard.storage.users import Person

_MAX_NOTE_LENGTH = 500


@dataclass(frozen=True)
class TeamNote(Annotation):
    id: str
    created_by: str


class NoteStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, stored: StoredRecording) -> list[TeamNote]:
        """Times are stored in samples, so that a note stays in place when the sampling rate is corrected."""
        rows = self._database.rows("SELECT value FROM settings WHERE name = ?", SETTINGS_PREFIX + stored.id)
        notes = json.loads(rows[0][0]).get("notes", {}) if rows else {}
        return [
            TeamNote(first_sample / stored.rate_hz, n_samples / stored.rate_hz, text, note_id, by)
            for note_id, (first_sample, n_samples, text, by) in notes.items()
        ]

    def add(self, stored: StoredRecording, note: Annotation, person: Person) -> TeamNote:
        text, note_id = " ".join(note.text.split()), new_id()
        if not 0 < len(text) <= _MAX_NOTE_LENGTH:
            raise InputError(f"Write a note of 1 to {_MAX_NOTE_LENGTH} characters.")
        if not (0 <= note.onset_s <= stored.duration_s and 0 <= note.duration_s <= stored.duration_s):
            raise InputError("The note lies outside the recording. Give a time within it.")
        fields = [note.onset_s * stored.rate_hz, note.duration_s * stored.rate_hz, text, person.name]
        with self._database.transaction() as connection:
            _patch(connection, stored.id, {note_id: fields})
        return TeamNote(note.onset_s, note.duration_s, text, note_id, person.name)

    def delete(self, stored: StoredRecording, note_id: str, person: Person) -> None:
        note = next((note for note in self.of(stored) if note.id == note_id), None)
        if note and not person.may_change(note.created_by):
            raise InputError(f"Only {note.created_by}, who wrote this note, or an admin can delete it.")
        with self._database.transaction() as connection:
            _patch(connection, stored.id, {note_id: None})


def _patch(connection: sqlite3.Connection, recording_id: str, notes: dict[str, Any]) -> None:
    if not connection.execute("SELECT 1 FROM recordings WHERE id = ?", (recording_id,)).fetchone():
        raise NotFoundError("This recording was deleted. Choose another from Recordings.")
    patch_settings(connection, recording_id, {"notes": notes})
