"""The notes that readers add to a recording. They are kept in its settings, and so are deleted with it."""

import json
import sqlite3
from dataclasses import dataclass
from typing import Any

from analysis.errors import InputError
from analysis.recording import Annotation
from dashboard.storage.database import Database, NotFoundError, new_id
from dashboard.storage.recordings import StoredRecording
from dashboard.storage.users import Person

_SETTING = "recording:"
_LONGEST_NOTE = 500


@dataclass(frozen=True)
class TeamNote(Annotation):
    id: str
    created_by: str


class NoteStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, stored: StoredRecording) -> list[TeamNote]:
        """When the recording's rate is corrected, a note stays with its samples."""
        rows = self._database.rows("SELECT value FROM settings WHERE name = ?", _SETTING + stored.id)
        kept = json.loads(rows[0][0]).get("notes", {}) if rows else {}
        return [
            TeamNote(first / stored.rate_hz, length / stored.rate_hz, text, note_id, by)
            for note_id, (first, length, text, by) in kept.items()
        ]

    def add(self, stored: StoredRecording, note: Annotation, person: Person) -> TeamNote:
        text, note_id = " ".join(note.text.split()), new_id()
        if not 0 < len(text) <= _LONGEST_NOTE:
            raise InputError(f"Write a note of 1 to {_LONGEST_NOTE} characters.")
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
    name = _SETTING + recording_id
    connection.execute("INSERT OR IGNORE INTO settings VALUES (?, '{}')", (name,))
    patch = "UPDATE settings SET value = json_patch(value, ?) WHERE name = ?"
    connection.execute(patch, (json.dumps({"notes": notes}), name))
