"""How often discharges occur, by electrode and by side."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from analysis.events import Event, Pattern
from analysis.preprocessing.electrodes import crosses_midline, position, side

SIDES = ("Left", "Right", "Midline", "Both sides", "No known place")
_SHARE_OF_A_SIDE = 1 / 3
_ROUNDING_S = 0.001


@dataclass(frozen=True)
class Rate:
    name: str
    count: int
    per_hour: float


def rates_by_electrode(events: Iterable[Event], recorded_s: float) -> list[Rate]:
    """The rate of each leading channel, the highest first. Each discharge counts once."""
    counts = Counter(event.channels[0] for event in events if event.kind == "discharge" and event.channels)
    return [Rate(name, count, 3600 * count / recorded_s) for name, count in counts.most_common()]


def rates_by_side(events: Iterable[Event], recorded_s: float) -> list[Rate]:
    """Rates in the order of `SIDES`. Left and right are both listed if either is, as zero is a finding."""
    counts: Counter[str] = Counter()
    for channels, count in Counter(e.channels for e in events if e.kind == "discharge").items():
        counts[_side_of(channels)] += count
    sided = ("Left", "Right") if counts["Left"] or counts["Right"] else ()
    return [Rate(n, counts[n], 3600 * counts[n] / recorded_s) for n in SIDES if counts[n] or n in sided]


def in_pattern(event: Event, pattern: Pattern) -> bool:
    """Whether the event is a discharge that starts during the pattern."""
    return event.kind == "discharge" and pattern.onset_s - _ROUNDING_S <= event.onset_s < pattern.end_s


def _side_of(channels: tuple[str, ...]) -> str:
    """The leading channel's side, or both if each side has two or more channels, and a third of all."""
    # A pair such as FT9-FT10 cannot tell which of its ends a wave comes from.
    channels = tuple(name for name in channels if not crosses_midline(name))
    sides = Counter(map(side, channels))
    fewer = min(sides["left"], sides["right"])
    if fewer >= max(2, _SHARE_OF_A_SIDE * (sides["left"] + sides["right"])):
        return "Both sides"
    if channels and side(channels[0]) != "middle":
        return side(channels[0]).capitalize()
    return "Midline" if channels and position(channels[0]) else "No known place"
