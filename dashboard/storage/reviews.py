"""What reviewers say about a recording's events. Every change is a new version, and none is overwritten."""

import json
import math
import sqlite3
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, get_args

from analysis.errors import InputError
from analysis.events import Event, EventKind
from dashboard.storage.database import Database, NotFoundError, new_id
from dashboard.storage.recording_rows import StoredRecording
from dashboard.storage.recordings import RecordingStore
from dashboard.storage.review_rows import (
    REMOVED,
    STATUSES,
    EventRow,
    Review,
    event_from_list,
    event_to_list,
    match,
    merge,
    row_of,
)
from dashboard.storage.users import Person

if TYPE_CHECKING:
    from analysis.result import Result

_MAX_COMMENT_LENGTH = 5000
_ROUNDING_S = 0.01  # a time copied from the screen may pass the recording's end by this much
# The latest version of each review that changed after a given version.
_LATEST = """SELECT * FROM reviews WHERE version IN
    (SELECT max(version) FROM reviews WHERE recording_id = ? AND version > ? GROUP BY id) ORDER BY version"""


@dataclass(frozen=True)
class ReviewChange:
    """One action on any number of reviews. It wrote the `versions` from the first to the last."""

    versions: tuple[int, int] | None
    count: int
    skipped: int  # because they had been changed meanwhile


class ReviewConflictError(InputError):
    """Somebody changed the event after this person last saw it. `current` is how it stands now."""

    def __init__(self, current: EventRow, person: Person | None = None) -> None:
        own = person is not None and person.name == current.reviewer
        who = "this event was changed in another tab" if own else f"{current.reviewer} changed this event"
        comment = f", with the comment “{current.comment}”" if current.comment else ""
        super().__init__(
            f"Your change was not saved: {who} in the meantime. It is now "
            f"{current.status}, from {current.event.onset_s:.2f} to {current.event.end_s:.2f} s{comment}. "
            "Make your change again if it still holds."
        )
        self.current = current


class ReviewStore:
    def __init__(self, database: Database, recordings: RecordingStore) -> None:
        self._database, self._recordings = database, recordings

    def rows(self, recording_id: str, events: Sequence[Event] = ()) -> list[EventRow]:
        """Return a run's events, at any threshold, merged with the recording's reviews."""
        stored = self._recordings.get(recording_id)
        reviews = [_review(row, stored) for row in self._database.rows(_LATEST, recording_id, 0)]
        seen = reviews[-1].version if reviews else 0
        return merge(events, [review for review in reviews if review.status != REMOVED], seen)

    def rows_of(self, recording_id: str, result: "Result | None") -> list[EventRow]:
        """`rows` for a result. A reviewed discharge that now falls under the threshold keeps its family."""
        rows = self.rows(recording_id, result.events if result else ())
        if result is None or not result.parameters.screens:
            return rows
        below_threshold = {
            row.review.id: row.review
            for row in rows
            if row.review and row.detection is None and not row.added and row.event.kind == "discharge"
        }
        scores = [review.detection.score for review in below_threshold.values() if review.detection]
        if not scores:
            return rows
        threshold = min(max(min(scores) - 0.001, 0.001), 0.999)
        events = result.with_threshold(result.parameters.threshold, threshold).events
        families = {
            review.id: events[i].family for i, review in match(events, list(below_threshold.values())).items()
        }
        return [
            replace(row, event=replace(row.event, family=families[row.review.id]))
            if row.review and row.review.id in families
            else row
            for row in rows
        ]

    def version(self, recording_id: str) -> int:
        """Return a number that rises with every change, so that a page can notice other people's."""
        query = "SELECT coalesce(max(version), 0) FROM reviews WHERE recording_id = ?"
        return int(self._database.rows(query, recording_id)[0][0])

    def versions(self) -> dict[str, int]:
        """`version`, for each recording that has any review."""
        query = "SELECT recording_id, max(version) FROM reviews GROUP BY recording_id"
        return {row[0]: row[1] for row in self._database.rows(query)}

    def counts(self) -> dict[str, int]:
        """How many events are accepted or rejected, for each recording that has any."""
        query = """SELECT recording_id, count(*) FROM reviews WHERE status IN ('accepted', 'rejected')
            AND version IN (SELECT max(version) FROM reviews GROUP BY id) GROUP BY recording_id"""
        return {row[0]: row[1] for row in self._database.rows(query)}

    def history(self, recording_id: str, review_id: str) -> list[Review]:
        """Return every version of a review, the oldest first."""
        stored = self._recordings.get(recording_id)
        query = "SELECT * FROM reviews WHERE recording_id = ? AND id = ? ORDER BY version"
        return [_review(row, stored) for row in self._database.rows(query, recording_id, review_id)]

    def add(
        self,
        recording_id: str,
        person: Person,
        onset_s: float,
        duration_s: float,
        kind: EventKind = "seizure",
        channels: Sequence[str] = (),
        comment: str = "",
    ) -> EventRow:
        """Add an event that the detector missed."""
        stored = self._recordings.get(recording_id)
        event = _checked_event(Event(onset_s, duration_s, kind, tuple(channels), math.nan), stored)
        review = Review(new_id(), 0, event, None, "accepted", _checked_comment(comment), True, "", 0.0)
        with self._database.transaction() as connection:
            review = _append(connection, stored, review, person)
        return row_of(None, review, review.version)

    def edit(
        self,
        recording_id: str,
        ref: str,
        person: Person,
        *,
        status: str | None = None,
        comment: str | None = None,
        onset_s: float | None = None,
        duration_s: float | None = None,
        kind: EventKind | None = None,
        channels: Sequence[str] | None = None,
    ) -> EventRow:
        """Change what is given, on the row whose `ref` this is. Raises `ReviewConflictError`."""
        if status is not None:
            _check_status(status)
        stored = self._recordings.get(recording_id)
        given: dict[str, Any] = {"onset_s": onset_s, "duration_s": duration_s, "kind": kind}
        given["channels"] = None if channels is None else tuple(channels)
        with self._database.transaction() as connection:
            row, changed_since = _current_row(connection, stored, ref)
            event = replace(row.event, **{name: value for name, value in given.items() if value is not None})
            edited_now = event_to_list(event)[:4] != event_to_list(row.event)[:4]
            status = status or row.status
            comment = row.comment if comment is None else _checked_comment(comment)
            if not edited_now and (status, comment) == (row.status, row.comment):
                return row
            if changed_since:
                raise ReviewConflictError(row, person)
            review = _next_review(
                row, _checked_event(event, stored) if edited_now else event, status, comment, edited_now
            )
            review = _append(connection, stored, review, person)
            return row_of(row.detection, review, review.version)

    def decide(
        self, recording_id: str, rows: Sequence[EventRow], status: str, person: Person, seen: int
    ) -> ReviewChange:
        """Give many rows one status at once. Those whose review changed after version `seen` are skipped."""
        _check_status(status)
        stored, rows = self._recordings.get(recording_id), [row for row in rows if row.status != status]
        with self._database.transaction() as connection:
            seen = min([seen, *(row.seen for row in rows)])
            newer = [_review(record, stored) for record in connection.execute(_LATEST, (stored.id, seen))]
            changed = {review.id for review in newer}
            reviewed_meanwhile = match([row.event for row in rows], [r for r in newer if r.status != REMOVED])
            versions = [
                _append(connection, stored, _next_review(row, row.event, status, row.comment), person).version
                for i, row in enumerate(rows)
                if not (row.review.id in changed if row.review else i in reviewed_meanwhile)
            ]
        return _change(versions, len(rows))

    def undo(self, recording_id: str, versions: Sequence[int], person: Person) -> ReviewChange:
        """Undo the change that wrote the versions from `versions[0]` to `versions[1]`.

        Each review returns to its previous version, under that reviewer's name. A review that has been
        changed again since then is skipped.
        """
        stored, (first, last) = self._recordings.get(recording_id), versions
        query = """SELECT * FROM reviews WHERE recording_id = ?1 AND id IN
            (SELECT id FROM reviews WHERE recording_id = ?1 AND version BETWEEN ?2 AND ?3) ORDER BY version"""
        with self._database.transaction() as connection:
            histories: dict[str, list[sqlite3.Row]] = {}
            for row in connection.execute(query, (stored.id, first, last)):
                histories.setdefault(row["id"], []).append(row)
            written = []
            for history in histories.values():
                at = next(i for i, row in enumerate(history) if row["version"] >= first)
                if any(history[at][name] != history[-1][name] for name in ("status", "comment", "event")):
                    continue
                if at:
                    written.append(_append(connection, stored, _review(history[at - 1], stored)).version)
                else:
                    removed = replace(_review(history[at], stored), status=REMOVED)
                    written.append(_append(connection, stored, removed, person).version)
        return _change(written, len(histories))

    def remove(self, recording_id: str, ref: str, person: Person) -> ReviewChange:
        """Remove a review. An added event disappears, and a detected one is again as the detector gave it."""
        stored = self._recordings.get(recording_id)
        with self._database.transaction() as connection:
            row, changed_since = _current_row(connection, stored, ref)
            if changed_since:
                raise ReviewConflictError(row, person)
            if row.review is None:
                return _change([], 0)
            return _change(
                [_append(connection, stored, replace(row.review, status=REMOVED), person).version], 1
            )


def _current_row(connection: sqlite3.Connection, stored: StoredRecording, ref: str) -> tuple[EventRow, bool]:
    """Return the row as it is now, and whether its review changed after `ref` was read."""
    try:
        review_id, seen, values = json.loads(ref)
        seen, detection = int(seen), event_from_list(values) if values else None
    except (TypeError, ValueError) as error:
        raise InputError("No event is selected. Select one, and try again.") from error
    newer = [_review(row, stored) for row in connection.execute(_LATEST, (stored.id, seen))]
    query = "SELECT * FROM reviews WHERE recording_id = ? AND id = ? ORDER BY version DESC LIMIT 1"
    own = connection.execute(query, (stored.id, str(review_id))).fetchone()
    review = _review(own, stored) if own else None
    if review and review.status == REMOVED:
        raise InputError(
            f"Your change was not saved: {review.reviewer} has just removed this review. Select the event "
            "again, or add it anew."
        )
    if review is None:
        if detection is None:
            raise NotFoundError("This event no longer exists. Reload the page.")
        review = match([detection], [review for review in newer if review.status != REMOVED]).get(0)
    row = row_of(detection, review, newer[-1].version if newer else seen)
    return row, review is not None and review.version > seen


def _next_review(row: EventRow, event: Event, status: str, comment: str, edited_now: bool = False) -> Review:
    old = row.review
    detection = None if old and old.detection is None else row.detection or (old.detection if old else None)
    edited = edited_now or bool(old and old.edited)
    return Review(old.id if old else new_id(), 0, event, detection, status, comment, edited, "", 0.0)


def _append(
    connection: sqlite3.Connection, stored: StoredRecording, review: Review, person: Person | None = None
) -> Review:
    """Store the review as a new version. With no `person`, it keeps its reviewer and its time."""
    by, at = (person.name, time.time()) if person else (review.reviewer, review.reviewed_at)
    events = [event and json.dumps(event_to_list(event)) for event in (review.event, review.detection)]
    cursor = connection.execute(
        "INSERT INTO reviews VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (review.id, stored.id, stored.rate_hz, *events, review.status, review.comment, review.edited, by, at),
    )
    return replace(review, version=cursor.lastrowid or 0, reviewer=by, reviewed_at=at)


def _change(versions: Sequence[int], requested: int) -> ReviewChange:
    return ReviewChange(
        (versions[0], versions[-1]) if versions else None, len(versions), requested - len(versions)
    )


def _check_status(status: str) -> None:
    if status not in STATUSES:
        raise InputError(f"An event cannot be {status!r}. Choose one of {', '.join(STATUSES)}.")


def _review(row: sqlite3.Row, stored: StoredRecording) -> Review:
    # When the recording's rate is corrected, a review stays with its samples.
    scale = row["rate_hz"] / stored.rate_hz if row["rate_hz"] and stored.rate_hz else 1.0
    return Review(
        row["id"],
        row["version"],
        event_from_list(json.loads(row["event"]), scale),
        event_from_list(json.loads(row["detection"]), scale) if row["detection"] else None,
        row["status"],
        row["comment"],
        bool(row["edited"]),
        row["reviewer"],
        row["reviewed_at"],
    )


def _checked_event(event: Event, stored: StoredRecording) -> Event:
    if event.kind not in get_args(EventKind):
        raise InputError(f"An event cannot be a {event.kind!r}. Choose seizure or discharge.")
    numbers = isinstance(event.onset_s, Real) and isinstance(event.duration_s, Real)
    if not numbers or not 0 <= event.onset_s < event.end_s <= stored.duration_s + _ROUNDING_S:
        raise InputError(
            f"An event must start before it ends, within the recording's {stored.duration_s:g} s. "
            "Correct its times."
        )
    return Event(float(event.onset_s), float(event.duration_s), event.kind, event.channels, event.score)


def _checked_comment(text: str) -> str:
    if len(text) > _MAX_COMMENT_LENGTH:
        raise InputError(f"The comment has {len(text)} characters. Shorten it to {_MAX_COMMENT_LENGTH}.")
    return text.strip()
