"""Fitting the model that scores candidate discharges."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.detection.discharges import trees
from analysis.detection.discharges.measures import NAMES
from analysis.detection.discharges.model import DischargeModel, DischargeNetwork, interpolated
from analysis.detection.discharges.trees import Trees
from analysis.training.discharges import examples
from analysis.training.discharges.examples import DischargeExamples
from analysis.utils.parallel import Progress, no_progress, part_of

# Where clinical use fixes a measure's direction, the trees may only raise the score with it, or lower it.
_MONOTONIC_UP = (
    *("z", "z_usual", "z_middle", "z_spatial", "z_focal"),
    *("filtered_over_flanks", "filtered_over_before", "filtered_prominence"),
    *("prominence", "over_before", "over_after", "over_between"),
    *("lesser_sharpness", "dipole_fit", "neighbours", "share_of_largest", "rival_contrast"),
)
_MONOTONIC_DOWN = (
    *("muscle", "unrest", "drift", "head_muscle", "head_unrest", "head_drift", "worst_muscle", "worst_drift"),
    *("slow_before", "change_before", "roughness", "roughness_around", "slow_roughness", "restless_share"),
)
# Discharges are far commoner among the examples than in life. This puts the default threshold where the
# held-out false discharges meet their targets.
_OFFSET = -2.0


def train(folder: Path, out_path: Path, progress: Progress = no_progress) -> None:
    """Fit the model on the recordings in `folder`, and save it. The same folder gives the same model."""
    parts = examples.gather(examples.background_files(folder), part_of(progress, 0, 0.75))
    progress(0.75, "Fitting the discharge model")
    fit(parts).save(out_path)
    progress(1, "Fitting the discharge model")


def fit(parts: Sequence[DischargeExamples]) -> DischargeModel:
    rows, labels, weights = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("rows", "labels", "weights")
    )
    # Weak false candidates are many and easy, so a sample stands for them.
    share = np.where(labels, 1, np.clip((rows[:, NAMES.index("z")] / 8) ** 3, 0.2, 1))
    kept = np.random.default_rng(0).random(len(rows)) < share
    rows, labels, weights = rows[kept], labels[kept], (weights / share)[kept].astype(np.float32)
    return DischargeModel(_trees(rows, labels, weights), _network(rows, labels, weights))


def _network(rows: NDArray, labels: NDArray, weights: NDArray) -> DischargeNetwork:
    from scipy.special import ndtri
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier
    from threadpoolctl import threadpool_limits

    levels = np.linspace(0.002, 0.998, 32)
    quantiles = np.ascontiguousarray(np.quantile(rows, levels, axis=0).T, np.float32)
    normal_scores = ndtri(levels).astype(np.float32)
    inputs = interpolated(rows, quantiles, normal_scores)
    network = MLPClassifier((96, 48), alpha=0.3, batch_size=256, warm_start=True, random_state=0)
    with threadpool_limits(1), warnings.catch_warnings():  # one thread, so that every run adds up alike
        warnings.simplefilter("ignore", ConvergenceWarning)  # it is meant to stop early
        for epochs, rate in ((12, 2e-3), (4, 4e-4), (2, 1e-4)):
            network.set_params(max_iter=epochs, learning_rate_init=rate).fit(inputs, labels, weights)
    network.intercepts_[-1] += _OFFSET
    layers = zip(network.coefs_, network.intercepts_, strict=True)
    return DischargeNetwork(
        quantiles, normal_scores, *(np.vstack(layer, dtype=np.float32) for layer in layers)
    )


def _trees(rows: NDArray, labels: NDArray, weights: NDArray) -> Trees:
    fitted = trees.fit(
        rows,
        labels,
        weights,
        NAMES,
        depth=6,
        monotonic=dict.fromkeys(_MONOTONIC_UP, 1) | dict.fromkeys(_MONOTONIC_DOWN, -1),
        max_iter=300,
        learning_rate=0.1,
        max_leaf_nodes=40,
        min_samples_leaf=40,
        l2_regularization=5.0,
        max_features=0.3,
        max_bins=63,
    )
    return replace(fitted, offset=fitted.offset + np.float32(_OFFSET))
