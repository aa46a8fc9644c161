"""The k-h-1 perceptron with tanh units: its forecast, and online backpropagation.

Hidden units lie in the vector lanes. `settings.starting_weights` describes the layout of the weights.
"""

import numpy as np

from analysis.network.settings import Floats
from analysis.network.simd import fma, load, store, tanh, total
from analysis.utils.jit import inner


@inner
def predict(weights: Floats, series: Floats, first: int) -> np.float32:
    """The value that follows series[first : first + k]."""
    k = len(weights) - 3
    net_input = load(weights, (k, 0))
    for i in range(k):
        net_input = fma(load(weights, (i, 0)), series[first + i], net_input)
    return total(tanh(net_input) * load(weights, (k + 1, 0))) + weights[k + 2, 0]


@inner
def training_error(weights: Floats, series: Floats) -> float:
    """The RMS error of one-step forecasts."""
    k = len(weights) - 3
    squares = 0.0
    for first in range(len(series) - k):
        residual = float(predict(weights, series, first) - series[first + k])
        squares += residual * residual
    return np.sqrt(squares / (len(series) - k))


@inner
def backpropagate(weights: Floats, series: Floats, epochs: int, learning_rate: float) -> None:
    """Train in place, one pattern at a time and in the order of time."""
    k = len(weights) - 3
    patterns = len(series) - k
    rate = np.float32(learning_rate)
    # A step changes the next pattern's net input by step × (x·x′ + 1). With that product at hand, the
    # next pattern need not wait for the weights to be written, which halves the time.
    overlap = np.empty(patterns, np.float32)
    for first in range(patterns):
        following = first + 1 if first + 1 < patterns else 0
        product = np.float32(1)
        for i in range(k):
            product += series[first + i] * series[following + i]
        overlap[first] = product

    bias, outgoing, offset = load(weights, (k, 0)), load(weights, (k + 1, 0)), weights[k + 2, 0]
    net_input = bias
    for i in range(k):
        net_input = fma(load(weights, (i, 0)), series[i], net_input)
    for _ in range(epochs):
        for first in range(patterns):
            following = first + 1 if first + 1 < patterns else 0
            units = tanh(net_input)
            residual = (series[first + k] - offset) - total(units * outgoing)
            step = (outgoing * rate) * (1.0 - units * units) * residual
            net_input = bias
            for i in range(k):
                row = load(weights, (i, 0))
                net_input = fma(row, series[following + i], net_input)
                store(weights, (i, 0), fma(step, series[first + i], row))
            net_input = fma(step, overlap[first], net_input)
            bias = bias + step
            outgoing = fma(units * rate, residual, outgoing)
            offset += rate * residual
    store(weights, (k, 0), bias)
    store(weights, (k + 1, 0), outgoing)
    weights[k + 2, 0] = offset
