"""One detector up close: a threshold slider, and the figures that follow it."""

import math
from typing import Any

import numpy as np
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.evaluation.bonn.names import detector_label, percent, rule_text
from analysis.evaluation.bonn.scores import SEIZURE, DetectorScores, Half
from analysis.parameters import SPECS
from analysis.utils.cache import make_key
from dashboard import ui
from dashboard.pages.evaluate import figures, records
from dashboard.pages.evaluate.ids import Id, Tab
from dashboard.pages.evaluate.parameters_bar import adopt
from dashboard.pages.evaluate.parts import note
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.tasks import Document

_HALVES = {"test": "Test", "calibration": "Calibration", "all": "All"}
_OTHERS = {"AB": "A, B", "CD": "C, D", "ABCD": "A to D"}
_RECORDS_PER_GROUP = 20
_HEIGHT = 290


def cards(document: Document) -> list[html.Section]:
    first = document["detectors"][0]
    labels = {detector["name"]: detector_label(detector) for detector in document["detectors"]}
    # Kept for the way back from Explore, but not for other parameters, which should show themselves.
    persisted: dict[str, Any] = {
        "persistence": make_key(first["name"], first["parameters"]),
        "persistence_type": "memory",
    }
    choices = [
        ui.field(
            "Detector",
            ui.select(Id.DETECTOR, labels, first["name"], **persisted),
            inline=True,
            className="wide",
        ),
        ui.field("Records", ui.segmented(Id.HALF, _HALVES, "test", **persisted), inline=True),
        ui.field("E against", ui.segmented(Id.OTHERS, _OTHERS, "ABCD", **persisted), inline=True),
    ]
    slider = dcc.Slider(id=Id.THRESHOLD, marks=None, included=False, updatemode="drag", **slider_range(first))
    controls = [
        ui.field("Threshold", slider, inline=True, className="grow evaluate-slider"),
        ui.button(
            "Calibrate",
            Id.CALIBRATE,
            title="The most sensitive threshold that flags no calibration record of A or B",
        ),
        ui.button(
            "Adopt as current", Id.ADOPT, title="Make this detector and threshold the current parameters"
        ),
    ]
    panels = [
        ui.graph(Id.DISTRIBUTIONS, height=_HEIGHT),
        ui.graph(Id.ROC, height=_HEIGHT),
        html.Div(id=Id.CONFUSION, className="stack"),
    ]
    why = [ui.graph(Id.LYAPUNOV, height=_HEIGHT), ui.graph(Id.AMPLITUDE, height=_HEIGHT)]
    return [
        ui.card(
            "Move the threshold",
            html.Div(controls, className="row"),
            html.Div(panels, className="columns"),
            actions=choices,
        ),
        ui.card("What λ measures", html.P(id=Id.WHY), html.Div(why, className="columns")),
        records.card(),
    ]


def slider_range(entry: Document) -> dict[str, Any]:
    """Wide enough to flag every record or none, in steps of 0.01."""
    threshold = entry["threshold"]
    if entry["rule"] == "screening":
        low, high = min(0.01, threshold), max(0.99, threshold)
    else:
        values = [threshold, 0, *(score for score in entry["scores"] if score is not None)]
        low, high = math.floor(min(values) * 10) / 10, math.floor(max(values) * 10 + 1) / 10
    if entry["rule"] == "lyapunov":
        low, high = max(round(low - 0.1, 1), SPECS["threshold"].low), min(high, SPECS["threshold"].high)
    return {"min": low, "max": high, "step": 0.01, "value": threshold}


def confusion(scores: DetectorScores, threshold: float, half: Half, others: str) -> list[Component]:
    counts = scores.confusion(threshold, half, others)
    rows = [
        [
            f"Seizure ({SEIZURE})",
            html.B(counts.true_positives, className="right"),
            html.B(counts.false_negatives, className="wrong"),
        ],
        [
            f"Other ({_OTHERS[others]})",
            html.B(counts.false_positives, className="wrong"),
            html.B(counts.true_negatives, className="right"),
        ],
    ]
    shares = [
        [name.replace("_", " ").capitalize(), percent(share)] for name, share in counts.shares().items()
    ]
    flagged = ", ".join(f"{name} {count}" for name, count in scores.counts(threshold, half).items())
    return [
        ui.table(
            [rule_text(scores.rule, threshold), "Flagged", "Not flagged"], rows, className="evaluate-matrix"
        ),
        html.Dl(
            [part for name, text in shares for part in (html.Dt(name), html.Dd(text))],
            className="evaluate-shares",
        ),
        note(f"Flagged here: {flagged}. Filled dots are test records, hollow ones calibration records."),
    ]


def explained_share(values: NDArray[np.float64], sd_uv: NDArray[np.float64]) -> float:
    """The share of the variance that groups of like amplitude account for: the relation is no straight line.

    It is adjusted for the number of groups, so that unrelated values give 0.
    """
    groups = np.array_split(values[np.argsort(sd_uv)], len(values) // _RECORDS_PER_GROUP)
    within = sum(group.var() * len(group) for group in groups) / (len(values) - len(groups))
    return max(1 - float(within / values.var(ddof=1)), 0.0)


def explanation(entry: Document, sd_uv: NDArray[np.float64]) -> str:
    """How far this detector's λ follows amplitude, over all records."""
    if entry["mean_lyapunov"] is None:
        return "The amplitude baseline has no network, and so no λ."
    exponents = np.array(entry["mean_lyapunov"], dtype=float)
    defined = np.isfinite(exponents)
    if len(np.unique(exponents[defined])) < 2 * _RECORDS_PER_GROUP:
        return "Too few records have an exponent to compare it with amplitude."
    share = explained_share(exponents[defined], sd_uv[defined])
    text = f"Amplitude alone explains {share:.0%} of the variance of mean λ between records."
    if entry["parameters"]["scaling"] != "fixed":
        text += " This λ is scale-free, so it cannot use the size of a seizure."
    elif share >= 0.5:
        text += " On a fixed µV scale large signals saturate the network: "
        text += "this λ mostly measures amplitude, not chaos."
    return text + (
        " Screening reports λ, but decides by its own score." if entry["rule"] == "screening" else ""
    )


@ui.callback(
    *(Output(Id.THRESHOLD, name) for name in ("min", "max", "value")),
    Output(Id.ADOPT, "disabled"),
    Input(Id.DETECTOR, "value"),
    State(Id.LAST_THRESHOLD, "data"),
    State(Id.VIEW, "data"),
)
def choose_detector(
    detector: str, last: Document | None, query: dict[str, str]
) -> tuple[float, float, float, bool]:
    entry = Results.of(query).detector(detector)[0]
    limits = slider_range(entry)
    if last and (last["detector"], last["parameters"]) == (detector, query["parameters"]):
        limits["value"] = last["threshold"]
    return limits["min"], limits["max"], limits["value"], entry["parameters"] is None


@ui.callback(
    Output(Id.DISTRIBUTIONS, "figure"),
    Output(Id.ROC, "figure"),
    Output(Id.CONFUSION, "children"),
    Input(Id.THRESHOLD, "value"),
    Input(Id.HALF, "value"),
    Input(Id.OTHERS, "value"),
    State(Id.DETECTOR, "value"),
    State(Id.VIEW, "data"),
)
def follow_threshold(
    threshold: float | None, half: Half, others: str, detector: str, query: dict[str, str]
) -> Any:
    if threshold is None:
        raise PreventUpdate
    _, scores, amplitudes = Results.of(query).detector(detector)
    # Screening's NaN is a record that no threshold flags, which belongs at the foot of its scale.
    values = np.nan_to_num(scores.values) if scores.rule == "screening" else scores.values
    return (
        figures.distributions(scores, values, half, figures.SCORE_TITLES[scores.rule], threshold),
        figures.roc(scores, amplitudes, threshold, half, others),
        confusion(scores, threshold, half, others),
    )


@ui.callback(
    Output(Id.LYAPUNOV, "figure"),
    Output(Id.AMPLITUDE, "figure"),
    Output(Id.WHY, "children"),
    Input(Id.DETECTOR, "value"),
    Input(Id.HALF, "value"),
    State(Id.VIEW, "data"),
)
def explain(detector: str, half: Half, query: dict[str, str]) -> Any:
    entry, scores, amplitudes = Results.of(query).detector(detector)
    text = explanation(entry, amplitudes.values)
    if entry["mean_lyapunov"] is None:
        return ui.blank_figure(), ui.blank_figure(), text
    exponents = np.array(entry["mean_lyapunov"], dtype=float)
    return (
        figures.distributions(scores, exponents, half, figures.MEAN_LYAPUNOV),
        figures.lyapunov_against_amplitude(scores, exponents, amplitudes.values, half),
        text,
    )


@ui.callback(
    Output(Id.THRESHOLD, "value", allow_duplicate=True),
    Input(Id.CALIBRATE, "n_clicks"),
    State(Id.DETECTOR, "value"),
    State(Id.VIEW, "data"),
    prevent_initial_call=True,
)
def calibrate(_: int, detector: str, query: dict[str, str]) -> float:
    threshold = Results.of(query).detector(detector)[1].calibrated()
    if threshold is None:
        raise InputError("Calibrating needs records of set A or B. Add them under Bonn data.")
    return threshold


@ui.callback(
    Input(Id.ADOPT, "n_clicks"),
    State(Id.DETECTOR, "value"),
    State(Id.THRESHOLD, "value"),
    State(Id.VIEW, "data"),
    prevent_initial_call=True,
)
def adopt_threshold(_: int, detector: str, threshold: float, query: dict[str, str]) -> None:
    results = Results.of(query)
    adopt(results.view, records.parameters_at(results, detector, threshold), Tab.DETECTORS)
