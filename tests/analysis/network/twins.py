"""What the kernels must compute, in plain float64 NumPy."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def output(weights, inputs):
    return np.tanh(inputs @ weights[:-3] + weights[-3]) @ weights[-2] + weights[-1, 0]


def patterns(series, k):
    rows = sliding_window_view(np.asarray(series, float), k + 1)
    return rows[:, :k], rows[:, k]


def backpropagate(start, series, epochs, rate):
    weights = start.astype(float)
    for _ in range(epochs):
        for inputs, target in zip(*patterns(series, len(weights) - 3), strict=True):
            units = np.tanh(inputs @ weights[:-3] + weights[-3])
            miss = target - output(weights, inputs)
            weights[:-2] += rate * miss * np.outer(np.append(inputs, 1), weights[-2] * (1 - units**2))
            weights[-2] += rate * miss * units
            weights[-1, 0] += rate * miss
    return weights


def marquardt(start, series, steps, decay):
    """With a numerical Jacobian, so that it shares no derivative with the kernel."""
    inputs, targets = patterns(series, len(start) - 3)
    used = start != 0

    def weights(theta):
        full = np.zeros(start.shape)
        full[used] = theta
        return full

    def misses(theta):
        return targets - output(weights(theta), inputs)

    def cost(theta):
        return misses(theta) @ misses(theta) + decay * theta @ theta

    theta, damping, growth = start[used].astype(float), 1.0, 2
    identity = np.eye(len(theta))
    for _ in range(steps):
        jacobian = np.array([misses(theta - h) - misses(theta + h) for h in 1e-6 * identity]).T / 2e-6
        downhill = jacobian.T @ misses(theta) - decay * theta
        step = np.linalg.solve(jacobian.T @ jacobian + (damping + decay) * identity, downhill)
        trust = (cost(theta) - cost(theta + step)) / (step @ (damping * step + downhill))
        if trust > 0:
            theta, damping, growth = theta + step, damping * max(1 / 3, 1 - (2 * trust - 1) ** 3), 2
        else:
            damping, growth = damping * growth, 2 * growth
    return weights(theta)


def two_orbits(weights, inputs, steps):
    """ln d between two explicit orbits whose newest inputs start 1e-8 apart."""
    weights, one, other = weights.astype(float), inputs.astype(float), inputs.astype(float)
    other[-1] += 1e-8
    ln_distance = []
    for _ in range(steps):
        one, other = (np.append(orbit[1:], output(weights, orbit)) for orbit in (one, other))
        ln_distance.append(np.log(np.linalg.norm(one - other)))
    return np.array(ln_distance)
