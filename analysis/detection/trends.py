"""Trends of a whole recording: each side's spectrogram, and the aEEG and asymmetry computed from it.

Screening measures the spectrogram along with its own evidence. For any other result, `measure` does.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from analysis.detection.derivations import Derivation, combine, derive, mirrors
from analysis.preprocessing.electrodes import side
from analysis.recording import Recording
from analysis.utils.parallel import ordered_map
from analysis.utils.piecewise import reduced

if TYPE_CHECKING:
    from analysis.detection.blocks import Block

VERSION = 1  # for cache keys
STEP_S = 2
HZ = np.arange(1, 49) / STEP_S

# Sides × steps × HZ. A code is 2 × (the density in dB re 1 µV²/Hz − _LOWEST_DB), and 0 means no signal.
Codes = NDArray[np.uint8]

_LOWEST_DB = -50.0
_DENSITY = np.append(0, 10 ** ((np.arange(1, 256) / 2 + _LOWEST_DB) / 10)).astype(np.float32)
_RATE_HZ = 64
_MOST_LOST = 0.1  # of a second's samples
# The gain in power of aEEG's filter: 2–15 Hz, rising by 12 dB a decade, and 1 at 10 Hz.
_AEEG_GAIN = np.where((HZ >= 2) & (HZ <= 15), (HZ / 10) ** 1.2, 0).astype(np.float32)
_AEEG_STEPS = 8  # the fewest over which its margins are taken
_ASYMMETRY_BAND = ((HZ >= 1) & (HZ <= 18)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Trends:
    """Each method summarises the stretches between `edges_s`, and gives NaN where there is no signal."""

    codes: Codes

    @property
    def sides(self) -> tuple[str, ...]:
        return ("left", "right") if len(self.codes) == 2 else ("middle",)

    def spectrogram_db(self, edges_s: NDArray) -> NDArray:
        """Sides × stretches × HZ: the mean of the density in dB re 1 µV²/Hz."""
        first, last = self._steps(edges_s)
        sums = np.array(
            [self.codes[:, a:b].sum(axis=1, dtype=np.int32) for a, b in zip(first, last, strict=True)]
        ).swapaxes(0, 1)
        counts = np.array([reduced(np.add, row, first, last, 0) for row in self._present.astype(np.int32)])
        return sums / np.where(counts, counts, np.nan)[..., None] / 2 + _LOWEST_DB

    def aeeg_uv(self, edges_s: NDArray) -> NDArray:
        """Sides × stretches × (lower, upper) margin: the 10th and 90th percentiles of the amplitude.

        The amplitude is from peak to peak, of a sine with the filtered signal's power.
        """
        first, last = self._steps(edges_s)
        spare = np.maximum(_AEEG_STEPS - (last - first), 0) // 2
        out = np.full((len(self.codes), len(first), 2), np.nan)
        for margins, amplitudes_uv in zip(out, self._amplitudes_uv, strict=True):
            for i, (a, b, more) in enumerate(zip(first, last, spare, strict=True)):
                if amplitudes_uv[a:b].any():
                    near = amplitudes_uv[max(a - more, 0) : b + more]
                    ordered = np.sort(near[near > 0])
                    margins[i] = ordered[len(ordered) // 10], ordered[-1 - len(ordered) // 10]
        return out

    def asymmetry_percent(self, edges_s: NDArray) -> NDArray:
        """The mean of (right − left) / (right + left), of the amplitude at 1–18 Hz. It needs two sides."""
        both, (left, right) = self._present[0] & self._present[1], self._band_uv
        index = np.where(both, right - left, 0) / np.where(both, right + left, 1)
        total, count = (reduced(np.add, x, *self._steps(edges_s), 0) for x in (index, both.astype(np.int32)))
        return 100 * total / np.where(count, count, np.nan)

    def _steps(self, edges_s: NDArray) -> tuple[NDArray, NDArray]:
        """The first step of each stretch, and the step after its last."""
        count = self.codes.shape[1]
        first = np.clip(edges_s[:-1] // STEP_S, 0, count).astype(int)
        return first, np.minimum(np.maximum(edges_s[1:] // STEP_S, first + 1), count).astype(int)

    @cached_property
    def _present(self) -> NDArray[np.bool_]:
        return self.codes[..., 0] > 0

    @cached_property
    def _amplitudes_uv(self) -> NDArray:
        return np.sqrt(8) * self._rms_uv(_AEEG_GAIN)

    @cached_property
    def _band_uv(self) -> NDArray:
        return self._rms_uv(_ASYMMETRY_BAND)

    def _rms_uv(self, gain: NDArray) -> NDArray:
        return np.sqrt([_DENSITY[codes] @ gain / STEP_S for codes in self.codes])


def sides_of(derivations: Sequence[Derivation]) -> list[list[Derivation]]:
    """The derivations of the left side and of the right, or one list of all if none has a counterpart.

    Only those with a counterpart are used, so that a lost channel causes no asymmetry.
    """
    paired = [(d, derivations[i]) for d, i in zip(derivations, mirrors(derivations), strict=True)]
    pairs = [(a, b) for a, b in paired if (side(a.name), side(b.name)) == ("left", "right")]
    return [list(one_side) for one_side in zip(*pairs, strict=True)] or [list(derivations)]


def of_block(block: "Block", sides: Sequence[Sequence[Derivation]]) -> Codes:
    """The mean over each side of the density in a Hann window of STEP_S. Blocks start on a whole step."""
    from scipy import fft

    steps, length = -(-block.seconds // STEP_S), STEP_S * _RATE_HZ
    seconds = slice(block.inner.start, block.inner.start + steps * STEP_S)
    lost = (block.missing + block.flat)[:, seconds].reshape(-1, steps, STEP_S).max(axis=2) > _MOST_LOST
    taper = np.hanning(length).astype(np.float32)
    taper *= np.sqrt(2 / _RATE_HZ / np.square(taper).sum())
    # Without the drift, which would leak through the window's side lobes.
    gain = np.clip(block.hz[: _RATE_HZ * block.padded_s // 2 + 1] / 0.2 - 1, 0, 1)
    codes = np.zeros((len(sides), steps, len(HZ)), np.uint8)
    for out, derivations in zip(codes, sides, strict=True):
        waves = block.waves(combine(block.spectra[:, : len(gain)], derivations), gain, _RATE_HZ)
        frames = waves[:, seconds.start * _RATE_HZ : seconds.stop * _RATE_HZ].reshape(-1, steps, length)
        spectra = fft.rfft(frames * taper)[..., 1 : len(HZ) + 1]
        usable = np.array([~lost[list(d.members)].any(axis=0) for d in derivations], np.float32)
        counts = usable.sum(axis=0)[:, None]
        density = np.einsum("ds,dsf->sf", usable, spectra.real**2 + spectra.imag**2) / np.maximum(counts, 1)
        out[:] = np.clip(np.rint(2 * (10 * np.log10(density + 1e-20) - _LOWEST_DB)), 1, 255) * (counts > 0)
    return codes


def joined(parts: Sequence[Codes]) -> Codes:
    """The codes of consecutive blocks as one array."""
    return np.concatenate(parts, axis=1) if parts else np.zeros((1, 0, len(HZ)), np.uint8)


def measure(recording: Recording) -> Codes:
    """The spectrogram that screening would give."""
    from analysis.detection import blocks

    sides = sides_of(derive(recording.channels))

    def work(span: tuple[int, int]) -> Codes:
        return of_block(blocks.read_block(recording, *span), sides)

    return joined(list(ordered_map(work, blocks.plan(recording))))
