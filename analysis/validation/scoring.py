"""Detected seizures against a reference, by SzCORE's event rules as `timescoring` implements them."""

import csv
import math
import re
import statistics
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.events import Event
from analysis.recording import Annotation

Interval = tuple[float, float]  # start and end, in seconds

_SCORING_HZ = 10  # timescoring's own precision
_SHORTEST_S = 0.2  # so that rounding to that precision loses no event
_UNENDED_S = 60.0  # an onset mark with no end stands for a seizure of typical length

# Letters delimit the words, not \b: in "sz_foc_ia" the underscore separates.
_SEIZURE = re.compile(r"(?<![a-z])(seizures?|seiz|sz|ictal|(fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz)(?![a-z])")
_DENIED = re.compile(r"(?<![a-z])(no|non|not|inter|pre|post|peri|without)[\W_]*(an? )?(seiz|sz|ictal)|free")
_END = re.compile(r"(?<![a-z])(end(s|ed)?|offset|off|stop(s|ped)?|over)(?![a-z])")


@dataclass(frozen=True)
class Score:
    """Event-based scores. None means undefined, as sensitivity is where the reference has no seizure."""

    reference_events: int
    found: int
    false_alarms: int
    sensitivity: float | None
    precision: float | None
    f1: float | None
    false_alarms_per_hour: float
    onset_delay_s: float | None  # the median of `onset_delays_s`
    onset_delays_s: tuple[float, ...]  # of each seizure found; negative where the detection comes first

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def reference_from_annotations(annotations: Iterable[Annotation], duration_s: float) -> tuple[Interval, ...]:
    """The seizures that annotations mark, by a duration or by a start and an end mark. Empty if none do."""
    seizures: list[Interval] = []
    unended = False
    for note in sorted(annotations, key=lambda note: note.onset_s):
        text = note.text.lower()
        if not _SEIZURE.search(text) or _DENIED.search(text):
            continue
        # Some systems give every mark a nominal duration of up to a second.
        is_mark = note.duration_s <= 1
        if is_mark and _END.search(text):
            if unended:
                seizures[-1] = (seizures[-1][0], note.onset_s)
            unended = False
        else:
            seizures.append((note.onset_s, note.onset_s + (_UNENDED_S if is_mark else note.duration_s)))
            unended = is_mark
    return _tidy(seizures, duration_s)


def read_szcore(source: str | PathLike[str] | bytes) -> tuple[Interval, ...]:
    """The seizures of a SzCORE events file, given as its path or its content."""
    name = "The reference" if isinstance(source, bytes) else Path(source).name
    try:
        content = source if isinstance(source, bytes) else Path(source).read_bytes()
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        table = csv.DictReader(content.decode(encoding, "replace").splitlines(), delimiter="\t", restval="")
        table.fieldnames = [column.strip() for column in table.fieldnames or ()]
        rows = list(table)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check the path.") from error
    except csv.Error as error:
        raise InputError(f"{name} is not a table of text. Give a SzCORE events file (.tsv).") from error
    if not {"onset", "duration", "eventType"} <= set(table.fieldnames):
        raise InputError(
            f"{name} lacks the tab-separated columns onset, duration and eventType. "
            "Give a SzCORE events file (.tsv)."
        )
    seizures = []
    for number, row in enumerate(rows, start=1):
        if _SEIZURE.match(row["eventType"].strip().lower()):
            onset_s, duration_s = _seconds(row["onset"]), _seconds(row["duration"])
            if onset_s is None or duration_s is None:
                raise InputError(f"{name}, row {number}: give onset and duration in seconds, from 0 up.")
            seizures.append((onset_s, onset_s + duration_s))
    return tuple(sorted(seizures))


def score(events: Iterable[Event], reference: Iterable[Interval], duration_s: float) -> Score:
    """Score the `seizure` events; discharges take no part."""
    from timescoring.annotations import Annotation as Mask
    from timescoring.scoring import EventScoring

    duration_s = max(duration_s, _SHORTEST_S)
    reference = tuple(reference)
    if late := [start_s for start_s, _ in reference if start_s >= duration_s]:
        raise InputError(
            f"The reference has a seizure at {late[0]:g} s, but the recording ends at {duration_s:g} s. "
            "Check that it belongs to this recording."
        )
    detected = _tidy([(e.onset_s, e.end_s) for e in events if e.kind == "seizure"], duration_s)
    length = round(duration_s * _SCORING_HZ)
    rules = EventScoring.Parameters()
    scored = EventScoring(
        Mask(list(_tidy(reference, duration_s)), _SCORING_HZ, length),
        Mask(list(detected), _SCORING_HZ, length),
        rules,
    )
    delays_s, previous_end_s = [], -math.inf
    for start_s, end_s in scored.ref.events:
        hits = [
            a for a, b in detected if a < end_s + rules.toleranceEnd and b > start_s - rules.toleranceStart
        ]
        if hits and start_s > previous_end_s:  # the later parts of a split seizure have no onset
            delays_s.append(round(hits[0] - start_s, 2))
        previous_end_s = end_s
    return Score(
        scored.refTrue,
        scored.tp,
        scored.fp,
        _defined(scored.sensitivity),
        _defined(scored.precision),
        _defined(scored.f1),
        scored.fp / duration_s * 3600,
        statistics.median(delays_s) if delays_s else None,
        tuple(delays_s),
    )


def _tidy(intervals: Iterable[Interval], duration_s: float) -> tuple[Interval, ...]:
    """Sorted, disjoint and inside the recording, which timescoring assumes without checking."""
    tidy: list[Interval] = []
    for start_s, end_s in sorted(intervals):
        if start_s >= duration_s or end_s < 0:
            continue
        start_s = max(min(start_s, duration_s - _SHORTEST_S), 0.0)
        end_s = min(max(end_s, start_s + _SHORTEST_S), duration_s)
        if tidy and start_s <= tidy[-1][1]:
            tidy[-1] = (tidy[-1][0], max(tidy[-1][1], end_s))
        else:
            tidy.append((start_s, end_s))
    return tuple(tidy)


def _seconds(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if 0 <= value < math.inf else None


def _defined(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
