"""The look of every figure. Figures are plain dictionaries: plotly's own objects are slow to build."""

import base64
import html
from collections.abc import Sequence
from enum import StrEnum
from typing import Any

import numpy as np
from dash import dcc
from numpy.typing import ArrayLike

Figure = dict[str, Any]


class Colour(StrEnum):
    """The tokens of assets/theme.css. Data colours follow Okabe and Ito's colour-blind-safe palette."""

    ACCENT = "#0b6b7d"
    INK = "#1b2530"
    MUTED = "#5a6775"
    LINE = "#d8dee4"
    GRID = "#eaeef2"
    LEFT = "#0072b2"
    RIGHT = "#c24e00"
    MIDDLE = "#39444f"
    SEIZURE = "#b0306a"
    DISCHARGE = "#e69f00"
    ARTEFACT = "#8a949e"
    UNDEFINED = "#c9ced4"
    GOOD = "#00795a"


SERIES = ("#0072b2", "#c24e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00", "#39444f")
SIDE_SHADES = {
    "left": (Colour.LEFT, "#0a2f66", "#3d9fd6"),
    "right": (Colour.RIGHT, "#6e2400", "#d98a1f"),
    "middle": (Colour.MIDDLE, Colour.GOOD, "#7b5ea7"),
}
VERDICT_SHADES = {"normal": "#edf3f5", "near the threshold": "#ecb9cf", "flagged": Colour.SEIZURE}
# From ColorBrewer's YlGnBu: lightness falls steadily, so it reads in grey and with any colour blindness.
MAP_SCALE = [[0, "#f7fbf2"], [0.25, "#c7e9b4"], [0.5, "#41b6c4"], [0.75, "#225ea8"], [1, "#081d58"]]

_FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
_AXIS = {
    "gridcolor": Colour.GRID,
    "linecolor": Colour.LINE,
    "zeroline": False,
    "automargin": True,
    "title": {"font": {"size": 11, "color": Colour.MUTED}, "standoff": 6},
}
_TEMPLATE = {
    "layout": {
        "font": {"family": _FONT, "size": 11, "color": Colour.INK},
        "paper_bgcolor": "#fff",
        "plot_bgcolor": "#fff",
        "colorway": SERIES,
        "margin": {"l": 52, "r": 12, "t": 12, "b": 38},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": "#fff", "bordercolor": Colour.LINE, "font": {"color": Colour.INK}},
    }
}
_CONFIG = {"showSendToCloud": False, "displaylogo": False, "displayModeBar": False, "showTips": False}


def figure(traces: Sequence[dict[str, Any]], **layout: Any) -> Figure:
    """A themed figure. Layout is nested as plotly.js has it: `xaxis={"title": {"text": "Time (s)"}}`."""
    return {"data": list(traces), "layout": {"template": _TEMPLATE, "showlegend": False, **layout}}


def blank_figure(message: str = "") -> Figure:
    """No axes, and a line that says why."""
    note = {"text": plain(message), "showarrow": False, "font": {"size": 13, "color": Colour.MUTED}}
    place = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    return figure([], xaxis={"visible": False}, yaxis={"visible": False}, annotations=[note | place])


def graph(
    id: Any = None,
    figure: Figure | None = None,
    *,
    height: int | str = 280,
    config: dict[str, Any] | None = None,
    **props: Any,
) -> dcc.Graph:
    """A graph that offers no way off the host. `height` is in pixels, or any CSS length."""
    settings: Any = _CONFIG | (config or {})
    style = {"height": height, **props.pop("style", {})}
    if id is not None:
        props["id"] = id
    return dcc.Graph(figure=figure or blank_figure(), config=settings, responsive=True, style=style, **props)


def plain(text: str) -> str:
    """Users' text for a plotly label, which would otherwise be read as HTML or as a template."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def packed(values: ArrayLike) -> dict[str, str]:
    """A series or a matrix as float32 in base64: a quarter the size of JSON numbers. NaN leaves a gap."""
    array = np.ascontiguousarray(values, dtype="<f4")
    spec = {"dtype": "f4", "bdata": base64.b64encode(array.tobytes()).decode()}
    return spec | {"shape": ",".join(map(str, array.shape))} if array.ndim > 1 else spec
