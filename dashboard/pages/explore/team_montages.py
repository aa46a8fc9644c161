"""The dialog in which the team's own montages are written, and its commands."""

import re

from dash import html

from analysis.errors import InputError
from analysis.preprocessing import montage
from analysis.utils.wording import listed
from dashboard import ui
from dashboard.pages.explore.controls import on_click
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.request import Answer, Request
from dashboard.pages.explore.view import TEAM
from dashboard.storage.montages import MontageStore

_HINT = (
    "One row a line: a pair such as Fp1-F7 or C3-A1, an electrode against the average such as Cz-avg, or a "
    "channel as recorded. The montage is offered to everybody, for every recording that has its electrodes."
)


def dialog() -> html.Dialog:
    buttons = [
        ui.button("Delete", kind="danger", className="delete", **on_click("deleteMontage")),
        html.Span(className="grow"),
        ui.button("Cancel", **ui.CLOSES),
        ui.button("Save", kind="primary", **on_click("saveMontage")),
    ]
    return ui.dialog(
        Id.MONTAGE_EDITOR,
        "The team's own montage",
        ui.field("Name", ui.text_input(Id.MONTAGE_NAME)),
        ui.field("Rows", html.Textarea(id=Id.MONTAGE_ROWS, rows=14, spellCheck="false"), _HINT),
        html.Div(className="notice error small problem", role="alert"),
        html.Div(buttons, className="row"),
    )


def draft(request: Request) -> Answer:
    """What the dialog starts from: the open montage."""
    context, name = request.context, request.view.montage
    if name.startswith(TEAM):
        saved = MontageStore(context.workspace.database).get(name.removeprefix(TEAM))
        return {"name": saved.name, "rows": saved.derivations}
    rows = context.recording.channels if name == "sources" else context.montage(request.view).signals.channels
    return {"name": "", "rows": [f"{row}-avg" if name == "average" else row for row in rows]}


def save(request: Request) -> Answer:
    context = request.context
    rows = [row.strip() for row in re.split("[\n,;]", str(request.args.get("rows"))) if row.strip()]
    lacking = [row for row in rows if not _is_derivable(request, row)]
    if rows and lacking == rows:
        raise InputError(
            f"This recording has the electrodes of none of these rows: {listed(rows)}. Check them."
        )
    saved = MontageStore(context.workspace.database).save(
        str(request.args.get("title")), rows, request.person
    )
    message = f"Saved. Left out here, for want of their electrodes: {listed(lacking)}." if lacking else ""
    return {"montage": TEAM + saved.name, "message": message}


def delete(request: Request) -> Answer:
    MontageStore(request.context.workspace.database).delete(
        request.view.montage.removeprefix(TEAM), request.person
    )
    return {}


def _is_derivable(request: Request, row: str) -> bool:
    try:
        return bool(montage.custom(request.context.recording, [row]))
    except InputError:
        return False
