"""The Evaluate page's figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.evaluation.bonn.names import percent, rule_text
from analysis.evaluation.bonn.scores import DetectorScores, Half
from analysis.parameters import SPECS
from analysis.readers.bonn.dataset import SETS
from dashboard import ui
from dashboard.ui.figures import Figure

Document = Mapping[str, Any]

SET_COLOURS = dict(zip(SETS, ("#0072b2", "#56b4e9", "#009e73", "#e69f00", ui.Colour.SEIZURE), strict=True))
SCORE_TITLES = {
    "lyapunov": "Lowest pooled λ (nats per step)",
    "screening": "Screening score",
    "amplitude": "Standard deviation (µV)",
}
MEAN_LYAPUNOV = "Mean λ (nats per step)"
MEASURES = {"balanced_accuracy": "Balanced accuracy", "auc": "Area under the ROC curve"}
_GOLDEN = 0.618034  # spreads the dots of a set evenly, and always in the same way


def titled_axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **more}


def _line(level: float, colour: str = ui.Colour.INK) -> dict[str, Any]:
    place = {"xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
    return {"type": "line", **place, "line": {"color": colour, "width": 1.5, "dash": "dash"}}


def _dots(scores: DetectorScores, chosen: NDArray[np.bool_], name: str, **trace: Any) -> dict[str, Any]:
    """Test records are filled and calibration records hollow."""
    symbols = np.where(scores.calibrates[chosen], "circle-open", "circle").tolist()
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "customdata": np.array(scores.names)[chosen].tolist(),
        "marker": {"color": SET_COLOURS[name], "size": 5, "symbol": symbols, "opacity": 0.8},
        "hovertemplate": "%{customdata}: %{y:.3~f}<extra></extra>",
        **trace,
    }


def distributions(
    scores: DetectorScores,
    values: NDArray[np.float64],
    half: Half,
    title: str,
    threshold: float | None = None,
) -> Figure:
    """A box and a dot per record, for each set."""
    traces = []
    for place, name in enumerate(SETS):
        chosen = scores.among(name, half) & np.isfinite(values)
        heights = ui.packed(values[chosen])
        spread = place + 0.6 * ((np.flatnonzero(chosen) * _GOLDEN) % 1 - 0.5)
        style = {"line": {"color": ui.Colour.MUTED, "width": 1}, "fillcolor": "rgba(0,0,0,0)", "width": 0.7}
        traces.append(
            {"type": "box", "x0": place, "y": heights, "boxpoints": False, "hoverinfo": "skip", **style}
        )
        traces.append(_dots(scores, chosen, name, x=ui.packed(spread), y=heights))
    return ui.figure(
        traces,
        xaxis=titled_axis(
            "Set", tickvals=list(range(len(SETS))), ticktext=SETS, range=[-0.5, 4.5], showgrid=False
        ),
        yaxis=titled_axis(title),
        shapes=[] if threshold is None else [_line(threshold)],
        hovermode="closest",
    )


def lyapunov_against_amplitude(
    scores: DetectorScores, lyapunov: NDArray[np.float64], sd_uv: NDArray[np.float64], half: Half
) -> Figure:
    masks = {name: scores.among(name, half) for name in SETS}
    traces = [
        _dots(scores, chosen, name, x=ui.packed(sd_uv[chosen]), y=ui.packed(lyapunov[chosen]))
        for name, chosen in masks.items()
    ]
    ticks = [10, 20, 50, 100, 200, 500, 1000]
    return ui.figure(
        traces,
        xaxis=titled_axis(SCORE_TITLES["amplitude"], type="log", tickvals=ticks),
        yaxis=titled_axis(MEAN_LYAPUNOV),
        showlegend=True,
        hovermode="closest",
    )


def roc(
    scores: DetectorScores, amplitudes: DetectorScores, threshold: float, half: Half, others: str
) -> Figure:
    """The detector and the amplitude baseline on the same records, and where the threshold stands."""
    curves = [("This detector", scores, ui.Colour.ACCENT, "solid")]
    if scores.rule != "amplitude":
        curves.append(("Amplitude", amplitudes, ui.Colour.ARTEFACT, "dot"))
    traces = []
    for name, each, colour, dash in curves:
        if (curve := each.roc(half, others)) is None:
            return ui.blank_figure("The curve needs records of both kinds.")
        label = f"{name}, AUC {each.auc(half, others):.3f}"
        line = {"color": colour, "dash": dash, "width": 2}
        traces.append(
            {
                "x": curve[0].tolist(),
                "y": curve[1].tolist(),
                "mode": "lines",
                "name": label,
                "line": line,
                "hoverinfo": "skip",
            }
        )
    confusion = scores.confusion(threshold, half, others)
    point = {
        "x": [1 - (confusion.specificity or 0)],
        "y": [confusion.sensitivity],
        "mode": "markers",
        "marker": {"color": ui.Colour.INK, "size": 9},
        "showlegend": False,
        "hovertemplate": f"{rule_text(scores.rule, threshold)}<extra></extra>",
    }
    shares = {"range": [-0.03, 1.03], "tickformat": ".0%"}
    return ui.figure(
        [*traces, point],
        xaxis=titled_axis("1 − specificity", **shares),
        yaxis=titled_axis("Sensitivity", **shares),
        showlegend=True,
        legend={"orientation": "v", "x": 1, "y": 0.04, "xanchor": "right", "yanchor": "bottom"},
    )


def parameter_title(name: str) -> str:
    spec = SPECS[name]
    return " ".join(filter(None, [spec.label, spec.symbol, spec.unit and f"({spec.unit})"]))


def value_text(name: str, value: Any) -> str:
    """A parameter's value as a person would type it."""
    if value is None:
        return SPECS[name].none_means
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _cell_text(cell: Document, rule: str) -> str:
    setting = ", ".join(f"{SPECS[name].label} {value_text(name, v)}" for name, v in cell["values"].items())
    if "problem" in cell:
        return f"{setting}<br>{ui.plain(cell['problem'])}"
    flagged = ", ".join(f"{name} {count}" for name, count in cell["flagged"].items())
    shares = f"Balanced accuracy {percent(cell['balanced_accuracy'])}, AUC {cell['auc']:.3f}"
    return "<br>".join([setting, rule_text(rule, cell["threshold"]), shares, f"Flagged: {flagged}"])


def sweep(document: Document, measure: str) -> Figure:
    """A curve for one parameter, a heat map for two. Each point's `customdata` is its index in "cells"."""
    axes, cells = document["axes"], document["cells"]
    rule = "screening" if document["parameters"]["preset"] == "screening" else "lyapunov"
    labels = [[value_text(axis["name"], value) for value in axis["values"]] for axis in axes]
    titles = [titled_axis(parameter_title(axis["name"]), type="category", fixedrange=True) for axis in axes]
    shape = [len(each) for each in labels]

    def arranged(values: Sequence[Any]) -> list[Any]:
        return np.array(values, dtype=object).reshape(shape).T.tolist()

    common = {
        "x": labels[0],
        "customdata": arranged(range(len(cells))),
        "hovertext": arranged([_cell_text(cell, rule) for cell in cells]),
        "hoverinfo": "text",
    }
    values = arranged([cell.get(measure) for cell in cells])
    if len(axes) == 2:
        bar = {"title": {"text": MEASURES[measure], "side": "right"}, "tickformat": ".1%", "thickness": 12}
        heat = {
            "type": "heatmap",
            "y": labels[1],
            "z": values,
            "texttemplate": "%{z:.1%}",
            "xgap": 2,
            "ygap": 2,
        }
        trace = common | heat | {"colorscale": ui.MAP_SCALE, "colorbar": bar}
        return ui.figure(
            [trace], xaxis=titles[0] | {"showgrid": False}, yaxis=titles[1] | {"showgrid": False}
        )
    curve = {
        "y": values,
        "mode": "lines+markers",
        "name": "This detector",
        "marker": {"size": 11, "color": ui.Colour.ACCENT},
    }
    baseline = {
        "x": labels[0],
        "y": [document["amplitude"][measure]] * shape[0],
        "mode": "lines",
        "name": "Amplitude baseline",
        "line": {"color": ui.Colour.ARTEFACT, "dash": "dot"},
        "hoverinfo": "skip",
    }
    yaxis = titled_axis(MEASURES[measure], tickformat=".1%", fixedrange=True)
    return ui.figure([common | curve, baseline], xaxis=titles[0], yaxis=yaxis, showlegend=True, hovermode="x")
