"""Results as files. None holds anything from a recording's header but its channels and rate."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from analysis.errors import InputError
from analysis.events import Event
from analysis.export import report, tables
from analysis.export.contents import Contents, Note
from analysis.recording import Recording
from analysis.result import Result

__all__ = ["FORMATS", "Format", "Note", "file_name", "render"]


@dataclass(frozen=True)
class Format:
    label: str
    suffix: str  # follows the recording's name
    media_type: str
    write: Callable[[Contents], bytes] = field(repr=False)


FORMATS = {
    "szcore": Format("Seizures (SzCORE TSV)", "_events.tsv", "text/tab-separated-values", tables.szcore),
    "events": Format("Events (CSV)", "_events.csv", "text/csv", tables.events),
    "annotations": Format("Events (MNE annotations)", "_annotations.txt", "text/plain", tables.annotations),
    "segments": Format("Segments (CSV)", "_segments.csv", "text/csv", tables.segments),
    "report": Format("Report (HTML)", "_report.html", "text/html", report.html),
}


def file_name(key: str, stem: str) -> str:
    """What to call an export of the recording `stem`. SzCORE's evaluator pairs X_eeg with X_events.tsv."""
    return (re.sub(r"(?<=.)_i?eeg$", "", stem) if key == "szcore" else stem) + FORMATS[key].suffix


def render(
    key: str,
    result: Result,
    recording: Recording,
    events: Sequence[Event] | None = None,
    notes: Sequence[Note] | None = None,
) -> bytes:
    """One of `FORMATS`. `events` replaces the detected events with reviewed ones, `notes` giving one each."""
    if key not in FORMATS:
        raise InputError(f"There is no export format {key!r}. Choose one of {', '.join(FORMATS)}.")
    events = result.events if events is None else events
    rows = zip(events, [Note()] * len(events) if notes is None else notes, strict=True)
    return FORMATS[key].write(Contents(result, recording, sorted(rows, key=lambda row: row[0].onset_s)))
