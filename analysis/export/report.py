"""A printable HTML report that needs no other file and runs no script."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from analysis import montage
from analysis.electrodes import Side, side
from analysis.errors import InputError
from analysis.events import Event, Family, Pattern, families_of
from analysis.export import drawings
from analysis.export.contents import Contents
from analysis.maps import region_map
from analysis.parameters import SPECS
from analysis.recording import Recording, Samples
from analysis.result import Result
from analysis.review.averages import average_of
from analysis.review.rates import in_pattern, rates_by_electrode, rates_by_side
from analysis.review.waves import SLOWEST_HZ, Waves

_MAP_COLUMNS = 800
_PLOT_WIDTH = {"seizure": 800, "discharge": 320}
_MOST_TRACES = {"seizure": 32, "discharge": 6}
_BEFORE_AND_AFTER_S = {"seizure": (3.0, 12.0), "discharge": (1.0, 1.5)}
_ROW_HEIGHT = 26
_FEWEST_SAMPLES = 200  # a slow series gets a longer page


@dataclass(frozen=True)
class Tick:
    x: float
    text: str


@dataclass(frozen=True)
class Page:
    """An event's traces, in the units of an SVG whose plot is `width` wide."""

    width: int
    traces: list[tuple[str, Side, str]]  # name, side, path
    ticks: list[Tick]
    event_span: tuple[float, float]
    row_uv: float


def html(contents: Contents) -> bytes:
    result = contents.result
    environment = Environment(
        loader=PackageLoader("analysis.export", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"clock": _clock, "score": lambda x: f"{x:.2f}" if math.isfinite(x) else "–"}
    bad = [*result.parameters.bad_channels, *(channel.name for channel in result.bad_channels)]
    views, patterns = _views(contents.recording.without(bad), result), result.patterns
    # A pattern stands for its discharges, except those that a reviewer has something to say about.
    single = [
        (event, note)
        for event, note in contents.rows
        if note.comment or not any(in_pattern(event, pattern) for pattern in patterns)
    ]
    return (
        environment.get_template("report.html")
        .render(
            name=contents.recording.name,
            result=result,
            parameters=_parameter_rows(result),
            standing=contents.standing,
            rows=[(event, note, _page(views, event)) for event, note in single],
            rejected=len(contents.rows) - len(contents.standing),
            patterns=[(p, _verdicts(contents, p), _page(views, _as_stretch(p))) for p in patterns],
            families=_families(contents, Waves.of(contents.recording, bad)),
            rates={
                "Side": rates_by_side(contents.standing, result.recorded_s),
                "Leading channel": rates_by_electrode(contents.standing, result.recorded_s),
            },
            map_runs=_map_runs(result),
            map_ticks=_ticks(0, result.duration_s, _MAP_COLUMNS, 8),
            map_width=_MAP_COLUMNS,
            row_height=_ROW_HEIGHT,
        )
        .encode()
    )


def _clock(time_s: float, decimals: int = 2) -> str:
    minutes, seconds = divmod(round(time_s, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    rest = f"{seconds:0{decimals + 3 if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02d}:{rest}" if hours else f"{minutes}:{rest}"


def _parameter_rows(result: Result) -> list[tuple[str, str]]:
    parameters, rows = result.parameters, []
    for name, spec in SPECS.items():
        value = getattr(parameters, name)
        rows.append(
            (f"{spec.label} {spec.symbol}", spec.none_means if value is None else f"{value} {spec.unit}")
        )
    if parameters.bad_channels:
        rows.append(("Bad channels", ", ".join(parameters.bad_channels)))
    rows += [(f"{channel.name}, found bad", channel.reason) for channel in result.bad_channels]
    if parameters.keep_channels:
        rows.append(("Kept, even if found bad", ", ".join(parameters.keep_channels)))
    if parameters.quiet_s:
        rows.append(("Quiet stretch", "–".join(map(_clock, parameters.quiet_s))))
    return rows


def _families(contents: Contents, waves: Waves) -> list[tuple[Family, list[str]]]:
    """Each family of the standing discharges, with its drawings as SVG."""
    if waves.rate_hz < SLOWEST_HZ:
        return []
    standing, result, found = contents.standing, contents.result, []
    for family in families_of(standing, result.recorded_s):
        members = [event for event in standing if event.family == family.name]
        average = average_of(waves, members)
        pictures = [
            drawings.occurrence_drawing([event.onset_s for event in members], result.duration_s),
            drawings.average_drawing(average, up=-1, height=150, most=4),
        ]
        if voltages_uv := average.voltages_uv:
            pictures.append(drawings.voltage_map(voltages_uv))
        found.append((family, pictures))
    return found


def _verdicts(contents: Contents, pattern: Pattern) -> str:
    statuses = Counter(note.status for event, note in contents.rows if in_pattern(event, pattern))
    return "; ".join(f"{count} {status}" for status, count in statuses.most_common())


def _as_stretch(pattern: Pattern) -> Event:
    """A pattern gets the long page of a seizure."""
    return Event(pattern.onset_s, pattern.duration_s, "seizure", pattern.channels, math.nan)


def _map_runs(result: Result) -> list[list[tuple[int, int, str]]]:
    """For each source, the (first column, length, class) of each run of one shade."""
    shades = region_map(result, 0, result.duration_s, _MAP_COLUMNS).shades
    assert shades is not None
    classes = {1: "flagged", 0: "near", -1: "normal"}
    rows = []
    for row in shades.tolist():
        column, runs = 0, []
        for shade, run in groupby(classes.get(value, "undefined") for value in row):
            runs.append((column, len(list(run)), shade))
            column += runs[-1][1]
        rows.append(runs)
    return rows


def _ticks(start_s: float, end_s: float, width: int, most: int) -> list[Tick]:
    span_s = end_s - start_s
    steps_s = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)
    step_s = next((s for s in steps_s if span_s / s <= most), 3600 * math.ceil(span_s / most / 3600))
    times_s = range(math.ceil(start_s / step_s) * step_s, math.floor(end_s) + 1, step_s)
    return [Tick(round((t - start_s) / span_s * width, 1), _clock(t, 0)) for t in times_s]


def _views(recording: Recording, result: Result) -> list[Recording]:
    """The filtered montages that an event's channels may be named in."""
    from analysis.filters import filtered  # scipy.signal is slow to import

    views = [recording]
    with suppress(InputError):  # no 10–20 names: as recorded is all there is
        views.append(montage.double_banana(views[0]))
    return [filtered(view, result.parameters.highpass_hz, result.parameters.lowpass_hz) for view in views]


def _page(views: list[Recording], event: Event) -> Page:
    view = max(views, key=lambda v: len(set(v.channels) & set(event.channels)))
    involved = [view.channels.index(name) for name in event.channels if name in view.channels]
    picks = sorted(list(dict.fromkeys([*involved, *range(len(view.channels))]))[: _MOST_TRACES[event.kind]])
    before_s, after_s = _BEFORE_AND_AFTER_S[event.kind]
    length = max(round((before_s + after_s) * view.rate_hz), _FEWEST_SAMPLES)
    start = max(round(event.onset_s * view.rate_hz - length * before_s / (before_s + after_s)), 0)
    samples = view.read(start, start + length, picks)
    for row in samples:
        row -= np.nanmedian(row) if np.isfinite(row).any() else 0
    peak = np.percentile(np.abs(np.nan_to_num(samples)), 99.5) or 1.0
    decade = 10 ** math.floor(math.log10(peak))
    row_uv = next(m * decade for m in (1, 2, 5, 10) if m * decade >= peak)
    width, start_s, span_s = _PLOT_WIDTH[event.kind], start / view.rate_hz, length / view.rate_hz
    traces = [
        (view.channels[pick], side(view.channels[pick]), _path((i + 1 + row / row_uv) * _ROW_HEIGHT, width))
        for i, (pick, row) in enumerate(zip(picks, samples, strict=True))
    ]
    left, right = (min((t - start_s) / span_s, 1) * width for t in (event.onset_s, event.end_s))
    return Page(width, traces, _ticks(start_s, start_s + span_s, width, 16), (left, right), row_uv)


def _path(ys: Samples, width: int) -> str:
    """An SVG path that keeps each column's extremes, and lifts the pen over gaps."""
    per_column = len(ys) // width
    kept = np.arange(len(ys))
    if per_column > 2:
        columns = ys[: len(ys) // per_column * per_column].reshape(-1, per_column)
        firsts = np.arange(len(columns)) * per_column
        kept = np.union1d(firsts + columns.argmin(axis=1), firsts + columns.argmax(axis=1))
    parts, pen = [], "M"
    for x, y in zip((kept * width / len(ys)).tolist(), ys[kept].tolist(), strict=True):
        if math.isnan(y):
            pen = "M"
        else:
            parts.append(f"{pen}{x:.1f} {y:.1f}")
            pen = " "
    return "".join(parts)
