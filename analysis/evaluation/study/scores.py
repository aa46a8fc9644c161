"""SzCORE's event and sample scores, by recording, by person and in total (Dan et al. 2024).

The rules are those of the szcore-evaluation package. Times are cut down to whole seconds. A person's counts
are summed over their recordings, and the total is the mean over the people for whom a figure is defined. The
one difference is that the rate of false alarms leaves out gaps, of which SzCORE's files have none.
"""

import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from analysis.evaluation.scoring import check_fit, score_intervals
from analysis.events import Event
from analysis.readers.reference.seizures import Interval
from analysis.utils.intervals import merge_intervals

FIGURES = ("sensitivity", "precision", "f1", "false_alarms_per_day")
_DAY_S = 86400


@dataclass(frozen=True)
class Counts:
    """Counts of events, or of seconds for sample scores. They can be added. An undefined figure is None."""

    reference: int = 0
    found: int = 0
    false_alarms: int = 0
    recorded_s: float = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.reference + other.reference,
            self.found + other.found,
            self.false_alarms + other.false_alarms,
            self.recorded_s + other.recorded_s,
        )

    @property
    def sensitivity(self) -> float | None:
        return _ratio(self.found, self.reference)

    @property
    def precision(self) -> float | None:
        return _ratio(self.found, self.found + self.false_alarms)

    @property
    def f1(self) -> float | None:
        return _ratio(2 * self.found, self.found + self.reference + self.false_alarms)

    @property
    def false_alarms_per_day(self) -> float | None:
        return _ratio(self.false_alarms * _DAY_S, self.recorded_s)

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in FIGURES} | asdict(self)


@dataclass(frozen=True)
class SzcoreScores:
    """The scores of one recording, or their sum over several, which keeps no times of errors."""

    event: Counts = Counts()
    sample: Counts = Counts()
    missed_s: tuple[Interval, ...] = field(default=(), compare=False)
    false_alarms_s: tuple[Interval, ...] = field(default=(), compare=False)

    def __add__(self, other: "SzcoreScores") -> "SzcoreScores":
        return SzcoreScores(self.event + other.event, self.sample + other.sample)

    def to_dict(self) -> dict[str, Any]:
        """The event scores, with the sample scores under "sample"."""
        return self.event.to_dict() | {"sample": self.sample.to_dict()}


def score_recording(
    events: Iterable[Event], reference: Iterable[Interval], duration_s: float, gaps_s: Sequence[Interval] = ()
) -> SzcoreScores:
    """The `seizure` events against the reference's seizures, which are given by their start and end."""
    reference = tuple(reference)
    check_fit(reference, duration_s)
    length_s = max(int(round(duration_s, 2)), 1)
    # Rounded as in the exported events file, so that scoring that file gives the same.
    written = [(round(e.onset_s, 2), round(e.duration_s, 2)) for e in events if e.kind == "seizure"]
    detected = _whole_seconds([(onset_s, onset_s + lasts_s) for onset_s, lasts_s in written], length_s)
    marked = _whole_seconds(reference, length_s)
    score = score_intervals(detected, marked, length_s, gaps_s)
    recorded_s = max(length_s - sum(end_s - start_s for start_s, end_s in gaps_s), 1)
    marked_s, detected_s = _length_s(marked), _length_s(detected)
    shared_s = marked_s + detected_s - _length_s(merge_intervals([*marked, *detected]))
    return SzcoreScores(
        Counts(score.reference_events, score.found, score.false_alarms, recorded_s),
        Counts(marked_s, shared_s, detected_s - shared_s, recorded_s),
        score.missed_s,
        score.false_alarms_s,
    )


def by_person(recordings: Iterable[tuple[str, SzcoreScores]]) -> dict[str, SzcoreScores]:
    """The sum for each person, in order of their codes, from each recording's person and scores."""
    people: dict[str, SzcoreScores] = {}
    for person, scores in recordings:
        people[person] = people.get(person, SzcoreScores()) + scores
    return dict(sorted(people.items()))


def total(people: Mapping[str, SzcoreScores]) -> dict[str, Any]:
    """Each event figure's mean and SD (`…_std`) over people, with the summed counts.

    The same for the sample scores stands under "sample", and "pooled" has the figures of the summed counts.
    """
    event, sample = [each.event for each in people.values()], [each.sample for each in people.values()]
    return _over_people(event) | {"people": len(people), "sample": _over_people(sample)}


def _over_people(people: Sequence[Counts]) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for name in FIGURES:
        values = [value for counts in people if (value := getattr(counts, name)) is not None]
        figures[name] = statistics.fmean(values) if values else None
        figures[f"{name}_std"] = statistics.pstdev(values) if values else None
    pooled = sum(people, Counts())
    return figures | asdict(pooled) | {"pooled": {name: getattr(pooled, name) for name in FIGURES}}


def _whole_seconds(intervals: Iterable[Interval], length_s: int) -> list[Interval]:
    cut = ((max(int(start_s), 0), min(int(end_s), length_s)) for start_s, end_s in intervals)
    return merge_intervals(span for span in cut if span[0] < span[1])


def _length_s(intervals: Iterable[Interval]) -> int:
    return round(sum(end_s - start_s for start_s, end_s in intervals))


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
