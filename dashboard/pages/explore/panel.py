"""The side panel: events and their review, families, notes, segments, the inspector, channels and score."""

from typing import Any

from dash import dcc, html

from dashboard import ui
from dashboard.pages.explore import notes, tables
from dashboard.pages.explore.context import Scene
from dashboard.pages.explore.controls import action, does, filter_select, named, native_select
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.view import TABS, View

_FOLLOWS_FAMILY: dict[str, Any] = {"data-view": "family"}
_KINDS = {"seizure": "Seizure", "discharge": "Discharge"}
_STATUSES = {
    "": "Any review",
    "unreviewed": "Unreviewed",
    tables.RANKED: "Likeliest first",
    "accepted": "Accepted",
    "rejected": "Rejected",
}


def side_panel(scene: Scene, view: View) -> html.Aside:
    steps = [
        action("‹ Previous segment", "inspect", {"by": -1}),
        action("Next segment ›", "inspect", {"by": 1}),
    ]
    panes = {
        "events": _events(scene),
        "families": _families(),
        "notes": _notes(scene),
        "segments": _segments(scene),
        "inspector": [html.Div(steps, className="row"), html.Div(id=Id.INSPECTOR, className="scroll")],
        "channels": [html.Div(id=Id.CHANNELS, className="scroll")],
        "score": [html.Div(id=Id.SCORE, className="scroll")],
    }
    tabs = [
        html.Button(text, role="tab", **_tab(name, text), **does("setView", {"tab": name}))
        for name, text in TABS.items()
    ]
    sections = [
        html.Section(panes[name], role="tabpanel", hidden=name != view.tab, **_tab(name, text))
        for name, text in TABS.items()
    ]
    return html.Aside(
        [html.Div(id=Id.JOB), html.Div(tabs, role="tablist"), *sections],
        className="explore-panel explore-card",
    )


def _tab(name: str, text: str) -> dict[str, Any]:
    return {"data-tab": name, "aria-label": text}


def _events(scene: Scene) -> list[Any]:
    head = [
        html.Span(id=Id.SUMMARY, className="grow small summary", role="status"),
        action("‹", "stepEvent", -1, **named("Previous event (P)")),
        action("›", "stepEvent", 1, **named("Next event (N)")),
        action("»", "nextUnreviewed", **named("Next unreviewed of the study (Shift+N)")),
        action("Add", "draftEvent", **named("Add an event (E)")),
        action("Undo", "undo", title="Undo my last review (U)"),
    ]
    kinds = {kind: name.capitalize() for kind, name in scene.kind_names.items()}
    filters = [
        filter_select("Kind of event", "kind", {"": "Any kind", **kinds}),
        native_select({"": "Any family"}, **named("Family of event"), **_FOLLOWS_FAMILY),
        filter_select("Review of event", "status", _STATUSES),
        _unseen_label("Search events", ui.text_input(Id.SEARCH, placeholder="Search")),
    ]
    rules = {state: f"params.data && params.data.state == '{state}'" for state in ("rejected", "unreviewed")}
    picking = [
        html.Span(className="grow muted", role="status"),
        action(
            "Select all", "pickAll", kind="quiet", className="all", title="Select every listed event (Ctrl+A)"
        ),
        action("Accept", "verdict", "accepted", className="accept", **named("Accept the selection (A)")),
        action("Reject", "verdict", "rejected", className="reject", **named("Reject the selection (R)")),
        action("Clear", "unpick", kind="quiet", className="clear"),
    ]
    return [
        html.Div(head, className="row tight"),
        html.Div(filters, className="row tight filters"),
        html.Div(id=Id.PATTERNS),
        _grid(Id.EVENTS, tables.fitted(tables.EVENT_COLUMNS, scene), "multiRow", rowClassRules=rules),
        html.Div(picking, className="row tight picking"),
        html.Div(id=Id.DETAIL, className="scroll"),
        _editor(scene),
    ]


def _families() -> list[Any]:
    head = [
        action(
            "‹ All families",
            "setView",
            {"family": ""},
            kind="quiet",
            className="back",
            title="All families (Esc)",
        ),
        html.Span(className="grow small summary", role="status"),
        action("↑", "stepFamily", -1, **named("Previous family (K)")),
        action("↓", "stepFamily", 1, **named("Next family (J)")),
        action("Undo", "undo", title="Undo my last review (U)"),
    ]
    one = [
        html.Span(className="grow"),
        action("Accept", "verdict", "accepted", className="accept", **named("Accept this one (A)")),
        action("Reject", "verdict", "rejected", className="reject", **named("Reject this one (R)")),
        action("Find more like this", "findLikeSelected", className="like", title="Search the recording (L)"),
    ]
    return [
        html.Div(head, className="row tight"),
        html.Div(id=Id.FAMILIES, className="scroll"),
        html.Div(one, className="row tight member", hidden=True),
    ]


def _notes(scene: Scene) -> list[Any]:
    head = [
        _unseen_label("Search notes", ui.text_input(Id.NOTE_SEARCH, placeholder="Search")),
        html.Span(className="small muted count", role="status"),
        action(
            "Delete",
            "deleteNote",
            kind="danger",
            className="delete",
            title="Delete the selected note",
            hidden=True,
        ),
    ]
    new = [
        ui.field("At", ui.text_input(Id.NOTE_TIME), className="at"),
        ui.field(
            "New note", ui.text_input(Id.NOTE_TEXT, placeholder="T adds one at the pointer"), className="grow"
        ),
        action("Add note", "addNote"),
    ]
    return [
        html.Div(head, className="row tight filters"),
        _grid(Id.NOTES, tables.fitted(notes.COLUMNS, scene)),
        html.Div(new, className="row tight bottom new-note"),
    ]


def _editor(scene: Scene) -> html.Div:
    verdicts = [
        action("Accept", "verdict", "accepted", title="Accept (A)", className="accept"),
        action("Reject", "verdict", "rejected", title="Reject (R)", className="reject"),
        action("Reset", "removeReview", kind="quiet", className="remove"),
        html.Span(className="grow"),
        action("Find more like this", "findLikeSelected", className="like", title="Search the recording (L)"),
        action("Cancel", "discardEdits", kind="quiet", className="discard"),
        action("Save", "saveEdits", kind="primary", className="save", title="Save (Enter)"),
    ]
    fields = [
        ui.field("Onset", ui.text_input(Id.ONSET, debounce=True)),
        ui.field("Length (s)", ui.number_input(Id.DURATION)),
        ui.field("Accept as" if scene.finds_regularity else "Kind", native_select(_KINDS, id=Id.KIND)),
        ui.field("Channels", ui.text_input(Id.EVENT_CHANNELS, debounce=True)),
    ]
    comment = html.Textarea(id=Id.COMMENT, rows=1, placeholder="Comment", **named("Comment"))
    return html.Div(
        [
            html.Div(id=Id.PROBLEM, className="notice error small", role="alert"),
            html.Div(fields, className="columns"),
            comment,
            html.Div(verdicts, className="row tight"),
        ],
        id=Id.EDITOR,
        hidden=True,
    )


def _segments(scene: Scene) -> list[Any]:
    sources = {str(i): source.name for i, source in enumerate(scene.result.sources if scene.result else ())}
    places = [
        filter_select("Source of segments", "source", {"": "Every source", **sources}),
        filter_select("Stretch of segments", "where", {"": "Whole recording", "page": "This page"}),
    ]
    limits = [
        ui.field("λ from", ui.number_input(Id.LEAST), inline=True),
        ui.field("to", ui.number_input(Id.MOST), inline=True),
        html.Span(className="grow small muted count", role="status"),
    ]
    return [
        html.Div(places, className="row tight filters"),
        html.Div(limits, className="row tight filters"),
        _grid(Id.SEGMENTS, tables.fitted(tables.SEGMENT_COLUMNS, scene)),
    ]


def _grid(grid_id: Id, columns: list[dict[str, Any]], mode: str = "singleRow", **props: Any) -> html.Div:
    options = {
        "rowHeight": 24,
        "headerHeight": 26,
        "cacheBlockSize": tables.BLOCK,
        "maxBlocksInCache": 8,
        "blockLoadDebounceMillis": 0,
        "suppressMultiSort": True,
        "suppressMovableColumns": True,
        "suppressHorizontalScroll": True,
        "tooltipShowDelay": 400,
        "rowSelection": {
            "mode": mode,
            "checkboxes": False,
            "headerCheckbox": False,
            "enableClickSelection": False,
        },
    }
    defaults = {"filter": False, "resizable": False, "minWidth": 40}
    grid = ui.grid(
        grid_id,
        columns,
        height="100%",
        options=options,
        rowModelType="infinite",
        defaultColDef=defaults,
        **props,
    )
    return html.Div(grid, className="table-frame")


def _unseen_label(text: str, control: dcc.Input) -> html.Label:
    return html.Label([html.Span(text, className="visually-hidden"), control], className="grow")
