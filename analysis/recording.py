"""A recording: EEG channels in µV on one true time axis, read in pieces."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError

Samples = NDArray[np.float64]
# (start, stop, channel indices) -> µV, channels × samples. Called in range, and from several threads.
Loader = Callable[[int, int, Sequence[int]], Samples]
AuxiliaryKind = Literal["ECG", "EOG", "EMG", "photic", "ear"]

UNDATED = datetime(1985, 1, 1)  # EDF's date for a recording that states none
_BLOCK_VALUES = 1 << 21


@dataclass(frozen=True)
class Annotation:
    """A note that the file carries. They never decide an event."""

    onset_s: float
    duration_s: float
    text: str


@dataclass(frozen=True)
class DroppedChannel:
    """A channel of the file that stays out of the analysis, and why."""

    label: str
    reason: str


@dataclass(frozen=True)
class Auxiliary:
    """A channel that is shown beside the EEG and never analysed. `signal` has it on the EEG's time axis.

    Its samples are in µV if it is `calibrated`, and else in the file's own numbers.
    """

    kind: AuxiliaryKind
    signal: "Recording"
    calibrated: bool = True

    @property
    def name(self) -> str:
        return self.signal.channels[0]


@dataclass(frozen=True, eq=False)
class Recording:
    """EEG channels at one rate. Sample i lies at i / rate_hz seconds; a missing sample is NaN.

    `channels` are clean, unique names such as "Fp1", "T3" or "Fp1-F7". `gaps` are the sample ranges
    [start, stop) that every channel lacks. `fingerprint`, where a reader gives one, identifies the content
    and the reading options faster than hashing the samples would.

    `pauses` are the gaps for which the file stores no samples. `started_at` is the local time of the first
    sample, if the file states it; a file that states no date has 1 January 1985, as in EDF.
    """

    channels: tuple[str, ...]
    rate_hz: float
    n_samples: int
    loader: Loader = field(repr=False)
    name: str = "recording"
    gaps: tuple[tuple[int, int], ...] = ()
    annotations: tuple[Annotation, ...] = ()
    warnings: tuple[str, ...] = ()
    dropped: tuple[DroppedChannel, ...] = ()
    unit: str = "µV"  # what the file's numbers were taken to be in; samples are always µV
    synthetic: bool = False
    fingerprint: Callable[[], str] | None = field(default=None, repr=False)
    pauses: tuple[tuple[int, int], ...] = ()
    started_at: datetime | None = field(default=None, repr=False)
    auxiliary: tuple[Auxiliary, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, samples_uv: NDArray, rate_hz: float, channels: Sequence[str] | None = None) -> "Recording":
        """Wrap clean samples (channels × time, or one series) unchecked. Users call `from_array`."""
        data = np.atleast_2d(np.asarray(samples_uv, dtype=np.float64))
        names = tuple(channels) if channels else tuple(f"Ch{i + 1}" for i in range(len(data)))
        return cls(names, float(rate_hz), data.shape[1], lambda a, b, picks: data[list(picks), a:b])

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.rate_hz

    @property
    def dated(self) -> bool:
        """Whether `started_at` holds a true date, and not just a time of day."""
        return self.started_at is not None and self.started_at.date() != UNDATED.date()

    @property
    def recorded_s(self) -> float:
        """The duration less the gaps."""
        return (self.n_samples - sum(stop - start for start, stop in self.gaps)) / self.rate_hz

    def spread_starts(self, length: int, most: int) -> list[int]:
        """Where at most so many pieces of this length start, spread evenly between the gaps."""
        present = self.n_samples - sum(stop - start for start, stop in self.gaps)
        starts = np.linspace(0, max(present - length, 0), min(most, max(present // length, 1))).astype(int)
        for start, stop in self.gaps:
            starts[starts >= start] += stop - start
        return starts.tolist()

    def read(self, start: int = 0, stop: int | None = None, picks: Sequence[int] | None = None) -> Samples:
        """A fresh channels × samples array in µV. Samples beyond either end are NaN."""
        stop = self.n_samples if stop is None else stop
        picks = range(len(self.channels)) if picks is None else picks
        first, last = max(start, 0), min(stop, self.n_samples)
        if (first, last) == (start, stop) and first < last:
            return self.loader(first, last, picks)
        out = np.full((len(picks), max(stop - start, 0)), np.nan)
        if first < last:
            out[:, first - start : last - start] = self.loader(first, last, picks)
        return out

    def crop(self, start_s: float, end_s: float) -> "Recording":
        """The stretch as a recording of its own, whose time starts at 0."""
        first = max(round(start_s * self.rate_hz), 0)
        last = min(round(end_s * self.rate_hz), self.n_samples)
        if last <= first:
            raise InputError(
                f"The stretch {start_s:g}–{end_s:g} s holds nothing of {self.name}, which lasts "
                f"{self.duration_s:g} s. Choose a stretch inside the recording."
            )

        def within(ranges: Sequence[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
            return tuple(
                (max(a, first) - first, min(b, last) - first) for a, b in ranges if a < last and b > first
            )

        return replace(
            self,
            n_samples=last - first,
            loader=lambda a, b, picks: self.loader(a + first, b + first, picks),
            gaps=within(self.gaps),
            pauses=within(self.pauses),
            started_at=self.started_at and self.started_at + timedelta(seconds=first / self.rate_hz),
            auxiliary=tuple(replace(one, signal=one.signal.crop(start_s, end_s)) for one in self.auxiliary),
            annotations=(),
            fingerprint=lambda: f"{self.key}[{first}:{last}]",
        )

    def without(self, channels: Sequence[str]) -> "Recording":
        """The recording less the named channels."""
        kept = [i for i, name in enumerate(self.channels) if name not in channels]
        if len(kept) == len(self.channels):
            return self
        if not kept:
            raise InputError(f"Every channel of {self.name} is marked bad. Keep at least one.")
        return replace(
            self,
            channels=tuple(self.channels[i] for i in kept),
            loader=lambda a, b, picks: self.loader(a, b, [kept[i] for i in picks]),
            fingerprint=lambda: f"{self.key}{kept}",
        )

    @cached_property
    def key(self) -> str:
        """A hash of the content, for cache keys. The file's name plays no part."""
        digest = hashlib.sha256(repr((self.channels, self.rate_hz, self.n_samples)).encode())
        if self.fingerprint:
            digest.update(self.fingerprint().encode())
        else:
            for block in self._blocks():
                digest.update(block.tobytes())
        return digest.hexdigest()

    def deviations_uv(self) -> list[float | None]:
        """Each channel's standard deviation over the whole recording; None for one with no samples."""
        count, mean, squares = np.zeros((3, len(self.channels)))
        for block in self._blocks():
            # Chan's update, which stays exact under a large offset.
            added = np.isfinite(block).sum(axis=1)
            block_mean = np.nansum(block, axis=1) / np.maximum(added, 1)
            share = added / np.maximum(count + added, 1)
            squares += np.nansum(np.square(block - block_mean[:, None]), axis=1)
            squares += np.square(block_mean - mean) * count * share
            mean += (block_mean - mean) * share
            count += added
        return [float(np.sqrt(total / n)) if n else None for total, n in zip(squares, count, strict=True)]

    def _blocks(self) -> Iterator[Samples]:
        step = max(_BLOCK_VALUES // len(self.channels), 1)
        for start in range(0, self.n_samples, step):
            yield self.read(start, min(start + step, self.n_samples))
