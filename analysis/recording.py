"""A recording: EEG channels in µV on one true time axis, read in pieces."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.errors import InputError

Samples = NDArray[np.float64]
# Takes (start, stop, channel indices) and returns channels × samples in µV. It is only asked for samples
# within the recording, and must be safe to call from several threads.
Loader = Callable[[int, int, Sequence[int]], Samples]
AuxiliaryKind = Literal["ECG", "EOG", "EMG", "photic", "ear"]

UNDATED = datetime(1985, 1, 1)  # EDF's date for a recording that states none
_BLOCK_VALUES = 1 << 21


@dataclass(frozen=True)
class Annotation:
    """A note that the file carries. Annotations never decide an event.

    Attributes
    ----------
    onset_s : float
        The start, in seconds from the recording's first sample.
    duration_s : float
        The length in seconds, or 0 for a moment.
    text : str
        The note as the file has it.

    Examples
    --------
    >>> [note for note in ictoscope.simulate_eeg().annotations if note.duration_s > 1]
    [Annotation(onset_s=90.0, duration_s=36.0, text='seizure (synthetic)')]
    """

    onset_s: float
    duration_s: float
    text: str


@dataclass(frozen=True)
class DroppedChannel:
    """A channel of the file that is left out of the recording.

    Attributes
    ----------
    label : str
        The channel's label in the file.
    reason : str
        Why it is left out.

    Examples
    --------
    >>> samples_uv = ictoscope.simulate_eeg().read(picks=[0, 1])
    >>> ictoscope.from_array(samples_uv, 256, ["Fp1", "Fp2"], drop="Fp2").dropped[0].label
    'Fp2'
    """

    label: str
    reason: str


@dataclass(frozen=True)
class Auxiliary:
    """A channel that is shown beside the EEG and never analysed.

    Attributes
    ----------
    kind : {"ECG", "EOG", "EMG", "photic", "ear"}
        What the channel records.
    signal : Recording
        The one channel, on the EEG's time axis.
    calibrated : bool, default True
        Whether its samples are in µV. If not, they are the file's own numbers.

    Examples
    --------
    >>> samples_uv = ictoscope.simulate_eeg().read(picks=[0, 1, 2])
    >>> recording = ictoscope.from_array(samples_uv, 256, ["Fp1", "Fp2", "ECG"])
    >>> recording.channels, recording.auxiliary[0].kind
    (('Fp1', 'Fp2'), 'ECG')
    """

    kind: AuxiliaryKind
    signal: "Recording"
    calibrated: bool = True

    @property
    def name(self) -> str:
        """The channel's name."""
        return self.signal.channels[0]


@dataclass(frozen=True, eq=False)
class Recording:
    """EEG channels at one sampling rate, whose samples are read on demand.

    Get one from `ictoscope.read`, `from_mne`, `from_array` or `simulate_eeg`. Sample i lies at i / `rate_hz`
    seconds, even after a pause in the recording, and a missing sample is NaN.

    Attributes
    ----------
    channels : tuple of str
        Clean, unique names such as "Fp1", "T3" or "Fp1-F7".
    rate_hz : float
        The sampling rate in Hz.
    n_samples : int
        The number of samples in each channel, gaps included.
    loader : callable
        The reader's function from (start, stop, channel indices) to samples. Call `read` instead.
    name : str, default "recording"
        The file's name, for messages.
    gaps : tuple of (int, int), default ()
        The sample ranges [start, stop) that every channel lacks.
    annotations : tuple of Annotation, default ()
        The notes that the file carries.
    warnings : tuple of str, default ()
        What the reader assumed, repaired or left out.
    dropped : tuple of DroppedChannel, default ()
        The file's channels that are not among `channels`.
    unit : str, default "µV"
        The unit that the file's numbers were taken to be in. Samples are always converted to µV.
    synthetic : bool, default False
        Whether this is a simulation.
    fingerprint : callable or None, default None
        Identifies the content and the reading options faster than hashing the samples would.
    pauses : tuple of (int, int), default ()
        Those of the `gaps` for which the file stores no samples.
    started_at : datetime or None, default None
        The local time of the first sample. A file with a time but no date has 1 January 1985, as in EDF.
    auxiliary : tuple of Auxiliary, default ()
        The ECG, EOG and similar channels.

    Examples
    --------
    >>> recording = ictoscope.simulate_eeg()
    >>> len(recording.channels), recording.rate_hz, recording.duration_s
    (19, 256.0, 180.0)
    >>> recording.crop(90, 100).read().shape
    (19, 2560)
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
    unit: str = "µV"
    synthetic: bool = False
    fingerprint: Callable[[], str] | None = field(default=None, repr=False)
    pauses: tuple[tuple[int, int], ...] = ()
    started_at: datetime | None = field(default=None, repr=False)
    auxiliary: tuple[Auxiliary, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, samples_uv: ArrayLike, rate_hz: float, channels: Sequence[str] | None = None) -> "Recording":
        """Wrap samples in a recording without any check. Prefer `ictoscope.from_array`, which checks them.

        Parameters
        ----------
        samples_uv : array_like
            One series, or channels × samples, in µV.
        rate_hz : float
            The sampling rate in Hz.
        channels : sequence of str, optional
            The channels' names. The default is "Ch1", "Ch2" and so on.

        Returns
        -------
        Recording
            A recording of those samples.
        """
        data = np.atleast_2d(np.asarray(samples_uv, dtype=np.float64))
        names = tuple(channels) if channels else tuple(f"Ch{i + 1}" for i in range(len(data)))
        return cls(names, float(rate_hz), data.shape[1], lambda a, b, picks: data[list(picks), a:b])

    @property
    def duration_s(self) -> float:
        """The length in seconds, gaps included."""
        return self.n_samples / self.rate_hz

    @property
    def dated(self) -> bool:
        """Whether `started_at` holds a true date, and not just a time of day."""
        return self.started_at is not None and self.started_at.date() != UNDATED.date()

    @property
    def recorded_s(self) -> float:
        """The length in seconds, less the gaps."""
        return (self.n_samples - sum(stop - start for start, stop in self.gaps)) / self.rate_hz

    def spread_starts(self, length: int, most: int) -> list[int]:
        """Spread pieces of equal length evenly over the time outside the gaps.

        Parameters
        ----------
        length : int
            The number of samples in a piece.
        most : int
            The largest number of pieces.

        Returns
        -------
        list of int
            The first sample of each piece.
        """
        present = self.n_samples - sum(stop - start for start, stop in self.gaps)
        starts = np.linspace(0, max(present - length, 0), min(most, max(present // length, 1))).astype(int)
        for start, stop in self.gaps:
            starts[starts >= start] += stop - start
        return starts.tolist()

    def read(self, start: int = 0, stop: int | None = None, picks: Sequence[int] | None = None) -> Samples:
        """Read samples into memory.

        Parameters
        ----------
        start : int, default 0
            The first sample.
        stop : int, optional
            The sample after the last. The default is the end of the recording.
        picks : sequence of int, optional
            The indices of the channels to read. The default is all of them.

        Returns
        -------
        ndarray
            A new array of channels × samples in µV, with NaN in gaps and beyond either end.
        """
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
        """Cut out a stretch, without reading its samples.

        Parameters
        ----------
        start_s, end_s : float
            The start and end in seconds. They are limited to the recording.

        Returns
        -------
        Recording
            The stretch, without annotations. Its time starts at 0.

        Raises
        ------
        InputError
            If the stretch holds no sample.
        """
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
        """Leave out some channels.

        Parameters
        ----------
        channels : sequence of str
            Their names. A name that the recording lacks is ignored.

        Returns
        -------
        Recording
            The other channels.

        Raises
        ------
        InputError
            If no channel would be left.
        """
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
        """Measure each channel's standard deviation. This reads the whole recording, in blocks.

        Returns
        -------
        list of float or None
            The standard deviations in µV, with None for a channel that has no samples.
        """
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
