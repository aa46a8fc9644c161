"""What a detector reports."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

EventKind = Literal["seizure", "discharge"]


@dataclass(frozen=True)
class Event:
    """A seizure or a brief discharge.

    `channels` come earliest first, and `channel_onsets_s` gives the time at which each joins. `score` lies
    between 0 and 1, and orders events by strength: it is not a probability. `family` names the group of
    discharges that share this one's field and waveform.
    """

    onset_s: float
    duration_s: float
    kind: EventKind
    channels: tuple[str, ...]
    score: float
    reasons: tuple[str, ...] = ()
    channel_onsets_s: tuple[float, ...] = ()
    family: str | None = None

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    def shifted(self, by_s: float) -> "Event":
        onsets_s = tuple(onset_s + by_s for onset_s in self.channel_onsets_s)
        return replace(self, onset_s=self.onset_s + by_s, channel_onsets_s=onsets_s)


@dataclass(frozen=True)
class Family:
    """Discharges of one field and waveform. `channels` are those that most of them reach, commonest first."""

    name: str
    count: int
    per_hour: float
    channels: tuple[str, ...]


def families_of(events: Iterable[Event], recorded_s: float) -> tuple[Family, ...]:
    """The families that these events name, largest first. `recorded_s` leaves out the recording's gaps."""
    members: dict[str, list[Event]] = {}
    for event in events:
        if event.family:
            members.setdefault(event.family, []).append(event)
    families = []
    for name, own in sorted(members.items(), key=lambda item: -len(item[1])):
        reached = Counter(event.channels[0] for event in own)
        reached.update(channel for event in own for channel in event.channels)
        usual = [channel for channel, count in reached.most_common() if 2 * count > len(own)]
        families.append(Family(name, len(own), 3600 * len(own) / recorded_s, tuple(usual or own[0].channels)))
    return tuple(families)


@dataclass(frozen=True)
class Pattern:
    """A run of discharges at a steady rate. Its `count` discharges are events too."""

    onset_s: float
    duration_s: float
    rate_hz: float
    count: int
    channels: tuple[str, ...]
    family: str | None

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True)
class BadChannel:
    """A channel that the analysis found faulty and left out."""

    name: str
    reason: str


@dataclass(frozen=True)
class Artefact:
    """A stretch that is not brain activity: blink, muscle, movement, pop, mains, flat or clipped."""

    onset_s: float
    duration_s: float
    kind: str
    channels: tuple[str, ...]


@dataclass(frozen=True)
class Finding:
    """One line of the evidence behind a verdict, such as ("Rhythmicity", "0.82 at 4.5 Hz", True)."""

    name: str
    text: str
    supports: bool | None = None  # for an event, against one, or neither
