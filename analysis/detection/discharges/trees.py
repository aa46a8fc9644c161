"""Boosted decision trees: fitted by scikit-learn, then stored and run as plain arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.utils.jit import kernel


@dataclass(frozen=True, eq=False)
class Trees:
    """Trees × nodes, each tree filled out to one depth: node i has the children 2i + 1 and 2i + 2.

    A row goes right where its feature exceeds the node's `split`. `value` holds each leaf's log-odds and, for
    the other nodes, the mean over the training rows that reached them. Features are never NaN.
    """

    names: NDArray[np.str_]
    feature: NDArray[np.uint16]
    split: NDArray[np.float32]
    value: NDArray[np.float32]
    offset: NDArray[np.float32]

    def log_odds(self, rows: NDArray) -> NDArray[np.float32]:
        """The log-odds of each row of a rows × features array."""
        columns = np.ascontiguousarray(rows.T, np.float32)
        return _log_odds(columns, self.feature, self.split, self.value) + self.offset

    def contributions(self, rows: NDArray) -> NDArray[np.float32]:
        """Rows × features: how far the splits on each feature moved the row's log-odds (Saabas's method).

        They add up to `log_odds` less the mean log-odds of the training rows.
        """
        return _contributions(np.ascontiguousarray(rows, np.float32), self.feature, self.split, self.value)

    @classmethod
    def load(cls, path: Path) -> "Trees":
        with np.load(path, allow_pickle=False) as arrays:
            return cls(**{field.name: arrays[field.name] for field in fields(cls)})


def fit(
    rows: NDArray,
    labels: NDArray,
    weights: NDArray,
    names: Sequence[str],
    *,
    depth: int,
    monotonic: Mapping[str, int] | None = None,
    **settings: float,
) -> Trees:
    """Fit boosted trees of at most `depth` levels.

    `monotonic` holds +1 or −1 for a feature that may only raise, or only lower, the log-odds.
    `settings` go to scikit-learn's HistGradientBoostingClassifier. The fit is seeded.
    """
    from sklearn.ensemble import HistGradientBoostingClassifier

    signs = [(monotonic or {}).get(name, 0) for name in names]
    fitted = HistGradientBoostingClassifier(
        max_depth=depth, monotonic_cst=signs, early_stopping=False, **{"random_state": 0} | settings
    ).fit(np.asarray(rows, np.float32), labels, weights)
    # scikit-learn has no public view of these trees. A test compares the copy's output with the original's.
    trees = [predictor.nodes for (predictor,) in fitted._predictors]
    feature = np.zeros((len(trees), 2**depth - 1), np.uint16)
    split = np.full(feature.shape, np.inf, np.float32)
    value = np.zeros((len(trees), 2 ** (depth + 1) - 1), np.float32)

    def copy(tree: int, source: int, target: int) -> float:
        node = trees[tree][source]
        if node["is_leaf"]:
            while target < value.shape[1]:  # an infinite split sends every row left
                value[tree, target], target = node["value"], 2 * target + 1
            return float(node["value"])
        nearest = np.float32(node["num_threshold"])
        feature[tree, target] = node["feature_idx"]
        split[tree, target] = nearest if nearest <= node["num_threshold"] else np.nextafter(nearest, -np.inf)
        children = [node["left"], node["right"]]
        means = [copy(tree, child, 2 * target + 1 + side) for side, child in enumerate(children)]
        value[tree, target] = np.average(means, weights=trees[tree]["count"][children])
        return float(value[tree, target])

    for tree in range(len(trees)):
        copy(tree, 0, 0)
    offset = np.array(fitted._baseline_prediction.item(), np.float32)
    return Trees(np.array(names), feature, split, value, offset)


@kernel
def _log_odds(columns: NDArray, feature: NDArray, split: NDArray, value: NDArray) -> NDArray[np.float32]:
    """Descend each tree a level at a time for a batch of rows, so that the comparisons can overlap."""
    count, depth = columns.shape[1], int(np.log2(feature.shape[1] + 1))
    out, nodes = np.zeros(count, np.float32), np.zeros(128, np.uint32)
    for first in range(0, count, len(nodes)):
        size = min(len(nodes), count - first)
        batch = columns[:, first : first + size].copy()
        for tree in range(len(feature)):
            nodes[:] = 0
            for _ in range(depth):
                for i in range(size):
                    node = nodes[i]
                    nodes[i] = 2 * node + 1 + (batch[feature[tree, node], i] > split[tree, node])
            for i in range(size):
                out[first + i] += value[tree, nodes[i]]
    return out


@kernel
def _contributions(rows: NDArray, feature: NDArray, split: NDArray, value: NDArray) -> NDArray[np.float32]:
    out = np.zeros(rows.shape, np.float32)
    for i in range(len(rows)):
        for tree in range(len(feature)):
            node = 0
            while node < feature.shape[1]:
                column = feature[tree, node]
                child = 2 * node + 1 + (rows[i, column] > split[tree, node])
                out[i, column] += value[tree, child] - value[tree, node]
                node = child
    return out
