"""Labelled EEG in memory, and the ways of cutting, joining and distorting it that training uses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft, signal

from analysis.detection.derivations import combine, contacts_of, derive
from analysis.recording import Recording
from analysis.training.corpus import Clip, Collection

RATE_HZ = 128
# The labels. BURST is spike-wave that is too short for a seizure. From SEIZURE up, a label is ictal.
BURST, UNCERTAIN, NON_ICTAL, SEIZURE, ABSENCE = -2, -1, 0, 1, 2
_FADE_SAMPLES = RATE_HZ // 2


@dataclass(frozen=True, eq=False)
class LabelledEeg:
    """Channels × samples in µV at RATE_HZ, a label for each sample, and the clips that it is made from.

    `spared` names the channels that a simulated seizure is known not to reach.
    """

    channels: tuple[str, ...]
    samples: NDArray[np.float32]
    labels: NDArray[np.int8]
    clips: frozenset[Clip]
    spared: frozenset[str] = frozenset()

    @classmethod
    def of(cls, clip: Clip) -> "LabelledEeg":
        """The clip resampled to RATE_HZ, with its spans as labels."""
        raw, ratio = clip.recording.read(), Fraction(RATE_HZ / clip.recording.rate_hz).limit_denominator(200)
        centred = np.nan_to_num(raw - np.nanmedian(raw, axis=1, keepdims=True))
        samples = signal.resample_poly(centred, *ratio.as_integer_ratio(), axis=1, padtype="line")
        labels = np.zeros(samples.shape[1], np.int8)
        ictal = ABSENCE if clip.collection in (Collection.ROUTINE, Collection.ABSENCE) else SEIZURE
        for label, spans in ((UNCERTAIN, clip.uncertain), (ictal, clip.seizures)):
            for start_s, end_s in spans:
                labels[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)] = label
        return cls(clip.recording.channels, samples.astype(np.float32), labels, frozenset([clip]))

    @property
    def duration_s(self) -> float:
        return len(self.labels) / RATE_HZ

    @property
    def amplitude_uv(self) -> NDArray:
        """A robust SD of each channel, without its drift."""
        steps = self.samples[:, 8::8] - self.samples[:, :-8:8]
        return np.median(np.abs(steps), axis=1) + 1e-3

    def crop(self, start_s: float, end_s: float) -> "LabelledEeg":
        span = slice(max(round(start_s * RATE_HZ), 0), round(end_s * RATE_HZ))
        return replace(self, samples=self.samples[:, span], labels=self.labels[span])

    def random_crop(self, rng: Generator, duration_s: float) -> "LabelledEeg":
        start_s = rng.uniform(0, max(self.duration_s - duration_s, 0))
        return self.crop(start_s, start_s + duration_s)

    def crop_to_label(self, label: int) -> "LabelledEeg":
        """The part from the first sample with this label to the last."""
        at = np.flatnonzero(self.labels == label)
        return self.crop(at[0] / RATE_HZ, (at[-1] + 1) / RATE_HZ)

    def with_channels(self, channels: Sequence[str]) -> "LabelledEeg":
        """These channels in this order, under these spellings."""
        rows = {contacts_of(name): row for row, name in enumerate(self.channels)}
        samples = self.samples[[rows[contacts_of(name)] for name in channels]]
        return replace(self, channels=tuple(channels), samples=samples)

    def derived(self) -> "LabelledEeg":
        """The same EEG in the derivations that screening would form."""
        derivations = derive(self.channels)
        names = tuple(derivation.name for derivation in derivations)
        return replace(self, channels=names, samples=combine(self.samples, derivations))

    def scaled(self, factor: float) -> "LabelledEeg":
        return replace(self, samples=self.samples * np.float32(factor))

    def filtered(self, highpass_hz: float, lowpass_hz: float, tilt: float) -> "LabelledEeg":
        """The same EEG through another recorder's filters, with a gain of frequency to the power `tilt`."""
        count = len(self.labels)
        length = fft.next_fast_len(count + 4 * RATE_HZ, real=True)
        hz = np.maximum(fft.rfftfreq(length, 1 / RATE_HZ), 0.05)
        gain = (np.maximum(hz, 1) / 6) ** tilt / (1 - 1j * highpass_hz / hz) / (1 + (hz / lowpass_hz) ** 8)
        before = (length - count) // 2
        padded = np.pad(self.samples, ((0, 0), (before, length - count - before)), "reflect")
        samples = fft.irfft(fft.rfft(padded) * gain.astype(np.complex64), length)
        return replace(self, samples=samples[:, before : before + count])

    def mixed_with(self, other: "LabelledEeg") -> "LabelledEeg":
        """The sum with another signal, in the channels that both have. A shorter one is repeated."""
        names = shared_channels(self, other)
        own, added = self.with_channels(names), other.with_channels(names).samples
        added = np.pad(added, ((0, 0), (0, max(len(self.labels) - added.shape[1], 0))), "reflect")
        return replace(
            own, samples=own.samples + added[:, : len(self.labels)], clips=self.clips | other.clips
        )

    def followed_by(self, other: "LabelledEeg") -> "LabelledEeg":
        """The two signals in turn with a short cross-fade, in the channels that both have."""
        names = shared_channels(self, other)
        first, second = self.with_channels(names).samples, other.with_channels(names).samples
        second = (
            second
            + (first[:, -_FADE_SAMPLES:].mean(axis=1) - second[:, :_FADE_SAMPLES].mean(axis=1))[:, None]
        )
        share = np.linspace(0, 1, _FADE_SAMPLES, dtype=np.float32)
        join = first[:, -_FADE_SAMPLES:] * (1 - share) + second[:, :_FADE_SAMPLES] * share
        samples = np.hstack([first[:, :-_FADE_SAMPLES], join, second[:, _FADE_SAMPLES:]])
        return LabelledEeg(
            names, samples, np.append(self.labels[:-_FADE_SAMPLES], other.labels), self.clips | other.clips
        )

    def recording(self, rate_hz: float) -> Recording:
        """The samples as a recording. Any other rate than RATE_HZ scales every frequency."""
        return Recording.of(self.samples, rate_hz, self.channels)


def shared_channels(first: LabelledEeg, second: LabelledEeg) -> tuple[str, ...]:
    others = {contacts_of(name) for name in second.channels}
    return tuple(name for name in first.channels if contacts_of(name) in others)
