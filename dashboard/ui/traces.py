"""A short look at several signals, one lane each."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dashboard.ui.figures import Colour, packed, plain

_MAX_POINTS_PER_LANE, _MAX_POINTS = 3000, 40_000
_MAX_LABELS = 40


def lanes(
    signals_uv: NDArray, names: Sequence[str], start_s: float, rate_hz: float, colours: Sequence[str]
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The traces and their y axis. Lane i is centred on −i, and all share the scale that the axis states."""
    present = np.ma.masked_invalid(signals_uv)
    centred = present - np.ma.median(present, axis=1, keepdims=True)
    spacing_uv = _spacing_uv(centred)
    values, step = _reduced(centred.filled(np.nan), min(_MAX_POINTS_PER_LANE, _MAX_POINTS // len(names)))
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "x0": start_s,
            "dx": step / rate_hz,
            "y": packed(-row / spacing_uv - lane),
            "line": {"width": 1, "color": colours[lane % len(colours)]},
            "hoverinfo": "skip",
            "showlegend": False,
        }
        for lane, row in enumerate(values)
    ]
    labelled = range(0, len(names), math.ceil(len(names) / _MAX_LABELS))
    axis = {
        "title": {"text": f"{spacing_uv:g} µV between lanes, negative up"},
        "tickvals": [-lane for lane in labelled],
        "ticktext": [plain(names[lane]) for lane in labelled],
        "tickfont": {"color": Colour.INK},
        "ticklabelstandoff": 4,
        "range": [0.3 - len(names), 0.7],
        "showgrid": False,
        "fixedrange": True,
    }
    if len(names) == 1:  # with no second lane to measure against, the axis needs numbers
        ticks = {"tickvals": [0.5, 0, -0.5], "ticktext": [f"{k * spacing_uv / 2:g}" for k in (-1, 0, 1)]}
        axis |= ticks | {"title": {"text": f"{plain(names[0])} (µV from its median)"}}
    return traces, axis


def time_axis(start_s: float, end_s: float) -> dict[str, Any]:
    return {"title": {"text": "Time (s)"}, "range": [start_s, end_s], "fixedrange": True}


def _spacing_uv(centred: np.ma.MaskedArray) -> float:
    """A round number that holds a typical lane's swing; one wild channel does not flatten the others."""
    swings = [2 * np.quantile(np.abs(row.compressed()), 0.995) for row in centred if row.count()]
    swing = float(np.quantile(swings, 0.75)) if swings else 0.0
    if swing <= 0:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(swing))
    return next(decade * step for step in (1, 1.5, 2, 3, 5, 7, 10, 15) if decade * step >= swing)


def _reduced(values: NDArray, max_points: int) -> tuple[NDArray, float]:
    """At most `max_points` a row, and the samples between them. Minima and maxima keep every spike."""
    if values.shape[1] <= max_points:
        return values, 1.0
    size = math.ceil(2 * values.shape[1] / max_points)
    starts = np.arange(0, values.shape[1], size)
    extremes = [np.fmin.reduceat(values, starts, axis=1), np.fmax.reduceat(values, starts, axis=1)]
    return np.stack(extremes, axis=2).reshape(len(values), -1), size / 2
