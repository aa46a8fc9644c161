"""An evaluation as plain text, for a terminal."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from analysis.evaluation.bonn.names import (
    CLASSIFIER_CAUTION,
    HALVES_CAUTION,
    LIMITS,
    TASKS,
    detector_label,
    interval_text,
    percent,
    rule_text,
)
from analysis.readers.bonn.dataset import CREDIT, SETS

Document = Mapping[str, Any]

_LEAKING = "Classifiers, too optimistic, with related records in both training and test"


def to_text(document: Document) -> str:
    parts = [*_detectors(document), *_classifiers(document), *_sweep(document)]
    return "\n\n".join([*parts, textwrap.fill(f"{LIMITS} {CREDIT}", 100)])


def _table(title: str, rows: Sequence[Sequence[object]], text_columns: int) -> str:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join(
            c.ljust(w) if i < text_columns else c.rjust(w)
            for i, (c, w) in enumerate(zip(row, widths, strict=True))
        )
        for row in cells
    )
    return "\n".join([title, *lines])


def _detectors(document: Document) -> list[str]:
    keys, paper = ("sensitivity", "specificity", "accuracy"), document["golovko"]
    counts: list[list[object]] = [
        ["Detector", "Flags", *SETS],
        ["Records", "", *document["data"]["records"].values()],
    ]
    shares: list[list[object]] = [["Detector", *(key.capitalize() for key in keys)]]
    for detector in document["detectors"]:
        label, everything, test = detector_label(detector), detector["all"], detector["test"]
        flagged = [f"{everything['flagged'][name]} ({test['flagged'][name]})" for name in SETS]
        counts.append([label, rule_text(detector["rule"], detector["threshold"]), *flagged])
        shares.append([label, *(percent(test[key]) for key in keys)])
    counts.append(["Golovko's paper", "λ ≤ 0", *paper["flagged"].values()])
    shares.append(["Golovko's paper (all records)", *(percent(paper[key]) for key in keys)])
    return [
        _table("Records flagged (of which test records)", counts, 2),
        _table("E against A and B, on the test records", shares, 1),
        textwrap.fill(HALVES_CAUTION, 100),
    ]


def _classifiers(document: Document) -> list[str]:
    if "classifiers" not in document:
        return []
    rows = [
        [
            entry["task"],
            entry["name"],
            percent(entry["accuracy"]),
            interval_text(entry["accuracy_interval"]),
            percent(entry["balanced_accuracy"]),
        ]
        for entry in sorted(document["classifiers"], key=lambda entry: TASKS.index(entry["task"]))
    ]
    groups = document["data"].get("related_groups")  # an evaluation without it split by record
    title = f"Classifiers, with {groups} groups of related records kept together" if groups else _LEAKING
    if document["labels_shuffled"]:
        title += " and shuffled labels"
    header = ["Task", "Classifier", "Accuracy", "95% interval", "Balanced"]
    parts = [_table(title, [header, *rows], 2), textwrap.fill(CLASSIFIER_CAUTION, 100)] if rows else []
    skipped = [f"{task} was not run. {why}" for task, why in document["skipped_tasks"].items()]
    return [*parts, "\n".join(skipped)] if skipped else parts


def _sweep(document: Document) -> list[str]:
    if "sweep" not in document:
        return []
    header = [*(axis["name"] for axis in document["sweep"]["axes"]), "Threshold", "Balanced accuracy", "AUC"]
    rows = [
        [
            *cell["values"].values(),
            cell.get("threshold", "–"),
            *(percent(cell.get(key)) for key in ("balanced_accuracy", "auc")),
        ]
        for cell in document["sweep"]["cells"]
    ]
    return [_table("Sweep: E against A to D, on the calibration records", [header, *rows], 0)]
