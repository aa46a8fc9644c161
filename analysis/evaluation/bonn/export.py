"""An evaluation as one JSON object, and as tables that each carry their parameters."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from analysis.evaluation.bonn.names import CLASSIFIER_CAUTION, LIMITS
from analysis.evaluation.bonn.scores import HALVES, DetectorScores
from analysis.export.spreadsheet import to_csv
from analysis.readers.bonn.dataset import CREDIT, RECORDS_PER_SET, SETS, Dataset
from analysis.version import __version__

Document = Mapping[str, Any]
Rows = Iterator[dict[str, Any]]

FORMAT = 1
_SHARES = ("sensitivity", "specificity", "accuracy", "balanced_accuracy", "auc")


def heading(dataset: Dataset | None) -> dict[str, Any]:
    """What every evaluation starts with: the version, and the data that it saw."""
    start = {"format": FORMAT, "version": __version__}
    if dataset is None:
        return start
    complete = all(count == RECORDS_PER_SET for count in dataset.counts.values())
    data = {
        "records": dataset.counts,
        "related_groups": dataset.related_groups,
        "complete": complete,
        "sha256": dataset.key,
        "credit": CREDIT,
    }
    return start | {"data": data, "limits": LIMITS, "warnings": list(dataset.warnings)}


def headline(detector: Document) -> dict[str, Any]:
    """The current parameters and their counts, which stand at the top of the JSON."""
    return {
        "parameters": detector["parameters"],
        "flagged": detector["all"]["flagged"],
        "flagged_calibration": detector["calibration"]["flagged"],
        "flagged_test": detector["test"]["flagged"],
    }


def to_json(document: Document) -> str:
    return json.dumps(document, allow_nan=False)


def table_names(document: Document) -> list[str]:
    """The tables that this evaluation can fill."""
    return [name for name, (key, _) in _TABLES.items() if document.get(key)]


def table(name: str, document: Document) -> bytes:
    """One of `table_names` as CSV."""
    rows = list(_TABLES[name][1](document))
    header = list(dict.fromkeys(key for row in rows for key in row))
    return to_csv(header, ([row.get(key) for key in header] for row in rows))


def _parameters(values: Document | None) -> dict[str, str | None]:
    return {"parameters": None if values is None else json.dumps(values)}


def _per_set(prefix: str, counts: Document) -> dict[str, int]:
    return {f"{prefix}_{name}": counts[name] for name in SETS}


def _detectors(document: Document) -> Rows:
    for detector in document["detectors"]:
        for half in HALVES:
            summary = detector[half]
            yield {
                "detector": detector["name"],
                "half": half,
                "rule": detector["rule"],
                "threshold": detector["threshold"],
                **_per_set("flagged", summary["flagged"]),
                **_per_set("records", summary["records"]),
                **{key: summary[key] for key in _SHARES},
                **_parameters(detector["parameters"]),
            }


def _records(document: Document) -> Rows:
    for detector in document["detectors"]:
        scores = DetectorScores.of(detector, document["records"])
        flagged, parameters = scores.flagged(detector["threshold"]), _parameters(detector["parameters"])
        groups = document.get("groups")
        for index, name in enumerate(scores.names):
            yield {
                "detector": detector["name"],
                "record": name,
                "set": str(scores.sets[index]),
                "half": "calibration" if scores.calibrates[index] else "test",
                "score": detector["scores"][index],
                "flagged": int(flagged[index]),
                "mean_lyapunov": detector["mean_lyapunov"] and detector["mean_lyapunov"][index],
                "sd_uv": document["sd_uv"][index],
                **parameters,
                "group": groups and groups[index],
            }


def _classifiers(document: Document) -> Rows:
    for entry in document["classifiers"]:
        row = {key: entry[key] for key in ("name", "task", "validation", "accuracy_on_even_records")}
        for key in ("accuracy", "balanced_accuracy"):
            low, high = entry[f"{key}_interval"]
            row |= {key: entry[key], f"{key}_low": low, f"{key}_high": high}
            row[f"amplitude_{key}"] = entry[f"amplitude_{key}"]
        row |= {key: entry.get(key) for key in ("related_groups", "accuracy_on_test_half")}
        yield row | _classifier_columns(document)


def _classifier_columns(document: Document) -> dict[str, Any]:
    return {
        "labels_shuffled": int(document["labels_shuffled"]),
        **_parameters(document["classifier_parameters"]),
        "caution": CLASSIFIER_CAUTION,
    }


def _stored_rows(key: str) -> Callable[[Document], Rows]:
    return lambda document: (row | _classifier_columns(document) for row in document[key])


def _sweep(document: Document) -> Rows:
    sweep = document["sweep"]
    for cell in sweep["cells"]:
        yield {
            **cell["values"],
            "half": "calibration",
            **{key: cell[key] for key in ("threshold", *_SHARES, "problem") if key in cell},
            **(_per_set("flagged", cell["flagged"]) if "flagged" in cell else {}),
            **_parameters(cell_parameters(sweep, cell)),
        }


def cell_parameters(sweep: Document, cell: Document) -> dict[str, Any]:
    """The parameters of one cell of a sweep, its threshold included."""
    threshold = {"threshold": cell["threshold"]} if "threshold" in cell else {}
    return {**sweep["parameters"], **cell["values"], **threshold}


def _exponents(document: Document) -> Rows:
    for system in document["known_systems"]["exponents"]:
        row = {key: value for key, value in system.items() if key not in ("estimates", "parameters")}
        yield row | _parameters(system.get("parameters"))


def _five_part(document: Document) -> Rows:
    for signal in document["known_systems"]["five_part"]:
        for window in signal["windows"]:
            sources = {"true": signal["true"], "published": window["published"], "ours": window["ours"]}
            for source, segments in sources.items():
                setting = {"alpha": signal["alpha"], "window": window["window"], "source": source}
                parameters = _parameters(window.get("parameters") if source == "ours" else None)
                yield from (setting | segment | parameters for segment in segments)


# Each table's name, the key that it needs in the document, and its rows.
_TABLES: dict[str, tuple[str, Callable[[Document], Rows]]] = {
    "detectors": ("detectors", _detectors),
    "records": ("detectors", _records),
    "classifiers": ("classifiers", _classifiers),
    "pnn-sweep": ("pnn_sweep", _stored_rows("pnn_sweep")),
    "tdnn": ("tdnn_table", _stored_rows("tdnn_table")),
    "goshvarpour-records": ("goshvarpour_records", _stored_rows("goshvarpour_records")),
    "gala-training": ("gala_training", _stored_rows("gala_training")),
    "sweep": ("sweep", _sweep),
    "exponents": ("known_systems", _exponents),
    "five-part": ("known_systems", _five_part),
}
