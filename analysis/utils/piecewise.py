"""Series that are constant between borders, summarised between other edges. NaN means undefined."""

import numpy as np
from numpy.typing import NDArray


def peaks(borders: NDArray, values: NDArray, edges: NDArray) -> NDArray:
    """The largest of the values that overlap each stretch between two edges."""
    first = np.searchsorted(borders[1:], edges[:-1], side="right")
    last = np.searchsorted(borders[:-1], edges[1:], side="left")
    return reduced(np.fmax, values, first, last, np.nan)


def reduced(operation: np.ufunc, values: NDArray, first: NDArray, last: NDArray, empty: float) -> NDArray:
    """`operation` over each values[first:last], for stretches in ascending order; `empty` for empty ones."""
    padded = np.append(values[: last.max()], values.dtype.type(empty))
    limits = np.clip(np.column_stack([first, last]).ravel(), 0, len(padded) - 1)
    return np.where(limits[1::2] > limits[::2], operation.reduceat(padded, limits)[::2], empty)


def means(borders: NDArray, values: NDArray, edges: NDArray) -> NDArray:
    """The time-weighted mean of the defined values in each stretch between two edges."""
    weights = np.diff(borders) * np.isfinite(values)
    total, weight = (
        np.diff(np.interp(edges, borders, np.append(0, np.cumsum(part, dtype=float))))
        for part in (weights * np.nan_to_num(values), weights)
    )
    return np.divide(total, weight, out=np.full(len(total), np.nan), where=weight > 1e-6 * np.diff(edges))
