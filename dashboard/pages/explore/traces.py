"""A page of EEG, with segments, events, artefacts, gaps and notes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.review.rates import in_pattern
from dashboard import ui
from dashboard.pages.explore import chart
from dashboard.pages.explore.chart import NOTE_COLOUR, SIDE_COLOURS, Box, Chart, Label, Mark, boxes, tint
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.signals import EegPage, TraceRow
from dashboard.pages.explore.view import SCALES_UV, ViewState
from dashboard.storage import EventRow

KIND_COLOURS = {"seizure": ui.Colour.SEIZURE, "discharge": ui.Colour.DISCHARGE}
STATUS_SIGNS = {"accepted": " ✓", "rejected": " ✕"}

_BAD_COLOUR, _AUXILIARY_COLOUR = "#b4bcc5", ui.Colour.GOOD
_SEGMENT_COLOUR = tint("#2fa8ff", 0.06)  # a pure blue, which stays apart from an artefact's grey
_TEXT_COLOURS = {"seizure": ui.Colour.SEIZURE, "discharge": "#855600"}
_MAX_BORDERS = 150  # of one source on a page; more would be a grey wash
_MAX_NOTES, _MAX_NOTE_CHARS = 200, 60
_MIN_EVENT_WIDTH = 1 / 50  # of the page: a briefer event is widened, so that its outline clears the wave


@dataclass(frozen=True)
class _PageLayout:
    """Row i has its zero line at y = −i, and 1 in y is the row's scale in µV."""

    context: ExploreContext
    view: ViewState
    page: EegPage

    @property
    def top(self) -> float:
        return 0.55 if len(self.page.rows) <= 4 else 1.0

    @property
    def bottom(self) -> float:
        count = len(self.page.rows)
        return 1 - count - self.top - count / 18  # so that two levels of notes leave the last trace clear

    def touches(self, start_s: float, end_s: float) -> bool:
        return start_s < self.view.end_s and end_s >= self.view.t

    def column(self, start_s: float, end_s: float, min_width: float = 0) -> Box:
        spare_s = max(self.view.span * min_width - (end_s - start_s), 0) / 2
        return start_s - spare_s, end_s + spare_s, self.bottom - 1, self.top + 1


def traces_chart(context: ExploreContext, view: ViewState, page: EegPage) -> Chart:
    if not page.rows:
        return chart.blank("Every trace is hidden. Show some in the Channels tab.")
    layout, selected = _PageLayout(context, view, page), context.find_event(view.event)
    rows = [row for row in context.rows if layout.touches(row.event.onset_s, row.event.end_s)]
    marks = [
        *_segments(layout),
        *_artefacts(layout),
        *_events(layout, rows, selected),
        *_signals(layout),
        *_onsets(layout, selected),
        *_headings(layout, rows),
        *_notes(layout),
        _scale_bar(layout),
    ]
    labels = [(-i, row.name, _colour(row)) for i, row in enumerate(page.rows)]
    lane = chart.lane("traces", layout.bottom, layout.top, marks, labels)
    return chart.chart(view.t, view.end_s, context.times.ticks(view.t, view.end_s), [lane], top=18)


def _colour(row: TraceRow) -> str:
    return _AUXILIARY_COLOUR if row.auxiliary else _BAD_COLOUR if row.bad else SIDE_COLOURS[row.side]


def _signals(layout: _PageLayout) -> Iterator[Mark]:
    """A row whose scale is not the page's states its own."""
    page, view, own_scales = layout.page, layout.view, []
    for i, (row, samples_uv) in enumerate(zip(page.rows, page.samples_uv, strict=True)):
        scale = row.scale(view)
        # The ECG's R wave and a flash point up, whatever the EEG's convention.
        upright = view.polarity == "positive" or (row.auxiliary and row.auxiliary.kind in ("ECG", "photic"))
        # A bad channel's noise, or a loose ECG lead, must not hide its neighbours.
        clip = 0.5 if row.bad else 1.5 if row.auxiliary else len(page.rows) + 50
        place: dict[str, Any] = {
            "offset": -i,
            "gain": (1 if upright else -1) / scale,
            "clip": clip,
            "unit": row.unit,
        }
        # An event that is added on this trace gets this channel: the pair, or else the electrode.
        place["derivation"] = "-".join(row.channels) if view.montage != "sources" else ""
        width = 1.8 if row.name == view.channel else 1
        yield chart.line(row.name, page.start_s, page.step_s, samples_uv, _colour(row), width=width, **place)
        if row.unit and (row.auxiliary or scale != view.scale):
            own_scales.append((view.t, -i + 0.35, f"{scale:.4g} µV", _colour(row)))
    yield {"kind": "words", "name": "own scales", "items": own_scales}


def _events(layout: _PageLayout, rows: Sequence[EventRow], selected: EventRow | None) -> Iterator[Mark]:
    def columns(chosen: Iterable[EventRow]) -> list[Box]:
        return [layout.column(row.event.onset_s, row.event.end_s, _MIN_EVENT_WIDTH) for row in chosen]

    suggested = columns(row for row in rows if row.suggested)
    yield boxes("similar", suggested, None, colour=ui.Colour.DISCHARGE, dash=[6, 4])
    for kind, colour in KIND_COLOURS.items():
        standing = (r for r in rows if r.event.kind == kind and r.status != "rejected" and not r.suggested)
        yield boxes(kind, columns(standing), tint(colour, 0.07 if kind == "seizure" else 0.16))
    rejected = columns(row for row in rows if row.status == "rejected")
    yield boxes("rejected", rejected, None, colour=ui.Colour.ARTEFACT, dash=[2, 3])
    if selected and layout.touches(selected.event.onset_s, selected.event.end_s):
        colour = ui.Colour.ARTEFACT if selected.status == "rejected" else KIND_COLOURS[selected.event.kind]
        yield boxes("selected event", columns([selected]), None, colour=colour, width=1.5)


def _onsets(layout: _PageLayout, selected: EventRow | None) -> Iterator[Mark]:
    """A mark on each trace where it joins the selected event."""
    if selected is None or len(layout.page.rows) == 1:
        return
    event, points = selected.event, []
    onsets_s = event.channel_onsets_s or (event.onset_s,) * len(event.channels)
    brief = event.duration_s < layout.view.span * _MIN_EVENT_WIDTH
    lead_s = layout.view.span * _MIN_EVENT_WIDTH / 2 if brief else 0  # beside a spike, not on it
    for i, row in enumerate(layout.page.rows):
        joins_s = [t for name, t in zip(event.channels, onsets_s, strict=True) if row.shows([name])]
        if joins_s and layout.touches(min(joins_s), min(joins_s)):
            points.append((min(joins_s) - lead_s, -i))
    yield {"kind": "arrows", "name": "onsets", "items": points, "colour": KIND_COLOURS[event.kind]}


def _artefacts(layout: _PageLayout) -> Iterator[Mark]:
    areas = [
        (artefact.onset_s, artefact.onset_s + artefact.duration_s, -i - 0.5, -i + 0.5)
        for artefact in (layout.context.result.artefacts if layout.context.result else ())
        if layout.touches(artefact.onset_s, artefact.onset_s + artefact.duration_s)
        for i, row in enumerate(layout.page.rows)
        if not row.auxiliary and (not artefact.channels or row.shows(artefact.channels))
    ]
    yield boxes("artefacts", areas, tint(ui.Colour.ARTEFACT, 0.2))
    gaps = [layout.column(*gap) for gap in layout.context.gaps_s if layout.touches(*gap)]
    yield boxes("gaps", gaps, tint(ui.Colour.MIDDLE, 0.13))
    if layout.view.end_s > (duration_s := layout.context.recording.duration_s):
        yield boxes("beyond the end", [layout.column(duration_s, layout.view.end_s + 1)], "#f4f6f8")


def _segments(layout: _PageLayout) -> Iterator[Mark]:
    """Every second segment of its source is shaded behind a trace. A line there would pass for a spike."""
    result, view, rows = layout.context.result, layout.view, layout.page.rows
    if result is None:
        return
    if chosen := layout.context.segment(view):
        segment, members = result.segment(*chosen), set(result.sources[chosen[0]].channels)
        own = [i for i, row in enumerate(rows) if row.source == chosen[0]]
        if view.montage != "sources":
            own = [i for i, row in enumerate(rows) if i in own or set() < set(row.channels) <= members]
        areas = [(segment.start_s, segment.end_s, -i - 0.5, -i + 0.5) for i in own]
        yield boxes("selected segment", areas, tint(ui.Colour.ACCENT, 0.16))
    shaded: list[Box] = []
    borders_s = {
        i: result.borders_s(i) for i in {row.source for row in rows} if view.borders and i is not None
    }
    for i, row in enumerate(rows):
        if row.source in borders_s:
            own_s = borders_s[row.source]
            first, last = np.searchsorted(own_s, [view.t, view.end_s], side="right").tolist()
            if last - first <= _MAX_BORDERS:
                odd = range((first - 1) | 1, min(last, len(own_s) - 1), 2)
                shaded += [(float(own_s[k]), float(own_s[k + 1]), -i - 0.5, -i + 0.5) for k in odd]
    yield boxes("segments", shaded, _SEGMENT_COLOUR)


def _notes(layout: _PageLayout) -> Iterator[Mark]:
    notes = [n for n in layout.context.notes if layout.touches(n.onset_s, n.onset_s + n.duration_s)]
    thickness = (layout.top - layout.bottom) / 120
    bands = [(n.onset_s, n.onset_s + n.duration_s, layout.bottom, layout.bottom + thickness) for n in notes]
    yield boxes("annotated", bands, NOTE_COLOUR)
    lines = [layout.column(note.onset_s, note.onset_s) for note in notes]
    yield boxes("note lines", lines, None, colour=tint(NOTE_COLOUR, 0.7), dash=[5, 4])
    labels = [
        (note.onset_s, note.text[:_MAX_NOTE_CHARS] + "…" * (len(note.text) > _MAX_NOTE_CHARS), NOTE_COLOUR)
        for note in notes[-_MAX_NOTES:]
    ]
    yield {"kind": "flags", "name": "notes", "items": labels}


def _headings(layout: _PageLayout, rows: Sequence[EventRow]) -> Iterator[Mark]:
    """Names above the page: patterns and events first, then gaps and artefacts where there is room."""
    patterns = [p for p in layout.context.patterns if layout.touches(p.onset_s, p.end_s)]
    thickness = (layout.top - layout.bottom) / 120
    bands = [(p.onset_s, p.end_s, layout.top - thickness, layout.top) for p in patterns]
    yield boxes("patterns", bands, ui.Colour.DISCHARGE)
    labels: list[Label] = [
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
            layout.context.kind_of(row).capitalize() + STATUS_SIGNS.get(row.status, ""),
            ui.Colour.MUTED if row.status == "rejected" else _TEXT_COLOURS[row.event.kind],
        )
        for row in sorted(rows, key=lambda row: row.event.kind != "seizure")
        if not any(in_pattern(row.event, pattern) for pattern in patterns)
    ]
    labels += [(gap[0], "gap", ui.Colour.MUTED) for gap in layout.context.gaps_s if layout.touches(*gap)]
    labels += [
        (artefact.onset_s, artefact.kind, ui.Colour.MUTED)
        for artefact in (layout.context.result.artefacts if layout.context.result else ())
        if layout.touches(artefact.onset_s, artefact.onset_s + artefact.duration_s)
    ]
    yield {"kind": "headings", "name": "headings", "items": labels}


def _scale_bar(layout: _PageLayout) -> Mark:
    view = layout.view
    wanted_uv = view.scale * min(len(layout.page.rows) / 5, 1)
    round_uv = [
        size for size in SCALES_UV if size <= wanted_uv and f"{size:.1e}"[:3] in ("1.0", "2.0", "5.0")
    ]
    size_uv = view.scale if wanted_uv == view.scale or not round_uv else round_uv[-1]
    return {"kind": "bar", "name": "scale bar", "size": size_uv / view.scale, "text": f"{size_uv:g} µV"}
