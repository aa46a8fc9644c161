"""What goes into an export."""

from dataclasses import dataclass

from analysis.events import Event
from analysis.recording import Recording
from analysis.result import Result

_ONLY_COMMENTED = "unreviewed, not detected in this run"


@dataclass(frozen=True)
class Note:
    """A reviewer's word on an event. `status` starts with unreviewed, accepted, added or rejected."""

    status: str = "unreviewed"
    comment: str = ""
    reviewer: str = ""
    reviewed_at: float | None = None  # in seconds since the epoch

    @property
    def verdict(self) -> str:
        """The status without its remarks, such as "retimed"."""
        return self.status.partition(",")[0]

    @property
    def stands(self) -> bool:
        """Whether the event counts. A comment alone does not keep one that is no longer detected."""
        return self.status not in ("rejected", _ONLY_COMMENTED)


NotedEvent = tuple[Event, Note]


@dataclass(frozen=True)
class Contents:
    result: Result
    recording: Recording
    rows: list[NotedEvent]
    clip_s: tuple[float, float] | None = None
    sign_off: tuple[str, float] | None = None  # who signed the recording off, and when
    with_date: bool = False

    @property
    def retained(self) -> list[Event]:
        """The events that count after review."""
        return [event for event, note in self.rows if note.stands]
