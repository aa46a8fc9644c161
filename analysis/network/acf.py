"""Gála's segmentation: a moving window's autocorrelation is compared with that of the segment's first."""

import math

import numpy as np

from analysis.network.settings import Doubles
from analysis.utils.jit import inner

LAGS = 8
# The paper gives no values. These find the changes between simulated rhythms in noise.
_LEAST_DIFFERENCE = 0.5  # MH
_BAND = 0.1  # PT, as a share of the difference
_HOPS_PER_WINDOW = 10
_POWER_WEIGHT = 0.25  # so that a threefold amplitude is a border by itself


@inner
def describe(points: Doubles, first: int, window: int, out: Doubles) -> None:
    """ln of the window's power, then its autocorrelation at lags 1 to LAGS."""
    mean, power = 0.0, 1e-300
    for i in range(first, first + window):
        mean += points[i] / window
    for lag in range(LAGS + 1):
        product = 0.0
        for i in range(first, first + window - lag):
            product += (points[i] - mean) * (points[i + lag] - mean)
        if lag == 0:
            power += product
        out[lag] = product / power if lag else math.log(power)


@inner
def _difference(points: Doubles, first: int, window: int, reference: Doubles) -> float:
    moving = np.zeros(LAGS + 1)
    describe(points, first, window, moving)
    squares = 0.0
    for lag in range(1, LAGS + 1):
        squares += (moving[lag] - reference[lag]) * (moving[lag] - reference[lag]) / LAGS
    return math.hypot(math.sqrt(squares), _POWER_WEIGHT * (moving[0] - reference[0]))


@inner
def next_border(points: Doubles, end: int, window: int, reference: Doubles) -> tuple[int, bool]:
    """Look for a border within one window from `end`: (where the search stopped, whether at a border).

    The difference rises while the moving window crosses a border and levels off once it is past, so the
    border is that window's start where three successive differences are large and nearly equal.
    """
    hop = max(window // _HOPS_PER_WINDOW, 1)
    second = third = 0.0
    for first in range(end, min(end + window, len(points) - window - 2 * hop + 1), hop):
        if first == end:
            second = _difference(points, first, window, reference)
            third = _difference(points, first + hop, window, reference)
        here, second, third = second, third, _difference(points, first + 2 * hop, window, reference)
        least, most = min(here, second, third), max(here, second, third)
        if least > _LEAST_DIFFERENCE and most - least < _BAND * most:
            return first, True
    return min(end + window, len(points)), False
