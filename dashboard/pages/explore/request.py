"""A command's circumstances, and the part of its answer that most commands share.

In an answer, `view` holds changes to the view, `form` the editor's content, `undo` a step for the browser's
undo stack, `say` a passing message, and `go` an address or `run` a run to open.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from dashboard.pages.explore.context import Scene, event_id
from dashboard.pages.explore.tables import Listing
from dashboard.pages.explore.view import View, start_showing
from dashboard.storage import EventRow, Person

Answer = dict[str, Any]


@dataclass(frozen=True)
class Request:
    scene: Scene
    view: View
    person: Person
    given: Mapping[str, Any]

    @property
    def listing(self) -> Listing:
        return Listing.parse(self.given.get("listing") or {})

    def refreshed(self) -> "Request":
        """After a review was stored."""
        revision = self.scene.workspace.reviews.version(self.scene.stored.id)
        return replace(self, scene=replace(self.scene, revision=revision))


def form_of(row: EventRow | None) -> Answer | None:
    """`ref` says what the reviewer saw, so that a change made meanwhile is never overwritten unseen."""
    if row is None:
        return None
    event = row.event
    times = {"onset_s": round(event.onset_s, 3), "duration_s": round(event.duration_s, 3)}
    state = {"status": row.status, "added": row.added, "reviewed": row.review is not None}
    words = {"kind": event.kind, "comment": row.comment, "channels": ", ".join(event.channels)}
    return {"id": event_id(row), "ref": row.ref, **words, **times, **state}


def selecting(request: Request, row: EventRow | None, show: bool = False) -> Answer:
    changes: Answer = {"event": event_id(row) if row else "", "revision": request.scene.revision}
    if row and show:
        changes |= {"t": start_showing(row.event.onset_s, row.event.end_s, request.view)}
        changes |= {} if request.view.tab == "families" else {"tab": "events"}
    keys = [listed.key for listed in request.listing.events(request.scene)]
    index = keys.index(row.key) if row and row.key in keys else None
    return {"view": changes, "form": form_of(row), "index": index}
