"""Repeated validation by group of related records, with intervals that count each group once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, clone
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import StratifiedGroupKFold

from analysis.readers.bonn.dataset import Record

Indices = NDArray[np.intp]
Split = tuple[Indices, Indices]  # training and test

FOLDS, FOLD_REPEATS = 10, 5
THIRDS, SPLIT_REPEATS = 3, 3  # the papers train on two thirds of the records
_Z_95 = 1.959964


def group_folds(labels: Indices, groups: Indices, folds: int, seed: int = 0) -> list[Split]:
    """Stratified folds of whole groups. With fewer groups than folds, there are fewer folds."""
    # The seed renumbers the groups, as the splitter's own shuffle spoils stratification in scikit-learn 1.7.
    renumbered = np.random.default_rng(seed).permutation(groups.max() + 1)[groups]
    splitter = StratifiedGroupKFold(min(folds, len(np.unique(groups))))
    return [(train, test) for train, test in splitter.split(labels, labels, renumbered) if len(test)]


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """A task's records and labels, and the splits on which each of its classifiers is tested.

    Each repeat tests every record once, with a model that has seen no record of its group.
    """

    task: str
    rows: Indices  # into the list of all records
    labels: Indices  # the index of each record's class in the task's name
    groups: Indices
    test_half: NDArray[np.bool_]
    even: NDArray[np.bool_]
    splits: list[Split]
    repeats: int
    description: str

    @classmethod
    def folds(
        cls, task: str, records: Sequence[Record], shuffle_seed: int | None = None
    ) -> "CrossValidation":
        return cls._of(task, records, shuffle_seed, FOLDS, FOLD_REPEATS)

    @classmethod
    def thirds(
        cls, task: str, records: Sequence[Record], shuffle_seed: int | None = None
    ) -> "CrossValidation":
        return cls._of(task, records, shuffle_seed, THIRDS, SPLIT_REPEATS)

    @classmethod
    def _of(
        cls, task: str, records: Sequence[Record], shuffle_seed: int | None, folds: int, repeats: int
    ) -> "CrossValidation":
        class_of = {name: index for index, sets in enumerate(task.split("-")) for name in sets}
        rows = np.flatnonzero([record.set in class_of for record in records])
        own = [records[row] for row in rows.tolist()]
        labels = np.array([class_of[record.set] for record in own])
        if shuffle_seed is not None:
            labels = np.random.default_rng(shuffle_seed).permutation(labels)
        groups = np.unique([record.group for record in own], return_inverse=True)[1]
        return cls(
            task,
            rows,
            labels,
            groups,
            test_half=np.array([not record.calibrates for record in own]),
            even=np.array([record.number % 2 == 0 for record in own]),
            splits=[split for seed in range(repeats) for split in group_folds(labels, groups, folds, seed)],
            repeats=repeats,
            description=f"{folds}-fold, {repeats} repeats",
        )

    def fitted(self, estimator: BaseEstimator, inputs: NDArray) -> list[Any]:
        """A model per split, which has seen only its training records. `inputs` follows `rows`."""
        return [clone(estimator).fit(inputs[train], self.labels[train]) for train, _ in self.splits]

    def score(self, models: Sequence[Any], inputs: NDArray) -> dict[str, Any]:
        """The accuracies of the models, each on the test records of its split."""
        predicted = np.concatenate(
            [model.predict(inputs[test]) for model, (_, test) in zip(models, self.splits, strict=True)]
        )
        tested = np.concatenate([test for _, test in self.splits])
        correct, sizes = predicted == self.labels[tested], np.bincount(self.groups)
        parts = {"accuracy_on_test_half": self.test_half, "accuracy_on_even_records": self.even}
        return {
            "task": self.task,
            "validation": self.description,
            "related_groups": len(sizes),
            **summary(
                confusion_matrix(self.labels[tested], predicted), self.repeats, sizes[self.groups].mean()
            ),
            **{
                key: float(correct[part[tested]].mean()) if part.any() else None
                for key, part in parts.items()
            },
        }

    def held_out(
        self, models: Sequence[Any], inputs: NDArray, output: Callable[[Any, NDArray], NDArray]
    ) -> NDArray[np.float64]:
        """Each record's `output` from the model that tests it in the last repeat."""
        outputs = np.empty(len(self.rows))
        for model, (_, test) in zip(models, self.splits, strict=True):
            outputs[test] = output(model, inputs[test])
        return outputs

    def run(self, estimator: BaseEstimator, inputs: NDArray) -> dict[str, Any]:
        return self.score(self.fitted(estimator, inputs), inputs)


def summary(matrix: NDArray[np.int64], repeats: int, group_size: float = 1.0) -> dict[str, Any]:
    """Accuracies from a confusion matrix (true × predicted) that sums several repeats.

    Repeats reuse the records and related records err together, so the intervals count one repeat's records
    divided by `group_size`, the mean size of a record's group. That is Kish's effective sample size.
    """
    sizes = matrix.sum(axis=1) / repeats / group_size
    accuracy = float(np.trace(matrix) / matrix.sum())
    balanced = float(np.mean(np.diag(matrix) / matrix.sum(axis=1)))
    # A mean of recalls is as precise as a plain share of this many records.
    effective = len(sizes) ** 2 / (1 / sizes).sum()
    return {
        "accuracy": accuracy,
        "accuracy_interval": wilson(accuracy, sizes.sum()),
        "balanced_accuracy": balanced,
        "balanced_accuracy_interval": wilson(balanced, effective),
        "confusion": (matrix / repeats).tolist(),
    }


def wilson(share: float, count: float) -> list[float]:
    """Wilson's 95% interval. Unlike a bootstrap, it keeps a width when no record is wrong."""
    spread = _Z_95**2 / count
    half = np.sqrt(spread * (share * (1 - share) + spread / 4))
    return [float(np.clip((share + spread / 2 + sign * half) / (1 + spread), 0, 1)) for sign in (-1, 1)]
