"""Fitting the trees that score candidate discharges."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.learning import trees
from analysis.learning.trees import Trees
from analysis.parallel import Progress, no_progress, part_of
from analysis.screening.discharges.measures import NAMES
from analysis.training.discharges import examples
from analysis.training.discharges.examples import Examples

# What readers agree on is not left to the simulation: these may only raise the score, or only lower it.
_RAISING = (
    *(
        "z",
        "z_usual",
        "z_middle",
        "z_spatial",
        "z_focal",
        "filtered_over_flanks",
        "filtered_over_before",
        "filtered_prominence",
        "prominence",
        "over_before",
        "over_after",
        "over_between",
    ),
    *("lesser_sharpness", "dipole_fit", "neighbours", "share_of_largest", "rival_contrast"),
)
_LOWERING = (
    *("muscle", "unrest", "drift", "head_muscle", "head_unrest", "head_drift", "worst_muscle", "worst_drift"),
    *("slow_before", "change_before", "roughness", "roughness_around", "slow_roughness", "restless_share"),
)
_OFFSET = -2.0


def train(folder: Path, out_path: Path, progress: Progress = no_progress) -> None:
    """Fit the model on the recordings in `folder`, and save it. The same folder gives the same model."""
    made = examples.gather(examples.backgrounds(folder), part_of(progress, 0, 0.75))
    progress(0.75, "Fitting the discharge model")
    fit(made).save(out_path)
    progress(1, "Fitting the discharge model")


def fit(made: Sequence[Examples]) -> Trees:
    rows, labels, weights = (
        np.concatenate([getattr(part, name) for part in made]) for name in ("rows", "labels", "weights")
    )
    # Faint false candidates are many and easy, so a sample stands for them.
    share = np.where(labels, 1, np.clip((rows[:, NAMES.index("z")] / 8) ** 3, 0.2, 1))
    kept = np.random.default_rng(0).random(len(rows)) < share
    fitted = trees.fit(
        rows[kept],
        labels[kept],
        (weights / share)[kept],
        NAMES,
        depth=6,
        monotonic=dict.fromkeys(_RAISING, 1) | dict.fromkeys(_LOWERING, -1),
        max_iter=300,
        learning_rate=0.1,
        max_leaf_nodes=40,
        min_samples_leaf=40,
        l2_regularization=5.0,
        max_features=0.3,
        max_bins=63,
    )
    return replace(fitted, offset=fitted.offset + np.float32(_OFFSET))
