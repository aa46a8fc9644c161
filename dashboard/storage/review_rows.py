"""Matching a recording's reviews to the events of any of its runs."""

import json
import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from analysis.events import Event

STATUSES = ("unreviewed", "accepted", "rejected")
REMOVED = "removed"  # the last version of a review that was taken back
_MIN_DURATION_S = 0.01  # so that an instant can overlap something
# A rejection must cover this share of a detection, or it could hide a long seizure that nobody has seen.
# So must an added event, or it would be matched to a neighbouring detection.
_MIN_COVERAGE = 0.5


@dataclass(frozen=True)
class Review:
    """One version of the review of one event."""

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
        """Whether a reviewer added it, by hand or from a search. A search's match has a score of NaN."""
        if self.review is None:
            return False
        detection = self.review.detection
        return detection is None or (math.isnan(detection.score) and self.detection is None)

    @property
    def suggested(self) -> bool:
        """Whether it is a search's match that nobody has decided on. It is shown, but not yet counted."""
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
        """A row id for tables, which is unique among one run's rows and is unchanged by reviewing."""
        if self.detection is None:
            return self.review.id if self.review else ""
        event = self.detection
        return f"{event.kind}:{event.onset_s:.4f}:{event.duration_s:.4f}:{','.join(event.channels)}"

    @property
    def ref(self) -> str:
        """The version that was displayed. A page sends it back with an edit, so that conflicts are found."""
        detection = self.detection and event_to_list(self.detection)
        return json.dumps([self.review and self.review.id, self.seen, detection])


def event_to_list(event: Event) -> list:
    return [event.onset_s, event.duration_s, event.kind, event.channels, event.score]


def event_from_list(values: Sequence, time_scale: float = 1.0) -> Event:
    onset_s, duration_s, kind, channels, score = values
    return Event(onset_s * time_scale, duration_s * time_scale, kind, tuple(channels), float(score))


def merge(events: Sequence[Event], reviews: Sequence[Review], seen: int) -> list[EventRow]:
    """Return each detection with its review, and the reviews that match none, in order of onset."""
    matched = match(events, reviews)
    rows = [row_of(event, matched.get(index), seen) for index, event in enumerate(events)]
    taken = {review.id for review in matched.values()}
    rows += [row_of(None, r, seen) for r in reviews if r.id not in taken and _has_content(r)]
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
    """Map event indices to reviews of the same kind, one to one, taking the largest overlaps first."""
    order = sorted(range(len(events)), key=lambda i: events[i].onset_s)
    spans = [_span(events[i]) for i in order]
    onsets_s = [start_s for start_s, _ in spans]
    latest_ends_s = list(accumulate((end_s for _, end_s in spans), max))
    pairs = []
    for review in reviews:
        min_coverage = _MIN_COVERAGE if review.status == "rejected" or review.detection is None else 0.0
        for target in filter(None, (review.detection, review.event if review.edited else None)):
            span = _span(target)
            for at in range(bisect_right(latest_ends_s, span[0]), bisect_left(onsets_s, span[1])):
                event = events[order[at]]
                if event.kind == target.kind and (overlap := _overlap(spans[at], span, min_coverage)):
                    rank = (overlap, target is review.detection, event.channels == target.channels)
                    pairs.append((rank, order[at], review))
    matched: dict[int, Review] = {}
    taken = set()
    for _, index, review in sorted(pairs, key=lambda pair: pair[0], reverse=True):
        if index not in matched and review.id not in taken:
            matched[index] = review
            taken.add(review.id)
    return matched


def _overlap(detection: tuple[float, float], span: tuple[float, float], min_coverage: float) -> float:
    """Return the intersection over union, or 0 if `span` covers too little of the detection."""
    shared = max(min(detection[1], span[1]) - max(detection[0], span[0]), 0.0)
    length = detection[1] - detection[0]
    return shared / (length + span[1] - span[0] - shared) if shared >= min_coverage * length else 0.0


def _span(event: Event) -> tuple[float, float]:
    return event.onset_s, event.onset_s + max(event.duration_s, _MIN_DURATION_S)


def _has_content(review: Review) -> bool:
    return review.status != "unreviewed" or bool(review.comment) or review.edited
