"""The trends of the whole recording, or of a stretch. All is binned, so a day weighs what a minute does."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.detection import trends
from analysis.recording import Annotation
from analysis.review import maps
from dashboard import ui
from dashboard.pages.explore import chart
from dashboard.pages.explore.chart import NOTE_COLOUR, SIDE_COLOURS, Chart, Lane, tint
from dashboard.pages.explore.context import Scene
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
from dashboard.pages.explore.view import TRENDS, View, is_eeg
from dashboard.storage import Workspace

COLUMNS = 600

_SPECTROGRAM_COLOURS = ("#ffffff", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")
_SPECTROGRAM_DB = (-10, 30)  # fixed, so that recordings can be compared
_SIDE_NAMES = {"left": " L", "right": " R", "middle": ""}
_REJECTED_COLOUR = "#d5dae0"
_RATE_BARS, _SHORTEST_BAR_S = 120, 10
_MOST_ASYMMETRY_PERCENT = 50
_NOTE_BINS, _LONGEST_NOTE = 120, 60
_GREY = ui.Colour.MUTED
_KEPT = 12  # about one for each person of a team
_measuring = threading.Lock()


@dataclass(frozen=True)
class _Stretch:
    scene: Scene
    view: View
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

    def touching(self, spans: Any) -> NDArray:
        return coverage(spans, self.start_s, self.end_s, COLUMNS)


def available(scene: Scene) -> list[str]:
    """The trends that this scene has."""
    if scene.result is None:
        return ["events", "notes"]
    lacking = [] if is_eeg(scene.recording) else ["spectrogram", "aeeg", "asymmetry", "rate"]
    return [
        name
        for name in TRENDS
        if name not in lacking and (name != "score" or scene.result.parameters.screens)
    ]


def chosen(scene: Scene, view: View) -> list[str]:
    """Where a run has no seizure score, its verdict shows in the map."""
    wanted = {*view.trends, *(["map"] if "score" in view.trends and "score" not in available(scene) else [])}
    return [name for name in available(scene) if name in wanted]


def overview_chart(scene: Scene, view: View) -> Chart:
    start_s, end_s = view.zoom or (0, scene.recording.duration_s)
    stretch = _Stretch(scene, view, start_s, end_s)
    lanes = [lane for name in chosen(scene, view) or ["events"] for lane in _LANES[name](stretch)]
    return chart.chart(start_s, end_s, scene.times.ticks(start_s, end_s, page=False), lanes)


def legend(scene: Scene, view: View) -> list[Any]:
    shown = chosen(scene, view)
    keys = [swatch(_REJECTED_COLOUR, "rejected")] if "events" in shown else []
    keys += [swatch(ui.Colour.INK, "gap")] if "notes" in shown and scene.gaps_s else []
    if "spectrogram" in shown:
        low, high = _SPECTROGRAM_DB
        keys.append(ramp_key(f"−{-low}", _SPECTROGRAM_COLOURS, f"{high} dB re 1 µV²/Hz"))
    return keys


def _events(stretch: _Stretch) -> Iterator[Lane]:
    """A column of discharges is the darker the more it holds, so that a day of them is not one bar."""
    scene = stretch.scene
    for kind, colour in (("seizure", ui.Colour.SEIZURE), ("discharge", ui.Colour.DISCHARGE)):
        rows = [row for row in scene.rows if row.event.kind == kind and not row.suggested]
        rejected, standing = (
            stretch.touching(
                (r.event.onset_s, r.event.end_s) for r in rows if (r.status == "rejected") == wanted
            )
            for wanted in (True, False)
        )
        most = standing.max() if kind == "discharge" else 1
        cells = np.where(
            standing, np.ceil(4 * np.minimum(standing / max(most, 1), 1)), np.where(rejected, 0, np.nan)
        )
        palette = [_REJECTED_COLOUR, *(tint(colour, opacity) for opacity in (0.4, 0.6, 0.8, 1))]
        name = scene.kind_names[kind]
        picture = chart.image(kind, cells[None], palette, ["rejected", *[name] * 4], broad=kind == "seizure")
        yield chart.lane(
            kind, 0, 1, [picture], title=(name if scene.finds_regularity else f"{name}s").capitalize()
        )


def _notes(stretch: _Stretch) -> Iterator[Lane]:
    scene, fine = stretch.scene, 8
    spans = ((a.onset_s, a.onset_s + a.duration_s) for a in (scene.result.artefacts if scene.result else ()))
    share = (
        (coverage(spans, stretch.start_s, stretch.end_s, fine * COLUMNS) > 0).reshape(-1, fine).mean(axis=1)
    )
    cells = np.where(stretch.touching(scene.gaps_s), 4, np.where(share, np.ceil(4 * share) - 1, np.nan))
    palette = [*(tint(ui.Colour.ARTEFACT, opacity) for opacity in (0.25, 0.45, 0.65, 0.85)), ui.Colour.INK]
    picture = chart.image("artefacts", cells[None], palette, [*["artefact"] * 4, "gap"])
    yield chart.lane("artefacts", 0, 1, [picture], title="Artefacts")

    bins: dict[int, list[Annotation]] = {}
    for note in scene.notes:
        if stretch.start_s <= note.onset_s <= stretch.end_s:
            bins.setdefault(
                int((note.onset_s - stretch.start_s) / stretch.step_s * _NOTE_BINS / COLUMNS), []
            ).append(note)
    pins = [
        (round(first.onset_s, 2), first.text[:_LONGEST_NOTE] + (f" and {len(rest)} more" if rest else ""))
        for first, *rest in bins.values()
    ]
    lasting = stretch.touching((n.onset_s, n.onset_s + n.duration_s) for n in scene.notes if n.duration_s)
    marks = [
        chart.image("annotated", np.where(lasting, 0, np.nan)[None], [tint(NOTE_COLOUR, 0.3)]),
        {"kind": "pins", "name": "notes", "items": pins, "colour": NOTE_COLOUR},
    ]
    yield chart.lane("notes", 0, 1, marks, title="Notes")


def _spectrogram(stretch: _Stretch) -> Iterator[Lane]:
    found = _trends_of(stretch.scene)
    palette = chart.ramp(_SPECTROGRAM_COLOURS)
    meanings = [f"{db:.0f} dB".replace("-", "−") for db in np.linspace(*_SPECTROGRAM_DB, chart.SHADES)]
    labels = [(8, "8", _GREY), (20, "20 Hz", _GREY)]
    for side, decibels in zip(found.sides, found.spectrogram_db(stretch.edges_s), strict=True):
        cells = chart.shades(decibels.T[::-1], *_SPECTROGRAM_DB)
        marks = [chart.image("spectrogram", cells, palette, meanings, smooth=True)]
        words = {"title": f"Spectrum{_SIDE_NAMES[side]}", "unit": "Hz"}
        yield chart.lane(
            f"spectrogram {side}", trends.HZ[0] - 0.25, trends.HZ[-1] + 0.25, marks, labels, 30, **words
        )


def _aeeg(stretch: _Stretch) -> Iterator[Lane]:
    """On the usual scale: linear up to 10 µV, and logarithmic from there."""
    found = _trends_of(stretch.scene)
    labels = [(1, "10", _GREY), (2, "100 µV", _GREY)]
    for side, margins_uv in zip(found.sides, found.aeeg_uv(stretch.edges_s), strict=True):
        lower, upper = np.where(margins_uv < 10, margins_uv / 10, np.log10(margins_uv)).T
        colour = SIDE_COLOURS[side]
        marks = [level("grid", stretch.start_s, stretch.end_s, y, ui.Colour.LINE) for y in (1, 2)]
        marks.append(stretch.line("aEEG", upper, colour, floor=chart.floats(lower), fill=tint(colour, 0.75)))
        yield chart.lane(f"aeeg {side}", 0, 2.5, marks, labels, 32, title=f"aEEG{_SIDE_NAMES[side]}")


def _asymmetry(stretch: _Stretch) -> Iterator[Lane]:
    found, most = _trends_of(stretch.scene), _MOST_ASYMMETRY_PERCENT
    if len(found.sides) < 2:
        message = "This needs the same electrodes on both sides"
        yield chart.lane("asymmetry", 0, 1, [], title="Asymmetry", message=message)
        return
    percent = found.asymmetry_percent(stretch.edges_s)
    marks = [
        stretch.line(side, part(percent, 0), SIDE_COLOURS[side], fill=SIDE_COLOURS[side], width=0)
        for side, part in (("left", np.minimum), ("right", np.maximum))
    ]
    marks.append(stretch.line("Right − left", percent, _GREY, width=0, unit="%"))
    labels = [(0.6 * most, "R", ui.Colour.RIGHT), (-0.6 * most, "L", ui.Colour.LEFT)]
    yield chart.lane("asymmetry", -most, most, marks, labels, 28, title=f"Asymmetry\n±{most}%")


def _score(stretch: _Stretch) -> Iterator[Lane]:
    result, colour = stretch.scene.result, ui.Colour.SEIZURE
    assert result is not None
    marks = [
        stretch.line(
            "Seizure score",
            maps.seizure_scores(result, stretch.edges_s),
            colour,
            fill=tint(colour, 0.3),
            unit="",
        ),
        level("threshold", stretch.start_s, stretch.end_s, result.parameters.threshold, ui.Colour.ARTEFACT),
    ]
    yield chart.lane("score", 0, 1.05, marks, scale_labels(0, 1), 22, title="Seizure score")


def _rate(stretch: _Stretch) -> Iterator[Lane]:
    """Per minute of recorded signal, without the rejected."""
    scene, span_s = stretch.scene, stretch.end_s - stretch.start_s
    edges_s = np.linspace(
        stretch.start_s, stretch.end_s, int(np.clip(span_s // _SHORTEST_BAR_S, 1, _RATE_BARS)) + 1
    )
    standing = (row.event for row in scene.rows if row.status != "rejected" and not row.suggested)
    counts = np.histogram([event.onset_s for event in standing if event.kind == "discharge"], edges_s)[0]
    recorded_s = np.diff(edges_s) - sum(np.diff(edges_s.clip(*gap)) for gap in scene.gaps_s)
    rates = 60 * counts / np.where(recorded_s > 1, recorded_s, np.nan)
    by_column = rates[np.arange(COLUMNS) * len(rates) // COLUMNS]
    most, colour = float(np.ceil(np.nanmax([*rates, 1]))), ui.Colour.DISCHARGE
    marks = [stretch.line("Discharges", by_column, colour, fill=colour, width=0, unit="a minute")]
    labels = [(value, f"{value:g}", _GREY) for value in (0, most)]
    yield chart.lane("rate", 0, most, marks, labels, 24, title="Discharges\na minute")


def _lyapunov(stretch: _Stretch) -> Iterator[Lane]:
    """The mean over the sources of each side."""
    result = stretch.scene.result
    assert result is not None
    values = np.ma.masked_invalid(
        maps.region_map(result, stretch.start_s, stretch.end_s, COLUMNS, "lyapunov").values
    )
    sides = np.array([side_of(source) for source in result.sources])
    means = {side: values[sides == side].mean(axis=0) for side in SIDE_COLOURS if side in sides}
    marks = [
        stretch.line(f"λ{_SIDE_NAMES[side]}", mean.filled(np.nan), SIDE_COLOURS[side], unit="nats per step")
        for side, mean in means.items()
    ]
    known = np.concatenate([mean.compressed() for mean in means.values()])
    low, high = (
        (float(known.min()), float(known.max()) + 1e-3)
        if known.size
        else value_range(result.tracks, "lyapunov")
    )
    yield chart.lane("lyapunov", low, high, marks, scale_labels(low, high), 28, title="λ, nats\nper step")


def _map(stretch: _Stretch) -> Iterator[Lane]:
    assert stretch.scene.result is not None
    yield map_lane(stretch.scene.result, stretch.start_s, stretch.end_s, COLUMNS, stretch.view.measure)


_LANES: dict[str, Callable[[_Stretch], Iterator[Lane]]] = {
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


def _trends_of(scene: Scene) -> trends.Trends:
    assert scene.run is not None
    assert scene.result is not None
    if "spectrogram" in scene.result.evidence:
        return _loaded(scene.workspace, scene.stored.id, scene.run.id)
    with _measuring:  # it takes seconds, and one measurement serves every question that comes meanwhile
        return _loaded(scene.workspace, scene.stored.id, scene.run.id)


@lru_cache(_KEPT)
def _loaded(workspace: Workspace, recording_id: str, run_id: str) -> trends.Trends:
    from analysis.pipeline import cached_trends

    return cached_trends(
        workspace.open_recording(recording_id), workspace.load_result(run_id), workspace.cache
    )
