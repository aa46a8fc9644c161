"""Results as files. None holds anything from a recording's header but its channels and rate, unless asked."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from analysis.errors import InputError
from analysis.events import Event
from analysis.export import edf, report, tables
from analysis.export.contents import Contents, Note
from analysis.recording import Recording
from analysis.result import Result

__all__ = ["FORMATS", "Format", "Note", "file_name", "render", "stream"]


@dataclass(frozen=True)
class Format:
    label: str
    suffix: str  # follows the recording's name
    media_type: str
    write: Callable[[Contents], bytes | Iterator[bytes]] = field(repr=False)
    holds_signals: bool = False  # it is as large as the recording, so a bundle leaves it out unless asked


FORMATS = {
    "szcore": Format("Seizures (SzCORE TSV)", "_events.tsv", "text/tab-separated-values", tables.szcore),
    "events": Format("Events (CSV)", "_events.csv", "text/csv", tables.events),
    "annotations": Format("Events (MNE annotations)", "_annotations.txt", "text/plain", tables.annotations),
    "segments": Format("Segments (CSV)", "_segments.csv", "text/csv", tables.segments),
    "report": Format("Report (HTML)", "_report.html", "text/html", report.html),
    "edf": Format("EEG with events (EDF+)", "_reviewed.edf", "application/octet-stream", edf.edf, True),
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
    *,
    clip_s: tuple[float, float] | None = None,
    sign_off: tuple[str, float] | None = None,
    with_date: bool = False,
) -> bytes:
    """One of `FORMATS`. `events` replaces the detected events with reviewed ones, `notes` giving one each.

    For "edf", `clip_s` is the start and end of the stretch to keep. For "report", `sign_off` is the name of
    who signed the recording off, and when, in seconds since the epoch. For "szcore", `with_date` fills in
    the recording's start.
    """
    return b"".join(
        stream(key, result, recording, events, notes, clip_s=clip_s, sign_off=sign_off, with_date=with_date)
    )


def stream(
    key: str,
    result: Result,
    recording: Recording,
    events: Sequence[Event] | None = None,
    notes: Sequence[Note] | None = None,
    *,
    clip_s: tuple[float, float] | None = None,
    sign_off: tuple[str, float] | None = None,
    with_date: bool = False,
) -> Iterator[bytes]:
    """`render` in pieces, so that an EDF need not fit in memory. Bad input is refused before the first."""
    if key not in FORMATS:
        raise InputError(f"There is no export format {key!r}. Choose one of {', '.join(FORMATS)}.")
    events = result.events if events is None else events
    rows = zip(events, [Note()] * len(events) if notes is None else notes, strict=True)
    in_order = sorted(rows, key=lambda row: row[0].onset_s)
    written = FORMATS[key].write(Contents(result, recording, in_order, clip_s, sign_off, with_date))
    return iter([written]) if isinstance(written, bytes) else written
