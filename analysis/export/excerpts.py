"""The EEG around an event, as the lines of an SVG whose size does not grow with the rate or the channels."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from analysis.events import Event
from analysis.export.drawings import place_of
from analysis.parameters import Parameters
from analysis.preprocessing import montage
from analysis.preprocessing.electrodes import Side, side
from analysis.preprocessing.filters import filtered
from analysis.recording import Recording, Samples
from analysis.utils.masks import runs
from analysis.utils.wording import clock

ROW_HEIGHT = 18
PATH_STEPS = 4  # a path's whole numbers count this many to the SVG's unit
_FEWEST_SAMPLES = 200  # a slow series gets a longer excerpt
_FURTHEST_ROWS = 3  # one wild channel must not cover the others


@dataclass(frozen=True)
class ExcerptSize:
    """An excerpt's width in SVG units, its number of channels, and its span around the event's onset."""

    width: int
    channels: int
    before_s: float
    after_s: float


LONG, SHORT = ExcerptSize(660, 21, 3.0, 12.0), ExcerptSize(170, 8, 0.8, 1.2)


@dataclass(frozen=True)
class Tick:
    x: float
    text: str


@dataclass(frozen=True)
class Trace:
    name: str
    side: Side
    involved: bool
    path: str


@dataclass(frozen=True)
class Excerpt:
    width: int
    traces: list[Trace]
    ticks: list[Tick]
    event_span: tuple[float, float]
    row_uv: float


def ticks(start_s: float, end_s: float, width: int, most: int) -> list[Tick]:
    span_s = end_s - start_s
    steps_s = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)
    step_s = next((s for s in steps_s if span_s / s <= most), 3600 * math.ceil(span_s / most / 3600))
    times_s = range(math.ceil(start_s / step_s) * step_s, math.floor(end_s) + 1, step_s)
    return [Tick(round((t - start_s) / span_s * width, 1), clock(t)) for t in times_s]


def montages_of(recording: Recording, parameters: Parameters) -> list[Recording]:
    """The filtered montages that an event's channels may be named in."""
    montages = [recording]
    with suppress(InputError):  # no 10–20 names: as recorded is all there is
        montages.append(montage.double_banana(recording))
    return [filtered(shown, parameters.highpass_hz, parameters.lowpass_hz) for shown in montages]


def excerpt(montages: list[Recording], event: Event, size: ExcerptSize) -> Excerpt:
    shown = max(montages, key=lambda v: len(set(v.channels) & set(event.channels)))
    picks = neighbours(shown.channels, event.channels, size.channels)
    whole_s = size.before_s + size.after_s
    length = max(round(whole_s * shown.rate_hz), _FEWEST_SAMPLES)
    start = max(round(event.onset_s * shown.rate_hz - length * size.before_s / whole_s), 0)
    samples = shown.read(start, start + length, picks)
    for row in samples:
        row -= np.nanmedian(row) if np.isfinite(row).any() else 0
    peak = np.percentile(np.abs(np.nan_to_num(samples)), 99.5) or 1.0
    decade = 10 ** math.floor(math.log10(peak))
    row_uv = next(m * decade for m in (1, 1.5, 2, 3, 5, 7, 10) if m * decade >= 0.9 * peak)
    heights = (samples / row_uv).clip(-_FURTHEST_ROWS, _FURTHEST_ROWS)
    traces = [
        Trace(name, side(name), name in event.channels, _path((i + row) * ROW_HEIGHT, size.width))
        for i, (name, row) in enumerate(
            zip((shown.channels[pick] for pick in picks), heights, strict=True), 1
        )
    ]
    start_s, span_s = start / shown.rate_hz, length / shown.rate_hz
    left, right = (min((t - start_s) / span_s, 1) * size.width for t in (event.onset_s, event.end_s))
    marks = ticks(start_s, start_s + span_s, size.width, size.width // 42)
    return Excerpt(size.width, traces, marks, (left, right), row_uv)


def neighbours(channels: tuple[str, ...], involved: tuple[str, ...], most: int) -> list[int]:
    """An event's first channels, up to half of `most`, and those nearest the leading one, in order."""
    own = [channels.index(name) for name in involved if name in channels]
    centre = next(filter(None, map(place_of, involved)), None)

    def distance(i: int) -> tuple[float, int]:
        place = place_of(channels[i])
        return math.dist(place, centre) if place and centre else math.inf, abs(i - (own[0] if own else 0))

    return sorted(
        list(dict.fromkeys([*own[: most // 2], *sorted(range(len(channels)), key=distance)]))[:most]
    )


def _path(ys: Samples, width: int) -> str:
    """An SVG path through each column's extremes, in relative whole numbers. It is broken at gaps."""
    per_column = math.ceil(len(ys) / width)
    kept = np.arange(len(ys))
    if per_column > 2:
        columns = ys[: len(ys) // per_column * per_column].reshape(-1, per_column)
        firsts = np.arange(len(columns)) * per_column
        kept = np.union1d(firsts + columns.argmin(axis=1), firsts + columns.argmax(axis=1))
    points = np.rint(PATH_STEPS * np.column_stack([kept * width / len(ys), ys[kept]]))
    parts = []
    for start, stop in runs(np.isfinite(points[:, 1])).tolist():
        first, *steps = np.diff(points[start:stop].astype(int), axis=0, prepend=[[0, 0]]).tolist()
        if steps:
            parts.append(f"M{first[0]} {first[1]}l{' '.join(f'{x} {y}' for x, y in steps)}")
    return "".join(parts).replace(" -", "-")
