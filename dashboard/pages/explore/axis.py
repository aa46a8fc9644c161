"""The time axis that the traces, λ(t) and the maps share, and times in words."""

import math
from collections.abc import Sequence
from typing import Any

from dashboard import ui
from dashboard.ui.figures import Figure

# Equal in every figure, so that their times line up. The browser reads them to turn a pointer into a time.
MARGIN = {"l": 92, "r": 14, "pad": 0, "autoexpand": False}
SIDE_COLOURS = {"left": ui.Colour.LEFT, "right": ui.Colour.RIGHT, "middle": ui.Colour.MIDDLE}
NOTE_COLOUR = "#5f4bb0"  # of annotations

_CLOCK_STEPS_S = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400)
_MOST_TICKS = 15
_LONGEST_SECOND_GRID_S = 60
_LABEL_LENGTH = 15


def time_axis(start_s: float, end_s: float, clock: bool, page: bool = True, **more: Any) -> dict[str, Any]:
    """With `clock`, times read 5:50, and an EEG page has a line every second."""
    span_s = end_s - start_s
    steps = (
        _CLOCK_STEPS_S if clock and span_s < 2e5 else [m * 10.0**p for p in range(-1, 9) for m in (1, 2, 5)]
    )
    label_s = next(step for step in steps if span_s / step <= _MOST_TICKS)
    grid_s = min(label_s, 1) if clock and page and span_s <= _LONGEST_SECOND_GRID_S else label_s
    counts = range(math.ceil(start_s / grid_s - 1e-6), math.floor(end_s / grid_s + 1e-6) + 1)
    ticks = [round(count * grid_s, 1) for count in counts]
    labels = [
        "" if count % round(label_s / grid_s) else moment(t, int(label_s < 1)) if clock else f"{t:.10g} s"
        for count, t in zip(counts, ticks, strict=True)
    ]
    return (
        fixed_axis(
            start_s, end_s, tickvals=ticks, ticktext=labels, tickangle=0, gridcolor="#dde3e9", showgrid=True
        )
        | more
    )


def time_figure(traces: Sequence[dict[str, Any]], **layout: Any) -> Figure:
    """Without the theme's axes: to place their titles, plotly would measure every label on every page."""
    figure = ui.figure(traces, **layout)
    theme = figure["layout"]["template"]["layout"]
    figure["layout"]["template"] = {"layout": {k: v for k, v in theme.items() if k not in ("xaxis", "yaxis")}}
    return figure


def fixed_axis(low: float, high: float, **more: Any) -> dict[str, Any]:
    return {
        "type": "linear",
        "range": [low, high],
        "fixedrange": True,
        "automargin": False,
        "showgrid": False,
        "gridcolor": ui.Colour.GRID,
        "zeroline": False,
        "ticks": "",
        "ticklabeloverflow": "allow",  # else plotly measures every label, on every page
        "tickfont": {"size": 10, "color": ui.Colour.MUTED},
    } | more


def label(name: str, colour: str) -> str:
    """A channel's or region's name, cut to fit the margin."""
    short = name if len(name) <= _LABEL_LENGTH else name[: _LABEL_LENGTH - 1] + "…"
    return f'<span style="color:{colour}">{ui.plain(short)}</span> '


def moment(seconds: float, decimals: int = 1) -> str:
    """5:50.2"""
    whole, part = divmod(round(seconds * 10**decimals), 10**decimals)
    return ui.clock(whole) + (f".{part:0{decimals}}" if decimals else "")


def tint(colour: str, opacity: float) -> str:
    return f"rgba({int(colour[1:3], 16)},{int(colour[3:5], 16)},{int(colour[5:7], 16)},{opacity:.2f})"
