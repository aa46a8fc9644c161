"""The level that each derivation has when nothing happens, from rows of `seizures.features.FEATURES`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

# The wider bands whose rise over a background counts.
RISING = {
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
_QUIET = 0.25  # the quantile that is taken as background: under the median, since artefacts only ever add
_LOCAL_REACH_S, _WIDE_REACH_S = 60, 1200
_SHORTEST_SIDE_S = 300  # less may be just a seizure and its aftermath
_UNDER_HEAD = 1.0  # octaves. A far quieter pair is bridged, and any normal rhythm would tower over it


@dataclass(frozen=True)
class Backgrounds:
    """RISING × derivations × steps of _CHUNK_S, in log2 µV. `wide` is NaN where there is no background."""

    local: NDArray[np.float32]
    wide: NDArray[np.float32]

    @classmethod
    def of(cls, features: NDArray, named: NDArray | None = None) -> "Backgrounds":
        """The quiet level of the two minutes around each moment, and of the forty minutes.

        Where the twenty before or the twenty after are higher, they count instead: a seizure stands above
        both, while a change that stays, such as falling asleep or a new gain, does not.

        `named`, from `typical`, takes the place of the forty minutes wherever it is not NaN.
        """
        chunks = _chunk_levels(features)
        wide = _running(chunks, _WIDE_REACH_S // _CHUNK_S, stride=24, sides=True)
        wide[:, features["usable"].sum(axis=1) < OWN_BACKGROUND_S] = np.nan
        if named is not None:
            wide = np.where(np.isnan(named), wide, named)
        return cls(_floored(_running(chunks, _LOCAL_REACH_S // _CHUNK_S, stride=2)), _floored(wide))

    def during(self, seconds: NDArray[np.intp]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """`local` and `wide` for each of these seconds."""
        return self.local[..., seconds // _CHUNK_S], self.wide[..., seconds // _CHUNK_S]

    def usual(self, band: str, count: int) -> NDArray[np.float32]:
        """Derivations × seconds: the higher of the two backgrounds in one band."""
        index = list(RISING).index(band)
        return np.repeat(np.fmax(self.local[index], self.wide[index]), _CHUNK_S, axis=1)[:, :count]


def typical(features: NDArray) -> NDArray[np.float32]:
    """RISING × derivations × 1: the background of a quiet recording. NaN for a derivation with no signal."""
    return quantile(_chunk_levels(features), _QUIET)[..., None]


def level(features: NDArray | Mapping[str, NDArray], bands: Sequence[str] = _LEVEL_BANDS) -> NDArray:
    """log2 of the RMS in µV over several bands."""
    return np.log2(sum(np.exp2(2 * features[band].astype(np.float32)) for band in bands)) / 2


def quantile(values: NDArray, share: float) -> NDArray:
    """Along the last axis, of what is not NaN. NaN where nothing is left."""
    index = (share * np.isfinite(values).sum(axis=-1, keepdims=True)).astype(int)
    return np.take_along_axis(np.sort(values), index, axis=-1)[..., 0]


def _chunk_levels(features: NDArray) -> NDArray[np.float32]:
    """RISING × derivations × chunks: the median of each chunk's usable seconds."""

    def medians(part: NDArray) -> NDArray:
        levels = np.where(part["usable"], [level(part, bands) for bands in RISING.values()], np.nan)
        levels = np.pad(levels, ((0, 0), (0, 0), (0, -part.shape[1] % _CHUNK_S)), constant_values=np.nan)
        return quantile(levels.reshape(*levels.shape[:2], -1, _CHUNK_S), 0.5)

    starts = range(0, features.shape[1], _WIDE_REACH_S)  # in parts, which bounds memory
    return np.concatenate([medians(features[:, start : start + _WIDE_REACH_S]) for start in starts], axis=2)


def _running(chunks: NDArray, reach: int, stride: int, sides: bool = False) -> NDArray[np.float32]:
    """The quiet level within `reach` chunks, worked out anew every `stride` chunks."""
    count = chunks.shape[2]
    reach, out = min(reach, count), np.empty_like(chunks)
    padded = np.pad(chunks, ((0, 0), (0, 0), (reach, reach + stride)), constant_values=np.nan)
    for band, rows in zip(out, padded, strict=True):  # a band at a time bounds memory
        windows = sliding_window_view(rows, 2 * reach + stride, axis=1)[:, :count:stride]
        quiet = quantile(windows, _QUIET)
        for side in np.array_split(windows, 2, axis=2) if sides else ():
            enough = np.isfinite(side).sum(axis=2) * _CHUNK_S >= _SHORTEST_SIDE_S
            quiet = np.where(enough, np.fmax(quiet, quantile(side, _QUIET)), quiet)
        band[:] = np.repeat(quiet, stride, axis=1)[:, :count]
    return out


def _floored(levels: NDArray) -> NDArray[np.float32]:
    return np.maximum(levels, quantile(levels.swapaxes(1, 2), 0.49)[:, None] - np.float32(_UNDER_HEAD))
