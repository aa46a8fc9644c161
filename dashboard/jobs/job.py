"""A job as pages see it."""

from dataclasses import dataclass, field
from typing import Any, Literal

from dashboard.storage import Person

State = Literal["queued", "running", "done", "failed", "cancelled"]
ANALYSIS = "analysis"


@dataclass(frozen=True)
class Job:
    id: str
    kind: str  # "analysis", or the kind of an evaluation
    title: str
    request: dict[str, Any] = field(repr=False)
    recording_id: str | None
    state: State
    error: str
    run_id: str | None  # once an analysis is done
    created_by: str
    created_at: float
    started_at: float | None
    finished_at: float | None
    waiting: dict[str, str]  # the key and name of each person who asked for it, and has not cancelled
    withdrawn: frozenset[str]  # the keys of those who have cancelled
    share: float = 0.0  # done, from 0 to 1
    stage: str = ""  # what it is doing, or waiting for
    seconds_left: float | None = None

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    def may_cancel(self, person: Person) -> bool:
        """A person withdraws their own request. An admin who made none stops the job for everybody."""
        never_withdrew = person.key not in self.withdrawn
        return self.active and (person.key in self.waiting or (person.is_admin and never_withdrew))
