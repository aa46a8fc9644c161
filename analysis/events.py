"""What a detector reports."""

from dataclasses import dataclass, replace
from typing import Literal

EventKind = Literal["seizure", "discharge"]


@dataclass(frozen=True)
class Event:
    """A seizure or a brief discharge.

    `channels` come earliest first, and `channel_onsets_s` gives the time at which each joins. `score` lies
    between 0 and 1, and orders events by strength: it is not a probability.
    """

    onset_s: float
    duration_s: float
    kind: EventKind
    channels: tuple[str, ...]
    score: float
    reasons: tuple[str, ...] = ()
    channel_onsets_s: tuple[float, ...] = ()

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    def shifted(self, by_s: float) -> "Event":
        onsets_s = tuple(onset_s + by_s for onset_s in self.channel_onsets_s)
        return replace(self, onset_s=self.onset_s + by_s, channel_onsets_s=onsets_s)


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
