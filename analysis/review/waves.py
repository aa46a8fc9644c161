"""The waves around discharges, in one montage and band, centred on their peaks."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.events import Event
from analysis.preprocessing import filters, montage
from analysis.recording import Recording, Samples

BAND_HZ = (1.0, 40.0)
BEFORE_S, AFTER_S = 0.4, 0.6  # of the peak: enough for the background before, and the slow wave after
PEAK_SEARCH_S = 0.6  # the peak is sought in this much of an event, from its onset
SLOWEST_HZ = 50.0  # a slower series holds no spike

_FEWEST_FOR_AVERAGE = 8  # with fewer channels, an average reference copies the spike into all of them
_KEPT_HZ = 200.0  # faster recordings are thinned to about this
_SETTLING_S = 0.5
_LONGEST_MARK_S = 10.0
_SHARP_S = 0.05  # what a Gaussian of this SD smooths away is the sharp part of a wave


@dataclass(frozen=True, eq=False)
class Waves:
    """A recording as the review aids use it: without bad channels, and in average reference if possible."""

    signals: Recording
    averaged: bool

    @classmethod
    def of(cls, recording: Recording, bad_channels: Collection[str] = ()) -> "Waves":
        good = recording.without(list(bad_channels))
        if len(good.channels) >= _FEWEST_FOR_AVERAGE:
            with suppress(InputError):  # bipolar channels stay as they are
                return cls(montage.average(good), True)
        return cls(good, False)

    @property
    def channels(self) -> tuple[str, ...]:
        return self.signals.channels

    @property
    def stride(self) -> int:
        return max(int(self.signals.rate_hz // _KEPT_HZ), 1)

    @property
    def rate_hz(self) -> float:
        return self.signals.rate_hz / self.stride

    @property
    def n_samples(self) -> int:
        return self.signals.n_samples // self.stride

    @property
    def centre(self) -> int:
        """The index of the peak in a wave."""
        return round(BEFORE_S * self.rate_hz)

    @property
    def times_s(self) -> Samples:
        """The times of a wave's samples, from its peak."""
        return np.arange(-self.centre, round(AFTER_S * self.rate_hz) + 1) / self.rate_hz

    @cached_property
    def _sections(self) -> Samples:
        return filters.design(self.rate_hz, *BAND_HZ)

    def read(self, starts: Sequence[int], length: int) -> Samples:
        """Stretches × channels × samples, in µV at `rate_hz`. A missing sample is 0."""
        margin = round(_SETTLING_S * self.rate_hz)
        shape = (len(self.channels), length + 2 * margin, self.stride)
        stretches = np.empty((len(starts), *shape[:2]))
        for stretch, start in zip(stretches, starts, strict=True):
            samples = self.signals.read(
                (start - margin) * self.stride, (start + length + margin) * self.stride
            )
            stretch[:] = samples.reshape(shape).mean(axis=2) if self.stride > 1 else samples
        series = stretches.reshape(-1, shape[1])
        if len(self._sections):
            series = filters.apply(series, self._sections, margin)
        stretches = np.nan_to_num(series, copy=False, posinf=0, neginf=0).reshape(stretches.shape)
        return stretches[..., margin : margin + length]

    def around(self, events: Sequence[Event]) -> tuple[Samples, NDArray[np.intp]]:
        """Events × channels × `times_s`, and each peak's sample.

        An event's peak is where its own channels, or all if it names none, are sharpest.
        """
        length, reach = len(self.times_s), round(PEAK_SEARCH_S * self.rate_hz)
        onsets = [round(event.onset_s * self.rate_hz) for event in events]
        stretches = self.read([onset - self.centre for onset in onsets], length + reach)
        sharp = self.sharp_part(stretches[..., : 2 * self.centre + reach])[..., self.centre :]
        waves, peaks = np.empty((len(events), len(self.channels), length)), np.array(onsets, np.intp)
        for i, event in enumerate(events):
            named = {part for name in event.channels for part in (name, *name.split("-"))}
            rows = [row for row, name in enumerate(self.channels) if name in named] or slice(None)
            within = sharp[i, rows, : round(np.clip(event.duration_s, 0, PEAK_SEARCH_S) * self.rate_hz) + 1]
            lag = int(np.square(within).sum(axis=0).argmax())
            waves[i] = stretches[i, :, lag : lag + length]
            peaks[i] += lag
        return waves, peaks

    def sharp_part(self, samples: Samples) -> Samples:
        """The samples with their slow part removed, by subtracting a Gaussian smoothing."""
        from scipy.ndimage import gaussian_filter1d

        return samples - gaussian_filter1d(samples, _SHARP_S * self.rate_hz, truncate=2.5)

    def leading_channels(self, wave: Samples) -> tuple[str, ...]:
        """The channels with at least half the greatest height of a wave's sharp peak, the highest first."""
        heights = np.abs(self.sharp_part(wave)[:, self.centre])
        return tuple(self.channels[i] for i in np.argsort(-heights) if heights[i] >= heights.max() / 2)

    def sharpest(self, onset_s: float, duration_s: float) -> tuple[Samples, int]:
        """The sharpest wave of a stretch that a reviewer marked, and its peak's sample."""
        starts_s = np.arange(0, np.clip(duration_s, 0.001, _LONGEST_MARK_S), PEAK_SEARCH_S).tolist()
        waves, peaks = self.around([Event(onset_s + s, duration_s - s, "discharge", (), 0) for s in starts_s])
        best = int(np.square(self.sharp_part(waves)[..., self.centre]).sum(axis=1).argmax())
        return waves[best], int(peaks[best])
