"""The figures of the Tune page."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from analysis import rule
from analysis.events import Event
from analysis.parameters import Parameters
from analysis.recording import Recording
from dashboard import ui
from dashboard.ui.figures import Figure
from dashboard.ui.traces import lanes, time_axis

if TYPE_CHECKING:
    from analysis.maps import RegionMap
    from analysis.preview import Preview

_MOST_CURVE_POINTS = 600
_EVENT_COLOURS = {"seizure": ui.Colour.SEIZURE, "discharge": ui.Colour.DISCHARGE}
# Normal, about equal to the threshold, and flagged.
_SHADES = ("#eef2f5", "#9fcbd4", ui.Colour.SEIZURE)
_SHADE_NAMES = ("Normal", "Near the threshold", "Flagged")


def preview_figure(preview: "Preview", parameters: Parameters) -> Figure:
    """Sources with their segment borders and events, above the λ that they give."""
    names = [source.name for source in preview.sources]
    end_s = preview.start_s + preview.signals.shape[1] / preview.rate_hz
    traces, lane_axis = lanes(preview.signals, names, preview.start_s, preview.rate_hz, ui.SERIES)
    curves = [_exponents(preview, index, parameters) for index in range(len(names))]
    shapes = [] if parameters.screens else [_threshold_line(parameters.threshold)]
    title = "λ(t)" if parameters.screens else "Pooled λ"
    return ui.figure(
        [*_event_bands(preview.events, lane_axis["range"]), _borders(preview), *traces, *curves],
        xaxis=time_axis(preview.start_s, end_s) | {"anchor": "y2", "showgrid": False},
        yaxis=lane_axis | {"domain": [0.3, 1]},
        yaxis2={"title": {"text": f"{title} (nats/step)"}, "domain": [0, 0.26], "fixedrange": True},
        shapes=shapes,
        showlegend=True,
    )


def _borders(preview: "Preview") -> dict[str, Any]:
    x, y = [], []
    for lane, track in enumerate(preview.tracks):
        times_s = preview.start_s + track.bounds[1:-1] / preview.rate_hz
        x.append(np.repeat(times_s, 3))
        y.append(np.tile([-lane - 0.45, -lane + 0.45, np.nan], len(times_s)))
    return {
        "name": "Segment border",
        "mode": "lines",
        "x": np.concatenate(x).round(3).tolist(),  # float32 would not hold late times finely enough
        "y": ui.packed(np.concatenate(y)),
        "line": {"width": 1, "color": "#aab4bf"},
        "hoverinfo": "skip",
    }


def _event_bands(events: Sequence[Event], heights: Sequence[float]) -> list[dict[str, Any]]:
    low, high = heights
    return [
        {
            "name": kind.capitalize(),
            "mode": "lines",
            "x": [x for e in spans for x in (e.onset_s, e.onset_s, e.end_s, e.end_s, None)],
            "y": [low, high, high, low, None] * len(spans),
            "fill": "toself",
            "fillcolor": f"{colour}26",
            "line": {"width": 0},
            "hoverinfo": "skip",
        }
        for kind, colour in _EVENT_COLOURS.items()
        if (spans := [event for event in events if event.kind == kind])
    ]


def _exponents(preview: "Preview", index: int, parameters: Parameters) -> dict[str, Any]:
    """Where λ decides the events, the very values that meet the threshold."""
    track = preview.tracks[index]
    line = {"width": 1.3, "color": ui.SERIES[index % len(ui.SERIES)]}
    if parameters.screens:
        stride = -(-len(track.curve) // _MOST_CURVE_POINTS) or 1
        step_s = stride * track.curve_step / preview.rate_hz
        points = {"x0": preview.start_s, "dx": step_s, "y": ui.packed(track.curve[::stride])}
    else:
        times_s = preview.start_s + np.repeat(track.bounds, 2)[1:-1] / preview.rate_hz
        points = {
            "x": times_s.round(3).tolist(),
            "y": ui.packed(np.repeat(rule.pooled(track, parameters), 2)),
        }
    return points | {
        "name": ui.plain(preview.sources[index].name),
        "mode": "lines",
        "yaxis": "y2",
        "line": line,
        "showlegend": False,
        "hovertemplate": "%{fullData.name}: λ = %{y:.3f} at %{x:.2f} s<extra></extra>",
    }


def _threshold_line(threshold: float) -> dict[str, Any]:
    place = {"xref": "paper", "x0": 0, "x1": 1, "yref": "y2", "y0": threshold, "y1": threshold}
    line = {"width": 1, "dash": "dash", "color": ui.Colour.INK}
    return {"type": "line", "line": line, "name": "Threshold", "showlegend": True, **place}


def choice_figure(x: NDArray, y: NDArray, chosen: int, x_title: str, y_title: str) -> Figure:
    """A curve with the suggested point ringed."""
    if not len(x):
        return ui.blank_figure("This source is too short or too flat to measure.")
    curve = {"x": x.tolist(), "y": y.tolist(), "mode": "lines+markers", "line": {"color": ui.Colour.ACCENT}}
    ring = {"symbol": "circle-open", "size": 16, "color": ui.Colour.INK, "line": {"width": 2}}
    return ui.figure(
        [
            curve | {"marker": {"size": 4}, "hovertemplate": "%{x}: %{y:.3g}<extra></extra>"},
            {"x": [chosen], "y": y[x == chosen].tolist(), "marker": ring, "hoverinfo": "skip"},
        ],
        xaxis={"title": {"text": x_title}, "fixedrange": True, "dtick": 1 if len(x) < 13 else None},
        yaxis={"title": {"text": y_title}, "fixedrange": True, "rangemode": "tozero"},
    )


def components_figure(components: Recording, chosen: int, start_s: float, end_s: float) -> Figure:
    """A group's components on one scale, the chosen one in the accent colour."""
    stretch = components.crop(start_s, end_s)
    colours = [ui.Colour.ACCENT if i == chosen else ui.Colour.ARTEFACT for i in range(len(stretch.channels))]
    traces, axis = lanes(stretch.read(), stretch.channels, start_s, stretch.rate_hz, colours)
    return ui.figure(traces, xaxis=time_axis(start_s, start_s + stretch.duration_s), yaxis=axis)


def verdict_figure(region_map: "RegionMap", events: Sequence[Event]) -> Figure:
    """One run's region × time map in three shades, under a row of its events."""
    assert region_map.shades is not None
    rows, columns = region_map.shades.shape
    edges_s = region_map.start_s + np.arange(columns + 1) * region_map.step_s
    covered = np.full(columns, np.nan)
    for event in events:
        covered[(edges_s[1:] > event.onset_s) & (edges_s[:-1] < event.end_s)] = 1
    cells = {
        "type": "heatmap",
        "x0": edges_s[:2].mean(),
        "dx": region_map.step_s,
        "showscale": False,
        "ygap": 1,
    }
    cells |= {"hovertemplate": "%{x:.0f} s<extra></extra>", "hoverongaps": False, "zmin": -1, "zmax": 1}
    scale = [[(i + edge) / 3, colour] for i, colour in enumerate(_SHADES) for edge in (0, 1)]
    key = [
        {"name": name, "x": [None], "y": [None], "mode": "markers"}
        | {"marker": {"symbol": "square", "size": 11, "color": colour}}
        for name, colour in zip(_SHADE_NAMES, _SHADES, strict=True)
    ]
    marks = {
        "z": ui.packed([covered]),
        "y0": -1,
        "dy": 1,
        "colorscale": [[0, ui.Colour.INK], [1, ui.Colour.INK]],
    }
    return ui.figure(
        [cells | {"z": ui.packed(region_map.shades), "colorscale": scale}, cells | marks, *key],
        xaxis=time_axis(edges_s[0], edges_s[-1]) | {"showgrid": False},
        yaxis={
            "tickvals": list(range(-1, rows)),
            "ticktext": ["Events", *map(ui.plain, region_map.names)],
            "ticklabelstandoff": 4,
            "range": [rows - 0.5, -1.5],
            "showgrid": False,
            "fixedrange": True,
        },
        showlegend=True,
    )
