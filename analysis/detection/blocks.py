"""Reading a recording in blocks, each held as spectra from which any band can be made at a fixed rate."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from analysis.preprocessing.quality import flat_or_clipped, mains_lines_hz
from analysis.recording import Recording

Floats = NDArray[np.floating]  # float32 in practice, which halves the time

SD_PER_MEDIAN = 1.4826  # of |x|, for Gaussian noise
MARGIN_S = 8  # read on either side: the slowest filter and the widest context fit in it
_PADDED_S = (256, 128, 64)  # lengths to choose from, all quick to transform
_MOST_VALUES = 1 << 21  # raw samples in a block, which bounds memory
_TOP_HZ = 128
_NOTCH_HZ = 1.0  # half the width of each notch
_FLAT_STEP_UV = 0.02  # a mean step between samples below any amplifier's noise
_HUGE_UV = 1e7  # beyond any amplifier's range; keeps squares finite in float32


@dataclass(frozen=True)
class Block:
    """`seconds` of signal from `start_s`, with MARGIN_S more on either side. Every array holds the margins.

    `missing`, `flat` and `clipped` are channels × seconds: the share of samples in that state.
    """

    start_s: int
    seconds: int
    spectra: NDArray[np.complex64]  # channels × frequencies up to _TOP_HZ, without mains
    mains_uv: Floats  # channels × seconds
    missing: Floats
    flat: Floats
    clipped: Floats
    outside: NDArray[np.bool_]  # seconds that reach beyond the recording

    @property
    def padded_s(self) -> int:
        return self.missing.shape[1]

    @property
    def hz(self) -> Floats:
        return np.arange(self.spectra.shape[1], dtype=np.float32) / self.padded_s

    @property
    def inner(self) -> slice:
        """The seconds that are not margin."""
        return slice(MARGIN_S, MARGIN_S + self.seconds)

    def waves(self, spectra: NDArray, gain: Floats, rate_hz: int) -> Floats:
        """Filter rows of spectra by `gain`, and return them as signals at `rate_hz`, margins included."""
        bins = self.padded_s * rate_hz // 2 + 1
        return fft.irfft(spectra[:, :bins] * gain[..., :bins], norm="forward")


def band_gain(hz: Floats, low_hz: float, high_hz: float, order: int = 3) -> Floats:
    """The gain of a Butterworth band-pass run forwards and backwards."""
    hz64 = np.maximum(hz.astype(float), 1e-6)
    detuning = (hz64**2 - low_hz * high_hz) / (hz64 * (high_hz - low_hz))
    gain = 1 / (1 + detuning ** (2 * order))
    return np.where(gain > 1e-9, gain, 0).astype(np.float32)  # denormal numbers are slow


def second_count(recording: Recording) -> int:
    """The number of seconds that screening scores: the rounded duration, and at least 1."""
    return max(round(recording.duration_s), 1)


def plan(recording: Recording) -> list[tuple[int, int]]:
    """(start, length) of each block in seconds. It never depends on the number of threads."""
    per_second = len(recording.channels) * recording.rate_hz
    padded_s = next((s for s in _PADDED_S if s * per_second <= _MOST_VALUES), _PADDED_S[-1])
    total, length = second_count(recording), padded_s - 2 * MARGIN_S
    return [(start, min(length, total - start)) for start in range(0, total, length)]


def read_block(recording: Recording, start_s: int, seconds: int) -> Block:
    """Read a block with its margins, mark its faulty samples, and remove mains interference."""
    padded_s = fft.next_fast_len(seconds + 2 * MARGIN_S, real=True)
    first = round((start_s - MARGIN_S) * recording.rate_hz)
    edges = np.round(np.arange(padded_s + 1) * recording.rate_hz).astype(int)
    samples = recording.read(first, first + edges[-1])

    def share(mask: NDArray) -> Floats:
        if recording.rate_hz % 1 == 0:  # the usual case, and unlike reduceat it releases the GIL
            return mask.reshape(len(mask), padded_s, -1).mean(axis=2, dtype=np.float32)
        return np.add.reduceat(mask, edges[:-1], axis=1, dtype=np.float32) / np.diff(edges).astype(np.float32)

    # Working on first differences joins the two sides of a gap without a jump, and drops any offset.
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(samples, prepend=samples[:, :1]).astype(np.float32)
    absent = ~(np.abs(steps) < _HUGE_UV)
    steps[absent] = 0
    missing = share(absent)
    stuck = share(np.array([flat_or_clipped(row, recording.rate_hz) for row in samples]))
    dead = share(np.abs(steps)) < _FLAT_STEP_UV * 128 / recording.rate_hz * (1 - missing)
    flat, clipped = _flat_and_clipped(stuck, dead)
    spectra = _spectra(steps, padded_s)
    mains_uv = _remove_mains(spectra, padded_s, recording.rate_hz)
    beyond = np.clip((first + edges[1:] - recording.n_samples) / np.diff(edges), 0, 1)
    missing -= np.where(beyond <= 0.5, beyond, 0)  # the last second counts if half of it is there
    outside = (first + edges[:-1] < 0) | (beyond > 0)
    return Block(start_s, seconds, spectra, mains_uv, missing, flat, clipped, outside)


def _flat_and_clipped(stuck: Floats, dead: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """A plateau is flat where it fills a second, or leads into one that it fills. Otherwise it is a clip."""
    full = dead | (stuck > 0.95)
    near = full.copy()
    near[:, 1:] |= full[:, :-1]
    near[:, :-1] |= full[:, 1:]
    return np.where(full, np.float32(1), stuck * near), stuck * ~near


def _spectra(steps: Floats, padded_s: int) -> NDArray[np.complex64]:
    """The spectra of the signals whose first differences are `steps`."""
    length = steps.shape[1]
    spectra = np.zeros((len(steps), padded_s * _TOP_HZ + 1), np.complex64)
    bins = min(spectra.shape[1], length // 2)
    summing = 1 / (1 - np.exp(-2j * math.pi * np.arange(1, bins) / length))
    spectra[:, 1:bins] = fft.rfft(steps, norm="forward")[:, 1:bins] * summing.astype(np.complex64)
    return spectra


def _remove_mains(spectra: NDArray[np.complex64], padded_s: int, rate_hz: float) -> Floats:
    """Notch both mains frequencies and their doubles, in place. Returns how far the hum stood out, in µV."""
    hz = np.arange(spectra.shape[1], dtype=np.float32) / padded_s
    hum_uv = np.zeros((len(spectra), padded_s), np.float32)

    def amplitude(centre_hz: float) -> Floats:
        lowest = round((centre_hz - 0.5) * padded_s)
        part = spectra[:, lowest : lowest + padded_s] * np.hanning(padded_s).astype(np.float32)
        return 2 * np.abs(fft.ifft(part, norm="forward"))

    for mains_hz, seen_hz in mains_lines_hz(rate_hz).items():
        line, beside = amplitude(seen_hz), np.maximum(amplitude(seen_hz - 3), amplitude(seen_hz + 3))
        hum_uv = np.maximum(hum_uv, np.where(line > 4 * beside, line, np.float32(0)))
        for centre_hz in (seen_hz, 2 * mains_hz):
            near = np.flatnonzero(np.abs(hz - centre_hz) < 3 * _NOTCH_HZ)
            spectra[:, near] *= 1 - np.exp(-(((hz[near] - centre_hz) / _NOTCH_HZ) ** 4))
    return hum_uv
