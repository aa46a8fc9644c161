"""What goes into an export."""

from dataclasses import dataclass

from analysis.events import Event
from analysis.recording import Recording
from analysis.result import Result

_ONLY_COMMENTED = "unreviewed, not detected in this run"


@dataclass(frozen=True)
class Note:
    """The review of one event, for `render` and `stream`.

    Attributes
    ----------
    status : str, default "unreviewed"
        One of "unreviewed", "accepted", "added" and "rejected". Remarks may follow a comma, as in
        "accepted, retimed".
    comment : str, default ""
        The reviewer's comment.
    reviewer : str, default ""
        The reviewer's name.
    reviewed_at : float or None, default None
        The time of the review, in seconds since 1970 (UTC).

    Examples
    --------
    >>> note = ictoscope.export.Note("rejected", comment="Chewing")
    >>> note.verdict, note.stands
    ('rejected', False)
    """

    status: str = "unreviewed"
    comment: str = ""
    reviewer: str = ""
    reviewed_at: float | None = None

    @property
    def verdict(self) -> str:
        """The status without the remarks that follow its comma."""
        return self.status.partition(",")[0]

    @property
    def stands(self) -> bool:
        """Whether the event counts: it is neither rejected, nor a comment on one no longer detected."""
        return self.status not in ("rejected", _ONLY_COMMENTED)


NotedEvent = tuple[Event, Note]


@dataclass(frozen=True)
class Contents:
    """The arguments of `export.render`, with each event beside its note and in order of onset."""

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
