"""A recording as the database describes it."""

import json
import sqlite3
from dataclasses import dataclass, field
from typing import Any

from analysis.readers import ReadOptions
from analysis.readers.reference.events_table import EventsTable
from analysis.readers.reference.seizures import Correction, Interval
from analysis.recording import Annotation

# A recording's fields that have no column are one JSON object in the settings table, under this and its id.
SETTINGS_PREFIX = "recording:"


@dataclass(frozen=True)
class ReferenceFile:
    """A supplied events file. `seizures` are (start, end) in seconds, as read before any correction."""

    name: str
    seizures: tuple[tuple[float, float], ...]
    created_by: str
    created_at: float


@dataclass(frozen=True)
class StoredRecording:
    """What the database knows about a recording, which is enough to list it without opening its file.

    While `question` is set, the file cannot be read as it stands: `RecordingStore.set_options` answers it.
    """

    id: str
    name: str
    file: str | None  # the main file, within the recording's folder; None if it came as samples
    size_bytes: int
    origin: str | None  # such as "demo:eeg"; None for an upload
    options: dict[str, Any]  # `ReadOptions.to_dict()`
    key: str  # a hash of the content, which changes exactly when the samples do
    bad_channels: tuple[str, ...]
    reference: ReferenceFile | None
    created_by: str
    created_at: float
    changed_by: str | None
    changed_at: float | None
    keep_channels: tuple[str, ...] = ()  # analysed even if a run finds them bad
    note_corrections: tuple[Correction, ...] = ()
    reference_table: EventsTable | None = field(default=None, repr=False)  # if its rows were kept
    question: str = ""
    question_field: str = ""  # the field of `ReadOptions` that answers it
    question_choices: tuple[str, ...] = ()
    rate_hz: float = 0.0
    duration_s: float = 0.0
    channels: tuple[str, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    synthetic: bool = False
    subject_id: str | None = None  # a recording has a person and a study, or neither
    subject: str = ""  # the person's code
    study_id: str | None = None
    study: str = ""  # its name
    server_folder: str | None = None  # where `file` lies, if it was added without copying
    stamp: str = field(default="", repr=False)  # `RecordingLocation.stamp` when the key was computed
    reread: str = ""  # a notice, if a changed file or a new release has changed its samples
    noted_seizures_s: tuple[Interval, ...] | None = None  # in its own notes, uncorrected; None until read

    @property
    def ready(self) -> bool:
        return not self.question

    def read_options(self) -> ReadOptions:
        return ReadOptions.from_dict(self.options)


def recording_from_row(row: sqlite3.Row) -> StoredRecording:
    values = dict(row)
    summary: dict[str, Any] = {
        k: tuple(v) if isinstance(v, list) else v for k, v in json.loads(values.pop("summary")).items()
    }
    marked = json.loads(row["bad_channels"])
    values["bad_channels"] = tuple(name for name in summary.get("channels", ()) if name in marked)
    values["options"] = json.loads(row["options"])
    if row["reference"]:
        name, seizures, by, at = json.loads(row["reference"])
        values["reference"] = ReferenceFile(name, tuple((start, end) for start, end in seizures), by, at)
    settings = json.loads(values.pop("settings") or "{}")
    values["reread"] = settings.get("reread", "")
    if noted := summary.get("noted_seizures_s"):
        summary["noted_seizures_s"] = tuple((start, end) for start, end in noted)
    kept = settings.get("keep_channels", ())
    values["keep_channels"] = tuple(name for name in summary.get("channels", ()) if name in kept)
    values["note_corrections"] = tuple(Correction(*fields) for fields in settings.get("note_corrections", ()))
    if table := settings.get("reference_table"):
        rows, duration_s, warnings = table
        values["reference_table"] = EventsTable(
            tuple(Annotation(*r) for r in rows), duration_s, tuple(warnings)
        )
    return StoredRecording(**values, **summary)


def patch_settings(connection: sqlite3.Connection, recording_id: str, settings: dict[str, Any]) -> None:
    """Merge these into the recording's settings. A value of None removes its entry."""
    name = SETTINGS_PREFIX + recording_id
    connection.execute("INSERT OR IGNORE INTO settings VALUES (?, '{}')", (name,))
    statement = "UPDATE settings SET value = json_patch(value, ?) WHERE name = ?"
    connection.execute(statement, (json.dumps(settings), name))
