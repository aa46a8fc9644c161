"""The overview: trends of the whole recording, or of the range that it is zoomed to.

Every trend is binned into the same columns, so the chart of a day is no larger than that of a minute.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from dash.development.base_component import Component
from numpy.typing import NDArray

from analysis.detection import trends
from analysis.recording import Annotation
from analysis.review import maps
from dashboard import ui
from dashboard.pages.explore import chart
from dashboard.pages.explore.chart import NOTE_COLOUR, SIDE_COLOURS, Chart, Lane, tint
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.signals import side_of
from dashboard.pages.explore.strips import (
    coverage,
    level,
    map_lane,
    ramp_key,
    scale_labels,
    swatch,
    value_range,
)
from dashboard.pages.explore.view import CACHE_SIZE, TRENDS, ViewState, is_eeg
from dashboard.storage import Workspace

COLUMNS = 600

_SPECTROGRAM_COLOURS = ("#ffffff", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")
_SPECTROGRAM_DB = (-10, 30)  # fixed, so that recordings can be compared
_SIDE_NAMES = {"left": " L", "right": " R", "middle": ""}
_REJECTED_COLOUR = "#d5dae0"
_RATE_BARS, _SHORTEST_BAR_S = 120, 10
_MAX_ASYMMETRY_PERCENT = 50
_NOTE_BINS, _MAX_NOTE_CHARS = 120, 60
_GREY = ui.Colour.MUTED
_trends_lock = threading.Lock()


@dataclass(frozen=True)
class _TrendRange:
    context: ExploreContext
    view: ViewState
    start_s: float
    end_s: float

    @property
    def step_s(self) -> float:
        return (self.end_s - self.start_s) / COLUMNS

    @property
    def edges_s(self) -> NDArray:
        return np.linspace(self.start_s, self.end_s, COLUMNS + 1)

    def line(self, name: str, values: NDArray, colour: str, **more: Any) -> chart.Mark:
        return chart.line(name, self.start_s + self.step_s / 2, self.step_s, values, colour, **more)

    def touching(self, spans: Iterable[tuple[float, float]]) -> NDArray:
        return coverage(spans, self.start_s, self.end_s, COLUMNS)


def available(context: ExploreContext) -> list[str]:
    """The trends that this recording and run have."""
    if context.result is None:
        return ["events", "notes"]
    lacking = [] if is_eeg(context.recording) else ["spectrogram", "aeeg", "asymmetry", "rate"]
    return [
        name
        for name in TRENDS
        if name not in lacking and (name != "score" or context.result.parameters.screens)
    ]


def chosen(context: ExploreContext, view: ViewState) -> list[str]:
    """Where a run has no seizure score, its verdict shows in the map."""
    wanted = {
        *view.trends,
        *(["map"] if "score" in view.trends and "score" not in available(context) else []),
    }
    return [name for name in available(context) if name in wanted]


def overview_chart(context: ExploreContext, view: ViewState) -> Chart:
    start_s, end_s = view.zoom or (0, context.recording.duration_s)
    shown = _TrendRange(context, view, start_s, end_s)
    lanes = [lane for name in chosen(context, view) or ["events"] for lane in _LANES[name](shown)]
    return chart.chart(start_s, end_s, context.times.ticks(start_s, end_s, page=False), lanes)


def legend(context: ExploreContext, view: ViewState) -> list[Component]:
    names = chosen(context, view)
    keys: list[Component] = [swatch(_REJECTED_COLOUR, "rejected")] if "events" in names else []
    keys += [swatch(ui.Colour.INK, "gap")] if "notes" in names and context.gaps_s else []
    if "spectrogram" in names:
        low, high = _SPECTROGRAM_DB
        keys.append(ramp_key(f"−{-low}", _SPECTROGRAM_COLOURS, f"{high} dB re 1 µV²/Hz"))
    return keys


def _events(shown: _TrendRange) -> Iterator[Lane]:
    """A column of discharges is the darker the more it holds, so that a day of them is not one bar."""
    context = shown.context
    for kind, colour in (("seizure", ui.Colour.SEIZURE), ("discharge", ui.Colour.DISCHARGE)):
        rows = [row for row in context.rows if row.event.kind == kind and not row.suggested]
        rejected, standing = (
            shown.touching(
                (r.event.onset_s, r.event.end_s) for r in rows if (r.status == "rejected") == wanted
            )
            for wanted in (True, False)
        )
        highest = standing.max() if kind == "discharge" else 1
        cells = np.where(
            standing, np.ceil(4 * np.minimum(standing / max(highest, 1), 1)), np.where(rejected, 0, np.nan)
        )
        palette = [_REJECTED_COLOUR, *(tint(colour, opacity) for opacity in (0.4, 0.6, 0.8, 1))]
        name = context.kind_names[kind]
        picture = chart.image(kind, cells[None], palette, ["rejected", *[name] * 4], broad=kind == "seizure")
        yield chart.lane(
            kind, 0, 1, [picture], title=(name if context.finds_regularity else f"{name}s").capitalize()
        )


def _notes(shown: _TrendRange) -> Iterator[Lane]:
    context, fine = shown.context, 8
    spans = (
        (a.onset_s, a.onset_s + a.duration_s) for a in (context.result.artefacts if context.result else ())
    )
    share = (coverage(spans, shown.start_s, shown.end_s, fine * COLUMNS) > 0).reshape(-1, fine).mean(axis=1)
    cells = np.where(shown.touching(context.gaps_s), 4, np.where(share, np.ceil(4 * share) - 1, np.nan))
    palette = [*(tint(ui.Colour.ARTEFACT, opacity) for opacity in (0.25, 0.45, 0.65, 0.85)), ui.Colour.INK]
    picture = chart.image("artefacts", cells[None], palette, [*["artefact"] * 4, "gap"])
    yield chart.lane("artefacts", 0, 1, [picture], title="Artefacts")

    bins: dict[int, list[Annotation]] = {}
    for note in context.notes:
        if shown.start_s <= note.onset_s <= shown.end_s:
            bins.setdefault(
                int((note.onset_s - shown.start_s) / shown.step_s * _NOTE_BINS / COLUMNS), []
            ).append(note)
    pins = [
        (round(first.onset_s, 2), first.text[:_MAX_NOTE_CHARS] + (f" and {len(rest)} more" if rest else ""))
        for first, *rest in bins.values()
    ]
    lasting = shown.touching((n.onset_s, n.onset_s + n.duration_s) for n in context.notes if n.duration_s)
    marks = [
        chart.image("annotated", np.where(lasting, 0, np.nan)[None], [tint(NOTE_COLOUR, 0.3)]),
        {"kind": "pins", "name": "notes", "items": pins, "colour": NOTE_COLOUR},
    ]
    yield chart.lane("notes", 0, 1, marks, title="Notes")


def _spectrogram(shown: _TrendRange) -> Iterator[Lane]:
    measured = _trends_of(shown.context)
    palette = chart.ramp(_SPECTROGRAM_COLOURS)
    meanings = [f"{db:.0f} dB".replace("-", "−") for db in np.linspace(*_SPECTROGRAM_DB, chart.SHADES)]
    labels = [(8, "8", _GREY), (20, "20 Hz", _GREY)]
    for side, decibels in zip(measured.sides, measured.spectrogram_db(shown.edges_s), strict=True):
        cells = chart.shades(decibels.T[::-1], *_SPECTROGRAM_DB)
        marks = [chart.image("spectrogram", cells, palette, meanings, smooth=True)]
        words = {"title": f"Spectrum{_SIDE_NAMES[side]}", "unit": "Hz"}
        yield chart.lane(
            f"spectrogram {side}", trends.HZ[0] - 0.25, trends.HZ[-1] + 0.25, marks, labels, 30, **words
        )


def _aeeg(shown: _TrendRange) -> Iterator[Lane]:
    """On the usual scale: linear up to 10 µV, and logarithmic from there."""
    measured = _trends_of(shown.context)
    labels = [(1, "10", _GREY), (2, "100 µV", _GREY)]
    for side, margins_uv in zip(measured.sides, measured.aeeg_uv(shown.edges_s), strict=True):
        lower, upper = np.where(margins_uv < 10, margins_uv / 10, np.log10(margins_uv)).T
        colour = SIDE_COLOURS[side]
        marks = [level("grid", shown.start_s, shown.end_s, y, ui.Colour.LINE) for y in (1, 2)]
        marks.append(shown.line("aEEG", upper, colour, floor=chart.floats(lower), fill=tint(colour, 0.75)))
        yield chart.lane(f"aeeg {side}", 0, 2.5, marks, labels, 32, title=f"aEEG{_SIDE_NAMES[side]}")


def _asymmetry(shown: _TrendRange) -> Iterator[Lane]:
    measured, highest = _trends_of(shown.context), _MAX_ASYMMETRY_PERCENT
    if len(measured.sides) < 2:
        message = "This needs the same electrodes on both sides"
        yield chart.lane("asymmetry", 0, 1, [], title="Asymmetry", message=message)
        return
    percent = measured.asymmetry_percent(shown.edges_s)
    marks = [
        shown.line(side, part(percent, 0), SIDE_COLOURS[side], fill=SIDE_COLOURS[side], width=0)
        for side, part in (("left", np.minimum), ("right", np.maximum))
    ]
    marks.append(shown.line("Right − left", percent, _GREY, width=0, unit="%"))
    labels = [(0.6 * highest, "R", ui.Colour.RIGHT), (-0.6 * highest, "L", ui.Colour.LEFT)]
    yield chart.lane("asymmetry", -highest, highest, marks, labels, 28, title=f"Asymmetry\n±{highest}%")


def _score(shown: _TrendRange) -> Iterator[Lane]:
    result, colour = shown.context.result, ui.Colour.SEIZURE
    assert result is not None
    marks = [
        shown.line(
            "Seizure score",
            maps.seizure_scores(result, shown.edges_s),
            colour,
            fill=tint(colour, 0.3),
            unit="",
        ),
        level("threshold", shown.start_s, shown.end_s, result.parameters.threshold, ui.Colour.ARTEFACT),
    ]
    yield chart.lane("score", 0, 1.05, marks, scale_labels(0, 1), 22, title="Seizure score")


def _rate(shown: _TrendRange) -> Iterator[Lane]:
    """Discharges per minute of recorded signal, without those that were rejected."""
    context, span_s = shown.context, shown.end_s - shown.start_s
    edges_s = np.linspace(
        shown.start_s, shown.end_s, int(np.clip(span_s // _SHORTEST_BAR_S, 1, _RATE_BARS)) + 1
    )
    standing = (row.event for row in context.rows if row.status != "rejected" and not row.suggested)
    counts = np.histogram([event.onset_s for event in standing if event.kind == "discharge"], edges_s)[0]
    recorded_s = np.diff(edges_s) - sum(np.diff(edges_s.clip(*gap)) for gap in context.gaps_s)
    rates = 60 * counts / np.where(recorded_s > 1, recorded_s, np.nan)
    by_column = rates[np.arange(COLUMNS) * len(rates) // COLUMNS]
    highest, colour = float(np.ceil(np.nanmax([*rates, 1]))), ui.Colour.DISCHARGE
    marks = [shown.line("Discharges", by_column, colour, fill=colour, width=0, unit="a minute")]
    labels = [(value, f"{value:g}", _GREY) for value in (0, highest)]
    yield chart.lane("rate", 0, highest, marks, labels, 24, title="Discharges\na minute")


def _lyapunov(shown: _TrendRange) -> Iterator[Lane]:
    """The mean over the sources of each side."""
    result = shown.context.result
    assert result is not None
    values = np.ma.masked_invalid(
        maps.region_map(result, shown.start_s, shown.end_s, COLUMNS, "lyapunov").values
    )
    sides = np.array([side_of(source) for source in result.sources])
    means = {side: values[sides == side].mean(axis=0) for side in SIDE_COLOURS if side in sides}
    marks = [
        shown.line(f"λ{_SIDE_NAMES[side]}", mean.filled(np.nan), SIDE_COLOURS[side], unit="nats per step")
        for side, mean in means.items()
    ]
    known = np.concatenate([mean.compressed() for mean in means.values()])
    low, high = (
        (float(known.min()), float(known.max()) + 1e-3)
        if known.size
        else value_range(result.tracks, "lyapunov")
    )
    yield chart.lane("lyapunov", low, high, marks, scale_labels(low, high), 28, title="λ, nats\nper step")


def _map(shown: _TrendRange) -> Iterator[Lane]:
    assert shown.context.result is not None
    yield map_lane(shown.context.result, shown.start_s, shown.end_s, COLUMNS, shown.view.measure)


_LANES: dict[str, Callable[[_TrendRange], Iterator[Lane]]] = {
    "events": _events,
    "notes": _notes,
    "spectrogram": _spectrogram,
    "aeeg": _aeeg,
    "asymmetry": _asymmetry,
    "score": _score,
    "rate": _rate,
    "lyapunov": _lyapunov,
    "map": _map,
}


def _trends_of(context: ExploreContext) -> trends.Trends:
    assert context.run is not None
    assert context.result is not None
    if "spectrogram" in context.result.evidence:
        return _cached_trends(context.workspace, context.stored.id, context.run.id)
    with _trends_lock:  # it takes seconds, and one measurement serves every question that comes meanwhile
        return _cached_trends(context.workspace, context.stored.id, context.run.id)


@lru_cache(CACHE_SIZE)
def _cached_trends(workspace: Workspace, recording_id: str, run_id: str) -> trends.Trends:
    from analysis.pipeline import cached_trends

    return cached_trends(
        workspace.open_recording(recording_id), workspace.load_result(run_id), workspace.cache
    )
