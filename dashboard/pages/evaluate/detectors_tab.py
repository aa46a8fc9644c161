"""Golovko's tables for every label-free detector, beside his figures and the amplitude baseline."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from analysis.evaluation.bonn.names import HALVES_CAUTION, detector_label, percent, rule_text
from analysis.readers.bonn.dataset import DESCRIPTIONS, RECORDS_PER_SET, SETS
from dashboard import ui
from dashboard.pages.evaluate import threshold_panel
from dashboard.pages.evaluate.parts import csv_button, from_paper, note, value_with_aside
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.tasks import Document

_SHARES = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced",
}
_OTHER_HALVES = " With records missing, the halves may differ from those on which the presets were fitted."


def body(results: Results) -> list[Component]:
    document = results.detectors
    if document is None:
        return []
    return [tables(document), *threshold_panel.cards(document)]


def tables(document: Document) -> html.Section:
    """Tables 1 and 3 side by side, a row for each detector."""
    paper, sizes = document["golovko"], document["detectors"][0]["all"]["records"]
    groups = [
        html.Th(colSpan=2),
        html.Th("Table 1: records flagged (calibration + test)", colSpan=len(SETS), className="starts"),
        html.Th("Table 3: E against A and B, test records", colSpan=len(_SHARES), className="starts"),
    ]
    sets = [
        html.Span([name, html.Span(f" of {sizes[name]}", className="light")], title=DESCRIPTIONS[name])
        for name in SETS
    ]
    rows = _rows(document)
    rows.append(
        [
            from_paper("Golovko 2015"),
            "λ ≤ 0",
            *paper["flagged"].values(),
            *(percent(paper[key]) for key in _SHARES),
        ]
    )
    table = ui.table(
        ["Detector", "Flags a record if", *sets, *_SHARES.values()], rows, className="evaluate-tables"
    )
    table.children[0].children = [html.Tr(groups), table.children[0].children]
    return ui.card(
        "What each detector flags",
        html.Div(table, className="scrolls"),
        note(
            "A and B are healthy, C and D lie between seizures, and E is seizures. ",
            HALVES_CAUTION,
            None if set(sizes.values()) == {RECORDS_PER_SET} else _OTHER_HALVES,
            " The paper's row covers all records; the 96% that it prints as accuracy is the balanced one.",
        ),
        note(
            "Screening decides by its own score. Published thresholds the network's λ on a fixed µV scale, "
            "and the literal rule is the same at 0. Dynamics thresholds a scale-free λ. The baseline has no "
            "network: it flags a record larger than every healthy calibration record."
        ),
        actions=[csv_button("detectors")],
    )


def _rows(document: Document) -> list[list[Any]]:
    """The current parameters have a row of their own only if they differ from every other row's."""
    detectors = document["detectors"]
    alike = [each for each in detectors if each["parameters"] == document.get("parameters", {})]
    shown = detectors[1:] if len(alike) > 1 else detectors
    return [_row(each, current=each in alike[1:]) for each in shown]


def _row(detector: Document, current: bool) -> list[Any]:
    whole, calibration, test = (detector[half]["flagged"] for half in ("all", "calibration", "test"))
    return [
        [detector_label(detector), " ", ui.badge("current", "info")] if current else detector_label(detector),
        rule_text(detector["rule"], detector["threshold"]),
        *(value_with_aside(str(whole[name]), f"({calibration[name]}+{test[name]})") for name in SETS),
        *(percent(detector["test"][key]) for key in _SHARES),
    ]
