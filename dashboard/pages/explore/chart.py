"""Charts as assets/js/chart/paint.js paints them: lanes of marks over one time axis.

They are not plotly's figures, because plotly takes about 150 ms to draw a page of EEG, and a canvas 10.
"""

import base64
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dashboard import ui

Chart = dict[str, Any]
Lane = dict[str, Any]
Mark = dict[str, Any]
Box = tuple[float, float, float, float]  # left, right, bottom, top
Label = tuple[float, str, str]  # the place on an axis, the text and its colour

SIDE_COLOURS = {"left": ui.Colour.LEFT, "right": ui.Colour.RIGHT, "middle": ui.Colour.MIDDLE}
NOTE_COLOUR = "#5f4bb0"  # of annotations
SHADES = 32  # of a ramp


def chart(
    start: float, end: float, ticks: Sequence[tuple[float, str]], lanes: Sequence[Lane], **px: int
) -> Chart:
    """Each tick draws a line through the lanes. `px` may give the margins `top`, `bottom` and `left`."""
    return {
        "x": [start, end],
        "ticks": ticks,
        "lanes": lanes,
        "top": 3,
        "bottom": 16,
        "left": 92,
        "right": 14,
    } | px


def blank(message: str = "") -> Chart:
    return chart(0, 1, [], []) | {"message": message}


def lane(
    name: str,
    low: float,
    high: float,
    marks: Iterable[Mark],
    labels: Sequence[Label] = (),
    height_px: float = 10,
    **more: Any,
) -> Lane:
    """Lanes share the chart in proportion to `height_px`. `more` may give a `title` and a `message`."""
    drawn = [mark for mark in marks if mark.get("items", True)]
    return {"name": name, "y": [low, high], "marks": drawn, "labels": labels, "height": height_px} | more


def line(name: str, x0: float, dx: float, values: ArrayLike, colour: str, **more: Any) -> Mark:
    """Value i lies at x0 + i·dx, and at the height `offset` + `gain` × value, within ± `clip` of `offset`.

    With a `unit`, the pointer reads it. With a `fill`, the area down to 0, or to `floor`, is filled.
    """
    return {
        "kind": "line",
        "name": name,
        "x0": x0,
        "dx": dx,
        "values": floats(values),
        "colour": colour,
    } | more


def boxes(name: str, items: Iterable[Box], fill: str | None, **stroke: Any) -> Mark:
    """`stroke` may give a `colour`, a `width` and a `dash`. A box of no width is a line."""
    rounded = [[round(edge, 4) for edge in box] for box in items]
    return {"kind": "boxes", "name": name, "items": rounded, "fill": fill} | stroke


def image(
    name: str, cells: NDArray, palette: Sequence[str], meanings: Sequence[str] = (), **more: Any
) -> Mark:
    """An image that fills its lane, first row on top. A cell is an index into `palette`, or NaN if empty."""
    codes = np.where(np.isnan(cells), 0, cells + 1).astype(np.uint8)
    shape = {"cells": base64.b64encode(codes.tobytes()).decode(), "columns": cells.shape[1]}
    return {"kind": "image", "name": name, **shape, "palette": palette, "meanings": meanings} | more


def shades(values: NDArray, low: float, high: float) -> NDArray:
    """The index of each value in a colour ramp that runs from `low` to `high`."""
    return np.rint(np.clip((values - low) / (high - low), 0, 1) * (SHADES - 1))


def ramp(colours: Sequence[str]) -> list[str]:
    """SHADES colours that run through these."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    places = np.linspace(0, len(colours) - 1, SHADES)
    parts = np.array([np.interp(places, np.arange(len(colours)), part) for part in stops.T])
    return ["#" + bytes(rgb).hex() for rgb in parts.T.round().astype(int).tolist()]


def floats(values: ArrayLike) -> str:
    return ui.packed(values)["bdata"]


def svg_url(drawing: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(drawing.encode()).decode()


def tint(colour: str, opacity: float) -> str:
    return f"{colour}{round(255 * opacity):02x}"
