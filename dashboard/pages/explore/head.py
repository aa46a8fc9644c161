"""The head from above: where an event starts, and how it spreads."""

import math
from collections.abc import Sequence
from typing import Any

from analysis.events import Event
from analysis.preprocessing.electrodes import crosses_midline, electrodes_of, position
from dashboard import ui
from dashboard.ui.figures import Figure

_Point = tuple[float | None, float | None]  # a point of Nones breaks a line

_SPREAD_SCALE = [[0, "#7a0f43"], [0.5, "#d9709f"], [1, "#fbe0c3"]]
_AXIS = {"visible": False, "fixedrange": True, "automargin": False}
SIMULTANEOUS_S = 0.05  # channels that join within this time share the onset


def delays_s(event: Event) -> dict[str, float]:
    """How long after the first channel each one joins."""
    onsets_s = event.channel_onsets_s or (event.onset_s,) * len(event.channels)
    return {name: onset_s - min(onsets_s) for name, onset_s in zip(event.channels, onsets_s, strict=True)}


def head_figure(event: Event, channels: Sequence[str]) -> Figure | None:
    """None where no channel of the event has a known place."""
    delays = {name: delay_s for name, delay_s in delays_s(event).items() if position(name)}
    if not delays:
        return None
    # A pair across the head is marked at both its ends, since it cannot tell between them.
    dots = [(end, n) for n in delays for end in (electrodes_of(n) if crosses_midline(n) else [n])]
    size = 10 if len(channels) <= 32 else 7
    longest_s = max(delays.values())
    electrodes = list(dict.fromkeys(name for channel in channels for name in electrodes_of(channel)))
    first = [end for end, name in dots if delays[name] < SIMULTANEOUS_S]
    joined = {
        "size": size,
        "color": [delays[name] for _, name in dots],
        "colorscale": _SPREAD_SCALE,
        "cmin": 0,
        "cmax": max(longest_s, 1.0) if longest_s < SIMULTANEOUS_S else longest_s,
        "line": {"width": 0.5, "color": ui.Colour.MUTED},
        "showscale": longest_s >= SIMULTANEOUS_S,
        "colorbar": {
            "thickness": 6,
            "len": 0.9,
            "x": 1,
            "xpad": 2,
            "outlinewidth": 0,
            "nticks": 4,
            "tickprefix": "+",
            "ticksuffix": " s",
            "tickfont": {"size": 9},
        },
    }
    ring = {"size": size + 5, "color": "#fff", "line": {"width": 1.2, "color": _SPREAD_SCALE[0][1]}}
    traces = [
        _outline(),
        _links(list(delays)),
        _dots(electrodes, {"size": size / 2.5, "color": "#b9c2cb"}, electrodes) | {"hoverinfo": "skip"},
        _dots(first, ring, first) | {"name": "onset", "hoverinfo": "skip"},
        _dots([end for end, _ in dots], joined, [f"{n}: +{delays[n]:.2f} s" for _, n in dots])
        | {"name": "spread"},
        {"x": [-1, 1], "y": [0.95, 0.95], "text": ["L", "R"], "mode": "text", "hoverinfo": "skip"},
    ]
    return ui.figure(
        traces,
        xaxis=_AXIS | {"range": [-1.15, 1.15]},
        yaxis=_AXIS | {"range": [-1.1, 1.2], "scaleanchor": "x"},
        margin={"l": 0, "r": 42, "t": 0, "b": 0, "autoexpand": False},
        dragmode=False,
    )


def _dots(names: Sequence[str], marker: dict[str, Any], hover_texts: Sequence[str]) -> dict[str, Any]:
    places = [position(name) or (0.0, 0.0) for name in names]
    return {
        "x": [round(x, 3) for x, _ in places],
        "y": [round(y, 3) for _, y in places],
        "mode": "markers",
        "marker": marker,
        "hovertext": [ui.plain(text) for text in hover_texts],
        "hoverinfo": "text",
    }


def _links(channels: Sequence[str]) -> dict[str, Any]:
    """A line between the two electrodes of each pair."""
    pairs = [pair for pair in map(electrodes_of, channels) if len(pair) == 2]
    points = [position(name) or (None, None) for pair in pairs for name in (*pair, "")]
    line = {"width": 1, "color": "#d9a5bd"}
    return {
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "mode": "lines",
        "line": line,
        "hoverinfo": "skip",
    }


def _outline() -> dict[str, Any]:
    def arc(x: float, width: float, height: float, start: float, turn: float) -> list[_Point]:
        angles = [math.tau * (start + turn * i / 40) for i in range(41)]
        points = [(round(x + width * math.cos(a), 3), round(height * math.sin(a), 3)) for a in angles]
        return [*points, (None, None)]

    nose = [(-0.13, 0.99), (0, 1.15), (0.13, 0.99)]
    points = [
        *arc(0, 1, 1, 0, 1),
        *arc(0.98, 0.12, 0.2, -0.25, 0.5),
        *arc(-0.98, 0.12, 0.2, 0.25, 0.5),
        *nose,
    ]
    return {
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "mode": "lines",
        "line": {"width": 1.2, "color": ui.Colour.ARTEFACT},
        "hoverinfo": "skip",
    }
