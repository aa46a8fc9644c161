"""The Notes tab: the file's annotations and the team's own, to list, search, add and delete."""

from typing import Any

from analysis.errors import InputError
from analysis.recording import Annotation
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.request import Answer, Request
from dashboard.pages.explore.tables import BLOCK, TableQuery, length_text
from dashboard.pages.explore.view import parse_number
from dashboard.storage.notes import NoteStore, TeamNote

COLUMNS: list[dict[str, Any]] = [
    {"field": "onset", "headerName": "Time", "type": "rightAligned"},
    {"field": "text", "headerName": "Note", "flex": 5, "tooltipField": "text"},
    {"field": "duration", "headerName": "Length", "minWidth": 52, "type": "rightAligned"},
    {"field": "by", "headerName": "From", "minWidth": 58},
]


def note_block(context: ExploreContext, table_query: TableQuery, first: int) -> dict[str, Any]:
    words = table_query.search.casefold().split()
    notes = [note for note in context.notes if all(word in note.text.casefold() for word in words)]
    keys = {"text": lambda n: n.text.casefold(), "duration": lambda n: n.duration_s, "by": _author}
    notes.sort(key=keys.get(table_query.sort, lambda n: n.onset_s), reverse=table_query.descending)
    rows = [
        {
            "id": note.id if isinstance(note, TeamNote) else f"file:{note.onset_s}:{note.text[:40]}",
            "t": note.onset_s,
            "onset": context.times(note.onset_s),
            "text": note.text,
            "duration": length_text(note.duration_s) if note.duration_s else "",
            "by": _author(note),
        }
        for note in notes[first : first + BLOCK]
    ]
    return {"count": len(notes), "rows": rows}


def _author(note: Annotation) -> str:
    return note.created_by if isinstance(note, TeamNote) else "the file"


def add(request: Request) -> Answer:
    context, args = request.context, request.args
    if (onset_s := parse_number(args.get("onset_s"))) is None:
        raise InputError(f"The note's time cannot be read. Give one such as {context.times(request.view.t)}.")
    note = Annotation(onset_s, parse_number(args.get("duration_s")) or 0.0, str(args.get("text") or ""))
    added = NoteStore(context.workspace.database).add(context.stored, note, request.person)
    return {"view": {"note": added.id}}


def delete(request: Request) -> Answer:
    context = request.context
    NoteStore(context.workspace.database).delete(
        context.stored, str(request.args.get("note")), request.person
    )
    return {"view": {"note": ""}}
