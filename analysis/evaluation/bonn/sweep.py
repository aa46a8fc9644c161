"""A sweep over one or two parameters. It sees the calibration records only, so the test records stay fair."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby, product
from math import prod
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError, ParameterError
from analysis.evaluation.bonn.scores import HEALTHY, NO_SEIZURE, SEIZURE
from analysis.parameters import SPECS, Parameters
from analysis.readers.bonn.dataset import Dataset
from analysis.utils.parallel import Progress, no_progress, part_of

if TYPE_CHECKING:
    from analysis.evaluation.bonn.detectors import ResultCache

Axes = Mapping[str, Sequence[Any]]

MOST_SETTINGS = 100
# What can be swept, with values to start from. A single channel has no sources to choose among.
SUGGESTED: dict[str, tuple[Any, ...]] = {
    "scale_uv": (20, 25, 35, 50, 70),
    "window": (30, 50, 70, 100),
    "pooling": (1, 3, 7, 15, 31),
    "threshold": (-2, -1.5, -1, -0.5, 0),
    "tau": (1, 2, 4, 8),
    "dimension": (3, 5, 8, 10),
    "max_error": (0.05, 0.1, 0.2, 0.5, 1),
    "segmentation": ("adaptive", "fixed", "acf"),
    "scaling": ("fixed", "standard"),
    "forecast": ("iterated", "one-step"),
    "hidden": (2, 3, 5, 8),
    "epochs": (5, 15, 30, 50),
    "learning_rate": (0.01, 0.02, 0.05, 0.1),
    "horizon": (5, 10, 30, 60),
    "seed": (0, 1, 2, 3, 4),
    "highpass_hz": ("off", 0.5, 1, 2, 4),
    "lowpass_hz": (10, 20, 40, "off"),
}


def number_or_word(text: str) -> float | str:
    """The text as a number if it is one. A word such as "auto" is left to the parameter's own check."""
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return text.strip()


def parse_values(name: str, text: str) -> list[Any]:
    """A parameter's values from text such as "30, 50, 70", checked and without repeats."""
    if name not in SUGGESTED:
        raise InputError(f"{name!r} cannot be swept. Choose from {', '.join(SUGGESTED)}.")
    values = map(number_or_word, text.replace(",", " ").split())
    try:
        return list(dict.fromkeys(map(SPECS[name].checked, values)))
    except ValueError as error:
        raise InputError(str(error)) from None


def parameter_grid(base: Parameters, axes: Axes) -> list[Parameters]:
    """Every combination, the first axis varying slowest."""
    if not 1 <= len(axes) <= 2 or not all(axes.values()):
        raise InputError("A sweep takes one or two parameters. Give each some values, such as 30, 50, 70.")
    if (count := prod(map(len, axes.values()))) > MOST_SETTINGS:
        raise InputError(f"That makes {count} settings. Give fewer values: the most is {MOST_SETTINGS}.")
    if base.screens and set(axes) != {"threshold"}:
        raise InputError(
            "Screening's verdict does not depend on the network, so only its threshold can be swept. "
            "Start from the published or dynamics preset to sweep the rest."
        )
    return [replace(base, **dict(zip(axes, values, strict=True))) for values in product(*axes.values())]


def run(dataset: Dataset, base: Parameters, axes: Axes, progress: Progress = no_progress) -> dict[str, Any]:
    """Each setting's result. Unless swept, the threshold is calibrated for each, since λ's range moves."""
    from analysis.evaluation.bonn.detectors import ResultCache  # the pipeline is slow to import

    plan = parameter_grid(base, axes)
    records = [record for record in dataset if record.calibrates]
    present = {record.set for record in records}
    if SEIZURE not in present or not present & set(HEALTHY):
        raise InputError("A sweep needs calibration records of set E and of set A or B. Add those sets.")
    cells: dict[Parameters, dict[str, Any]] = {}
    for _, alike in groupby(sorted(plan, key=ResultCache.key), ResultCache.key):
        cache = ResultCache(records)
        for setting in alike:
            part = part_of(progress, len(cells) / len(plan), (len(cells) + 1) / len(plan))
            cells[setting] = _cell(cache, setting, axes, part, f"Setting {len(cells) + 1} of {len(plan)}")
    baseline = ResultCache(records).amplitudes()
    confusion = baseline.confusion(baseline.calibrated() or 0, "calibration", NO_SEIZURE)
    return {
        "parameters": base.to_dict(),
        "axes": [{"name": name, "values": list(values)} for name, values in axes.items()],
        "cells": [cells[setting] for setting in plan],
        "amplitude": {"auc": baseline.auc("calibration", NO_SEIZURE), **confusion.shares()},
    }


def _cell(
    cache: "ResultCache", setting: Parameters, axes: Axes, progress: Progress, stage: str
) -> dict[str, Any]:
    cell: dict[str, Any] = {"values": {name: getattr(setting, name) for name in axes}}
    try:
        scores = cache.scores(cache.results(setting, progress, stage))
    except ParameterError as error:  # such as a window longer than a record
        return cell | {"problem": str(error)}
    threshold = setting.threshold if "threshold" in axes else scores.calibrated()
    if threshold is None:
        return cell | {"problem": "No healthy record has an exponent with this setting."}
    return cell | {
        "threshold": threshold,
        "flagged": scores.counts(threshold),
        "auc": scores.auc("calibration", NO_SEIZURE),
        **scores.confusion(threshold, "calibration", NO_SEIZURE).shares(),
    }
