"""The tables of events and segments. The server sorts and filters; the browser gets a block at a time."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.result import Result
from analysis.review.ranking import FEWEST_EXAMPLES
from analysis.utils.wording import listed
from dashboard.pages.explore.context import ExploreContext, event_id
from dashboard.pages.explore.discharges import sortable_score
from dashboard.pages.explore.inspector import number_text
from dashboard.pages.explore.view import ViewState, parse_number
from dashboard.storage import EventRow
from dashboard.ui.times import TimeFormat

BLOCK = 40  # rows
RANKED = "ranked"  # as a status: the unreviewed events, the likeliest first
_SUGGESTED = (0.25, 0.75)  # beyond these, the ranking suggests a verdict

_CHARACTER_PX = 7
_NUMERIC = {"type": "rightAligned"}
EVENT_COLUMNS: list[dict[str, Any]] = [
    {"field": "onset", "headerName": "Onset", **_NUMERIC},
    {"field": "duration", "headerName": "Length", "minWidth": 52, **_NUMERIC},
    {"field": "kind", "headerName": "Kind", "minWidth": 66},
    {"field": "channel", "headerName": "Channel", "minWidth": 58, "tooltipField": "channels"},
    {"field": "family", "headerName": "Family", "flex": 5, "tooltipField": "family"},
    {"field": "score", "headerName": "Score", "minWidth": 43, **_NUMERIC},
    {"field": "status", "headerName": "Review", "minWidth": 64, "tooltipField": "comment"},
]
SEGMENT_COLUMNS: list[dict[str, Any]] = [
    {"field": "source", "headerName": "Source", "flex": 1.65},
    {"field": "start", "headerName": "Start", **_NUMERIC},
    {"field": "duration", "headerName": "Length", "flex": 1.05, **_NUMERIC},
    {"field": "lyapunov", "headerName": "λ", "headerTooltip": "Nats per step", "flex": 1.2, **_NUMERIC},
    {"field": "amplitude", "headerName": "SD, µV", "flex": 1.2, **_NUMERIC},
]
_EVENT_KEYS: dict[str, Callable[[EventRow], Any]] = {
    "onset": lambda row: row.event.onset_s,
    "duration": lambda row: row.event.duration_s,
    "kind": lambda row: row.event.kind,
    "channel": lambda row: row.event.channels[:1],
    "family": lambda row: row.event.family or "",
    "score": lambda row: sortable_score(row.event.score),
    "status": lambda row: row.status,
}


@dataclass(frozen=True)
class TableQuery:
    """How the reader has sorted and filtered a table. Empty text and None let everything pass."""

    sort: str = ""
    descending: bool = False
    kind: str = ""
    status: str = ""
    family: str = ""
    search: str = ""
    source: str = ""
    where: str = ""  # "page" keeps the segments on the page
    min_lyapunov: float | None = None
    max_lyapunov: float | None = None

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> "TableQuery":
        texts = {
            name: str(values.get(name) or "")
            for name in ("sort", "kind", "status", "family", "search", "source", "where")
        }
        low, high = parse_number(values.get("min_lyapunov")), parse_number(values.get("max_lyapunov"))
        return cls(descending=bool(values.get("descending")), min_lyapunov=low, max_lyapunov=high, **texts)

    def row_filter(self, context: ExploreContext) -> Callable[[EventRow], bool]:
        """The test that a row must pass to be listed."""
        group, words = context.group(self.family), self.search.casefold().split()
        members = {row.key for row in group.rows} if group else None
        status = "unreviewed" if self.status == RANKED else self.status

        def passes(row: EventRow) -> bool:
            event = row.event
            if self.kind not in ("", event.kind) or status not in ("", row.status):
                return False
            if members is not None and row.key not in members:
                return False
            texts = [*event.channels, *event.reasons, event.family or "", row.comment, row.reviewer]
            return not words or all(word in " ".join(texts).casefold() for word in words)

        return passes

    def ordered(self, context: ExploreContext) -> list[EventRow]:
        """Every event, whether it passes the filters or not."""
        if self.status == RANKED and not self.sort:
            # The reviewed come first, so that the event after one just decided is the likeliest that is left.
            values = context.suggestions
            return sorted(
                context.rows,
                key=lambda row: (
                    row.status == "unreviewed",
                    -values.get(row.key, sortable_score(row.event.score)),
                ),
            )
        return sorted(
            context.rows, key=_EVENT_KEYS.get(self.sort, _EVENT_KEYS["onset"]), reverse=self.descending
        )

    def events(self, context: ExploreContext) -> list[EventRow]:
        return list(filter(self.row_filter(context), self.ordered(context)))


def event_block(context: ExploreContext, table_query: TableQuery, first: int) -> dict[str, Any]:
    rows = table_query.events(context)
    suggestions = context.suggestions if table_query.status == RANKED else {}
    note = f"{len(rows):,} listed"
    if table_query.status == RANKED and rows:
        unranked = (
            f", by score until {FEWEST_EXAMPLES} discharges are accepted and {FEWEST_EXAMPLES} rejected"
        )
        note += ", with suggestions from the reviews so far" if suggestions else unranked
    return {
        "count": len(rows),
        "note": note,
        "rows": [_event_cells(row, context, suggestions.get(row.key)) for row in rows[first : first + BLOCK]],
    }


def segment_block(
    context: ExploreContext, view: ViewState, table_query: TableQuery, first: int
) -> dict[str, Any]:
    result = context.result
    if result is None:
        return {"count": 0, "rows": []}
    table = _segment_columns(result)
    keep = np.ones(len(table["source"]), bool)
    if (source := parse_number(table_query.source)) is not None:
        keep &= table["source"] == source
    if table_query.where == "page":
        keep &= (table["start"] < view.end_s) & (table["start"] + table["duration"] > view.t)
    if table_query.min_lyapunov is not None:
        keep &= table["lyapunov"] >= table_query.min_lyapunov
    if table_query.max_lyapunov is not None:
        keep &= table["lyapunov"] <= table_query.max_lyapunov
    kept = np.flatnonzero(keep)
    values = table.get(table_query.sort, table["start"])[kept]
    # Negated rather than reversed, so that undefined values come last either way.
    block = kept[
        np.argsort(-values if table_query.descending else values, kind="stable")[first : first + BLOCK]
    ]
    rows = [
        _segment_cells(result, int(table["source"][i]), int(table["index"][i]), context.times) for i in block
    ]
    return {"count": len(kept), "rows": rows}


def with_time_width(columns: list[dict[str, Any]], context: ExploreContext) -> list[dict[str, Any]]:
    """The columns, with that of times wide enough for the recording's end in either format."""
    written = [
        TimeFormat.of(context.recording, elapsed)(context.recording.duration_s) for elapsed in (True, False)
    ]
    width_px = max(_CHARACTER_PX * max(map(len, written)) + 10, 54)
    size = {"flex": 0, "width": width_px, "minWidth": width_px}
    return [column | size if column["field"] in ("onset", "start") else column for column in columns]


def length_text(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.1f} s" if seconds < 100 else f"{seconds:.0f} s"


def _event_cells(row: EventRow, context: ExploreContext, suggestion: float | None) -> dict[str, Any]:
    event = row.event
    status = "added" if row.added and row.status == "accepted" else row.status
    if suggestion is not None:
        status = (
            "reject?" if suggestion < _SUGGESTED[0] else "accept?" if suggestion > _SUGGESTED[1] else "unsure"
        )
    return {
        "id": event_id(row),
        "onset": context.times(event.onset_s),
        "duration": length_text(event.duration_s),
        "kind": context.kind_of(row),
        "channel": event.channels[0] if event.channels else "–",
        "channels": listed(event.channels, 12),
        "family": event.family or "–",
        "score": "–" if math.isnan(event.score) else f"{event.score:.2f}",
        "status": ("–" if status == "unreviewed" else status) + (" ✎" if row.comment else ""),
        "state": row.status,
        "comment": row.comment[:200],
    }


def _segment_cells(result: Result, source: int, index: int, times: TimeFormat) -> dict[str, Any]:
    segment = result.segment(source, index)
    return {
        "id": f"{source}:{index}",
        "source": segment.source,
        "start": times(segment.start_s),
        "duration": length_text(segment.end_s - segment.start_s),
        "lyapunov": number_text(segment.lyapunov),
        "amplitude": number_text(segment.amplitude_uv, ".1f" if (segment.amplitude_uv or 0) >= 10 else ".2f"),
    }


def _segment_columns(result: Result) -> dict[str, np.ndarray]:
    tracks = result.tracks
    return {
        "source": np.repeat(np.arange(len(tracks)), [len(track.lyapunov) for track in tracks]),
        "index": np.concatenate([np.arange(len(track.lyapunov)) for track in tracks]),
        "start": np.concatenate([track.bounds[:-1] for track in tracks]) / result.rate_hz,
        "duration": np.concatenate([np.diff(track.bounds) for track in tracks]) / result.rate_hz,
        "lyapunov": np.concatenate([track.lyapunov for track in tracks]),
        "amplitude": np.concatenate([track.amplitude_uv for track in tracks]),
    }
