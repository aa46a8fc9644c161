"""What a detector reports."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

EventKind = Literal["seizure", "discharge"]
UNGROUPED = "Ungrouped"  # the family name of the discharges that fit no family


@dataclass(frozen=True)
class Event:
    """A seizure or a brief epileptiform discharge.

    Attributes
    ----------
    onset_s : float
        The start, in seconds from the recording's first sample.
    duration_s : float
        The length in seconds.
    kind : {"seizure", "discharge"}
        The published and dynamics presets call any event of 10 s or more a seizure.
    channels : tuple of str
        The channels or derivations that take part, earliest first.
    score : float
        From 0 to 1. It orders events by strength, and is not a probability.
    reasons : tuple of str, default ()
        The evidence for and against the event, in words.
    channel_onsets_s : tuple of float, default ()
        The time in seconds at which each of `channels` joins.
    family : str or None, default None
        The name of the `Family` of discharges that share this one's field and waveform.

    Examples
    --------
    >>> event = ictoscope.detect(ictoscope.simulate_eeg()).events[0]
    >>> event.kind, round(event.onset_s, 1), event.channels[0]
    ('discharge', 11.3, 'T7')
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
        """The end, in seconds from the recording's first sample."""
        return self.onset_s + self.duration_s

    def shifted(self, by_s: float) -> "Event":
        """Move the event in time.

        Parameters
        ----------
        by_s : float
            The seconds to add to its onset and to each channel's onset.

        Returns
        -------
        Event
            The moved copy.
        """
        onsets_s = tuple(onset_s + by_s for onset_s in self.channel_onsets_s)
        return replace(self, onset_s=self.onset_s + by_s, channel_onsets_s=onsets_s)


@dataclass(frozen=True)
class Family:
    """Discharges that share one field and waveform.

    Attributes
    ----------
    name : str
        The name that its events carry in `Event.family`.
    count : int
        The number of discharges.
    per_hour : float
        Their rate per recorded hour. Gaps do not count as recorded.
    channels : tuple of str
        The channels that most of them reach, commonest first.

    Examples
    --------
    >>> family = ictoscope.detect(ictoscope.simulate_eeg()).families[0]
    >>> family.name, family.count, family.per_hour
    ('T7 spikes', 7, 140.0)
    """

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
    for name, discharges in sorted(members.items(), key=lambda item: -len(item[1])):
        reached = Counter(event.channels[0] for event in discharges)
        reached.update(channel for event in discharges for channel in event.channels)
        usual = [channel for channel, count in reached.most_common() if 2 * count > len(discharges)]
        per_hour = 3600 * len(discharges) / recorded_s
        families.append(Family(name, len(discharges), per_hour, tuple(usual or discharges[0].channels)))
    return tuple(families)


@dataclass(frozen=True)
class Pattern:
    """A run of discharges at a steady rate. Each of its discharges is an `Event` too.

    Attributes
    ----------
    onset_s : float
        The start, in seconds from the recording's first sample.
    duration_s : float
        The length in seconds.
    rate_hz : float
        The number of discharges per second.
    count : int
        The number of discharges.
    channels : tuple of str
        The channels that take part.
    family : str or None
        The name of the discharges' `Family`, if they have one.

    Examples
    --------
    The simulated spikes are isolated, so they form no pattern.

    >>> ictoscope.detect(ictoscope.simulate_eeg()).patterns
    ()
    """

    onset_s: float
    duration_s: float
    rate_hz: float
    count: int
    channels: tuple[str, ...]
    family: str | None

    @property
    def end_s(self) -> float:
        """The end, in seconds from the recording's first sample."""
        return self.onset_s + self.duration_s


@dataclass(frozen=True)
class BadChannel:
    """A channel that the analysis found faulty and left out.

    Attributes
    ----------
    name : str
        The channel's name. Put it in `Parameters.keep_channels` to analyse it all the same.
    reason : str
        The fault, in words.

    Examples
    --------
    >>> import numpy as np
    >>> recording = ictoscope.simulate_eeg(90, 128)
    >>> samples_uv = recording.read()
    >>> samples_uv[3] += 200 * np.sin(2 * np.pi * 50 * np.arange(90 * 128) / 128)  # mains on F3
    >>> result = ictoscope.detect(ictoscope.from_array(samples_uv, 128, recording.channels))
    >>> [channel.name for channel in result.bad_channels]
    ['F3']
    """

    name: str
    reason: str


@dataclass(frozen=True)
class Artefact:
    """A stretch of the recording that is not brain activity.

    Attributes
    ----------
    onset_s : float
        The start, in seconds from the recording's first sample.
    duration_s : float
        The length in seconds.
    kind : {"blink", "muscle", "movement", "pop", "mains", "flat", "clipped"}
        The kind of artefact. A pop is an electrode's sudden jump.
    channels : tuple of str
        The channels or derivations that show it.

    Examples
    --------
    >>> ictoscope.detect(ictoscope.simulate_eeg()).artefacts[0].kind
    'blink'
    """

    onset_s: float
    duration_s: float
    kind: str
    channels: tuple[str, ...]


@dataclass(frozen=True)
class Finding:
    """One line of the evidence behind the verdict on a segment, from `Result.explain`.

    Attributes
    ----------
    name : str
        What was measured.
    text : str
        The measurement, in words and with its unit.
    supports : bool or None, default None
        True if it speaks for an event, False if against one, and None if neither.

    Examples
    --------
    >>> ictoscope.detect(ictoscope.simulate_eeg()).explain(0, 0)[0].name
    'Seizure score'
    """

    name: str
    text: str
    supports: bool | None = None
