"""The side panel: events and their review, families, notes, segments, the inspector, channels and score."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from dashboard import ui
from dashboard.pages.explore import notes, tables
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.controls import (
    accessible_name,
    action_button,
    filter_select,
    native_select,
    on_click,
)
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.view import TABS, ViewState

_FOLLOWS_FAMILY: dict[str, Any] = {"data-view": "family"}
_KINDS = {"seizure": "Seizure", "discharge": "Discharge"}
_STATUSES = {
    "": "Any review",
    "unreviewed": "Unreviewed",
    tables.RANKED: "Likeliest first",
    "accepted": "Accepted",
    "rejected": "Rejected",
}


def side_panel(context: ExploreContext, view: ViewState) -> html.Aside:
    steps = [
        action_button("‹ Previous segment", "inspect", {"by": -1}),
        action_button("Next segment ›", "inspect", {"by": 1}),
    ]
    panes: dict[str, list[Component]] = {
        "events": _events(context),
        "families": _families(),
        "notes": _notes(context),
        "segments": _segments(context),
        "inspector": [html.Div(steps, className="row"), html.Div(id=Id.INSPECTOR, className="scroll")],
        "channels": [html.Div(id=Id.CHANNELS, className="scroll")],
        "score": [html.Div(id=Id.SCORE, className="scroll")],
    }
    tabs = [
        html.Button(text, role="tab", **_tab(name, text), **on_click("setView", {"tab": name}))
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


def _events(context: ExploreContext) -> list[Component]:
    head = [
        html.Span(id=Id.SUMMARY, className="grow small summary", role="status"),
        action_button("‹", "stepEvent", -1, **accessible_name("Previous event (P)")),
        action_button("›", "stepEvent", 1, **accessible_name("Next event (N)")),
        action_button("»", "nextUnreviewed", **accessible_name("Next unreviewed of the study (Shift+N)")),
        action_button("Add", "draftEvent", **accessible_name("Add an event (E)")),
        action_button("Undo", "undo", title="Undo my last review (U)"),
    ]
    kinds = {kind: name.capitalize() for kind, name in context.kind_names.items()}
    filters = [
        filter_select("Kind of event", "kind", {"": "Any kind", **kinds}),
        native_select({"": "Any family"}, **accessible_name("Family of event"), **_FOLLOWS_FAMILY),
        filter_select("Review of event", "status", _STATUSES),
        _hidden_label("Search events", ui.text_input(Id.SEARCH, placeholder="Search")),
    ]
    rules = {state: f"params.data && params.data.state == '{state}'" for state in ("rejected", "unreviewed")}
    picking = [
        html.Span(className="grow muted", role="status"),
        action_button(
            "Select all", "pickAll", kind="quiet", className="all", title="Select every listed event (Ctrl+A)"
        ),
        action_button(
            "Accept", "verdict", "accepted", className="accept", **accessible_name("Accept the selection (A)")
        ),
        action_button(
            "Reject", "verdict", "rejected", className="reject", **accessible_name("Reject the selection (R)")
        ),
        action_button("Clear", "unpick", kind="quiet", className="clear"),
    ]
    return [
        html.Div(head, className="row tight"),
        html.Div(filters, className="row tight filters"),
        html.Div(id=Id.PATTERNS),
        _grid(
            Id.EVENTS, tables.with_time_width(tables.EVENT_COLUMNS, context), "multiRow", rowClassRules=rules
        ),
        html.Div(picking, className="row tight picking"),
        html.Div(id=Id.DETAIL, className="scroll"),
        _editor(context),
    ]


def _families() -> list[Component]:
    head = [
        action_button(
            "‹ All families",
            "setView",
            {"family": ""},
            kind="quiet",
            className="back",
            title="All families (Esc)",
        ),
        html.Span(className="grow small summary", role="status"),
        action_button("↑", "stepFamily", -1, **accessible_name("Previous family (K)")),
        action_button("↓", "stepFamily", 1, **accessible_name("Next family (J)")),
        action_button("Undo", "undo", title="Undo my last review (U)"),
    ]
    member = [
        html.Span(className="grow"),
        action_button(
            "Accept", "verdict", "accepted", className="accept", **accessible_name("Accept this one (A)")
        ),
        action_button(
            "Reject", "verdict", "rejected", className="reject", **accessible_name("Reject this one (R)")
        ),
        action_button(
            "Find more like this", "findLikeSelected", className="like", title="Search the recording (L)"
        ),
    ]
    return [
        html.Div(head, className="row tight"),
        html.Div(id=Id.FAMILIES, className="scroll"),
        html.Div(member, className="row tight member", hidden=True),
    ]


def _notes(context: ExploreContext) -> list[Component]:
    head = [
        _hidden_label("Search notes", ui.text_input(Id.NOTE_SEARCH, placeholder="Search")),
        html.Span(className="small muted count", role="status"),
        action_button(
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
        action_button("Add note", "addNote"),
    ]
    return [
        html.Div(head, className="row tight filters"),
        _grid(Id.NOTES, tables.with_time_width(notes.COLUMNS, context)),
        html.Div(new, className="row tight bottom new-note"),
    ]


def _editor(context: ExploreContext) -> html.Div:
    verdicts = [
        action_button("Accept", "verdict", "accepted", title="Accept (A)", className="accept"),
        action_button("Reject", "verdict", "rejected", title="Reject (R)", className="reject"),
        action_button("Reset", "removeReview", kind="quiet", className="remove"),
        html.Span(className="grow"),
        action_button(
            "Find more like this", "findLikeSelected", className="like", title="Search the recording (L)"
        ),
        action_button("Cancel", "discardEdits", kind="quiet", className="discard"),
        action_button("Save", "saveEdits", kind="primary", className="save", title="Save (Enter)"),
    ]
    fields = [
        ui.field("Onset", ui.text_input(Id.ONSET, debounce=True)),
        ui.field("Length (s)", ui.number_input(Id.DURATION)),
        ui.field("Accept as" if context.finds_regularity else "Kind", native_select(_KINDS, id=Id.KIND)),
        ui.field("Channels", ui.text_input(Id.EVENT_CHANNELS, debounce=True)),
    ]
    comment = html.Textarea(id=Id.COMMENT, rows=1, placeholder="Comment", **accessible_name("Comment"))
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


def _segments(context: ExploreContext) -> list[Component]:
    sources = {
        str(i): source.name for i, source in enumerate(context.result.sources if context.result else ())
    }
    places = [
        filter_select("Source of segments", "source", {"": "Every source", **sources}),
        filter_select("Stretch of segments", "where", {"": "Whole recording", "page": "This page"}),
    ]
    limits = [
        ui.field("λ from", ui.number_input(Id.MIN_LYAPUNOV), inline=True),
        ui.field("to", ui.number_input(Id.MAX_LYAPUNOV), inline=True),
        html.Span(className="grow small muted count", role="status"),
    ]
    return [
        html.Div(places, className="row tight filters"),
        html.Div(limits, className="row tight filters"),
        _grid(Id.SEGMENTS, tables.with_time_width(tables.SEGMENT_COLUMNS, context)),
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


def _hidden_label(text: str, control: dcc.Input) -> html.Label:
    return html.Label([html.Span(text, className="visually-hidden"), control], className="grow")
