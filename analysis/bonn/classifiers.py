"""Every trained method on every task that the records allow, each beside the amplitude baseline."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedShuffleSplit
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from analysis.bonn.dataset import Dataset, Record
from analysis.bonn.detectors import Runs
from analysis.bonn.estimators import (
    SIGMAS,
    KernelRidgeClassifier,
    ProbabilisticNetwork,
    SpectrumNetwork,
    TimeDelayNetwork,
)
from analysis.bonn.inputs import NETWORK, Inputs, Pairs, scale_free_entropy
from analysis.bonn.names import AMPLITUDE, GALA, NETWORK_ONLY, OURS, TASKS, WITHOUT_NETWORK
from analysis.bonn.papers import GOSHVARPOUR
from analysis.bonn.validation import FOLDS, Trial
from analysis.network.track import Track
from analysis.parallel import Progress, no_progress, ordered_map, part_of

HIDDEN_UNITS = (3, 5, 8, 12, 14)
_PAPERS_TASK = "A-E"
_GALA_TASKS = ("A-E", "D-E", "CD-E")  # it has one output, so two classes
# Where each stage starts on the progress bar, from their shares of the full data set's time.
_FEATURES_START, _TASKS_START, _PAPERS_START = 0.1, 0.3, 0.75


def evaluate(
    dataset: Dataset,
    progress: Progress = no_progress,
    runs: Runs | None = None,
    shuffle_seed: int | None = None,
) -> dict[str, Any]:
    """With `shuffle_seed` the labels are dealt at random, and every classifier should fall to chance."""
    obstacles = {task: _obstacle(task, dataset) for task in TASKS}
    tasks = [task for task in TASKS if not obstacles[task]]
    found: dict[str, Any] = {
        "classifiers": [],
        "classifier_parameters": NETWORK.to_dict(),
        "labels_shuffled": shuffle_seed is not None,
        "skipped_tasks": {task: obstacle for task, obstacle in obstacles.items() if obstacle},
        "pnn_sweep": [],
        "tdnn_table": [],
        "pnn_without_amplitude": None,
        "goshvarpour": GOSHVARPOUR,
    }
    if not tasks:
        return found
    # The matrices are small: more BLAS threads would only wait for each other, and change the rounding.
    with threadpool_limits(1):
        results = (runs or Runs(dataset)).results(NETWORK, part_of(progress, 0, _FEATURES_START), "Exponents")
        tracks = [result.tracks[0] for result in results]
        inputs = []
        for one in ordered_map(lambda pair: Inputs.of(*pair), zip(dataset, tracks, strict=True)):
            inputs.append(one)
            part_of(progress, _FEATURES_START, _TASKS_START)(len(inputs) / len(dataset), "Features")
        for index, task in enumerate(tasks):
            part_of(progress, _TASKS_START, _PAPERS_START)(index / len(tasks), f"Classifying {task}")
            found["classifiers"] += _ours(Trial.folds(task, dataset.records, shuffle_seed), inputs)
            if task in _GALA_TASKS:
                found["classifiers"].append(_gala(Trial.thirds(task, dataset.records, shuffle_seed), inputs))
        if _PAPERS_TASK in tasks:
            trial = Trial.thirds(_PAPERS_TASK, dataset.records, shuffle_seed)
            _goshvarpour(found, trial, dataset.records, tracks, inputs, part_of(progress, _PAPERS_START, 1))
    return found


def _obstacle(task: str, dataset: Dataset) -> str:
    short = [name for name, count in dataset.counts.items() if name in task and count < FOLDS]
    return f"There are fewer than {FOLDS} records of set {' and of '.join(short)}." if short else ""


def scaled(estimator: BaseEstimator) -> Pipeline:
    """Imputing and scaling are steps of the model, so they too are fitted on training records only."""
    return make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(), estimator)


def _amplitude(trial: Trial, inputs: Sequence[Inputs]) -> dict[str, Any]:
    model = make_pipeline(StandardScaler(), LogisticRegression(C=100, solver="newton-cholesky"))
    return trial.run(model, np.array([[inputs[row].log_sd] for row in trial.rows]))


def _row(name: str, score: dict[str, Any], baseline: dict[str, Any]) -> dict[str, Any]:
    beside = {f"amplitude_{key}": baseline[key] for key in ("accuracy", "balanced_accuracy")}
    return {"name": name, **score, **beside}


def _ours(trial: Trial, inputs: Sequence[Inputs]) -> list[dict[str, Any]]:
    signal = np.array([inputs[row].signal for row in trial.rows])
    network = np.array([inputs[row].network for row in trial.rows])
    tables = {OURS: np.hstack([signal, network]), WITHOUT_NETWORK: signal, NETWORK_ONLY: network}
    scores = ordered_map(lambda table: trial.run(scaled(KernelRidgeClassifier()), table), tables.values())
    baseline = _amplitude(trial, inputs)
    rows = [_row(name, score, baseline) for name, score in zip(tables, scores, strict=True)]
    return [*rows, _row(AMPLITUDE, baseline, baseline)]


def _gala(trial: Trial, inputs: Sequence[Inputs]) -> dict[str, Any]:
    spectra = np.fromiter((inputs[row].spectra for row in trial.rows), dtype=object)
    return _row(GALA, trial.run(SpectrumNetwork(), spectra), _amplitude(trial, inputs))


def _goshvarpour(
    found: dict[str, Any],
    trial: Trial,
    records: Sequence[Record],
    tracks: Sequence[Track],
    inputs: Sequence[Inputs],
    progress: Progress,
) -> None:
    progress(0, "Rosenstein's exponents")
    pairs = {
        "network": [Pairs.from_network(records[row], tracks[row]) for row in trial.rows],
        "Rosenstein": list(ordered_map(Pairs.from_rosenstein, [records[row] for row in trial.rows])),
    }
    baseline = _amplitude(trial, inputs)
    for index, (exponent, each) in enumerate(pairs.items()):
        progress((index + 1) / 3, f"PNN and TDNN on the {exponent} exponent")
        for kind, table, (score, rows) in (
            ("PNN", "pnn_sweep", _pnn(trial, np.array([pair.whole for pair in each]))),
            ("TDNN", "tdnn_table", _tdnn(trial, np.array([pair.windows for pair in each]))),
        ):
            found["classifiers"].append(_row(f"{kind}, {exponent} exponent", score, baseline))
            found[table] += [{"exponent": exponent, **row} for row in rows]
    scale_free = [
        [pair.whole[0], scale_free_entropy(records[row].samples)]
        for pair, row in zip(pairs["Rosenstein"], trial.rows, strict=True)
    ]
    found["pnn_without_amplitude"] = trial.run(scaled(ProbabilisticNetwork()), np.array(scale_free))


def _pnn(trial: Trial, table: NDArray) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The result with σ chosen in training, and the sweep of fixed values, which chooses nothing."""
    models = trial.fitted(make_pipeline(StandardScaler(), ProbabilisticNetwork()), table)
    sweep = [
        {
            "sigma": sigma,
            "accuracy": trial.run(make_pipeline(StandardScaler(), ProbabilisticNetwork(sigma)), table)[
                "accuracy"
            ],
        }
        for sigma in SIGMAS
    ]
    return trial.score(models, table) | {"chosen": {"sigma": [model[-1].sigma_ for model in models]}}, sweep


def _tdnn(trial: Trial, series: NDArray) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The result with the size chosen on a part of the training records, and each fixed size."""
    search = GridSearchCV(
        TimeDelayNetwork(),
        {"hidden": HIDDEN_UNITS},
        scoring=lambda model, X, y: -model.squared_error(X, y),
        cv=StratifiedShuffleSplit(1, test_size=1 / 3, random_state=0),
    )
    searches = trial.fitted(search, series)
    chosen = {"hidden": [one.best_params_["hidden"] for one in searches]}
    return trial.score(searches, series) | {"chosen": chosen}, [_size(trial, series, n) for n in HIDDEN_UNITS]


def _size(trial: Trial, series: NDArray, hidden: int) -> dict[str, Any]:
    models = trial.fitted(TimeDelayNetwork(hidden), series)
    errors = [
        [model.squared_error(series[part], trial.labels[part]) for part in split]
        for model, split in zip(models, trial.splits, strict=True)
    ]
    training_mse, test_mse = np.mean(errors, axis=0).tolist()
    return {
        "hidden": hidden,
        "accuracy": trial.score(models, series)["accuracy"],
        "training_mse": training_mse,
        "test_mse": test_mse,
        "training_s": float(np.mean([model.training_s_ for model in models])),
    }
