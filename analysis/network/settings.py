"""What the kernels need to know of one source, as plain numbers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.parameters import Parameters

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]

ADAPTIVE, FIXED, ACF = range(3)
_SEGMENTATIONS = {"adaptive": ADAPTIVE, "fixed": FIXED, "acf": ACF}
MOST_HIDDEN = 16  # the hidden layer is one vector


class Embedding(NamedTuple):
    """A source's τ, D and scale, once any that were left to auto have been chosen."""

    tau: int
    dimension: int
    scale_uv: float


class KernelSettings(NamedTuple):
    """The `Parameters` of one source, in a form that numba can take."""

    inputs: int  # k = D − 1
    hidden: int
    window: int
    segmentation: int
    iterated: bool
    scale_uv: float
    tolerance_uv: float
    standardise: bool
    marquardt: bool
    epochs: int
    learning_rate: float
    weight_decay: float
    horizon: int

    @classmethod
    def of(cls, parameters: Parameters, embedding: Embedding, n_samples: int) -> "KernelSettings":
        tau, dimension, scale_uv = embedding
        points = -(-n_samples // tau)
        one_segment = (
            parameters.window <= points < 1.5 * parameters.window
        )  # then it trains on all its points
        return cls(
            inputs=dimension - 1,
            hidden=parameters.hidden,
            window=points if one_segment else parameters.window,
            segmentation=_SEGMENTATIONS[parameters.segmentation],
            iterated=parameters.forecast == "iterated",
            scale_uv=scale_uv,
            tolerance_uv=parameters.max_error * scale_uv,
            standardise=parameters.scaling == "standard",
            marquardt=parameters.trainer == "lm",
            epochs=parameters.epochs,
            learning_rate=parameters.learning_rate,
            weight_decay=parameters.weight_decay,
            horizon=parameters.horizon,
        )


def starting_weights(inputs: int, hidden: int, seed: int) -> Floats:
    """The weights that every window starts from, drawn from U(−0.5, 0.5).

    Columns are hidden units, and unused ones are zero. Rows 0 to k − 1 weigh the inputs, oldest first; row k
    holds the hidden biases, row k + 1 the output weights, and row k + 2 begins with the output bias.
    """
    weights = np.zeros((inputs + 3, MOST_HIDDEN), np.float32)
    weights[:, :hidden] = np.random.default_rng(seed).uniform(-0.5, 0.5, (inputs + 3, hidden))
    weights[-1, 1:] = 0
    return weights
