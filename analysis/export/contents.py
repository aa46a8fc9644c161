"""What goes into an export."""

from dataclasses import dataclass

from analysis.events import Event
from analysis.recording import Recording
from analysis.result import Result


@dataclass(frozen=True)
class Note:
    """A reviewer's word on an event. The status "rejected" keeps it out of the annotation formats."""

    status: str = "unreviewed"
    comment: str = ""
    reviewer: str = ""
    reviewed_at: float | None = None  # in seconds since the epoch


@dataclass(frozen=True)
class Contents:
    result: Result
    recording: Recording
    rows: list[tuple[Event, Note]]

    @property
    def standing(self) -> list[Event]:
        """The events that nobody rejected."""
        return [event for event, note in self.rows if note.status != "rejected"]
