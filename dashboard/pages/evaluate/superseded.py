"""Stored evaluations whose splits separated related records. They can be exported, but are never drawn."""

from dash import html
from dash.development.base_component import Component

from dashboard import ui
from dashboard.pages.evaluate.ids import Id
from dashboard.pages.evaluate.tasks import SPLIT_KINDS, Document
from dashboard.storage import Workspace

EXPORT = "earlier"
_CAUTION = (
    "These evaluations were made by an earlier version, whose splits put channels of the same moment into "
    "both training and test. Their figures are too optimistic: run the evaluation again before quoting any."
)
_ALL = -1  # SQLite's limit for no limit


def document(workspace: Workspace) -> Document:
    """The superseded evaluations as they were stored, with a caution against quoting them."""
    stored = (one for kind in SPLIT_KINDS for one in workspace.evaluations.of_kind(kind, _ALL))
    leaking = [
        {"kind": one.kind, "request": one.request, "document": one.document}
        for one in stored
        if "splits" not in one.request
    ]
    return {"caution": _CAUTION, "evaluations": leaking}


def notice(workspace: Workspace) -> list[Component]:
    if not document(workspace)["evaluations"]:
        return []
    text = html.Span([html.Strong("Earlier results are stored but not shown. "), _CAUTION], className="grow")
    button = ui.button("Export them as JSON", small=True, **ui.sends(Id.EXPORT, EXPORT))
    return [ui.notice(html.Div([text, button], className="row"), "warning")]
