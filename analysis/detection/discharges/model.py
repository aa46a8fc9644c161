"""What scores a candidate: the mean log-odds of boosted trees and of a small neural network.

The trees are the better at ruling out artefacts. The network carries over better from simulated discharges
to real ones.
"""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import Floats
from analysis.detection.discharges.measures import CRITERIA, NAMES, as_rows
from analysis.detection.discharges.traces import add
from analysis.detection.discharges.trees import Trees
from analysis.utils.files import atomic_write
from analysis.utils.jit import kernel

_STARTS = np.cumsum([0, *map(len, CRITERIA.values())])


@dataclass(frozen=True, eq=False)
class Network:
    """Two hidden layers of rectifiers. Each layer is inputs × outputs, with the biases as its last row.

    A measure enters as its normal score: `quantiles`, measures × levels, maps it to `normal_scores`.
    """

    quantiles: Floats
    normal_scores: Floats
    first: Floats
    second: Floats
    last: Floats

    def log_odds(self, inputs: Floats) -> Floats:
        hidden = np.maximum(_layer(inputs, self.first), 0)
        return _layer(np.maximum(_layer(hidden, self.second), 0), self.last)[:, 0]


@dataclass(frozen=True, eq=False)
class Model:
    trees: Trees
    network: Network

    def log_odds(self, measures: NDArray) -> Floats:
        """One for each row of MEASURES."""
        rows = as_rows(measures)
        return (self.trees.log_odds(rows) + self.network.log_odds(self._inputs(rows))) / 2

    def moved(self, measures: NDArray) -> Floats:
        """Candidates × CRITERIA: how far each moved the log-odds.

        For the network, that is what is lost when the criterion's measures are set to their medians.
        """
        rows = as_rows(measures)
        moved = np.add.reduceat(self.trees.contributions(rows), _STARTS[:-1], axis=1)
        inputs = self._inputs(rows)
        moved += self.network.log_odds(inputs)[:, None]
        for criterion in range(len(CRITERIA)):
            blind = inputs.copy()
            blind[:, _STARTS[criterion] : _STARTS[criterion + 1]] = 0
            moved[:, criterion] -= self.network.log_odds(blind)
        return moved / 2

    def _inputs(self, rows: Floats) -> Floats:
        return interpolated(rows, self.network.quantiles, self.network.normal_scores)

    def save(self, path: Path) -> None:
        arrays = {f.name: getattr(part, f.name) for part in (self.trees, self.network) for f in fields(part)}
        with atomic_write(path) as file:
            np.savez_compressed(file, **arrays)

    @classmethod
    def load(cls, path: Path) -> "Model":
        trees = Trees.load(path)
        if tuple(trees.names) != NAMES:
            raise RuntimeError(f"{path} was trained on other measures than these. Train the model again.")
        with np.load(path, allow_pickle=False) as arrays:
            return cls(trees, Network(**{field.name: arrays[field.name] for field in fields(Network)}))


@kernel
def interpolated(rows: Floats, knots: Floats, values: Floats) -> Floats:
    """`np.interp` for each column, between that column's own knots."""
    out, last = np.zeros(rows.shape, np.float32), len(values) - 1
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            x, own, passed = rows[row, column], knots[column], 0
            for knot in own:
                passed += knot <= x
            out[row, column] = values[max(passed - 1, 0)]
            if 0 < passed <= last:
                share = (x - own[passed - 1]) / (own[passed] - own[passed - 1])
                out[row, column] += share * (values[passed] - values[passed - 1])
    return out


@kernel
def _layer(inputs: Floats, weights: Floats) -> Floats:
    out = np.zeros((len(inputs), weights.shape[1]), np.float32)
    for row in range(len(inputs)):
        add(out[row], weights[-1], np.float32(1))
        for i in range(inputs.shape[1]):
            if inputs[row, i] != 0:
                add(out[row], weights[i], inputs[row, i])
    return out
