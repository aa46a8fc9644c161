"""The figures of the Tune page."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from analysis.events import Event
from analysis.network import rule
from analysis.parameters import Parameters
from analysis.preprocessing.electrodes import side
from analysis.recording import Recording
from analysis.sources import Source
from dashboard import ui
from dashboard.ui.figures import SIDE_SHADES, VERDICT_SHADES, Figure
from dashboard.ui.recordings import kind_names
from dashboard.ui.traces import lanes, time_axis

if TYPE_CHECKING:
    from analysis.pipeline.preview import Comparison, Preview
    from analysis.review.maps import RegionMap

_MOST_CURVE_POINTS, _MOST_POINTWISE_POINTS = 600, 1500
_EVENT_COLOURS = {"seizure": ui.Colour.SEIZURE, "discharge": ui.Colour.DISCHARGE}


def preview_figure(preview: "Preview", parameters: Parameters, other: "Comparison | None" = None) -> Figure:
    """Sources with their segment borders and events, above the λ that they give.

    With `other`, a row for each detector sets their events side by side.
    """
    names = [source.name for source in preview.sources]
    end_s = preview.start_s + preview.signals.shape[1] / preview.rate_hz
    colours = _colours(preview.sources)
    traces, lane_axis = lanes(preview.signals, names, preview.start_s, preview.rate_hz, colours)
    curves = [_exponents(preview, index, parameters, colour) for index, colour in enumerate(colours)]
    if not parameters.screens:
        curves.append(_threshold_line(parameters.threshold, preview.start_s, end_s))
    title = "λ(t)" if parameters.screens else rule.measure(parameters)
    rows = [(parameters, preview.events), (other.parameters, other.events)] if other else []
    rows.sort(key=lambda row: not row[0].screens)
    bottom, top = lane_axis["range"]
    bands = _event_bands([(e, bottom, top) for e in preview.events], parameters, "26")
    bars = [(e, -row - 0.32, -row + 0.32) for row, (_, events) in enumerate(rows) for e in events]
    drawn = {band["name"] for band in bands}
    for trace in _event_bands(bars, parameters, "cc"):
        bands.append(trace | {"yaxis": "y3", "showlegend": trace["name"] not in drawn})
    row_axis = {
        "domain": [0.92, 1],
        "range": [-1.5, 0.5],
        "tickvals": [0, -1],
        "ticktext": [detector_name(used) for used, _ in rows],
        "ticklabelstandoff": 4,
        "tickfont": {"color": ui.Colour.INK},
        "fixedrange": True,
    }
    # An axis without a trace is not drawn, and a row without events has something to say too.
    holder = {"x": [preview.start_s], "y": [None], "yaxis": "y3", "showlegend": False}
    return ui.figure(
        [*bands, _borders(preview), *traces, *curves, *([holder] if rows else [])],
        xaxis=time_axis(preview.start_s, end_s) | {"anchor": "y2", "showgrid": False},
        yaxis=lane_axis | {"domain": [0.3, 0.905 if rows else 1]},
        yaxis2={"title": {"text": f"{title} (nats/step)"}, "domain": [0, 0.26], "fixedrange": True},
        yaxis3=row_axis,
        showlegend=True,
    )


def detector_name(parameters: Parameters) -> str:
    return "Screening" if parameters.screens else "λ rule"


def _colours(sources: Sequence[Source]) -> list[str]:
    """Blues on the left and oranges on the right, as in Explore."""
    shades = {name: cycle(colours) for name, colours in SIDE_SHADES.items()}
    sides = [{side(channel) for channel in source.channels} - {"middle"} for source in sources]
    return [next(shades[found.pop() if len(found) == 1 else "middle"]) for found in sides]


def _borders(preview: "Preview") -> dict[str, Any]:
    x, y = [], []
    for lane, track in enumerate(preview.merged or preview.tracks):
        times_s = preview.start_s + track.bounds[1:-1] / preview.rate_hz
        x.append(np.repeat(times_s, 3))
        y.append(np.tile([-lane - 0.4, -lane + 0.4, np.nan], len(times_s)))
    return {
        "name": "Segment border",
        "mode": "lines",
        "x": np.concatenate(x).round(3).tolist(),  # float32 would not hold late times finely enough
        "y": ui.packed(np.concatenate(y)),
        "line": {"width": 1, "color": ui.Colour.ARTEFACT},
        "hoverinfo": "skip",
    }


def _event_bands(
    boxes: Sequence[tuple[Event, float, float]], parameters: Parameters, opacity: str
) -> list[dict[str, Any]]:
    """A trace for each kind, from (event, bottom, top). `opacity` is two hexadecimal digits."""
    return [
        {
            "name": kind_names(parameters)[kind].capitalize(),
            "mode": "lines",
            "x": [x for e, _, _ in spans for x in (e.onset_s, e.onset_s, e.end_s, e.end_s, None)],
            "y": [y for _, low, high in spans for y in (low, high, high, low, None)],
            "fill": "toself",
            "fillcolor": f"{colour}{opacity}",
            "line": {"width": 1, "color": colour},  # a spike's band alone is too thin to see
            "hoverinfo": "skip",
        }
        for kind, colour in _EVENT_COLOURS.items()
        if (spans := [box for box in boxes if box[0].kind == kind])
    ]


def _exponents(preview: "Preview", index: int, parameters: Parameters, colour: str) -> dict[str, Any]:
    """Where λ decides the events, the very values that meet the threshold."""
    track = preview.tracks[index]
    line = {"width": 1.3, "color": colour}
    if parameters.screens:
        stride = -(-len(track.curve) // _MOST_CURVE_POINTS) or 1
        step_s = stride * track.curve_step / preview.rate_hz
        points = {"x0": preview.start_s, "dx": step_s, "y": ui.packed(track.curve[::stride])}
    elif rule.is_pointwise(parameters):
        step = track.tau * (-(-len(track.point_curve) // _MOST_POINTWISE_POINTS) or 1)
        lowest = rule.lowest(track, parameters, np.arange(0, track.bounds[-1] + step, step))
        points = {"x0": preview.start_s, "dx": step / preview.rate_hz, "y": ui.packed(lowest)}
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
        "hovertemplate": "%{fullData.name}: λ = %{y:.3f}<extra></extra>",
    }


def _threshold_line(threshold: float, start_s: float, end_s: float) -> dict[str, Any]:
    line = {"width": 1, "dash": "dash", "color": ui.Colour.INK}
    points = {"x": [start_s, end_s], "y": [threshold] * 2, "yaxis": "y2"}
    return points | {"name": "Threshold", "mode": "lines", "line": line, "hoverinfo": "skip"}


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
    marks = np.full(columns, -1.0)
    for event in events:
        covered = (edges_s[1:] > event.onset_s) & (edges_s[:-1] < event.end_s)
        marks[covered] = np.maximum(marks[covered], event.kind == "seizure")

    def cells(values: NDArray, first_row: int, colours: Sequence[str]) -> dict[str, Any]:
        return {
            "type": "heatmap",
            "z": ui.packed(values),
            "x0": float(edges_s[:2].mean()),
            "dx": region_map.step_s,
            "y0": first_row,
            "dy": 1,
            "zmin": -1,
            "zmax": 1,
            "colorscale": [[i / 2, colour] for i, colour in enumerate(colours)],
            "showscale": False,
            "hoverinfo": "skip",
        }

    return ui.figure(
        [
            cells(region_map.shades, 0, list(VERDICT_SHADES.values())),
            cells(marks[None], -1, ["#fff", ui.Colour.DISCHARGE, ui.Colour.SEIZURE]),
        ],
        xaxis=time_axis(float(edges_s[0]), float(edges_s[-1])) | {"showgrid": False},
        yaxis={
            "tickvals": list(range(-1, rows)),
            "ticktext": ["Events", *map(ui.plain, region_map.names)],
            "range": [rows - 0.5, -1.5],
            "showgrid": False,
            "fixedrange": True,
        },
        plot_bgcolor=ui.Colour.UNDEFINED,
    )
