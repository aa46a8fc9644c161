"""The level that a derivation has when nothing happens. Arrays are derivations × seconds, in log2 µV."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Mask = NDArray[np.bool_]

_TYPICAL = 0.4  # a little under the median, since artefacts only ever add
_QUIETEST = 0.1  # so a seizure may fill nine tenths of the hour around it
_CHUNK_S = 10
_QUIETEST_REACH = 180  # chunks either way: half an hour
_SIDE = 60  # chunks that make up "before" or "after": ten minutes
_SHORTEST_SIDE = 24  # less than four minutes may be just a seizure's aftermath
_NEAR = 9  # chunks either way, so that a state which lasts two minutes is its own background
_STRIDE = 3  # chunks between estimates


def quantile(values: NDArray, share: float) -> NDArray:
    """Along the last axis, of what is not NaN. NaN where nothing is left."""
    index = (share * np.isfinite(values).sum(axis=-1, keepdims=True)).astype(int)
    return np.take_along_axis(np.sort(values), index, axis=-1)[..., 0]


def typical(levels: NDArray, clean: Mask) -> NDArray:
    """One level for the whole stretch, as a column."""
    return quantile(np.where(clean, levels.astype(np.float32), np.nan), _TYPICAL)[:, None]


def quietest(levels: NDArray, usable: Mask) -> NDArray:
    """The level in the calmest part of the surrounding hour."""
    out = np.full(levels.shape, np.nan, np.float32)
    for row, centres_s, medians in _chunks(levels, usable):
        around = _windows(medians, _QUIETEST_REACH)[:: 2 * _STRIDE]
        out[row] = np.interp(
            np.arange(levels.shape[1]), centres_s[:: 2 * _STRIDE], quantile(around, _QUIETEST)
        )
    return out


def following(levels: NDArray, clean: Mask) -> NDArray:
    """The typical level of the nearest clean minutes: before or after, whichever is higher.

    A seizure stands above both. A change that stays, such as falling asleep or a new gain, does not.
    """
    out = np.full(levels.shape, np.nan, np.float32)
    for row, centres_s, medians in _chunks(levels, clean):
        around = _windows(medians, _SIDE)[::_STRIDE]
        level = np.fmax(quantile(around, _TYPICAL), quantile(_windows(medians, _NEAR)[::_STRIDE], _TYPICAL))
        for side in np.array_split(around, 2, axis=1):
            long_enough = np.isfinite(side).sum(axis=1) >= _SHORTEST_SIDE
            level = np.where(long_enough, np.fmax(level, quantile(side, _TYPICAL)), level)
        out[row] = np.interp(np.arange(levels.shape[1]), centres_s[::_STRIDE], level)
    return out


def _chunks(levels: NDArray, clean: Mask) -> list[tuple[int, NDArray, NDArray]]:
    """For each row that has any: its index, and the centres and medians of its mostly clean chunks."""
    length = min(_CHUNK_S, levels.shape[1])
    values = np.where(clean, levels.astype(np.float32), np.nan)
    chunks = values[:, : values.shape[1] // length * length].reshape(len(values), -1, length)
    medians, kept = quantile(chunks, 0.5), np.isfinite(chunks).mean(axis=2) > 0.4
    return [
        (row, (np.flatnonzero(kept[row]) + 0.5) * length, medians[row, kept[row]])
        for row in range(len(values))
        if kept[row].any()
    ]


def _windows(values: NDArray, reach: int) -> NDArray:
    reach = min(reach, len(values))
    padding = np.full(reach, np.nan, np.float32)
    return sliding_window_view(np.concatenate([padding, values, padding]), 2 * reach + 1)
