"""A window slides along one unbroken stretch: train, look for a border, take exponents, move on.

Positions count points, which lie τ samples apart. It can pause and resume between any two networks, so the
result does not depend on how the samples are cut into blocks.
"""

import numpy as np
from numpy.typing import NDArray

from analysis.network import acf
from analysis.network.exponent import point_exponents
from analysis.network.marquardt import marquardt
from analysis.network.perceptron import backpropagate, predict, training_error
from analysis.network.settings import ACF, ADAPTIVE, Doubles, Floats, KernelSettings
from analysis.utils.jit import inner, kernel

# A network is used until its window has slid this share of N. That bounds the work at two fits a window.
_SLIDES_PER_WINDOW = 2
# A point in a corner of the attractor that the window never visited costs up to three misses; a change of
# dynamics costs more. Set on five-part Hénon signals, seeds 1000 to 1049.
_CONFIRMING_POINTS, _CONFIRMING_MISSES = 8, 4
LOOK_AHEAD_WINDOWS = 3  # no decision depends on points further than this beyond a window's end

# The columns of a row of `slide_window`'s table, which has one row for each network.
FIRST, WINDOW_END, OPENS = range(3)


@kernel
def fit_window(points: Doubles, start: Floats, settings: KernelSettings) -> tuple[Floats, float, float]:
    """Train on one window: (weights, centre, scale). The network sees (points − centre) / scale."""
    centre = squares = 0.0
    for value in points:
        centre += value / len(points)
    for value in points:
        squares += (value - centre) * (value - centre) / len(points)
    scale = max(np.sqrt(squares), 1e-9 * settings.scale_uv) if settings.standardise else settings.scale_uv
    weights, series = start.copy(), scaled(points, centre, scale)
    if settings.marquardt:
        marquardt(weights, series, settings.hidden, settings.epochs, settings.weight_decay)
    else:
        backpropagate(weights, series, settings.epochs, settings.learning_rate)
    return weights, centre, scale


@kernel
def scaled(points: Doubles, centre: float, scale: float) -> Floats:
    series = np.empty(len(points), np.float32)
    for i in range(len(points)):
        series[i] = (points[i] - centre) / scale
    return series


@inner
def _keeps_missing(weights: Floats, series: Floats, first: int, tolerance: float) -> bool:
    """Whether enough of the next one-step forecasts miss by more than `tolerance` to confirm a border."""
    k, misses = len(weights) - 3, 0
    for i in range(first, min(first + _CONFIRMING_POINTS, len(series))):
        misses += not abs(predict(weights, series, i - k) - series[i]) <= tolerance
    return misses >= _CONFIRMING_MISSES


@kernel
def forecast_on(
    weights: Floats, series: Floats, window: int, tolerance: float, iterated: bool, forecast: Floats
) -> tuple[int, bool]:
    """Forecast up to one window past series[:window]: (where it stopped, whether that is a border).

    A miss is a border if the network, given the true past, misses again and keeps missing. A miss far from
    the window only calls for a new network.
    """
    k, stop = len(weights) - 3, min(len(series), 2 * window)
    fed = series.copy()
    for i in range(window, stop):
        forecast[i] = predict(weights, fed, i - k)
        if abs(forecast[i] - series[i]) <= tolerance:
            fed[i] = forecast[i] if iterated else series[i]
            continue
        if i - window >= window // _SLIDES_PER_WINDOW:
            return i, False
        for past in range(i - k, i):
            fed[past] = series[past]
        forecast[i] = predict(weights, fed, i - k)
        if not abs(forecast[i] - series[i]) <= tolerance and _keeps_missing(weights, series, i, tolerance):
            return i, True
    return stop, False


@kernel
def slide_window(
    points: Doubles,
    final: bool,
    state: NDArray[np.int64],
    reference: Doubles,
    start: Floats,
    settings: KernelSettings,
    exponents: Floats,
) -> tuple[NDArray[np.int64], Doubles]:
    """Go on from `state` as far as the points allow, or to their end if they are `final`.

    `state` is the row of the network that comes next: the first point that it covers, its window's end,
    and whether it opens a segment. Fills `exponents` for the points passed, and returns each network's row
    and its RMS error in µV.
    """
    n, window = len(points), settings.window
    least_slide = window // _SLIDES_PER_WINDOW
    table, errors = np.zeros((n // least_slide + 2, 3), np.int64), np.zeros(n // least_slide + 2)
    first, end, opens, count = state[FIRST], state[WINDOW_END], state[OPENS] != 0, 0
    while first < n and (final or end + LOOK_AHEAD_WINDOWS * window <= n):
        end = min(end, n)
        origin = end - window
        weights, centre, scale = fit_window(points[origin:end], start, settings)
        series = scaled(points[origin : end + 2 * window], centre, scale)
        stop, border = end, True
        if settings.segmentation == ADAPTIVE:
            tolerance = settings.tolerance_uv / scale
            stop, border = forecast_on(weights, series, window, tolerance, settings.iterated, series.copy())
            stop += origin
        elif settings.segmentation == ACF:
            if opens:
                acf.describe(points, origin, window, reference)
            stop, border = acf.next_border(points, end, window, reference)
        if 2 * (n - stop) < window:  # too short a tail to be a segment of its own
            stop, border = min(end + window, n), False
        retrain = stop - end >= least_slide
        last = end if retrain else stop
        point_exponents(
            weights, settings.hidden, settings.horizon, series[: last - origin], exponents[first:last]
        )
        table[count, FIRST], table[count, WINDOW_END], table[count, OPENS] = first, end, opens
        errors[count] = training_error(weights, series[:window]) * scale
        count += 1
        first, end, opens = last, stop if retrain else stop + window, border and not retrain
    state[FIRST], state[WINDOW_END], state[OPENS] = first, end, opens
    return table[:count], errors[:count]
