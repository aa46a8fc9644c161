"""Small loops that the kernels of this package share. Only compiled code can call them."""

import numpy as np

from analysis.detection.blocks import Floats
from analysis.utils.jit import inner

FLOOR_UV = 1e-3  # keeps a ratio of amplitudes finite


@inner
def add_scaled(total: Floats, values: Floats, weight: np.float32) -> None:
    """total += weight × values, over the length of `total`."""
    for i in range(len(total)):
        total[i] += weight * values[i]


@inner
def mean_of(values: Floats, first: int, stop: int) -> float:
    total = 0.0
    for i in range(first, stop):
        total += values[i]
    return total / (stop - first)


@inner
def max_abs(values: Floats, first: int, stop: int) -> float:
    """The largest absolute value, and at least FLOOR_UV."""
    size = FLOOR_UV
    for i in range(first, stop):
        size = max(size, abs(values[i]))
    return size
