"""The figures of the Classifiers tab."""

from collections.abc import Sequence

import numpy as np

from analysis.readers.bonn.dataset import DESCRIPTIONS
from dashboard import ui
from dashboard.pages.evaluate.figures import SET_COLOURS, Document, titled_axis
from dashboard.ui.figures import SERIES, Figure


def by_record(rows: Sequence[Document], key: str, title: str) -> Figure:
    """One input of Goshvarpour's networks against the record's number, a line for each set."""
    traces = []
    for name in dict.fromkeys(row["set"] for row in rows):
        own = [row for row in rows if row["set"] == name]
        traces.append(
            {
                "x": [int(row["record"][1:]) for row in own],
                "y": [row[key] for row in own],
                "text": [row["record"] for row in own],
                "name": f"{name}: {DESCRIPTIONS[name]}",
                "mode": "lines+markers",
                "line": {"color": SET_COLOURS[name], "width": 1},
                "marker": {"size": 4},
                "hovertemplate": "%{text}: %{y:.3~f}<extra></extra>",
            }
        )
    return ui.figure(traces, xaxis=titled_axis("Record number"), yaxis=titled_axis(title), showlegend=True)


def outputs_against_targets(rows: Sequence[Document], key: str, title: str) -> Figure:
    """A network's seizure output for each record, over the 0 or 1 that it should give."""
    names = [row["record"] for row in rows]
    target = {
        "x": names,
        "y": [row["target"] for row in rows],
        "name": "Target",
        "mode": "lines",
        "line": {"color": ui.Colour.INK, "width": 1, "shape": "hvh"},
        "hoverinfo": "skip",
    }
    output = {
        "x": names,
        "y": [row[key] for row in rows],
        "name": "Output",
        "mode": "markers",
        "marker": {"color": ui.Colour.GOOD, "size": 5, "opacity": 0.8},
        "hovertemplate": "%{x}: %{y:.3f}<extra></extra>",
    }
    xaxis = titled_axis("Record", type="category", tickvals=names[:: max(len(names) // 8, 1)], showgrid=False)
    return ui.figure(
        [target, output], xaxis=xaxis, yaxis=titled_axis(title), showlegend=True, hovermode="closest"
    )


def training_curves(rows: Sequence[Document]) -> Figure:
    """Gála's error against the iteration: a colour for each task, and its test records dotted."""
    traces = []
    for task, colour in zip(dict.fromkeys(row["task"] for row in rows), SERIES, strict=False):
        own = [row for row in rows if row["task"] == task]
        traces += [
            {
                "x": [row["iteration"] for row in own],
                "y": [row[f"{part}_mse"] for row in own],
                "name": f"{task.replace('-', '–')} {part}",
                "mode": "lines",
                "line": {"color": colour, "dash": dash, "width": 2},
            }
            for part, dash in (("training", "solid"), ("test", "dot"))
        ]
    yaxis = titled_axis("Mean squared error", type="log", dtick=1, exponentformat="power", hoverformat=".2~g")
    return ui.figure(
        traces, xaxis=titled_axis("Iteration"), yaxis=yaxis, showlegend=True, hovermode="x unified"
    )


def sigma_sweep(rows: Sequence[Document], paper: Document) -> Figure:
    traces = [
        {
            "x": [row["sigma"] for row in rows if row["exponent"] == exponent],
            "y": [row["accuracy"] for row in rows if row["exponent"] == exponent],
            "mode": "lines+markers",
            "name": f"{exponent[0].upper()}{exponent[1:]} exponent",
        }
        for exponent in dict.fromkeys(row["exponent"] for row in rows)
    ]
    marker = {"symbol": "diamond-open", "size": 10, "color": ui.Colour.INK}
    theirs = {"x": [paper["pnn_sigma"]], "y": [paper["pnn_accuracy"]], "mode": "markers", "marker": marker}
    return ui.figure(
        [*traces, theirs | {"name": "The paper's"}],
        xaxis=titled_axis(
            "σ (standard deviations of the features)", type="log", tickvals=[0.02, 0.1, 0.5, 2, 10]
        ),
        yaxis=titled_axis("Accuracy on test records", tickformat=".0%", hoverformat=".1%"),
        showlegend=True,
    )


def class_confusion(entry: Document) -> Figure:
    """The mean number of records over the repeats, true class by answer."""
    classes, counts = entry["task"].split("-"), np.array(entry["confusion"])
    trace = {
        "type": "heatmap",
        "x": classes,
        "y": classes,
        "z": (counts / counts.sum(axis=1, keepdims=True)).tolist(),
        "text": [[f"{round(count, 1):g}" for count in row] for row in counts],
        "texttemplate": "%{text}",
        "hovertemplate": "%{z:.1%} of %{y} taken for %{x}<extra></extra>",
        "colorscale": ui.MAP_SCALE,
        "zmin": 0,
        "zmax": 1,
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }
    still = {"fixedrange": True, "showgrid": False}
    return ui.figure(
        [trace],
        xaxis=titled_axis("Answer", **still),
        yaxis=titled_axis("True class", autorange="reversed", **still),
    )
