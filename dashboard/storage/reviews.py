"""What reviewers say about a recording's events. Every change is a new version, and none is overwritten."""

import json
import math
import sqlite3
import time
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, get_args

from analysis.errors import InputError
from analysis.events import Event, EventKind
from dashboard.storage.database import Database, NotFoundError, new_id
from dashboard.storage.recordings import Recordings, StoredRecording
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

_LONGEST_COMMENT = 5000
_ROUNDING_S = 0.01  # a time copied from the screen may pass the recording's end by this much
_LATEST = """SELECT * FROM reviews WHERE version IN
    (SELECT max(version) FROM reviews WHERE recording_id = ? GROUP BY id) ORDER BY version"""


class ReviewConflictError(InputError):
    """Somebody changed the event after this person last saw it. `current` is how it stands now."""

    def __init__(self, current: EventRow) -> None:
        said = f", with the comment “{current.comment}”" if current.comment else ""
        super().__init__(
            f"Your change was not saved: {current.reviewer} changed this event in the meantime. It is now "
            f"{current.status}, from {current.event.onset_s:.2f} to {current.event.end_s:.2f} s{said}. "
            "Make your change again if it still holds."
        )
        self.current = current


class Reviews:
    def __init__(self, database: Database, recordings: Recordings) -> None:
        self._database, self._recordings = database, recordings

    def rows(self, recording_id: str, events: Sequence[Event] = ()) -> list[EventRow]:
        """A run's events, at any threshold, merged with the recording's reviews."""
        stored = self._recordings.get(recording_id)
        reviews = [_review(row, stored) for row in self._database.rows(_LATEST, recording_id)]
        seen = reviews[-1].version if reviews else 0
        return merge(events, [review for review in reviews if review.status != REMOVED], seen)

    def version(self, recording_id: str) -> int:
        """Rises with every change, so that a page can notice other people's."""
        query = "SELECT coalesce(max(version), 0) FROM reviews WHERE recording_id = ?"
        return int(self._database.rows(query, recording_id)[0][0])

    def counts(self) -> dict[str, int]:
        """How many events are accepted or rejected, for each recording that has any."""
        query = """SELECT recording_id, count(*) FROM reviews WHERE status IN ('accepted', 'rejected')
            AND version IN (SELECT max(version) FROM reviews GROUP BY id) GROUP BY recording_id"""
        return {row[0]: row[1] for row in self._database.rows(query)}

    def history(self, recording_id: str, review_id: str) -> list[Review]:
        """Every version, the oldest first."""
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
        """An event that the detector missed."""
        stored = self._recordings.get(recording_id)
        event = _checked(Event(onset_s, duration_s, kind, tuple(channels), math.nan), stored)
        review = Review(new_id(), 0, event, None, "accepted", _comment(comment), True, "", 0.0)
        with self._database.transaction() as connection:
            return _append(connection, stored, review, None, person)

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
        if status not in (None, *STATUSES):
            raise InputError(f"An event cannot be {status!r}. Choose one of {', '.join(STATUSES)}.")
        stored = self._recordings.get(recording_id)
        given: dict[str, Any] = {"onset_s": onset_s, "duration_s": duration_s, "kind": kind}
        given["channels"] = None if channels is None else tuple(channels)
        with self._database.transaction() as connection:
            row, changed_since = _current(connection, stored, ref)
            event = replace(row.event, **{name: value for name, value in given.items() if value is not None})
            moved = event_to_list(event)[:4] != event_to_list(row.event)[:4]
            status = status or row.status
            comment = row.comment if comment is None else _comment(comment)
            if not moved and (status, comment) == (row.status, row.comment):
                return row
            if changed_since:
                raise ReviewConflictError(row)
            old = row.review
            review = Review(
                old.id if old else new_id(),
                0,
                _checked(event, stored) if moved else event,
                None if row.added else row.detection or (old.detection if old else None),
                status,
                comment,
                moved or bool(old and old.edited),
                "",
                0.0,
            )
            return _append(connection, stored, review, row.detection, person)

    def restore(self, recording_id: str, ref: str, person: Person, version: int) -> EventRow:
        """Make an earlier version of the row's review the current one again, even after `remove`."""
        stored = self._recordings.get(recording_id)
        with self._database.transaction() as connection:
            row, changed_since = _current(connection, stored, ref, even_removed=True)
            if changed_since and row.status != REMOVED:
                raise ReviewConflictError(row)
            query = "SELECT * FROM reviews WHERE id = ? AND version = ? AND status != ?"
            old = connection.execute(query, (row.review and row.review.id, version, REMOVED)).fetchone()
            if old is None:
                raise NotFoundError("This event has no such earlier version. Reload the page.")
            return _append(connection, stored, _review(old, stored), row.detection, person)

    def remove(self, recording_id: str, ref: str, person: Person) -> None:
        """Take a review back: an added event goes, and a detected one is again as the detector gave it."""
        stored = self._recordings.get(recording_id)
        with self._database.transaction() as connection:
            row, changed_since = _current(connection, stored, ref)
            if changed_since:
                raise ReviewConflictError(row)
            if row.review:
                _append(connection, stored, replace(row.review, status=REMOVED), row.detection, person)


def _current(
    connection: sqlite3.Connection, stored: StoredRecording, ref: str, even_removed: bool = False
) -> tuple[EventRow, bool]:
    """The row as it stands, and whether its review changed after `ref` was read."""
    try:
        review_id, seen, values = json.loads(ref)
        seen, detection = int(seen), event_from_list(values) if values else None
    except (TypeError, ValueError) as error:
        raise InputError("No event is selected. Select one, and try again.") from error
    reviews = [_review(row, stored) for row in connection.execute(_LATEST, (stored.id,))]
    newest = reviews[-1].version if reviews else 0
    review = next((review for review in reviews if review.id == review_id), None)
    if review and review.status == REMOVED and not even_removed:
        raise InputError(
            f"Your change was not saved: {review.reviewer} has just removed this review. Select the event "
            "again, or add it anew."
        )
    if review is None:
        if detection is None:
            raise NotFoundError("This event no longer exists. Reload the page.")
        unseen = [review for review in reviews if review.version > seen and review.status != REMOVED]
        review = match([detection], unseen).get(0)
    return row_of(detection, review, newest), review is not None and review.version > seen


def _append(
    connection: sqlite3.Connection,
    stored: StoredRecording,
    review: Review,
    detection: Event | None,
    person: Person,
) -> EventRow:
    review = replace(review, reviewer=person.name, reviewed_at=time.time())
    events = [event and json.dumps(event_to_list(event)) for event in (review.event, review.detection)]
    said = (review.status, review.comment, review.edited, review.reviewer, review.reviewed_at)
    cursor = connection.execute(
        "INSERT INTO reviews VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (review.id, stored.id, stored.rate_hz, *events, *said),
    )
    version = cursor.lastrowid or 0
    return row_of(detection, replace(review, version=version), version)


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


def _checked(event: Event, stored: StoredRecording) -> Event:
    if event.kind not in get_args(EventKind):
        raise InputError(f"An event cannot be a {event.kind!r}. Choose seizure or discharge.")
    numbers = isinstance(event.onset_s, Real) and isinstance(event.duration_s, Real)
    if not numbers or not 0 <= event.onset_s < event.end_s <= stored.duration_s + _ROUNDING_S:
        raise InputError(
            f"An event must start before it ends, within the recording's {stored.duration_s:g} s. "
            "Correct its times."
        )
    return Event(float(event.onset_s), float(event.duration_s), event.kind, event.channels, event.score)


def _comment(text: str) -> str:
    if len(text) > _LONGEST_COMMENT:
        raise InputError(f"The comment has {len(text)} characters. Shorten it to {_LONGEST_COMMENT}.")
    return text.strip()
