"""Reviews laid over the events of any run."""

import json
import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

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
        """By hand, or by deciding on a search's match, which is kept as a detection with no score."""
        if self.review is None:
            return False
        found = self.review.detection
        return found is None or (math.isnan(found.score) and self.detection is None)

    @property
    def suggested(self) -> bool:
        """A search's match that nobody has decided on. It is shown, but is no event yet."""
        return self.review is None and math.isnan(self.event.score)

    @property
    def stands(self) -> bool:
        """Whether it counts as an event. A comment alone does not keep one that is no longer detected."""
        if self.status == "rejected" or self.suggested:
            return False
        return self.detection is not None or self.status == "accepted" or self.added or self.retimed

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
    family = detection.family if review.event.kind == detection.kind else None
    event = replace(review.event, score=detection.score, reasons=detection.reasons, family=family)
    return EventRow(event, detection, review, seen)


def match(events: Sequence[Event], reviews: Sequence[Review]) -> dict[int, Review]:
    """The review of each event's index: one to one, by kind and overlap, the closest pairs first."""
    order = sorted(range(len(events)), key=lambda i: events[i].onset_s)
    spans = [_span(events[i]) for i in order]
    onsets_s, reach_s = (
        [start_s for start_s, _ in spans],
        list(accumulate((end_s for _, end_s in spans), max)),
    )
    pairs = []
    for review in reviews:
        least = _LEAST_COVER if review.status == "rejected" or review.detection is None else 0.0
        for place in filter(None, (review.detection, review.event if review.edited else None)):
            span = _span(place)
            for at in range(bisect_right(reach_s, span[0]), bisect_left(onsets_s, span[1])):
                event = events[order[at]]
                if event.kind == place.kind and (closeness := _closeness(spans[at], span, least)):
                    rank = (closeness, place is review.detection, event.channels == place.channels)
                    pairs.append((rank, order[at], review))
    matched: dict[int, Review] = {}
    taken = set()
    for _, index, review in sorted(pairs, key=lambda pair: pair[0], reverse=True):
        if index not in matched and review.id not in taken:
            matched[index] = review
            taken.add(review.id)
    return matched


def _closeness(found: tuple[float, float], span: tuple[float, float], least_cover: float) -> float:
    """Intersection over union; 0 where `span` covers too little of what was `found`."""
    shared, length = max(min(found[1], span[1]) - max(found[0], span[0]), 0.0), found[1] - found[0]
    return shared / (length + span[1] - span[0] - shared) if shared >= least_cover * length else 0.0


def _span(event: Event) -> tuple[float, float]:
    return event.onset_s, event.onset_s + max(event.duration_s, _SHORTEST_S)


def _says_something(review: Review) -> bool:
    return review.status != "unreviewed" or bool(review.comment) or review.edited
