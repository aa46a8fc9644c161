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
    """One kind of export. `FORMATS` holds each under its key.

    Attributes
    ----------
    label : str
        The name that a menu shows.
    suffix : str
        What follows the recording's name in the file's name.
    media_type : str
        The file's MIME type.
    write : callable
        The function that makes the file. Call `render` or `stream` instead.
    holds_signals : bool, default False
        Whether it holds the EEG. It is then as large as the recording, and a bundle omits it unless asked.

    Examples
    --------
    >>> ictoscope.export.FORMATS["events"].media_type
    'text/csv'
    """

    label: str
    suffix: str
    media_type: str
    write: Callable[[Contents], bytes | Iterator[bytes]] = field(repr=False)
    holds_signals: bool = False


FORMATS = {
    "szcore": Format("Seizures (SzCORE TSV)", "_events.tsv", "text/tab-separated-values", tables.szcore),
    "events": Format("Events (CSV)", "_events.csv", "text/csv", tables.events),
    "annotations": Format("Events (MNE annotations)", "_annotations.txt", "text/plain", tables.annotations),
    "segments": Format("Segments (CSV)", "_segments.csv", "text/csv", tables.segments),
    "report": Format("Report (HTML)", "_report.html", "text/html", report.html),
    "edf": Format("EEG with events (EDF+)", "_reviewed.edf", "application/octet-stream", edf.edf, True),
}


def file_name(key: str, stem: str) -> str:
    """Name the file of an export.

    Parameters
    ----------
    key : str
        A key of `FORMATS`.
    stem : str
        The recording's file name, without its extension.

    Returns
    -------
    str
        The stem and the format's suffix. For "szcore" the stem loses a final "_eeg" or "_ieeg", because
        SzCORE's evaluator pairs X_eeg.edf with X_events.tsv.

    Examples
    --------
    >>> ictoscope.export.file_name("szcore", "sub-01_eeg")
    'sub-01_events.tsv'
    """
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
    """Export a result as the bytes of a file.

    Parameters
    ----------
    key : {"szcore", "events", "annotations", "segments", "report", "edf"}
        The format: seizures as SzCORE TSV, events as CSV, events for `mne.read_annotations`, segments as CSV,
        an HTML report, or the EEG with its events as EDF+.
    result : Result
        The analysis to export.
    recording : Recording
        The recording that was analysed.
    events : sequence of Event, optional
        Reviewed events to export instead of the result's own.
    notes : sequence of Note, optional
        The review of each event, in the same order. By default every event is unreviewed.
    clip_s : (float, float), optional
        For "edf", the start and end in seconds of the stretch to keep. The default is the whole recording.
    sign_off : (str, float), optional
        For "report", who signed the recording off, and when, in seconds since 1970 (UTC).
    with_date : bool, default False
        For "szcore", whether to fill in the date and time at which the recording started.

    Returns
    -------
    bytes
        The whole file. Use `stream` for the EDF of a long recording.

    Raises
    ------
    InputError
        If the format does not exist, or the stretch lies outside the recording.

    Examples
    --------
    >>> recording = ictoscope.simulate_eeg()
    >>> table = ictoscope.export.render("szcore", ictoscope.detect(recording), recording)
    >>> table.decode().splitlines()[1].split()[:3]
    ['91.00', '35.00', 'sz']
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
    """Export a result in pieces, so that an EDF need not fit in memory.

    Parameters
    ----------
    key, result, recording, events, notes, clip_s, sign_off, with_date
        As for `render`, with the same defaults.

    Returns
    -------
    iterator of bytes
        The pieces of the file, in order.

    Raises
    ------
    InputError
        As `render` does, and before the first piece.

    Examples
    --------
    >>> recording = ictoscope.simulate_eeg()
    >>> result = ictoscope.detect(recording)
    >>> with open("seizure.edf", "wb") as file:
    ...     file.writelines(ictoscope.export.stream("edf", result, recording, clip_s=(80, 140)))
    >>> ictoscope.read("seizure.edf").duration_s
    60.0
    """
    if key not in FORMATS:
        raise InputError(f"There is no export format {key!r}. Choose one of {', '.join(FORMATS)}.")
    events = result.events if events is None else events
    rows = zip(events, [Note()] * len(events) if notes is None else notes, strict=True)
    in_order = sorted(rows, key=lambda row: row[0].onset_s)
    written = FORMATS[key].write(Contents(result, recording, in_order, clip_s, sign_off, with_date))
    return iter([written]) if isinstance(written, bytes) else written
