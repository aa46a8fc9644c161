"""The average wave of a group of discharges, and the voltages over the head at its peak."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.events import Event
from analysis.preprocessing.electrodes import electrodes_of
from analysis.recording import Samples
from analysis.review.waves import Waves

MOST_AVERAGED = 150  # more members would not change the picture
_SINGLES = 25
_JITTER_S = 0.05
_COMPARED_S = 0.1  # on either side of the peak
_FEWEST_MAPPED = 6


@dataclass(frozen=True, eq=False)
class Average:
    """`mean_uv` is channels × `times_s`, and `singles_uv` holds some of the `count` waves behind it."""

    channels: tuple[str, ...]
    times_s: Samples
    mean_uv: Samples
    singles_uv: NDArray[np.float32]
    count: int
    leading: tuple[int, ...]  # the channels by the height of their peak, the highest first
    peak: int  # the index in `times_s`

    @property
    def voltages_uv(self) -> dict[str, float]:
        """Each electrode's voltage at the peak."""
        return voltages_uv(self.channels, self.mean_uv[:, self.peak])


def voltages_uv(channels: Sequence[str], values_uv: Samples) -> dict[str, float]:
    """Each scalp electrode's voltage, from a value for each channel; empty if too few for a map.

    Bipolar channels give the least-squares potentials, with a mean of zero in each connected chain.
    """
    pairs = [electrodes_of(name) for name in channels]
    electrodes = list(dict.fromkeys(name for pair in pairs for name in pair))
    if len(electrodes) < _FEWEST_MAPPED:
        return {}
    incidence = np.zeros((len(pairs), len(electrodes)))
    for row, pair in zip(incidence, pairs, strict=True):
        for name, sign in zip(pair, (1, -1), strict=False):
            row[electrodes.index(name)] += sign
    potentials_uv = np.linalg.pinv(incidence) @ values_uv
    # In the recording's own spelling, which may be the old T3 for T7.
    own = {electrodes_of(part): part for name in channels for part in name.split(" ")[0].split("-")}
    return {own.get((name,), name): uv for name, uv in zip(electrodes, potentials_uv.tolist(), strict=True)}


def average_of(waves: Waves, events: Sequence[Event], most: int = MOST_AVERAGED) -> Average:
    """The average of up to `most` events spread over the list, aligned by Woody's method (1967)."""
    chosen = [events[i] for i in _evenly_spaced(len(events), most)]
    singles, peaks = waves.around(chosen)
    sharp, centre = waves.sharp_part(singles), waves.centre
    jitter, half = round(_JITTER_S * waves.rate_hz), round(_COMPARED_S * waves.rate_hz)
    middle = sharp[..., centre - half - jitter : centre + half + jitter + 1]
    shifted = np.lib.stride_tricks.sliding_window_view(middle, 2 * half + 1, axis=2)
    lags = np.full(len(chosen), jitter)
    for _ in range(3):
        template = np.median(shifted[np.arange(len(chosen)), :, lags], axis=0)
        lags = np.einsum("eclt,ct->el", shifted, template).argmax(axis=1)
    singles = waves.read((peaks + lags - jitter - centre).tolist(), len(waves.times_s))
    mean = singles.mean(axis=0)
    near = np.abs(waves.sharp_part(mean)[:, centre - jitter : centre + jitter + 1])
    peak = int(near.max(axis=0).argmax())
    leading = tuple(np.argsort(-near[:, peak]).tolist())
    peak += centre - jitter
    times_s = waves.times_s - waves.times_s[peak]
    kept = singles[_evenly_spaced(len(chosen), _SINGLES)].astype(np.float32)
    return Average(waves.channels, times_s, mean, kept, len(chosen), leading, peak)


def _evenly_spaced(count: int, most: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()
