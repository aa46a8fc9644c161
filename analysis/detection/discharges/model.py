"""The trained discharge model: the mean log-odds of boosted trees and of a small neural network.

The trees are the better at ruling out artefacts. The network carries over better from simulated discharges
to real ones.
"""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import Floats
from analysis.detection.discharges.loops import add_scaled
from analysis.detection.discharges.measures import CRITERIA, NAMES, as_rows
from analysis.detection.discharges.trees import Trees
from analysis.utils.files import atomic_write
from analysis.utils.jit import kernel

SHIPPED = Path(__file__).with_name("model.npz")
_CRITERION_STARTS = np.cumsum([0, *map(len, CRITERIA.values())])


@dataclass(frozen=True, eq=False)
class DischargeNetwork:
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
class DischargeModel:
    trees: Trees
    network: DischargeNetwork

    def log_odds(self, measures: NDArray) -> Floats:
        """The log-odds that each row of MEASURES is a discharge."""
        rows = as_rows(measures)
        return (self.trees.log_odds(rows) + self.network.log_odds(self._inputs(rows))) / 2

    def contributions(self, measures: NDArray) -> Floats:
        """Candidates × CRITERIA: what each criterion added to the log-odds.

        For the network, that is what is lost when the criterion's measures are set to their medians.
        """
        rows = as_rows(measures)
        total = np.add.reduceat(self.trees.contributions(rows), _CRITERION_STARTS[:-1], axis=1)
        inputs = self._inputs(rows)
        total += self.network.log_odds(inputs)[:, None]
        for criterion in range(len(CRITERIA)):
            ablated = inputs.copy()
            ablated[:, _CRITERION_STARTS[criterion] : _CRITERION_STARTS[criterion + 1]] = 0
            total[:, criterion] -= self.network.log_odds(ablated)
        return total / 2

    def _inputs(self, rows: Floats) -> Floats:
        return interpolated(rows, self.network.quantiles, self.network.normal_scores)

    def save(self, path: Path) -> None:
        arrays = {f.name: getattr(part, f.name) for part in (self.trees, self.network) for f in fields(part)}
        with atomic_write(path) as file:
            np.savez_compressed(file, **arrays)

    @classmethod
    def load(cls, path: Path) -> "DischargeModel":
        trees = Trees.load(path)
        if tuple(trees.names) != NAMES:
            raise RuntimeError(f"{path} was trained on other measures than these. Train the model again.")
        with np.load(path, allow_pickle=False) as arrays:
            network = {field.name: arrays[field.name] for field in fields(DischargeNetwork)}
        return cls(trees, DischargeNetwork(**network))


@cache
def shipped() -> DischargeModel:
    return DischargeModel.load(SHIPPED)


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
    """inputs @ weights[:-1] + weights[-1], without BLAS and its threads."""
    out = np.zeros((len(inputs), weights.shape[1]), np.float32)
    for row in range(len(inputs)):
        add_scaled(out[row], weights[-1], np.float32(1))
        for i in range(inputs.shape[1]):
            if inputs[row, i] != 0:
                add_scaled(out[row], weights[i], inputs[row, i])
    return out
