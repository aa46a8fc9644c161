"""The largest Lyapunov exponent of a trained network, from each point of a series.

Two orbits that start 1e-8 apart differ by a tangent vector, so one pass that carries the vector serves both.
"""

import math

import numpy as np

from analysis.network.settings import Doubles, Floats
from analysis.network.simd import LANES, fma, full, load, log, sqrt, store, tanh
from analysis.utils.jit import inner, kernel

LN_FIRST_DISTANCE = math.log(1e-8)
LIMIT = 3.0  # |λ| beyond this only says that the network is saturated, and would swamp any mean
_MOST_SETTLING_STEPS = 10  # the vector first has to turn towards the direction that grows fastest
_LEAST_SQUARE = 1e-30  # keeps the logarithm finite where a saturated network erases the difference


@kernel
def trace_divergence(weights: Floats, hidden: int, series: Floats, first: int, ln_distance: Doubles) -> None:
    """Fill steps × 16 with ln d, for the orbits from series[first + lane : first + lane + k].

    The newest input is the perturbed one, and d is the distance in delay space.
    """
    k, steps = len(weights) - 3, len(ln_distance)
    orbit, tangent = np.zeros((k + steps, LANES), np.float32), np.zeros((k + steps, LANES), np.float32)
    ln_growth = np.zeros((steps, LANES), np.float32)
    for i in range(k):
        for lane in range(LANES):
            orbit[i, lane] = series[min(first + lane, len(series) - k) + i]
    store(tangent, (k - 1, 0), full(orbit, 1.0))
    for step in range(steps):
        value, change = full(orbit, weights[k + 2, 0]), full(orbit, 0.0)
        for unit in range(hidden):
            net_input, net_change = full(orbit, weights[k, unit]), full(orbit, 0.0)
            for i in range(k):
                net_input = fma(load(orbit, (step + i, 0)), weights[i, unit], net_input)
                net_change = fma(load(tangent, (step + i, 0)), weights[i, unit], net_change)
            output = tanh(net_input)
            value = fma(output, weights[k + 1, unit], value)
            change = fma((1.0 - output * output) * weights[k + 1, unit], net_change, change)
        store(orbit, (step + k, 0), value)
        store(tangent, (step + k, 0), change)
        square = full(orbit, _LEAST_SQUARE)
        for i in range(step + 1, step + k + 1):
            square = fma(load(tangent, (i, 0)), load(tangent, (i, 0)), square)
        store(ln_growth, (step, 0), log(square) * 0.5)
        shrink = 1.0 / sqrt(square)
        for i in range(step + 1, step + k + 1):
            store(tangent, (i, 0), load(tangent, (i, 0)) * shrink)
    for lane in range(LANES):
        level = LN_FIRST_DISTANCE
        for step in range(steps):
            level += ln_growth[step, lane]
            ln_distance[step, lane] = level


@kernel
def fitted_steps(ln_distance: Doubles, lane: int) -> tuple[int, int]:
    """The [first, stop) of the steps that the line is fitted to: after the vector settles, while ln d < 0."""
    first = min(len(ln_distance) // 5, _MOST_SETTLING_STEPS)
    stop = first + 2
    while stop < len(ln_distance) and ln_distance[stop, lane] < 0:
        stop += 1
    return first, stop


@inner
def _slope(ln_distance: Doubles, lane: int) -> float:
    """The least-squares slope of ln d over the fitted steps, in nats per step."""
    first, stop = fitted_steps(ln_distance, lane)
    count, moment = stop - first, 0.0
    for step in range(count):
        moment += (step - (count - 1) / 2) * ln_distance[first + step, lane]
    return moment * 12 / (count * (count * count - 1))


@inner
def point_exponents(weights: Floats, hidden: int, horizon: int, series: Floats, out: Floats) -> None:
    """Fill `out` with the exponents of the series' last points: each of the orbit that starts there.

    Points that lack k − 1 predecessors take the mean of the others.
    """
    k = len(weights) - 3
    count = min(len(out), len(series) - k + 1)
    lacking, mean, ln_distance = len(out) - count, 0.0, np.zeros((horizon, LANES))
    for done in range(0, count, LANES):
        trace_divergence(weights, hidden, series, len(series) - k + 1 - count + done, ln_distance)
        for lane in range(min(LANES, count - done)):
            value = _slope(ln_distance, lane)
            value = LIMIT if value > LIMIT else -LIMIT if value < -LIMIT else value
            out[lacking + done + lane] = value
            mean += value / count
    for i in range(lacking):
        out[i] = mean
