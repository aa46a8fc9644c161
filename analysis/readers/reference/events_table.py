"""A table of events to score against: SzCORE's, plain BIDS, or one that a spreadsheet saved."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.reference.note_wording import read_wording
from analysis.readers.reference.seizures import Correction, Interval, Reference, reference_of_rows
from analysis.recording import Annotation

# The names that a column goes by, in lower case and without punctuation or a unit of seconds.
_COLUMNS = {
    "onset": ("onset", "start", "starttime", "onsettime", "begin"),
    "duration": ("duration", "length"),
    "end": ("end", "endtime", "stop", "stoptime", "offset"),
    "type": (
        "eventtype",
        "trialtype",
        "kind",
        "label",
        "type",
        "event",
        "description",
        "annotation",
        "value",
    ),
    "status": ("status",),
    "recording": ("recordingduration",),
}
_MISSING = ("", "n/a", "na", "nan")
_MOST_TITLE_LINES = 30
_DURATION_TOLERANCE_S = 1.5  # writers round to whole seconds, or drop a last partial record


@dataclass(frozen=True)
class EventsTable:
    """The rows as notes whose text is the event type. A row with no duration is a mark."""

    rows: tuple[Annotation, ...]
    recording_duration_s: float | None = None
    warnings: tuple[str, ...] = ()

    def reference(
        self,
        duration_s: float | None = None,
        gaps_s: Sequence[Interval] = (),
        corrections: Sequence[Correction] = (),
    ) -> Reference:
        """Its seizures, with a warning for each sign that it describes another recording than this one."""
        reference = reference_of_rows(self.rows, corrections)
        mismatch = _duration_warnings(self.recording_duration_s, duration_s, gaps_s) if duration_s else []
        return replace(reference, warnings=(*self.warnings, *mismatch, *reference.warnings))


def read_events_table(source: str | PathLike[str] | bytes, name: str = "The reference") -> EventsTable:
    """From a path, or from the content of the file called `name`."""
    if not isinstance(source, bytes):
        name = Path(source).name
        try:
            source = Path(source).read_bytes()
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}. Check the path.") from error
    records = _records(_decoded(source).splitlines(), name)
    numbers = [
        cell for row in records for key in ("onset", "duration", "end", "recording") for cell in row[key]
    ]
    decimal_comma = not any("." in cell.rpartition(",")[2] for cell in numbers)
    commas = [cell for cell in numbers if "," in cell]
    warnings = [] if records else [f"{name} has no rows, so it is taken to say that there is no seizure."]
    if decimal_comma and commas and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for cell in commas):
        warnings.append(f"The commas of {name}, as in {commas[0]}, were taken as decimal commas.")

    rows, lengths_s = [], []
    for number, row in enumerate(records, start=1):
        cells = {key: row[key][0] for key in ("onset", "duration", "end", "recording") if row[key]}
        seconds = {key: _seconds(cell, decimal_comma) for key, cell in cells.items()}
        text = next(filter(read_wording, row["type"]), row["type"][0] if row["type"] else "n/a")
        onset_s = seconds.get("onset", math.nan)
        duration_s = seconds.get("duration", seconds.get("end", onset_s) - onset_s)
        lengths_s.append(seconds.get("recording", math.nan))
        if row["status"] == ["rejected"]:  # in Ictoscope's own table of reviewed events
            continue
        if onset_s >= 0 and duration_s >= 0:
            rows.append(Annotation(onset_s, duration_s, text))
        elif (read_wording(text) or ("none",))[0] != "none":
            given = ", ".join(f"{key} “{cell[:20]}”" for key, cell in cells.items() if key != "recording")
            raise InputError(
                f"{name}, row {number} has {given or 'no times'}: "
                "give onset and duration in seconds, from 0 up."
            )
        else:  # its type may still be an unknown one, which must be reported
            rows.append(Annotation(onset_s if onset_s >= 0 else 0.0, 0.0, text))
    return EventsTable(tuple(rows), next((s for s in lengths_s if s > 0), None), tuple(warnings))


def _decoded(content: bytes) -> str:
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return content.decode("utf-16", "replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _records(lines: Sequence[str], name: str) -> list[dict[str, list[str]]]:
    """For each row and each of `_COLUMNS`, the cells that hold something."""
    try:
        for skipped, line in enumerate(lines[:_MOST_TITLE_LINES]):
            for delimiter in "\t,;|":
                header = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
                places = _column_indices(header)
                if places["onset"] and places["type"] and (places["duration"] or places["end"]):
                    body = (line for line in lines[skipped + 1 :] if not line.startswith("#"))
                    rows = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
                    filled = [row for row in rows if "".join(row).strip() and row != header]
                    return [_record(row, n, places, len(header), name) for n, row in enumerate(filled, 1)]
    except csv.Error as error:
        raise InputError(f"{name} is not a table of text. Give a SzCORE events file (.tsv).") from error
    raise InputError(
        f"{name} lacks the columns onset, duration and eventType (or trial_type), with times in seconds. "
        "Give a SzCORE or BIDS events file (.tsv)."
    )


def _column_indices(header: Sequence[str]) -> dict[str, list[int]]:
    names = [re.sub(r"[^a-z]+(in )?(s|secs?|seconds)\W*$|[^a-z]", "", cell.lower()) for cell in header]
    return {key: [names.index(a) for a in aliases if a in names] for key, aliases in _COLUMNS.items()}


def _record(
    row: Sequence[str], number: int, places: dict[str, list[int]], width: int, name: str
) -> dict[str, list[str]]:
    if "".join(row[width:]).strip() or len(row) <= min(places["type"]):
        raise InputError(
            f"{name}, row {number} has {len(row)} cells under {width} headings. Separate its cells as the "
            "headings are, and use a decimal point if that is by commas."
        )
    cells = {key: [row[i].strip() for i in columns if i < len(row)] for key, columns in places.items()}
    return {key: [cell for cell in own if cell.lower() not in _MISSING] for key, own in cells.items()}


def _seconds(cell: str, decimal_comma: bool) -> float:
    """NaN for what is no finite number."""
    text = re.sub(r"[\s']|s$", "", cell)
    if "," in text:
        groups_thousands = not decimal_comma and re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d*)?", text)
        text = text.replace(",", "") if groups_thousands else text.replace(".", "").replace(",", ".")
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _duration_warnings(stated_s: float | None, duration_s: float, gaps_s: Sequence[Interval]) -> list[str]:
    if stated_s is None or abs(stated_s - duration_s) <= _DURATION_TOLERANCE_S:
        return []
    recorded_s = duration_s - sum(end_s - start_s for start_s, end_s in gaps_s)
    advice = "Check that it belongs to this recording."
    if abs(stated_s - recorded_s) <= _DURATION_TOLERANCE_S:
        advice = "That is its length without the gaps: check that the reference's times include them."
    return [
        f"The reference's recordingDuration is {stated_s:g} s, but the recording lasts {duration_s:g} s. "
        + advice
    ]
