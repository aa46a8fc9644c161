"""Repeated validation by record, with intervals that do not mistake repeats for new records."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, clone
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import RepeatedStratifiedKFold, StratifiedShuffleSplit

from analysis.bonn.dataset import Record

FOLDS, FOLD_REPEATS, SPLIT_REPEATS = 10, 5, 10
_Z_95 = 1.959964


@dataclass(frozen=True, eq=False)
class Trial:
    """A task's records and labels, and the splits that every classifier of it meets."""

    task: str
    rows: NDArray[np.intp]  # into the list of all records
    labels: NDArray[np.intp]  # the index of each record's class in the task's name
    even: NDArray[np.bool_]  # the records that played no part in designing the features and models
    splits: list[tuple[NDArray[np.intp], NDArray[np.intp]]]
    repeats: int
    description: str

    @classmethod
    def folds(cls, task: str, records: Sequence[Record], shuffle_seed: int | None = None) -> "Trial":
        splitter = RepeatedStratifiedKFold(n_splits=FOLDS, n_repeats=FOLD_REPEATS, random_state=0)
        return cls._of(task, records, shuffle_seed, splitter, FOLD_REPEATS, f"{FOLDS}-fold")

    @classmethod
    def thirds(cls, task: str, records: Sequence[Record], shuffle_seed: int | None = None) -> "Trial":
        splitter = StratifiedShuffleSplit(SPLIT_REPEATS, test_size=1 / 3, random_state=0)
        return cls._of(task, records, shuffle_seed, splitter, SPLIT_REPEATS, "2/3 to 1/3")

    @classmethod
    def _of(
        cls,
        task: str,
        records: Sequence[Record],
        shuffle_seed: int | None,
        splitter: Any,
        repeats: int,
        kind: str,
    ) -> "Trial":
        class_of = {name: index for index, group in enumerate(task.split("-")) for name in group}
        rows = np.flatnonzero([record.set in class_of for record in records])
        labels = np.array([class_of[records[row].set] for row in rows.tolist()])
        if shuffle_seed is not None:
            labels = np.random.default_rng(shuffle_seed).permutation(labels)
        even = np.array([not records[row].calibrates for row in rows.tolist()])
        return cls(
            task,
            rows,
            labels,
            even,
            list(splitter.split(rows, labels)),
            repeats,
            f"{kind}, {repeats} repeats",
        )

    def fitted(self, estimator: BaseEstimator, inputs: NDArray) -> list[Any]:
        """A model per split, which has seen only its training records. `inputs` follows `rows`."""
        return [clone(estimator).fit(inputs[train], self.labels[train]) for train, _ in self.splits]

    def score(self, models: Sequence[Any], inputs: NDArray) -> dict[str, Any]:
        """Each model on the test records of its split."""
        tests = [test for _, test in self.splits]
        answers = np.concatenate(
            [model.predict(inputs[test]) for model, test in zip(models, tests, strict=True)]
        )
        truths, even = (values[np.concatenate(tests)] for values in (self.labels, self.even))
        return {
            "task": self.task,
            "validation": self.description,
            **summary(confusion_matrix(truths, answers), self.repeats),
            "accuracy_on_even_records": float((answers == truths)[even].mean()) if even.any() else None,
        }

    def run(self, estimator: BaseEstimator, inputs: NDArray) -> dict[str, Any]:
        return self.score(self.fitted(estimator, inputs), inputs)


def summary(matrix: NDArray[np.int64], repeats: int) -> dict[str, Any]:
    """Accuracies from a confusion matrix (true × answered) that sums several repeats.

    Repeats reuse the records, so each interval is as wide as one repeat's test records allow.
    """
    sizes = matrix.sum(axis=1) / repeats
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
