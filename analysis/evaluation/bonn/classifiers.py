"""Every trained method on every task that the records allow, each beside the amplitude baseline."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from analysis.evaluation.bonn import paper_networks
from analysis.evaluation.bonn.cross_validation import FOLDS, CrossValidation
from analysis.evaluation.bonn.detectors import ResultCache
from analysis.evaluation.bonn.estimators import KernelRidgeClassifier
from analysis.evaluation.bonn.inputs import NETWORK_PARAMETERS, ClassifierInputs
from analysis.evaluation.bonn.names import (
    AMPLITUDE,
    CLASSIFIER_CAUTION,
    GALA,
    NETWORK_ONLY,
    OURS,
    TASKS,
    WITHOUT_NETWORK,
)
from analysis.evaluation.bonn.papers import GOSHVARPOUR
from analysis.readers.bonn.dataset import SETS, Dataset, Record
from analysis.utils.parallel import Progress, no_progress, ordered_map, part_of

_FEWEST_GROUPS = 5  # of each set: three are then left in training, to choose a network's size by
_PAPERS_TASK = "A-E"
_GALA_TASKS = ("A-E", "D-E", "CD-E")  # it has one output, so two classes
# Where each stage starts on the progress bar, from their shares of the full data set's time.
_FEATURES_START, _TASKS_START, _PAPERS_START = 0.1, 0.3, 0.75


def evaluate(
    dataset: Dataset,
    progress: Progress = no_progress,
    cache: ResultCache | None = None,
    shuffle_seed: int | None = None,
) -> dict[str, Any]:
    """Cross-validate every classifier on every task, ready for JSON.

    With `shuffle_seed` the labels are permuted at random, and every classifier should fall to chance.
    """
    skip_reasons = {task: _skip_reason(task, dataset) for task in TASKS}
    tasks = [task for task in TASKS if not skip_reasons[task]]
    document: dict[str, Any] = {
        "classifiers": [],
        "classifier_caution": CLASSIFIER_CAUTION,
        "classifier_parameters": NETWORK_PARAMETERS.to_dict(),
        "labels_shuffled": shuffle_seed is not None,
        "skipped_tasks": {task: reason for task, reason in skip_reasons.items() if reason},
        "pnn_sweep": [],
        "tdnn_table": [],
        "goshvarpour_records": [],
        "gala_training": [],
        "pnn_without_amplitude": None,
        "goshvarpour": GOSHVARPOUR,
    }
    if not tasks:
        return document
    # The matrices are small: more BLAS threads would only wait for each other, and change the rounding.
    with threadpool_limits(1):
        results = (cache or ResultCache(dataset)).results(
            NETWORK_PARAMETERS, part_of(progress, 0, _FEATURES_START), "Exponents"
        )
        tracks = [result.tracks[0] for result in results]
        inputs = []
        for one in ordered_map(lambda pair: ClassifierInputs.of(*pair), zip(dataset, tracks, strict=True)):
            inputs.append(one)
            part_of(progress, _FEATURES_START, _TASKS_START)(len(inputs) / len(dataset), "Features")
        for index, task in enumerate(tasks):
            part_of(progress, _TASKS_START, _PAPERS_START)(index / len(tasks), f"Classifying {task}")
            document["classifiers"] += _our_rows(task, dataset.records, shuffle_seed, inputs)
            if task in _GALA_TASKS:
                validation = CrossValidation.thirds(task, dataset.records, shuffle_seed)
                score, curve = paper_networks.gala(
                    validation, [inputs[row].spectra for row in validation.rows]
                )
                document["classifiers"].append(_row(GALA, score, _amplitude_baseline(validation, inputs)))
                document["gala_training"] += curve
        if _PAPERS_TASK in tasks:
            validation = CrossValidation.thirds(_PAPERS_TASK, dataset.records, shuffle_seed)
            rows = validation.rows.tolist()
            scores, tables = paper_networks.goshvarpour(
                validation,
                [dataset.records[row] for row in rows],
                [tracks[row] for row in rows],
                part_of(progress, _PAPERS_START, 1),
            )
            baseline = _amplitude_baseline(validation, inputs)
            document["classifiers"] += [_row(name, score, baseline) for name, score in scores.items()]
            document |= tables
    return document


def _skip_reason(task: str, dataset: Dataset) -> str:
    sets = [name for name in SETS if name in task]
    if short := [name for name in sets if dataset.counts[name] < FOLDS]:
        return f"There are fewer than {FOLDS} records of set {' and of '.join(short)}."
    if alike := [name for name in sets if len({r.group for r in dataset if r.set == name}) < _FEWEST_GROUPS]:
        where = " and in ".join(alike)
        return f"There are fewer than {_FEWEST_GROUPS} groups of related records in set {where}."
    return ""


def scaled(estimator: BaseEstimator) -> Pipeline:
    """The estimator after imputing and scaling, which are thus fitted on training records only."""
    return make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(), estimator)


def _amplitude_baseline(validation: CrossValidation, inputs: Sequence[ClassifierInputs]) -> dict[str, Any]:
    model = make_pipeline(StandardScaler(), LogisticRegression(C=100, solver="newton-cholesky"))
    return validation.run(model, np.array([[inputs[row].log_sd] for row in validation.rows]))


def _row(name: str, score: dict[str, Any], baseline: dict[str, Any]) -> dict[str, Any]:
    beside = {f"amplitude_{key}": baseline[key] for key in ("accuracy", "balanced_accuracy")}
    return {"name": name, **score, **beside}


def _our_rows(
    task: str, records: Sequence[Record], shuffle_seed: int | None, inputs: Sequence[ClassifierInputs]
) -> list[dict[str, Any]]:
    validation, model = CrossValidation.folds(task, records, shuffle_seed), scaled(KernelRidgeClassifier())
    signal = np.array([inputs[row].signal for row in validation.rows])
    network = np.array([inputs[row].network for row in validation.rows])
    tables = {OURS: np.hstack([signal, network]), WITHOUT_NETWORK: signal, NETWORK_ONLY: network}
    scores = dict(
        zip(tables, ordered_map(lambda table: validation.run(model, table), tables.values()), strict=True)
    )
    # The usual split by record, to measure what its leak is worth.
    leaking = CrossValidation.folds(
        task, [replace(record, relations=None) for record in records], shuffle_seed
    )
    scores[OURS]["accuracy_with_leak"] = leaking.run(model, tables[OURS])["accuracy"]
    baseline = _amplitude_baseline(validation, inputs)
    return [_row(name, score, baseline) for name, score in (scores | {AMPLITUDE: baseline}).items()]
