"""A page of EEG, with segment borders, events, artefacts, gaps and annotations."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.review.rates import in_pattern
from dashboard import ui
from dashboard.pages.explore.axis import (
    MARGIN,
    NOTE_COLOUR,
    SIDE_COLOURS,
    fixed_axis,
    label,
    time_axis,
    time_figure,
    tint,
)
from dashboard.pages.explore.scene import Scene
from dashboard.pages.explore.signals import Page
from dashboard.pages.explore.view import SCALES_UV, View
from dashboard.storage import EventRow
from dashboard.ui.figures import Figure

KIND_COLOURS = {"seizure": ui.Colour.SEIZURE, "discharge": ui.Colour.DISCHARGE}
STATUS_SIGNS = {"accepted": " ✓", "rejected": " ✕"}

_BAD_COLOUR = "#b4bcc5"
_TEXT_COLOURS = {"seizure": ui.Colour.SEIZURE, "discharge": "#855600"}
_MOST_BORDERS = 150  # of one source on a page; more would be a grey wash
_CHARACTERS_A_PAGE = 135  # how much label text fits side by side on a laptop
_LONGEST_NOTE = 48
_NARROWEST = 1 / 50  # of the page: a briefer event is widened, so that its outline clears the wave

Trace = dict[str, Any]
Box = tuple[float, float, float, float]  # left, right, bottom, top


@dataclass(frozen=True)
class _Sheet:
    """Row i has its zero line at y = −i, and 1 in y is `view.scale` µV."""

    scene: Scene
    view: View
    page: Page

    @property
    def top(self) -> float:
        return 0.55 if len(self.page.rows) <= 4 else 1.0

    @property
    def bottom(self) -> float:
        count = len(self.page.rows)
        return 1 - count - self.top - count / 40  # with room for the annotations' words

    def touches(self, start_s: float, end_s: float) -> bool:
        return start_s < self.view.end_s and end_s >= self.view.t

    def column(self, start_s: float, end_s: float, narrowest: float = 0) -> Box:
        spare_s = max(self.view.span * narrowest - (end_s - start_s), 0) / 2
        return start_s - spare_s, end_s + spare_s, self.bottom - 1, self.top + 1


def traces_figure(scene: Scene, view: View, page: Page) -> Figure:
    if not page.rows:
        return ui.blank_figure("Every trace is hidden. Show some in the Channels tab.")
    sheet, selected = _Sheet(scene, view, page), scene.find(view.event)
    rows = [row for row in scene.rows if sheet.touches(row.event.onset_s, row.event.end_s)]
    colours = [_BAD_COLOUR if row.bad else SIDE_COLOURS[row.side] for row in page.rows]
    bar, bar_label = _scale_bar(sheet)
    marks = [*_artefacts(sheet), *_events(sheet, rows, selected), *_segments(sheet), *_notes(sheet)]
    traces = [*marks, *_signals(sheet, colours), *_onsets(sheet, selected), *_headings(sheet, rows), bar]
    return time_figure(
        [trace for trace in traces if trace.get("x", True)],
        xaxis=time_axis(view.t, view.end_s, scene.clock),
        yaxis=fixed_axis(
            sheet.bottom,
            sheet.top,
            tickvals=[-i for i in range(len(page.rows))],
            ticktext=[label(row.name, colour) for row, colour in zip(page.rows, colours, strict=True)],
            tickfont={"size": 11 if len(page.rows) <= 24 else 10},
        ),
        annotations=[*_note_labels(sheet), bar_label],
        margin=MARGIN | {"t": 18, "b": 17},
    )


def _signals(sheet: _Sheet, colours: Sequence[str]) -> Iterator[Trace]:
    page, sign = sheet.page, -1 if sheet.view.polarity == "negative" else 1
    for i, (row, samples_uv) in enumerate(zip(page.rows, page.samples_uv, strict=True)):
        heights = np.clip(sign * samples_uv / sheet.view.scale - i, sheet.bottom - 50, sheet.top + 50)
        if row.bad:  # its noise must not hide its neighbours
            heights = heights.clip(-i - 0.5, -i + 0.5)
        yield {
            "name": ui.plain(row.name),
            "x0": page.start_s,
            "dx": page.step_s,
            "y": ui.packed(heights),
            "mode": "lines",
            "line": {"width": 1, "color": colours[i]},
        }


def _events(sheet: _Sheet, rows: Sequence[EventRow], selected: EventRow | None) -> Iterator[Trace]:
    def columns(chosen: Iterable[EventRow]) -> list[Box]:
        return [sheet.column(row.event.onset_s, row.event.end_s, _NARROWEST) for row in chosen]

    suggested = columns(row for row in rows if row.suggested)
    yield _boxes("similar", suggested, None, width=1, color=ui.Colour.DISCHARGE, dash="dash")
    for kind, colour in KIND_COLOURS.items():
        standing = (r for r in rows if r.event.kind == kind and r.status != "rejected" and not r.suggested)
        yield _boxes(kind, columns(standing), tint(colour, 0.06 if kind == "seizure" else 0.16))
    rejected = columns(row for row in rows if row.status == "rejected")
    yield _boxes("rejected", rejected, None, width=1, color=ui.Colour.ARTEFACT, dash="dot")
    if selected and sheet.touches(selected.event.onset_s, selected.event.end_s):
        colour = ui.Colour.ARTEFACT if selected.status == "rejected" else KIND_COLOURS[selected.event.kind]
        yield _boxes("selected event", columns([selected]), None, width=1.5, color=colour)


def _onsets(sheet: _Sheet, selected: EventRow | None) -> Iterator[Trace]:
    """A mark on each trace where it joins the selected event."""
    if selected is None or len(sheet.page.rows) == 1:
        return
    event, points = selected.event, []
    onsets_s = event.channel_onsets_s or (event.onset_s,) * len(event.channels)
    brief = event.duration_s < sheet.view.span * _NARROWEST
    lead_s = sheet.view.span * _NARROWEST / 2 if brief else 0  # beside a spike, not on it
    for i, row in enumerate(sheet.page.rows):
        joins_s = [t for name, t in zip(event.channels, onsets_s, strict=True) if row.shows([name])]
        if joins_s and sheet.touches(min(joins_s), min(joins_s)):
            points.append((min(joins_s) - lead_s, -i))
    marker = {"symbol": "triangle-right", "size": 9, "color": KIND_COLOURS[event.kind]}
    yield _points("onsets", points, mode="markers", marker=marker | {"line": {"width": 1, "color": "#fff"}})


def _artefacts(sheet: _Sheet) -> Iterator[Trace]:
    boxes = [
        (artefact.onset_s, artefact.onset_s + artefact.duration_s, -i - 0.5, -i + 0.5)
        for artefact in (sheet.scene.result.artefacts if sheet.scene.result else ())
        if sheet.touches(artefact.onset_s, artefact.onset_s + artefact.duration_s)
        for i, row in enumerate(sheet.page.rows)
        if not artefact.channels or row.shows(artefact.channels)
    ]
    yield _boxes("artefacts", boxes, tint(ui.Colour.ARTEFACT, 0.17))
    gaps = [sheet.column(*gap) for gap in sheet.scene.gaps_s if sheet.touches(*gap)]
    yield _boxes("gaps", gaps, tint(ui.Colour.MIDDLE, 0.13))
    if sheet.view.end_s > (duration_s := sheet.scene.recording.duration_s):
        yield _boxes("beyond the end", [sheet.column(duration_s, sheet.view.end_s + 1)], "#f4f6f8")


def _segments(sheet: _Sheet) -> Iterator[Trace]:
    """Each trace carries the borders of the source that it belongs to."""
    result, view, rows = sheet.scene.result, sheet.view, sheet.page.rows
    if result is None:
        return
    if chosen := sheet.scene.segment(view):
        segment, members = result.segment(*chosen), result.sources[chosen[0]]
        own = [i for i, row in enumerate(rows) if row.source == chosen[0]]
        if view.montage != "sources":
            own = [i for i, row in enumerate(rows) if i in own or set(row.channels) <= set(members.channels)]
        boxes = [(segment.start_s, segment.end_s, -i - 0.5, -i + 0.5) for i in own]
        yield _boxes("selected segment", boxes, tint(ui.Colour.ACCENT, 0.16))
    points: list[tuple[float | None, float | None]] = []
    reach = 0.55 if len(rows) <= 8 else 0.36
    for i, row in enumerate(rows):
        if view.borders and row.source is not None:
            inner = result.tracks[row.source].bounds[1:-1]
            first, last = np.searchsorted(inner, [view.t * result.rate_hz, view.end_s * result.rate_hz])
            if last - first <= _MOST_BORDERS:
                for t in (inner[first:last] / result.rate_hz).round(4).tolist():
                    points += [(t, -i - reach), (t, -i + reach), (None, None)]
    line = {"width": 1, "color": tint(ui.Colour.GOOD, 0.7), "dash": "3px,3px" if len(rows) <= 8 else "solid"}
    yield _points("borders", points, mode="lines", line=line)


def _notes(sheet: _Sheet) -> Iterator[Trace]:
    notes = [
        note for note in sheet.scene.notes if sheet.touches(note.onset_s, note.onset_s + note.duration_s)
    ]
    thickness = (sheet.top - sheet.bottom) / 120
    bands = [(n.onset_s, n.onset_s + n.duration_s, sheet.bottom, sheet.bottom + thickness) for n in notes]
    yield _boxes("annotated", bands, NOTE_COLOUR)
    ends = [(n.onset_s, y) for n in notes for y in (sheet.bottom, sheet.top, None)]
    yield _points("annotations", ends, mode="lines", line={"width": 1, "color": NOTE_COLOUR, "dash": "dash"})


def _note_labels(sheet: _Sheet) -> Iterator[dict[str, Any]]:
    labels = [
        (note.onset_s, note.text[:_LONGEST_NOTE] + "…" * (len(note.text) > _LONGEST_NOTE), NOTE_COLOUR)
        for note in sheet.scene.notes
        if sheet.touches(note.onset_s, note.onset_s + note.duration_s)
    ]
    # The latest first, so that one that began pages ago does not hide one that begins here.
    for x, text, colour in _spaced(sheet.view, labels[::-1]):
        place = {"x": x, "xanchor": "left", "y": 0, "yref": "paper", "yanchor": "bottom", "yshift": 2}
        yield place | _tag(ui.plain(text), colour)


def _headings(sheet: _Sheet, rows: Sequence[EventRow]) -> Iterator[Trace]:
    """Names above the page: patterns and events first, then gaps and artefacts where there is room."""
    patterns = [p for p in sheet.scene.patterns if sheet.touches(p.onset_s, p.end_s)]
    thickness = (sheet.top - sheet.bottom) / 120
    bands = [(p.onset_s, p.end_s, sheet.top - thickness, sheet.top) for p in patterns]
    yield _boxes("patterns", bands, ui.Colour.DISCHARGE)
    labels = [
        (
            p.onset_s,
            f"Periodic discharges at {p.rate_hz:.1f} Hz for {ui.duration(p.duration_s)}",
            _TEXT_COLOURS["discharge"],
        )
        for p in patterns
    ]
    labels += [
        (
            row.event.onset_s,
            sheet.scene.kind_of(row).capitalize() + STATUS_SIGNS.get(row.status, ""),
            ui.Colour.MUTED if row.status == "rejected" else _TEXT_COLOURS[row.event.kind],
        )
        for row in sorted(rows, key=lambda row: row.event.kind != "seizure")
        if not any(in_pattern(row.event, pattern) for pattern in patterns)
    ]
    labels += [(gap[0], "gap", ui.Colour.MUTED) for gap in sheet.scene.gaps_s if sheet.touches(*gap)]
    labels += [
        (artefact.onset_s, artefact.kind, ui.Colour.MUTED)
        for artefact in (sheet.scene.result.artefacts if sheet.scene.result else ())
        if sheet.touches(artefact.onset_s, artefact.onset_s + artefact.duration_s)
    ]
    kept = _spaced(sheet.view, labels)
    yield _points(
        "headings",
        [(x, sheet.top) for x, _, _ in kept],
        text=[ui.plain(text) for _, text, _ in kept],
        textfont={"size": 11, "color": [colour for _, _, colour in kept]},
        mode="text",
        textposition="top right",
        cliponaxis=False,
    )


def _spaced(view: View, labels: Iterable[tuple[float, str, str]]) -> list[tuple[float, str, str]]:
    """Those labels, moved onto the page, that no earlier one of the list covers."""
    kept: list[tuple[float, str, str]] = []
    character_s = view.span / _CHARACTERS_A_PAGE
    for onset_s, text, colour in labels:
        width_s = (len(text) + 1) * character_s
        x = min(max(onset_s, view.t), view.end_s - width_s)
        if all(x + width_s <= at or at + (len(other) + 1) * character_s <= x for at, other, _ in kept):
            kept.append((x, text, colour))
    return kept


def _scale_bar(sheet: _Sheet) -> tuple[Trace, dict[str, Any]]:
    view = sheet.view
    wanted_uv = view.scale * min(len(sheet.page.rows) / 5, 1)
    round_uv = [
        size for size in SCALES_UV if size <= wanted_uv and f"{size:.1e}"[:3] in ("1.0", "2.0", "5.0")
    ]
    size_uv = view.scale if wanted_uv == view.scale or not round_uv else round_uv[-1]
    x, low = view.end_s - view.span / 100, sheet.bottom + (sheet.top - sheet.bottom) / 60
    high = low + size_uv / view.scale
    bar = _points(
        "scale bar", [(x, low), (x, high)], mode="lines", line={"width": 2.5, "color": ui.Colour.INK}
    )
    place = {"x": x, "xanchor": "right", "xshift": -3, "y": low, "yanchor": "bottom", "yshift": -4}
    return bar, place | _tag(f"{size_uv:g} µV", ui.Colour.INK)


def _tag(text: str, colour: str) -> dict[str, Any]:
    font = {"size": 11, "color": colour}
    return {
        "text": text,
        "font": font,
        "showarrow": False,
        "borderpad": 0,
        "bgcolor": "rgba(255,255,255,0.88)",
    }


def _points(name: str, points: Sequence[tuple[float | None, float | None]], **style: Any) -> Trace:
    return {"name": name, "x": [x for x, _ in points], "y": [y for _, y in points], **style}


def _boxes(name: str, boxes: Iterable[Box], fill: str | None, **line: Any) -> Trace:
    """Any number of rectangles as one trace: plotly draws that far faster than as many shapes."""
    corners: list[tuple[float | None, float | None]] = []
    for box in boxes:
        left, right, bottom, top = (round(edge, 4) for edge in box)
        corners += [(left, bottom), (left, top), (right, top), (right, bottom), (left, bottom), (None, None)]
    filling = {"fill": "toself", "fillcolor": fill} if fill else {}
    return _points(name, corners, mode="lines", line=line or {"width": 0}, **filling)
