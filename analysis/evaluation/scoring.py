"""Detected seizures against a reference, by SzCORE's event rules as `timescoring` implements them."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.events import Event
from analysis.readers.reference.events_table import read_events_table
from analysis.readers.reference.seizures import Interval, Reference, reference_of_notes
from analysis.recording import Annotation
from analysis.utils.intervals import merge_intervals
from analysis.utils.wording import listed

_SCORING_HZ = 10  # timescoring's own precision
_SHORTEST_S = 0.2  # so that rounding to that precision loses no event


@dataclass(frozen=True)
class Score:
    """Event-based scores. None means undefined, as sensitivity is where the reference has no seizure."""

    reference_events: int
    found: int
    false_alarms: int
    sensitivity: float | None
    precision: float | None
    f1: float | None
    false_alarms_per_hour: float  # of recorded signal
    onset_delay_s: float | None  # the median of `onset_delays_s`
    onset_delays_s: tuple[float, ...]  # of each seizure found; negative where the detection comes first
    missed_s: tuple[Interval, ...] = ()  # reference events, as the rules merge and split them
    false_alarms_s: tuple[Interval, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def reference_from_annotations(annotations: Iterable[Annotation], duration_s: float) -> tuple[Interval, ...]:
    """The seizures that annotations mark, by a duration or by a start and an end mark. Empty if none do."""
    return reference_of_notes(annotations, duration_s).seizures


def read_szcore(source: str | PathLike[str] | bytes) -> tuple[Interval, ...]:
    """The seizures of a SzCORE or BIDS events file, given as its path or its content."""
    return scorable(read_events_table(source).reference(), "Call its seizures sz, and the rest bckg.")


def scorable(reference: Reference, remedy: str) -> tuple[Interval, ...]:
    """The reference's seizures. With none, unknown event types are refused, since they may be seizures."""
    if not reference.seizures and (unknown := reference.unknown_types):
        names = listed([f"“{text[:40]}”" for text in unknown])
        raise InputError(
            f"The reference names no seizure, but has event types that are unknown: {names}. {remedy}"
        )
    return reference.seizures


def score(
    events: Iterable[Event], reference: Iterable[Interval], duration_s: float, gaps_s: Sequence[Interval] = ()
) -> Score:
    """Score the `seizure` events; discharges take no part. The rate of false alarms leaves out `gaps_s`."""
    detected = [(event.onset_s, event.end_s) for event in events if event.kind == "seizure"]
    return score_intervals(detected, reference, duration_s, gaps_s)


def score_intervals(
    detected: Iterable[Interval],
    reference: Iterable[Interval],
    duration_s: float,
    gaps_s: Sequence[Interval] = (),
) -> Score:
    """`score`, for detections given by their start and end."""
    from timescoring.annotations import Annotation as Mask
    from timescoring.scoring import EventScoring

    duration_s = max(duration_s, _SHORTEST_S)
    recorded_s = max(duration_s - sum(end_s - start_s for start_s, end_s in gaps_s), _SHORTEST_S)
    reference = tuple(reference)
    check_fit(reference, duration_s)
    detected = _disjoint(detected, duration_s)
    length = round(duration_s * _SCORING_HZ)
    rules = EventScoring.Parameters()
    scored = EventScoring(
        Mask(list(_disjoint(reference, duration_s)), _SCORING_HZ, length),
        Mask(list(detected), _SCORING_HZ, length),
        rules,
    )
    delays_s, missed_s, previous_end_s = [], [], -math.inf
    for start_s, end_s in scored.ref.events:
        hits = [
            a for a, b in detected if a < end_s + rules.toleranceEnd and b > start_s - rules.toleranceStart
        ]
        if not _any_between(scored.hyp.mask, start_s - rules.toleranceStart, end_s + rules.toleranceEnd):
            missed_s.append((start_s, end_s))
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
        scored.fp / recorded_s * 3600,
        statistics.median(delays_s) if delays_s else None,
        tuple(delays_s),
        tuple(missed_s),
        tuple(span for span in scored.hyp.events if not _any_between(scored.tpMask, *span)),
    )


def check_fit(reference: Iterable[Interval], duration_s: float) -> None:
    """Refuse a reference that cannot be this recording's."""
    if late := [start_s for start_s, _ in reference if start_s >= duration_s]:
        raise InputError(
            f"The reference has a seizure at {late[0]:g} s, but the recording ends at {duration_s:g} s. "
            "Check that it belongs to this recording."
        )


def _any_between(mask: NDArray[np.bool_], start_s: float, end_s: float) -> bool:
    return bool(mask[round(max(start_s, 0) * _SCORING_HZ) : round(end_s * _SCORING_HZ)].any())


def _disjoint(intervals: Iterable[Interval], duration_s: float) -> tuple[Interval, ...]:
    """The intervals sorted, disjoint and inside the recording, as timescoring assumes without checking."""
    inside = []
    for start_s, end_s in intervals:
        if start_s < duration_s and end_s >= 0:
            start_s = max(min(start_s, duration_s - _SHORTEST_S), 0.0)
            inside.append((start_s, min(max(end_s, start_s + _SHORTEST_S), duration_s)))
    return tuple(merge_intervals(inside))


def _defined(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
