"""Reviews laid over the events of any run."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analysis.events import Event

STATUSES = ("unreviewed", "accepted", "rejected")
REMOVED = "removed"  # the last version of a review that was taken back
_SHORTEST_S = 0.01  # so that an instant can overlap something
# A rejection must cover this share of a detection, or it could hide a long seizure that nobody has seen.
# An added event must too, or it would swallow its neighbours.
_LEAST_COVER = 0.5


@dataclass(frozen=True)
class Review:
    """One version of what reviewers hold about one event."""

    id: str
    version: int
    event: Event  # as the reviewer left it
    detection: Event | None  # as the detector gave it; None where a reviewer added it
    status: str
    comment: str
    edited: bool  # the reviewer set its times, kind or channels, which then hold in every run
    reviewer: str
    reviewed_at: float


@dataclass(frozen=True)
class EventRow:
    """An event as the team now sees it. The score of an added event is NaN."""

    event: Event
    detection: Event | None  # this run's own event; None if this run does not detect it
    review: Review | None
    seen: int  # the newest version of any review when this row was read

    @property
    def status(self) -> str:
        return self.review.status if self.review else "unreviewed"

    @property
    def comment(self) -> str:
        return self.review.comment if self.review else ""

    @property
    def reviewer(self) -> str:
        return self.review.reviewer if self.review else ""

    @property
    def added(self) -> bool:
        return self.review is not None and self.review.detection is None

    @property
    def retimed(self) -> bool:
        return self.review is not None and self.review.edited and not self.added

    @property
    def key(self) -> str:
        """Unique among one run's rows, and unchanged by reviewing: a table's row id."""
        if self.detection is None:
            return self.review.id if self.review else ""
        found = self.detection
        return f"{found.kind}:{found.onset_s:.4f}:{found.duration_s:.4f}:{','.join(found.channels)}"

    @property
    def ref(self) -> str:
        """What the person saw. A page keeps it in the browser, and hands it back with an edit."""
        detection = self.detection and event_to_list(self.detection)
        return json.dumps([self.review and self.review.id, self.seen, detection])


def event_to_list(event: Event) -> list:
    return [event.onset_s, event.duration_s, event.kind, event.channels, event.score]


def event_from_list(values: Sequence, time_scale: float = 1.0) -> Event:
    onset_s, duration_s, kind, channels, score = values
    return Event(onset_s * time_scale, duration_s * time_scale, kind, tuple(channels), float(score))


def merge(events: Sequence[Event], reviews: Sequence[Review], seen: int) -> list[EventRow]:
    """Each detection with its review, and the reviews that match no detection, in order of time."""
    matched = match(events, reviews)
    rows = [row_of(event, matched.get(index), seen) for index, event in enumerate(events)]
    taken = {review.id for review in matched.values()}
    rows += [row_of(None, r, seen) for r in reviews if r.id not in taken and _says_something(r)]
    return sorted(rows, key=lambda row: row.event.onset_s)


def row_of(detection: Event | None, review: Review | None, seen: int) -> EventRow:
    if review is None:
        assert detection is not None
        return EventRow(detection, detection, None, seen)
    if detection is None:
        return EventRow(review.event, None, review, seen)
    if not review.edited:
        return EventRow(detection, detection, review, seen)
    event = replace(review.event, score=detection.score, reasons=detection.reasons)
    return EventRow(event, detection, review, seen)


def match(events: Sequence[Event], reviews: Sequence[Review]) -> dict[int, Review]:
    """The review of each event's index: one to one, by kind and overlap, the closest pairs first."""
    spans = np.array([_span(event) for event in events]).reshape(-1, 2)
    kinds = np.array([event.kind for event in events], dtype=str)
    pairs = []
    for review in reviews:
        least = _LEAST_COVER if review.status == "rejected" or review.detection is None else 0.0
        for place in filter(None, (review.detection, review.event if review.edited else None)):
            closeness = _closeness(spans, _span(place), least) * (kinds == place.kind)
            pairs += [
                (
                    (closeness[i], place is review.detection, events[i].channels == place.channels),
                    i,
                    review,
                )
                for i in np.flatnonzero(closeness).tolist()
            ]
    matched: dict[int, Review] = {}
    taken = set()
    for _, index, review in sorted(pairs, key=lambda pair: pair[0], reverse=True):
        if index not in matched and review.id not in taken:
            matched[index] = review
            taken.add(review.id)
    return matched


def _closeness(spans: NDArray, span: tuple[float, float], least_cover: float) -> NDArray:
    """Intersection over union; 0 where `span` covers too little of the other."""
    shared = (np.minimum(spans[:, 1], span[1]) - np.maximum(spans[:, 0], span[0])).clip(0)
    lengths = spans[:, 1] - spans[:, 0]
    return np.where(shared >= least_cover * lengths, shared / (lengths + span[1] - span[0] - shared), 0.0)


def _span(event: Event) -> tuple[float, float]:
    return event.onset_s, event.onset_s + max(event.duration_s, _SHORTEST_S)


def _says_something(review: Review) -> bool:
    return review.status != "unreviewed" or bool(review.comment) or review.edited
