"""Under the traces, on their time axis: λ(t), and the region × time map."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from dash import html
from dash.development.base_component import Component
from numpy.typing import NDArray

from analysis.network.track import Track
from analysis.result import Result
from analysis.review import maps
from analysis.review.maps import Measure
from dashboard import ui
from dashboard.pages.explore import chart
from dashboard.pages.explore.chart import Chart, Label, Lane
from dashboard.pages.explore.signals import side_of
from dashboard.pages.explore.view import ViewState
from dashboard.ui.figures import SIDE_SHADES, VERDICT_SHADES
from dashboard.ui.recordings import kind_names
from dashboard.ui.times import TimeFormat

_MAP_VALUES, _CURVE_VALUES = 2400, 3600  # on one page, over all sources
_MAX_NAMES, _MAX_MAP_ROWS = 6, 24
_TAIL_PERCENT = 0.2  # left out of a scale's range at each end, so that one outlier does not flatten it
_CURVE_TAIL_PERCENT = 2  # more, since λ(t)'s axis widens on a page that needs it


def strips_chart(
    result: Result, view: ViewState, times: TimeFormat, on_page: Collection[int | None] = ()
) -> Chart:
    """Of many sources, only those `on_page` get a curve."""
    count, colours = len(result.sources), source_colours(result)
    curves = maps.lyapunov_curves(result, view.t, view.end_s, min(max(_CURVE_VALUES // count, 150), 1000))
    marks = [
        chart.line(f"{curve.name}, λ", curve.start_s, curve.step_s, curve.values, colour, source=i, unit="")
        for i, (curve, colour) in enumerate(zip(curves, colours, strict=True))
        if count <= _MAX_NAMES or i in on_page
    ]
    shown = np.concatenate([*(curve.values for curve in curves), value_range(result.tracks, "curve")])
    if not result.parameters.screens:
        shown = np.append(shown, result.parameters.threshold)
        marks.append(level("threshold", view.t, view.end_s, result.parameters.threshold, ui.Colour.SEIZURE))
    low, high = float(np.nanmin(shown)), float(np.nanmax(shown))
    spare = 0.08 * (high - low) or 0.1
    defined = any(np.isfinite(curve.values).any() for curve in curves)
    words = {"title": "λ(t), nats\nper step", "message": "" if defined else "λ is undefined on this page"}
    lanes = [
        chart.lane("lyapunov", low - spare, high + spare, marks, scale_labels(low, high), 56, **words),
        map_lane(result, view.t, view.end_s, min(max(_MAP_VALUES // count, 100), 800), view.measure),
    ]
    ticks = [(t, "") for t, _ in times.ticks(view.t, view.end_s)]
    return chart.chart(view.t, view.end_s, ticks, lanes, bottom=1)


def level(name: str, start_s: float, end_s: float, value: float, colour: str) -> chart.Mark:
    return chart.boxes(name, [(start_s, end_s, value, value)], None, colour=colour, dash=[4, 3])


def scale_labels(low: float, high: float) -> list[Label]:
    return [(value, f"{value:.2g}".replace("-", "−"), ui.Colour.MUTED) for value in (low, high)]


def map_lane(result: Result, start_s: float, end_s: float, columns: int, measure: Measure) -> Lane:
    """A source lies at y = its index. What is flagged has the colour of the kind of event that lies there."""
    regions, count = maps.region_map(result, start_s, end_s, columns, measure), len(result.sources)
    low_is_abnormal = measure == "lyapunov" or (measure == "verdict" and not result.parameters.screens)
    regions = _merge_rows(regions, math.ceil(count / _MAX_MAP_ROWS), np.fmin if low_is_abnormal else np.fmax)
    if regions.shades is None:
        low, high = value_range(result.tracks, measure)
        cells, palette = chart.shades(regions.values, low, high), chart.ramp(_ramp_colours(measure))
        meanings = [f"{regions.label}: about {value:.2g}" for value in np.linspace(low, high, chart.SHADES)]
    else:
        seizures = [(event.onset_s, event.end_s) for event in result.events if event.kind == "seizure"]
        if result.parameters.screens:  # its scores hold for whole seconds, and an absence's borders are finer
            seizures = [(math.floor(onset_s), math.ceil(offset_s)) for onset_s, offset_s in seizures]
        cells = (
            regions.shades + 1 + ((regions.shades == 1) & (coverage(seizures, start_s, end_s, columns) > 0))
        )
        meanings, palette = map(list, zip(*_verdict_colours(result).items(), strict=True))
    recorded = start_s + regions.step_s * np.arange(columns) < result.duration_s
    cells = np.where(recorded, np.where(np.isnan(regions.values), len(palette), cells), np.nan)
    picture = chart.image("map", cells, [*palette, ui.Colour.UNDEFINED], [*meanings, "undefined"])
    between = [(start_s, end_s, i + 0.5, i + 0.5) for i in range(count - 1) if count <= _MAX_NAMES]
    colours, every = source_colours(result), math.ceil(count / _MAX_NAMES)
    labels = [(i, result.sources[i].name, colours[i]) for i in range(every // 2, count, every)]
    marks = [picture, chart.boxes("rows", between, None, colour="#ffffff")]
    return chart.lane("map", count - 0.5, -0.5, marks, labels, 10 * min(count, _MAX_NAMES))


def coverage(spans: Iterable[tuple[float, float]], start_s: float, end_s: float, columns: int) -> NDArray:
    """How many of the spans touch each column."""
    edges = (np.array(list(spans)).reshape(-1, 2) - start_s) / (end_s - start_s) * columns
    edges = edges[(edges[:, 0] <= columns) & (edges[:, 1] >= 0)]
    first = np.clip(np.floor(edges[:, 0]), 0, columns - 1).astype(int)
    stop = np.clip(np.ceil(edges[:, 1]), first + 1, columns).astype(int)
    return np.cumsum(np.bincount(first, minlength=columns + 1) - np.bincount(stop, minlength=columns + 1))[
        :-1
    ]


def _merge_rows(regions: maps.RegionMap, count: int, worst: np.ufunc) -> maps.RegionMap:
    """Every `count` rows as their most abnormal: a row thinner than a pixel might not be drawn at all."""
    firsts = np.arange(0, len(regions.names), count)
    shades = None if regions.shades is None else np.fmax.reduceat(regions.shades, firsts)
    return replace(regions, values=worst.reduceat(regions.values, firsts), shades=shades)


def _verdict_colours(result: Result) -> dict[str, str]:
    """The colour of each, from normal to a seizure."""
    names = kind_names(result.parameters)
    return {
        "normal": VERDICT_SHADES["normal"],
        "near the threshold": VERDICT_SHADES["near the threshold"],
        names["discharge"] if result.parameters.screens else "flagged briefly": ui.Colour.DISCHARGE,
        names["seizure"]: ui.Colour.SEIZURE,
    }


def _ramp_colours(measure: Measure) -> list[str]:
    """Dark is what the rule would flag: a low λ, and a large amplitude."""
    return [str(colour) for _, colour in ui.MAP_SCALE][:: -1 if measure == "lyapunov" else 1]


def legend(result: Result, measure: Measure) -> list[Component]:
    """What the map's colours mean."""
    if measure == "verdict":
        keys = [
            swatch(colour, name)
            for name, colour in reversed(_verdict_colours(result).items())
            if name != "normal"
        ]
    else:
        low, high = value_range(result.tracks, measure)
        unit = "nats per step" if measure == "lyapunov" else "µV (SD)"
        keys = [ramp_key(f"{low:.3g}".replace("-", "−"), _ramp_colours(measure), f"{high:.3g} {unit}")]
    return [*keys, swatch(ui.Colour.UNDEFINED, "undefined")]


def swatch(colour: str, name: str) -> html.Span:
    return html.Span([html.I(style={"background": colour}), name])


def ramp_key(low: str, colours: Iterable[str], high: str) -> html.Span:
    ramp = html.I(className="ramp", style={"background": f"linear-gradient(to right, {','.join(colours)})"})
    return html.Span([low, ramp, high])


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
