"""What a command is given, and the part of its answer that most commands share.

In an answer, `view` holds changes to the view, `form` the editor's content, `undo` a step for the browser's
undo stack, `message` a text to show briefly, and `address` a page or `run` a run to open.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from dashboard.pages.explore.context import ExploreContext, event_id
from dashboard.pages.explore.tables import TableQuery
from dashboard.pages.explore.view import ViewState, start_showing
from dashboard.storage import EventRow, Person

Answer = dict[str, Any]


@dataclass(frozen=True)
class Request:
    context: ExploreContext
    view: ViewState
    person: Person
    args: Mapping[str, Any]

    @property
    def table_query(self) -> TableQuery:
        return TableQuery.parse(self.args.get("table_query") or {})

    def refreshed(self) -> "Request":
        """The same request at the latest revision, for use after a review was stored."""
        revision = self.context.workspace.reviews.version(self.context.stored.id)
        return replace(self, context=replace(self.context, revision=revision))


def editor_form(row: EventRow | None) -> Answer | None:
    """The editor's content.

    `ref` says what the reviewer saw, so that a change made meanwhile is never overwritten unseen.
    """
    if row is None:
        return None
    event = row.event
    times = {"onset_s": round(event.onset_s, 3), "duration_s": round(event.duration_s, 3)}
    state = {"status": row.status, "added": row.added, "reviewed": row.review is not None}
    texts = {"kind": event.kind, "comment": row.comment, "channels": ", ".join(event.channels)}
    return {"id": event_id(row), "ref": row.ref, **texts, **times, **state}


def answer_selecting(request: Request, row: EventRow | None, show: bool = False) -> Answer:
    """Select the row, or nothing. With `show`, the page moves to it."""
    changes: Answer = {"event": event_id(row) if row else "", "revision": request.context.revision}
    if row and show:
        changes |= {"t": start_showing(row.event.onset_s, row.event.end_s, request.view)}
        changes |= {} if request.view.tab == "families" else {"tab": "events"}
    keys = [listed.key for listed in request.table_query.events(request.context)]
    index = keys.index(row.key) if row and row.key in keys else None
    return {"view": changes, "form": editor_form(row), "index": index}
