"""The trained seizure model: a small network that scores each derivation in each second.

The first layer encodes one second of one derivation. The second takes that encoding, its means over 5 s and
13 s, and the mean over the head. Every derivation shares the weights, so any number of them will do.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.detection.seizures.inputs import NAMES
from analysis.utils.files import atomic_write
from analysis.utils.jit import kernel

Array = NDArray[Any]  # float32, which halves the time. NumPy's stubs lose that type in arithmetic
Weights = dict[str, Array]

SHIPPED = Path(__file__).with_name("model.npz")
_SCALE_KEYS = ("mean", "sd", "ordinary")  # how a model's file names mean, sd and interictal_median
SEIZURE, ABSENCE = range(2)  # the outputs
NEAR_S, FAR_S = 5, 13
PERSISTENCE_S = 11  # a seizure's score is the mean over this long
_MISSING_LOG_ODDS = -2.0  # these stand in for a second with no signal, in that mean
_LIMIT_SD = 5.0  # standardised inputs are clipped here


class ForwardPass(NamedTuple):
    """Each layer's activations, as derivations × seconds × units. `head` has a row for each recording."""

    own: Array
    near: Array
    far: Array
    head: Array
    hidden: Array
    log_odds: Array


class Pooling:
    """The sums and means over time and over the head, which leave out seconds with no signal.

    `usable` is derivations × seconds. In training its rows belong to several recordings, and `sizes` gives
    the number of derivations of each.
    """

    def __init__(self, usable: NDArray[np.bool_], sizes: Sequence[int] | None = None) -> None:
        self.sizes = np.array(sizes or [len(usable)])
        self._members = np.repeat(np.eye(len(self.sizes), dtype=np.float32), self.sizes, axis=1)
        self.usable = usable.astype(np.float32)[..., None]
        self.count = self.sum(self.usable)
        # Each of these turns a sum into a mean over what is usable.
        self.near, self.far = (
            self.usable / np.maximum(moving_sum(self.usable, s), 1) for s in (NEAR_S, FAR_S)
        )
        self.head = 1 / np.maximum(self.count, 1)

    def sum(self, values: Array) -> Array:
        """The sum over each recording's derivations."""
        return (self._members @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    def spread(self, values: Array) -> Array:
        """A recording's values for each of its derivations."""
        return np.repeat(values, self.sizes, axis=0) if len(self.sizes) > 1 else values


@dataclass(frozen=True, eq=False)
class SeizureModel:
    """An ensemble of networks that differ in their random start. Their log-odds are averaged."""

    mean: Array  # of each input, and its SD, over the training data
    sd: Array
    interictal_median: Array  # its median away from seizures
    networks: tuple[Weights, ...]

    def standardised(self, inputs: NDArray) -> Array:
        return np.clip((inputs - self.mean) / self.sd, -_LIMIT_SD, _LIMIT_SD)

    def log_odds(self, inputs: NDArray, pooling: Pooling) -> Array:
        """Derivations × seconds × outputs."""
        x = np.ascontiguousarray(self.standardised(inputs))
        return np.mean([forward(weights, x, pooling).log_odds for weights in self.networks], axis=0)

    def save(self, path: Path) -> None:
        stacked = {name: np.array([weights[name] for weights in self.networks]) for name in self.networks[0]}
        scales = dict(zip(_SCALE_KEYS, (self.mean, self.sd, self.interictal_median), strict=True))
        with atomic_write(path) as file:
            np.savez(file, allow_pickle=False, names=NAMES, **scales, **stacked)

    @classmethod
    def load(cls, path: Path) -> "SeizureModel":
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        mean, sd, median = (arrays.pop(key) for key in _SCALE_KEYS)
        names = tuple(arrays.pop("names", NAMES))  # files from version 0.2.0 have none
        if names != NAMES or len(mean) != len(NAMES):
            raise RuntimeError(f"{path} was trained on other inputs than these. Train the model again.")
        networks = zip(*arrays.values(), strict=True)
        return cls(mean, sd, median, tuple(dict(zip(arrays, weights, strict=True)) for weights in networks))


@cache
def shipped() -> SeizureModel:
    return SeizureModel.load(SHIPPED)


def forward(weights: Weights, x: Array, pooling: Pooling) -> ForwardPass:
    """Run one network on standardised inputs `x`, which are derivations × seconds × inputs."""
    own = _rectified(matmul(x, weights["first"]), weights["first_bias"], pooling.usable)
    near, far = moving_sum(own, NEAR_S, pooling.near), moving_sum(own, FAR_S, pooling.far)
    head = pooling.sum(near) * pooling.head
    hidden = matmul(own, weights["own"])
    hidden += matmul(near, weights["near"])
    hidden += matmul(far, weights["far"])
    hidden += pooling.spread(matmul(head, weights["head"]))
    hidden = _rectified(hidden, weights["hidden_bias"], pooling.usable)
    return ForwardPass(own, near, far, head, hidden, matmul(hidden, weights["last"]) + weights["last_bias"])


def pooled(log_odds: Array, pooling: Pooling) -> Array:
    """Recordings × seconds × outputs: the log of the derivations' mean odds.

    The highest derivations dominate, and a lone one among many counts for less than several do.
    """
    mean_odds = pooling.sum(odds(log_odds) * pooling.usable) * pooling.head
    return np.where(pooling.count > 0, np.log(np.maximum(mean_odds, 1e-20)), np.float32(_MISSING_LOG_ODDS))


def odds(log_odds: Array) -> Array:
    return np.exp(np.clip(log_odds, -40, 40))


def persistent(log_odds: Array) -> Array:
    """The mean over PERSISTENCE_S, along the second axis."""
    missing = np.float32(_MISSING_LOG_ODDS)
    return moving_sum(log_odds - missing, PERSISTENCE_S) / PERSISTENCE_S + missing


def matmul(values: Array, matrix: Array) -> Array:
    """values @ matrix, as a single matrix product for all rows and seconds."""
    return (values.reshape(-1, values.shape[-1]) @ matrix).reshape(*values.shape[:-1], -1)


def moving_sum(values: Array, length: int, factor: Array | None = None) -> Array:
    """The centred sum over `length` seconds of rows × seconds × units, times each second's `factor`."""
    factor = np.ones((*values.shape[:2], 1), np.float32) if factor is None else factor
    return _moving_sum(np.ascontiguousarray(values), length // 2, factor)


@kernel
def _moving_sum(values: Array, reach: int, factor: Array) -> Array:
    out, total = np.empty_like(values), np.zeros(values.shape[2], np.float64)
    for row in range(len(values)):
        total[:] = 0
        for second in range(-reach, values.shape[1]):
            if second + reach < values.shape[1]:
                for unit in range(len(total)):
                    total[unit] += values[row, second + reach, unit]
            if second > reach:
                for unit in range(len(total)):
                    total[unit] -= values[row, second - reach - 1, unit]
            if second >= 0:
                for unit in range(len(total)):
                    out[row, second, unit] = total[unit] * factor[row, second, 0]
    return out


@kernel
def _rectified(values: Array, bias: Array, usable: Array) -> Array:
    """max(values + bias, 0) in place, and 0 where there is no signal."""
    for row in range(len(values)):
        for second in range(values.shape[1]):
            units, kept = values[row, second], usable[row, second, 0]
            for unit in range(len(bias)):
                units[unit] = max(units[unit] + bias[unit], np.float32(0)) * kept
    return values
