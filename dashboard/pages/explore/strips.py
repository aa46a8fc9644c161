"""Under the traces, on their time axis: λ(t), and the region × time map."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from dash import html

from analysis import maps
from analysis.maps import Measure
from analysis.network.track import Track
from analysis.result import Result
from dashboard import ui
from dashboard.pages.explore.axis import MARGIN, fixed_axis, label, time_axis, time_figure
from dashboard.pages.explore.signals import side_of
from dashboard.pages.explore.view import View
from dashboard.ui.figures import SIDE_SHADES, VERDICT_SHADES, Figure

_MAP_VALUES, _CURVE_VALUES = 2400, 3600  # on one page, over all sources
_MOST_NAMES, _MOST_MAP_ROWS = 6, 24
_TAIL_PERCENT = 0.2  # left out of a scale's range at each end, so that one outlier does not flatten it
_CURVE_TAIL_PERCENT = 2  # more, since λ(t)'s axis widens on a page that needs it


def strips_figure(result: Result, view: View, clock: bool, on_page: Collection[int | None] = ()) -> Figure:
    """Of many sources, only those `on_page` get a curve."""
    count, colours = len(result.sources), source_colours(result)
    curves = maps.lyapunov_curves(result, view.t, view.end_s, min(max(_CURVE_VALUES // count, 150), 1000))
    lines: list[dict[str, Any]] = [
        {
            "name": ui.plain(curve.name),
            "meta": {"source": i},
            "x0": curve.start_s,
            "dx": curve.step_s,
            "y": ui.packed(curve.values),
            "mode": "lines",
            "line": {"width": 1.2 if count <= 8 else 0.6, "color": colour},
            "hovertemplate": f"{ui.plain(curve.name)}: λ %{{y:.3f}} at %{{x:.2f}} s<extra></extra>",
        }
        for i, (curve, colour) in enumerate(zip(curves, colours, strict=True))
        if count <= _MOST_NAMES or i in on_page
    ]
    shown = np.concatenate([*(curve.values for curve in curves), value_range(result.tracks, "curve")])
    defined = any(np.isfinite(curve.values).any() for curve in curves)
    if not result.parameters.screens:
        threshold = result.parameters.threshold
        shown = np.append(shown, threshold)
        dashed = {"width": 1, "dash": "dash", "color": ui.Colour.SEIZURE}
        level = {"x": [view.t, view.end_s], "y": [threshold] * 2, "mode": "lines", "line": dashed}
        lines.append(level | {"name": "threshold", "hoverinfo": "skip"})
    low, high = float(np.nanmin(shown)), float(np.nanmax(shown))
    spare, split = 0.08 * (high - low) or 0.1, 0.085 * min(count, _MOST_NAMES) + 0.01
    columns = min(max(_MAP_VALUES // count, 100), 800)
    note = {"text": "λ is undefined on this page", "showarrow": False, "font": {"color": ui.Colour.MUTED}}
    note |= {"xref": "paper", "x": 0.5, "yref": "y domain", "y": 0.5}
    return time_figure(
        [*lines, *map_traces(result, view.t, view.end_s, columns, view.measure)],
        xaxis=time_axis(view.t, view.end_s, clock, showticklabels=False),
        yaxis=fixed_axis(low - spare, high + spare, domain=[split + 0.04, 1], nticks=4, showgrid=True),
        yaxis2=map_axis(result, domain=[0, split]),
        annotations=[] if defined else [note],
        margin=MARGIN | {"t": 4, "b": 2},
        dragmode=False,
    )


def map_traces(result: Result, start_s: float, end_s: float, columns: int, measure: Measure) -> list[dict]:
    """The map on the axis y2. A source lies at y = its index."""
    found = maps.region_map(result, start_s, end_s, columns, measure)
    merged = math.ceil(len(found.names) / _MOST_MAP_ROWS)
    low_is_abnormal = measure == "lyapunov" or (measure == "verdict" and not result.parameters.screens)
    found = _merged(found, merged, np.fmin if low_is_abnormal else np.fmax)
    place = {"type": "heatmap", "yaxis": "y2", "x0": start_s + found.step_s / 2, "dx": found.step_s}
    place |= {"y0": (merged - 1) / 2, "dy": merged, "showscale": False, "hoverongaps": False}
    if found.shades is None:
        low, high = value_range(result.tracks, measure)
        # Dark is what the rule would flag: a low λ, and a large amplitude.
        colouring = {"z": ui.packed(found.values), "zmin": low, "zmax": high, "colorscale": ui.MAP_SCALE}
        colouring |= {"reversescale": measure == "lyapunov"}
        value = "z"
    else:
        scale = [[i / 2, colour] for i, colour in enumerate(VERDICT_SHADES.values())]
        colouring = {"z": ui.packed(found.shades), "zmin": -1, "zmax": 1, "colorscale": scale}
        colouring["customdata"], value = ui.packed(found.values), "customdata"
    hover = f"{found.label}: %{{{value}:.3~f}} at %{{x:.1f}} s<extra></extra>"
    traces = [place | colouring | {"name": "map", "hovertemplate": hover}]
    recorded = start_s + found.step_s * np.arange(columns) < result.duration_s
    if (undefined := np.isnan(found.values) & recorded).any():
        grey = {"z": ui.packed(np.where(undefined, 1, np.nan)), "colorscale": flat_scale(ui.Colour.UNDEFINED)}
        traces.append(place | grey | {"name": "undefined", "hovertemplate": "undefined<extra></extra>"})
    return (
        [*traces, row_lines(len(found.names), start_s, end_s, "y2")]
        if len(found.names) <= _MOST_NAMES
        else traces
    )


def row_lines(count: int, start_s: float, end_s: float, axis: str) -> dict[str, Any]:
    """White between a heat map's rows. Its own `ygap` would have plotly paint it cell by cell."""
    heights = [y for i in range(count - 1) for y in (i + 0.5, i + 0.5, None)]
    style = {"mode": "lines", "line": {"width": 1, "color": "#fff"}, "hoverinfo": "skip"}
    return {"x": [start_s, end_s, None] * (count - 1), "y": heights, "yaxis": axis, **style}


def _merged(found: maps.RegionMap, count: int, worst: np.ufunc) -> maps.RegionMap:
    """Every `count` rows as their most abnormal: a row thinner than a pixel might not be drawn at all."""
    firsts = np.arange(0, len(found.names), count)
    shades = None if found.shades is None else np.fmax.reduceat(found.shades, firsts)
    return replace(found, values=worst.reduceat(found.values, firsts), shades=shades)


def map_axis(result: Result, **more: Any) -> dict[str, Any]:
    count, colours = len(result.sources), source_colours(result)
    every = math.ceil(count / _MOST_NAMES)
    named = range(every // 2, count, every)
    names = [label(result.sources[i].name, colours[i]) for i in named]
    return fixed_axis(count - 0.5, -0.5, tickvals=list(named), ticktext=names, tickfont={"size": 9.5}, **more)


def legend(result: Result, measure: Measure) -> list[Any]:
    """What the map's colours mean."""
    if measure == "verdict":
        keys = [swatch(colour, name) for name, colour in reversed(VERDICT_SHADES.items())]
    else:
        low, high = value_range(result.tracks, measure)
        colours = [str(colour) for _, colour in ui.MAP_SCALE][:: -1 if measure == "lyapunov" else 1]
        ramp = html.I(
            className="ramp", style={"background": f"linear-gradient(to right, {','.join(colours)})"}
        )
        unit = "nats per step" if measure == "lyapunov" else "µV (SD)"
        keys = [html.Span([f"{low:.3g}".replace("-", "−"), ramp, f"{high:.3g} {unit}"])]
    return [*keys, swatch(ui.Colour.UNDEFINED, "undefined")]


def swatch(colour: str, name: str) -> html.Span:
    return html.Span([html.I(style={"background": colour}), name])


def flat_scale(colour: str) -> list[list[Any]]:
    return [[0, colour], [1, colour]]


def source_colours(result: Result) -> list[str]:
    """Blues on the left and reds on the right, as the traces have it."""
    sides = [side_of(source) for source in result.sources]
    return [SIDE_SHADES[side][sides[:i].count(side) % 3] for i, side in enumerate(sides)]


@lru_cache(36)
def value_range(tracks: tuple[Track, ...], name: str) -> tuple[float, float]:
    """Over the whole run, so that pages can be compared."""
    values = np.concatenate([getattr(t, "amplitude_uv" if name == "amplitude" else name) for t in tracks])
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 1.0
    tail = _CURVE_TAIL_PERCENT if name == "curve" else _TAIL_PERCENT
    low, high = np.percentile(values, [tail, 100 - tail]).tolist()
    low = 0.0 if name == "amplitude" else low
    return low, max(high, low + 0.01)
