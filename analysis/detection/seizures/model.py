"""The trained seizure model: a small network that scores each derivation in each second.

The first layer describes one second of one derivation. The second sees that description, its means over 5 s
and 13 s, and the mean over the head. Every derivation shares the weights, so any number of them will do.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.utils.files import atomic_write
from analysis.utils.jit import kernel

Array = NDArray[Any]  # float32 throughout, which halves the time
Weights = dict[str, Array]

SHIPPED = Path(__file__).with_name("model.npz")
SEIZURE, ABSENCE = range(2)  # the outputs
NEAR_S, FAR_S = 5, 13
PERSISTENCE_S = 11  # a seizure's score is the mean over this long
UNSEEN = -2.0  # the log-odds that stand in for a second with no signal, in that mean
_LIMIT_SD = 5.0  # no input counts for more


class Activations(NamedTuple):
    """Derivations × seconds × units; `head` has a row for each recording instead."""

    own: Array
    near: Array
    far: Array
    head: Array
    hidden: Array
    log_odds: Array


class Heads:
    """Which derivations belong to which recording, and which of their seconds hold a signal."""

    def __init__(self, usable: NDArray[np.bool_], sizes: Sequence[int] | None = None) -> None:
        self.sizes = np.array(sizes or [len(usable)])
        self.firsts = np.cumsum(self.sizes) - self.sizes
        self._members = np.repeat(np.eye(len(self.sizes), dtype=np.float32), self.sizes, axis=1)
        self.usable = usable.astype(np.float32)[..., None]
        self.count = self.sum(self.usable)
        # Each of these turns a sum into a mean over what is usable.
        self.near, self.far = (
            self.usable / np.maximum(moving_sum(self.usable, s), 1) for s in (NEAR_S, FAR_S)
        )
        self.head = 1 / np.maximum(self.count, 1)

    def sum(self, values: Array) -> Array:
        return (self._members @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    def spread(self, values: Array) -> Array:
        """A recording's values for each of its derivations."""
        return np.repeat(values, self.sizes, axis=0) if len(self.sizes) > 1 else values


@dataclass(frozen=True, eq=False)
class Model:
    """Networks that differ in their random start. Their log-odds are averaged."""

    mean: Array  # of each input, and its SD, over the training data
    sd: Array
    ordinary: Array  # its median away from seizures
    networks: tuple[Weights, ...]

    def standardised(self, inputs: NDArray) -> Array:
        return np.clip((inputs - self.mean) / self.sd, -_LIMIT_SD, _LIMIT_SD)

    def log_odds(self, inputs: NDArray, heads: Heads) -> Array:
        """Derivations × seconds × outputs."""
        x = np.ascontiguousarray(self.standardised(inputs))
        return np.mean([forward(weights, x, heads).log_odds for weights in self.networks], axis=0)

    def save(self, path: Path) -> None:
        stacked = {name: np.array([weights[name] for weights in self.networks]) for name in self.networks[0]}
        with atomic_write(path) as file:
            np.savez(file, mean=self.mean, sd=self.sd, ordinary=self.ordinary, allow_pickle=False, **stacked)

    @classmethod
    def load(cls, path: Path) -> "Model":
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        mean, sd, ordinary = (arrays.pop(name) for name in ("mean", "sd", "ordinary"))
        networks = zip(*arrays.values(), strict=True)
        return cls(mean, sd, ordinary, tuple(dict(zip(arrays, weights, strict=True)) for weights in networks))


@cache
def shipped() -> Model:
    return Model.load(SHIPPED)


def forward(weights: Weights, x: Array, heads: Heads) -> Activations:
    own = _rectified(times(x, weights["first"]), weights["first_bias"], heads.usable)
    near, far = moving_sum(own, NEAR_S, heads.near), moving_sum(own, FAR_S, heads.far)
    head = heads.sum(near) * heads.head
    hidden = times(own, weights["own"])
    hidden += times(near, weights["near"])
    hidden += times(far, weights["far"])
    hidden += heads.spread(times(head, weights["head"]))
    hidden = _rectified(hidden, weights["hidden_bias"], heads.usable)
    return Activations(own, near, far, head, hidden, times(hidden, weights["last"]) + weights["last_bias"])


def pooled(log_odds: Array, heads: Heads) -> Array:
    """Recordings × seconds × outputs: the log of the derivations' mean odds.

    The clearest derivations decide, and a lone one among many counts for less than several do.
    """
    mean_odds = heads.sum(odds(log_odds) * heads.usable) * heads.head
    return np.where(heads.count > 0, np.log(np.maximum(mean_odds, 1e-20)), np.float32(UNSEEN))


def odds(log_odds: Array) -> Array:
    return np.exp(np.clip(log_odds, -40, 40))


def persistent(log_odds: Array) -> Array:
    """The mean over PERSISTENCE_S, along the second axis."""
    return moving_sum(log_odds - np.float32(UNSEEN), PERSISTENCE_S) / PERSISTENCE_S + np.float32(UNSEEN)


def times(values: Array, matrix: Array) -> Array:
    """One matrix product for all rows and seconds."""
    return (values.reshape(-1, values.shape[-1]) @ matrix).reshape(*values.shape[:-1], -1)


def moving_sum(values: Array, length: int, factor: Array | None = None) -> Array:
    """Of rows × seconds × units, centred on each second, times that second's `factor`."""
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
