"""Levenberg–Marquardt training of the perceptron, in float64.

It minimises Σ residual² + decay · Σ weight². The weights are one vector here: for each hidden unit its k
input weights and its bias, then the output weights, then the output bias.
"""

import numpy as np

from analysis.network.settings import Doubles, Floats
from analysis.network.simd import WIDE_LANES, fma, full, load, store, tanh
from analysis.utils.jit import inner

_FIRST_DAMPING, _MOST_DAMPING = 1.0, 1e8
_CONVERGED = 1e-4  # training stops once a step lowers the cost by less than this share


@inner
def _zeros(rows: int, columns: int) -> Doubles:
    """Rows that start on a cache line, and have room for a vector that overruns the last column."""
    width = (columns // WIDE_LANES + 2) * WIDE_LANES
    room = np.zeros(rows * width + WIDE_LANES)
    skip = (-np.int64(room.ctypes.data) % 64) // 8
    return room[skip : skip + rows * width].reshape(rows, width)


@inner
def _cost(theta: Doubles, series: Doubles, patterns: int, k: int, decay: float, units: Doubles) -> float:
    """Also fills `units` with each hidden unit's outputs and, in its last row, the residuals."""
    hidden = len(units) - 1
    outgoing = hidden * (k + 1)
    for first in range(0, patterns, WIDE_LANES):
        residual = load(series, first + k) - theta[outgoing + hidden]
        for unit in range(hidden):
            net_input = full(theta, theta[unit * (k + 1) + k])
            for i in range(k):
                net_input = fma(load(series, first + i), theta[unit * (k + 1) + i], net_input)
            output = tanh(net_input)
            store(units, (unit, first), output)
            residual = fma(output, -theta[outgoing + unit], residual)
        store(units, (hidden, first), residual)
    squared_error = squared_weights = 0.0
    for first in range(patterns):
        squared_error += units[hidden, first] * units[hidden, first]
    for i in range(outgoing + hidden + 1):
        squared_weights += theta[i] * theta[i]
    return squared_error + decay * squared_weights


@inner
def _differentiate(theta: Doubles, series: Doubles, k: int, units: Doubles, jacobian: Doubles) -> None:
    """A row for each pattern: the output's derivative by each weight, and then the residual."""
    hidden = len(units) - 1
    outgoing = hidden * (k + 1)
    for first in range(len(jacobian)):
        for unit in range(hidden):
            slope = theta[outgoing + unit] * (1 - units[unit, first] * units[unit, first])
            for i in range(0, k, WIDE_LANES):  # what overruns is overwritten, or never read
                store(jacobian, (first, unit * (k + 1) + i), load(series, first + i) * slope)
            jacobian[first, unit * (k + 1) + k] = slope
        for unit in range(hidden):
            jacobian[first, outgoing + unit] = units[unit, first]
        jacobian[first, outgoing + hidden] = 1
        jacobian[first, outgoing + hidden + 1] = units[hidden, first]


@inner
def _gram(jacobian: Doubles, size: int, gram: Doubles) -> None:
    """The upper triangle of JᵀJ, in tiles that stay in registers. Column `size` is Jᵀ·residual."""
    for row in range(0, size, 8):
        for column in range(row, size + 1, WIDE_LANES):
            a = b = c = d = e = f = g = h = full(gram, 0.0)
            for first in range(len(jacobian)):
                right = load(jacobian, (first, column))
                a, b = fma(right, jacobian[first, row], a), fma(right, jacobian[first, row + 1], b)
                c, d = fma(right, jacobian[first, row + 2], c), fma(right, jacobian[first, row + 3], d)
                e, f = fma(right, jacobian[first, row + 4], e), fma(right, jacobian[first, row + 5], f)
                g, h = fma(right, jacobian[first, row + 6], g), fma(right, jacobian[first, row + 7], h)
            store(gram, (row, column), a)
            store(gram, (row + 1, column), b)
            store(gram, (row + 2, column), c)
            store(gram, (row + 3, column), d)
            store(gram, (row + 4, column), e)
            store(gram, (row + 5, column), f)
            store(gram, (row + 6, column), g)
            store(gram, (row + 7, column), h)


@inner
def _solve(gram: Doubles, size: int, ridge: float, work: Doubles, step: Doubles) -> bool:
    """Solve (JᵀJ + ridge·I)·step = column `size` by symmetric elimination. False if it is singular."""
    for row in range(size):
        for column in range(row & -WIDE_LANES, size + 1, WIDE_LANES):
            store(work, (row, column), load(gram, (row, column)))
    for row in range(0, size, 2):  # two pivots a pass, which halves the writes
        first = work[row, row] + ridge
        if not first > 0:
            return False
        step[row] = first = 1 / first
        if row + 1 == size:
            break
        share = -work[row, row + 1] * first
        for column in range(row & -WIDE_LANES, size + 1, WIDE_LANES):
            store(
                work, (row + 1, column), fma(load(work, (row, column)), share, load(work, (row + 1, column)))
            )
        second = work[row + 1, row + 1] + ridge
        if not second > 0:
            return False
        step[row + 1] = second = 1 / second
        for column in range((row + 2) & -WIDE_LANES, size + 1, WIDE_LANES):
            upper, lower = load(work, (row, column)) * -first, load(work, (row + 1, column)) * -second
            for below in range(row + 2, min(column + WIDE_LANES, size)):
                rest = fma(upper, work[row, below], load(work, (below, column)))
                store(work, (below, column), fma(lower, work[row + 1, below], rest))
    for row in range(size - 1, -1, -1):
        step[row] *= work[row, size]
        for above in range(row):
            work[above, size] -= work[above, row] * step[row]
    return True


@inner
def _copy_weights(weights: Floats, theta: Doubles, hidden: int, into_theta: np.bool_) -> None:
    """Copy between the perceptron's table of weights and the vector."""
    k = len(weights) - 3
    outgoing = hidden * (k + 1)
    for i in range(len(theta)):
        if i < outgoing:
            row, unit = i % (k + 1), i // (k + 1)
        else:
            row, unit = k + 1 + (i - outgoing) // hidden, (i - outgoing) % hidden
        if into_theta:
            theta[i] = weights[row, unit]
        else:
            weights[row, unit] = theta[i]


@inner
def marquardt(weights: Floats, points: Floats, hidden: int, steps: int, decay: float) -> None:
    """Train in place, for at most `steps` steps."""
    k = len(weights) - 3
    size, patterns = hidden * (k + 2) + 1, len(points) - k
    series, theta = np.zeros(len(points) + 2 * WIDE_LANES), np.zeros(size)
    for i in range(len(points)):
        series[i] = points[i]
    _copy_weights(weights, theta, hidden, np.bool_(True))
    units, jacobian = _zeros(hidden + 1, patterns), _zeros(patterns, size)
    gram, work = _zeros(size + 8, size), _zeros(size, size)
    step, trial = np.zeros(size), np.zeros(size)
    cost = _cost(theta, series, patterns, k, decay, units)
    damping, growth, moved = _FIRST_DAMPING, 2.0, True
    for _ in range(steps):
        if moved:
            _differentiate(theta, series, k, units, jacobian)
            _gram(jacobian, size, gram)
            for i in range(size):
                gram[i, size] -= decay * theta[i]
        gain = predicted_gain = 0.0
        if _solve(gram, size, damping + decay, work, step):
            for i in range(size):
                trial[i] = theta[i] + step[i]
                predicted_gain += step[i] * (damping * step[i] + gram[i, size])
            gain = cost - _cost(trial, series, patterns, k, decay, units)
        moved = gain > 0
        if moved:
            for i in range(size):
                theta[i] = trial[i]
            # Nielsen's rule: the better the linear model predicted the gain, the less damping.
            trust = 2 * gain / predicted_gain - 1
            damping, growth, cost = damping * max(1 / 3, 1 - trust * trust * trust), 2.0, cost - gain
        else:
            damping, growth = damping * growth, 2 * growth
        if damping > _MOST_DAMPING or (moved and gain < _CONVERGED * cost):
            break
    _copy_weights(weights, theta, hidden, np.bool_(False))
