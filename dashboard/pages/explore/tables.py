"""The tables of events and segments. The server sorts and filters; the browser gets a block at a time."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.result import Result
from analysis.review.ranking import FEWEST_EXAMPLES
from analysis.utils.wording import listed
from dashboard.pages.explore.context import Scene, event_id
from dashboard.pages.explore.discharges import or_lowest
from dashboard.pages.explore.inspector import shown
from dashboard.pages.explore.view import View, number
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
    "score": lambda row: or_lowest(row.event.score),
    "status": lambda row: row.status,
}


@dataclass(frozen=True)
class Listing:
    """How the reader has sorted and filtered a table. Empty text and None let everything pass."""

    sort: str = ""
    descending: bool = False
    kind: str = ""
    status: str = ""
    family: str = ""
    search: str = ""
    source: str = ""
    where: str = ""  # "page" keeps the segments on the page
    least: float | None = None  # of λ
    most: float | None = None

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> "Listing":
        texts = {
            name: str(values.get(name) or "")
            for name in ("sort", "kind", "status", "family", "search", "source", "where")
        }
        least, most = number(values.get("least")), number(values.get("most"))
        return cls(descending=bool(values.get("descending")), least=least, most=most, **texts)

    def admitting(self, scene: Scene) -> Callable[[EventRow], bool]:
        """The test that a row must pass to be listed."""
        group, words = scene.group(self.family), self.search.casefold().split()
        members = {row.key for row in group.rows} if group else None
        status = "unreviewed" if self.status == RANKED else self.status

        def admits(row: EventRow) -> bool:
            event = row.event
            if self.kind not in ("", event.kind) or status not in ("", row.status):
                return False
            if members is not None and row.key not in members:
                return False
            said = [*event.channels, *event.reasons, event.family or "", row.comment, row.reviewer]
            return not words or all(word in " ".join(said).casefold() for word in words)

        return admits

    def ordered(self, scene: Scene) -> list[EventRow]:
        """Every event, whether the filters admit it or not."""
        if self.status == RANKED and not self.sort:
            # The reviewed come first, so that the event after one just decided is the likeliest that is left.
            values = scene.suggestions
            return sorted(
                scene.rows,
                key=lambda row: (
                    row.status == "unreviewed",
                    -values.get(row.key, or_lowest(row.event.score)),
                ),
            )
        return sorted(
            scene.rows, key=_EVENT_KEYS.get(self.sort, _EVENT_KEYS["onset"]), reverse=self.descending
        )

    def events(self, scene: Scene) -> list[EventRow]:
        return list(filter(self.admitting(scene), self.ordered(scene)))


def event_block(scene: Scene, listing: Listing, first: int) -> dict[str, Any]:
    rows = listing.events(scene)
    suggestions = scene.suggestions if listing.status == RANKED else {}
    note = f"{len(rows):,} listed"
    if listing.status == RANKED and rows:
        unranked = (
            f", by score until {FEWEST_EXAMPLES} discharges are accepted and {FEWEST_EXAMPLES} rejected"
        )
        note += ", with suggestions from the reviews so far" if suggestions else unranked
    return {
        "count": len(rows),
        "note": note,
        "rows": [_event_cells(row, scene, suggestions.get(row.key)) for row in rows[first : first + BLOCK]],
    }


def segment_block(scene: Scene, view: View, listing: Listing, first: int) -> dict[str, Any]:
    result = scene.result
    if result is None:
        return {"count": 0, "rows": []}
    table = _segment_columns(result)
    keep = np.ones(len(table["source"]), bool)
    if (source := number(listing.source)) is not None:
        keep &= table["source"] == source
    if listing.where == "page":
        keep &= (table["start"] < view.end_s) & (table["start"] + table["duration"] > view.t)
    if listing.least is not None:
        keep &= table["lyapunov"] >= listing.least
    if listing.most is not None:
        keep &= table["lyapunov"] <= listing.most
    kept = np.flatnonzero(keep)
    values = table.get(listing.sort, table["start"])[kept]
    # Negated rather than reversed, so that undefined values come last either way.
    block = kept[np.argsort(-values if listing.descending else values, kind="stable")[first : first + BLOCK]]
    rows = [
        _segment_cells(result, int(table["source"][i]), int(table["index"][i]), scene.times) for i in block
    ]
    return {"count": len(kept), "rows": rows}


def fitted(columns: list[dict[str, Any]], scene: Scene) -> list[dict[str, Any]]:
    """With the column of times wide enough for the recording's last, in either format."""
    written = [
        TimeFormat.of(scene.recording, elapsed)(scene.recording.duration_s) for elapsed in (True, False)
    ]
    width_px = max(_CHARACTER_PX * max(map(len, written)) + 10, 54)
    size = {"flex": 0, "width": width_px, "minWidth": width_px}
    return [column | size if column["field"] in ("onset", "start") else column for column in columns]


def length_text(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.1f} s" if seconds < 100 else f"{seconds:.0f} s"


def _event_cells(row: EventRow, scene: Scene, suggestion: float | None) -> dict[str, Any]:
    event = row.event
    status = "added" if row.added and row.status == "accepted" else row.status
    if suggestion is not None:
        status = (
            "reject?" if suggestion < _SUGGESTED[0] else "accept?" if suggestion > _SUGGESTED[1] else "unsure"
        )
    return {
        "id": event_id(row),
        "onset": scene.times(event.onset_s),
        "duration": length_text(event.duration_s),
        "kind": scene.kind_of(row),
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
        "lyapunov": shown(segment.lyapunov),
        "amplitude": shown(segment.amplitude_uv, ".1f" if (segment.amplitude_uv or 0) >= 10 else ".2f"),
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
