"""The background of each derivation: its level in each band away from events.

The argument `features` is always derivations × seconds of `seizures.features.FEATURES`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

# The six bands that are compared with a background, each with the bands of `features.BANDS` that it joins.
RISE_BANDS = {
    "drift": ("drift",),
    "delta": ("slow_delta", "delta"),
    "theta": ("slow_theta", "theta"),
    "alpha": ("alpha",),
    "beta": ("slow_beta", "beta"),
    "muscle": ("muscle",),
}
_LEVEL_BANDS = ("slow_delta", "delta", "slow_theta", "theta", "alpha", "slow_beta", "beta")  # 1.5–25 Hz

OWN_BACKGROUND_S = 150  # a recording with this much signal is its own background
_CHUNK_S = 5
_QUIET_QUANTILE = 0.25  # the background lies under the median, since artefacts only ever add power
_LOCAL_REACH_S, _WIDE_REACH_S = 60, 1200
_SHORTEST_SIDE_S = 300  # a shorter side may hold just a seizure and its aftermath
# A far quieter derivation is bridged, and any normal rhythm in it would count as a large rise.
_MOST_OCTAVES_UNDER_HEAD = 1.0


@dataclass(frozen=True)
class Backgrounds:
    """RISE_BANDS × derivations × steps of _CHUNK_S, in log2 µV. `wide` is NaN in too short a recording."""

    local: NDArray[np.float32]
    wide: NDArray[np.float32]

    @classmethod
    def of(cls, features: NDArray, chosen: NDArray | None = None) -> "Backgrounds":
        """The lower quartile of the level in the 2 minutes (local) and the 40 (wide) around each moment.

        Where the 20 minutes before or the 20 after are higher, they give the wide background instead. A
        seizure stands above both, while a lasting change, such as falling asleep or a new gain, does not.

        `chosen` comes from `quiet_levels`, and replaces the wide background wherever it is not NaN.
        """
        chunks = _chunk_levels(features)
        wide = _running_quantile(chunks, _WIDE_REACH_S // _CHUNK_S, stride=24, sides=True)
        wide[:, features["usable"].sum(axis=1) < OWN_BACKGROUND_S] = np.nan
        if chosen is not None:
            wide = np.where(np.isnan(chosen), wide, chosen)
        local = _running_quantile(chunks, _LOCAL_REACH_S // _CHUNK_S, stride=2)
        return cls(_floored_by_head(local), _floored_by_head(wide))

    def during(self, seconds: NDArray[np.intp]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """`local` and `wide` for each of these seconds."""
        return self.local[..., seconds // _CHUNK_S], self.wide[..., seconds // _CHUNK_S]

    def in_band(self, band: str, count: int) -> NDArray[np.float32]:
        """Derivations × seconds: the higher of the two backgrounds in one band."""
        index = list(RISE_BANDS).index(band)
        return np.repeat(np.fmax(self.local[index], self.wide[index]), _CHUNK_S, axis=1)[:, :count]


def quiet_levels(features: NDArray) -> NDArray[np.float32]:
    """RISE_BANDS × derivations × 1: the background of a quiet recording, or NaN with no signal."""
    return quantile(_chunk_levels(features), _QUIET_QUANTILE)[..., None]


def level(features: NDArray | Mapping[str, NDArray], bands: Sequence[str] = _LEVEL_BANDS) -> NDArray:
    """log2 of the RMS in µV over several bands."""
    return np.log2(sum(np.exp2(2 * features[band].astype(np.float32)) for band in bands)) / 2


def quantile(values: NDArray, share: float) -> NDArray:
    """The quantile along the last axis, ignoring NaN and without interpolation. NaN if all are NaN."""
    index = (share * np.isfinite(values).sum(axis=-1, keepdims=True)).astype(int)
    return np.take_along_axis(np.sort(values), index, axis=-1)[..., 0]


def _chunk_levels(features: NDArray) -> NDArray[np.float32]:
    """RISE_BANDS × derivations × chunks: the median of each chunk's usable seconds."""

    def medians(part: NDArray) -> NDArray:
        levels = np.where(part["usable"], [level(part, bands) for bands in RISE_BANDS.values()], np.nan)
        levels = np.pad(levels, ((0, 0), (0, 0), (0, -part.shape[1] % _CHUNK_S)), constant_values=np.nan)
        return quantile(levels.reshape(*levels.shape[:2], -1, _CHUNK_S), 0.5)

    starts = range(0, features.shape[1], _WIDE_REACH_S)  # in parts, which bounds memory
    return np.concatenate([medians(features[:, start : start + _WIDE_REACH_S]) for start in starts], axis=2)


def _running_quantile(chunks: NDArray, reach: int, stride: int, sides: bool = False) -> NDArray[np.float32]:
    """The lower quartile within `reach` chunks, computed every `stride` chunks.

    With `sides`, it is raised to that of the window's earlier or later half.
    """
    count = chunks.shape[2]
    reach, out = min(reach, count), np.empty_like(chunks)
    padded = np.pad(chunks, ((0, 0), (0, 0), (reach, reach + stride)), constant_values=np.nan)
    for band, rows in zip(out, padded, strict=True):  # a band at a time bounds memory
        windows = sliding_window_view(rows, 2 * reach + stride, axis=1)[:, :count:stride]
        quiet = quantile(windows, _QUIET_QUANTILE)
        for side in np.array_split(windows, 2, axis=2) if sides else ():
            enough = np.isfinite(side).sum(axis=2) * _CHUNK_S >= _SHORTEST_SIDE_S
            quiet = np.where(enough, np.fmax(quiet, quantile(side, _QUIET_QUANTILE)), quiet)
        band[:] = np.repeat(quiet, stride, axis=1)[:, :count]
    return out


def _floored_by_head(levels: NDArray) -> NDArray[np.float32]:
    """The levels, raised to within _MOST_OCTAVES_UNDER_HEAD of the median derivation."""
    head = quantile(levels.swapaxes(1, 2), 0.49)[:, None]
    return np.maximum(levels, head - np.float32(_MOST_OCTAVES_UNDER_HEAD))
