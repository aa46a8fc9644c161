"""Golovko's tables for every label-free detector, beside his figures and the amplitude baseline."""

from typing import Any

from dash import html

from analysis.bonn.dataset import DESCRIPTIONS, SETS
from analysis.bonn.names import detector_label, percent, rule_text
from dashboard import ui
from dashboard.pages.evaluate import threshold_panel
from dashboard.pages.evaluate.parts import csv_button, figure_with, from_paper, note
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.tasks import Document

_SHARES = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced",
}


def body(results: Results) -> list[Any]:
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
    rows = [_row(detector) for detector in document["detectors"]]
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
        "What each detector flags, without training on labels",
        html.Div(table, className="scrolls"),
        note(
            "A and B are healthy, C and D lie between seizures, and E is seizures. Odd-numbered records "
            "calibrate: thresholds are set on them. Even-numbered records test. The paper's row covers all "
            "records; the 96% that it prints as accuracy is the balanced one."
        ),
        actions=[csv_button("detectors")],
    )


def _row(detector: Document) -> list[Any]:
    everything, calibration, test = (detector[half]["flagged"] for half in ("all", "calibration", "test"))
    return [
        detector_label(detector),
        rule_text(detector["rule"], detector["threshold"]),
        *(figure_with(str(everything[name]), f"{calibration[name]}+{test[name]}") for name in SETS),
        *(percent(detector["test"][key]) for key in _SHARES),
    ]
