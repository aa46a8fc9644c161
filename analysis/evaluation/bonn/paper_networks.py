"""Goshvarpour's and Gála's networks in validation: their scores, and the data of the papers' figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from analysis.evaluation.bonn.cross_validation import THIRDS, CrossValidation, group_folds
from analysis.evaluation.bonn.estimators import (
    SIGMAS,
    ProbabilisticNetwork,
    SpectrumNetwork,
    TimeDelayNetwork,
)
from analysis.evaluation.bonn.inputs import ExponentAndEntropy, scale_free_entropy
from analysis.network.track import Track
from analysis.readers.bonn.dataset import Record
from analysis.utils.parallel import Progress, ordered_map

Entry = dict[str, Any]
Rows = list[dict[str, Any]]

HIDDEN_UNITS = (3, 5, 8, 12, 14)
_CURVE_ITERATIONS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, SpectrumNetwork().max_iter)


def gala(validation: CrossValidation, spectra: Sequence[NDArray]) -> tuple[Entry, Rows]:
    """The network's score, and its training curve on the first split (Gála's Figure 10)."""
    inputs, curve = np.fromiter(spectra, dtype=object), []
    train, test = validation.splits[0]
    # scikit-learn's L-BFGS keeps no history, but from one start a shorter training is a part of a longer one.
    for iterations in _CURVE_ITERATIONS:
        model = SpectrumNetwork(max_iter=iterations).fit(list(inputs[train]), validation.labels[train])
        squares = (model.predict_proba(list(inputs))[:, 1] - validation.labels) ** 2
        errors = {"training_mse": float(squares[train].mean()), "test_mse": float(squares[test].mean())}
        curve.append({"task": validation.task, "iteration": iterations, **errors})
    return validation.run(SpectrumNetwork(), inputs), curve


def goshvarpour(
    validation: CrossValidation, records: Sequence[Record], tracks: Sequence[Track], progress: Progress
) -> tuple[dict[str, Entry], dict[str, Any]]:
    """Each network's score by its name, and the tables behind the paper's Table I and Figures 6 to 10.

    `records` and `tracks` follow the validation's rows.
    """
    progress(0, "Rosenstein's exponents")
    pairs = {
        "network": [ExponentAndEntropy.from_network(*both) for both in zip(records, tracks, strict=True)],
        "Rosenstein": list(ordered_map(ExponentAndEntropy.from_rosenstein, records)),
    }
    scores: dict[str, Entry] = {}
    tables: dict[str, Any] = {"pnn_sweep": [], "tdnn_table": [], "goshvarpour_records": []}
    for index, (exponent, each) in enumerate(pairs.items()):
        progress((index + 1) / 3, f"PNN and TDNN on the {exponent} exponent")
        table, series = np.array([pair.whole for pair in each]), np.array([pair.windows for pair in each])
        scores[f"PNN, {exponent} exponent"], pnn_outputs = _pnn(validation, table)
        scores[f"TDNN, {exponent} exponent"], tdnn_outputs = _tdnn(validation, series)
        tables["pnn_sweep"] += [{"exponent": exponent, **_fixed_sigma(validation, table, s)} for s in SIGMAS]
        tables["tdnn_table"] += [
            {"exponent": exponent, **_fixed_size(validation, series, n)} for n in HIDDEN_UNITS
        ]
        tables["goshvarpour_records"] += [
            {
                "exponent": exponent,
                "record": record.name,
                "set": record.set,
                "lyapunov": float(table[row, 0]),
                "entropy": float(table[row, 1]),
                "target": int(validation.labels[row]),
                "pnn_output": float(pnn_outputs[row]),
                "tdnn_output": float(tdnn_outputs[row]),
            }
            for row, record in enumerate(records)
        ]
    scale_free = [
        [pair.whole[0], scale_free_entropy(record.samples)]
        for pair, record in zip(pairs["Rosenstein"], records, strict=True)
    ]
    tables["pnn_without_amplitude"] = _pnn(validation, np.array(scale_free))[0]
    return scores, tables


def _pnn(validation: CrossValidation, table: NDArray) -> tuple[Entry, NDArray]:
    """The score with σ chosen in training, and each record's output for the seizure class."""
    models = [
        make_pipeline(StandardScaler(), ProbabilisticNetwork()).fit(
            table[train], validation.labels[train], probabilisticnetwork__groups=validation.groups[train]
        )
        for train, _ in validation.splits
    ]
    score = validation.score(models, table) | {"chosen": {"sigma": [model[-1].sigma_ for model in models]}}
    return score, validation.held_out(models, table, lambda model, X: model.predict_proba(X)[:, 1])


def _fixed_sigma(validation: CrossValidation, table: NDArray, sigma: float) -> dict[str, Any]:
    model = make_pipeline(StandardScaler(), ProbabilisticNetwork(sigma))
    return {"sigma": sigma, "accuracy": validation.run(model, table)["accuracy"]}


def _tdnn(validation: CrossValidation, series: NDArray) -> tuple[Entry, NDArray]:
    """The score with the size chosen on a third of the training groups, and each record's seizure output."""
    searches = [
        GridSearchCV(
            TimeDelayNetwork(),
            {"hidden": HIDDEN_UNITS},
            scoring=lambda model, X, y: -model.squared_error(X, y),
            cv=group_folds(validation.labels[train], validation.groups[train], THIRDS)[:1],
        ).fit(series[train], validation.labels[train])
        for train, _ in validation.splits
    ]
    models = [search.best_estimator_ for search in searches]
    score = validation.score(models, series) | {"chosen": {"hidden": [model.hidden for model in models]}}
    return score, validation.held_out(models, series, lambda model, X: model.outputs(X).mean(axis=0)[:, 1])


def _fixed_size(validation: CrossValidation, series: NDArray, hidden: int) -> dict[str, Any]:
    models = validation.fitted(TimeDelayNetwork(hidden), series)
    errors = [
        [model.squared_error(series[part], validation.labels[part]) for part in split]
        for model, split in zip(models, validation.splits, strict=True)
    ]
    training_mse, test_mse = np.mean(errors, axis=0).tolist()
    return {
        "hidden": hidden,
        "accuracy": validation.score(models, series)["accuracy"],
        "training_mse": training_mse,
        "test_mse": test_mse,
        "training_s": float(np.mean([model.training_s_ for model in models])),
    }
