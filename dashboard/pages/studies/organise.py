"""The dialog in which a user confirms a study's name, each recording's person, and their baselines."""

from collections.abc import Sequence
from typing import Any
from uuid import uuid4

from dash import ClientsideFunction, Input, Output, dcc, html, set_props

from analysis.errors import InputError
from analysis.parameters import Parameters
from dashboard import ui
from dashboard.pages.studies.ids import Organise
from dashboard.server import current_person, current_workspace
from dashboard.storage import Placement, StoredRecording
from dashboard.ui import batch
from dashboard.ui.recordings import starting_parameters

_COLUMNS: list[dict[str, Any]] = [
    {"field": "path", "headerName": "Recording", "flex": 3, "cellDataType": "text"},
    {"field": "person", "headerName": "Person's code", "editable": True, "cellDataType": "text"},
    {"field": "baseline", "headerName": "Baseline", "editable": True, "cellDataType": "boolean", "flex": 0.6},
]
_HELP = (
    "Click a code to change it; use codes, never names. A recording with no code stays out of the study. A "
    "baseline is a quiet recording, one for each person, against which their others are analysed."
)
_ANALYSE = "analyse"


def dialog() -> html.Dialog:
    """`show` fills and opens it."""
    names = [html.Option(value=study.name) for study in current_workspace().studies.all()]
    name = ui.text_input(Organise.NAME, list=Organise.NAMES)
    options = {"singleClickEdit": True, "stopEditingWhenCellsLoseFocus": True}
    grid = ui.grid(
        Organise.GRID, _COLUMNS, [], height="48vh", options=options, defaultColDef={"filter": False}
    )
    buttons = [
        html.Div(id=Organise.PROBLEM, className="field-problem grow", role="alert"),
        ui.button("Cancel", **ui.CLOSES),
        ui.button("Save", **ui.sends(Organise.ASKED, "save")),
        ui.button(
            "Save and analyse",
            kind="primary",
            title="Each recording keeps the parameters of its result. A new one gets the screening preset.",
            **ui.sends(Organise.ASKED, _ANALYSE),
        ),
    ]
    return ui.dialog(
        Organise.DIALOG,
        "People and baselines",
        html.Div(id=Organise.NOTICES, className="stack"),
        ui.field("Study", name, "A new name makes a new study."),
        html.Datalist(names, id=Organise.NAMES),
        html.P(_HELP, className="muted"),
        grid,
        html.Div(buttons, className="row end"),
        *(dcc.Store(id=store) for store in (Organise.OPENED, Organise.ASKED, Organise.CONFIRMED)),
    )


def show(recordings: Sequence[StoredRecording], notices: Sequence[Any] = ()) -> None:
    """From a callback: open the dialog with a proposal for these recordings."""
    from dashboard.pages.studies.proposal import proposed

    name, rows = proposed(current_workspace(), recordings)
    set_props(Organise.NAME, {"value": name})
    set_props(Organise.GRID, {"rowData": rows})
    set_props(Organise.NOTICES, {"children": list(notices)})
    set_props(Organise.PROBLEM, {"children": ""})
    set_props(Organise.OPENED, {"data": uuid4().hex})


ui.clientside_callback(
    ClientsideFunction("organise", "open"), Input(Organise.OPENED, "data"), prevent_initial_call=True
)
ui.clientside_callback(
    ClientsideFunction("organise", "gather"),
    Output(Organise.CONFIRMED, "data"),
    Input(Organise.ASKED, "data"),
    prevent_initial_call=True,
)


@ui.callback(
    Input(Organise.CONFIRMED, "data"),
    running=[(Output(Organise.DIALOG, "className"), "busy", "")],
    prevent_initial_call=True,
)
def _confirm(given: dict[str, Any]) -> None:
    workspace, rows = current_workspace(), given["rows"]
    placed = [
        Placement(row["id"], row["person"], bool(row["baseline"]))
        for row in rows
        if (row["person"] or "").strip()
    ]
    try:
        if not placed:
            raise InputError("No recording has a person's code. Give each one that belongs in the study.")
        study = workspace.studies.place(given["name"], placed, current_person())
    except InputError as error:  # a message over the page would lie behind the dialog
        set_props(Organise.PROBLEM, {"children": str(error)})
        return
    ids = {placement.recording_id for placement in placed}
    workspace.studies.take_out([row["id"] for row in rows if row["id"] not in ids])
    if given["action"] == _ANALYSE:
        analyse_study(study.id, None, ids)
    ui.navigate(ui.address("/studies", study=study.id))


def analyse_study(study_id: str, parameters: Parameters | None, only: set[str] | None = None) -> None:
    """Queue and pin a run of each recording that is not signed off; by default as its result was made."""
    started, causes = 0, []
    for entry in current_workspace().worklist.of_study(study_id):
        if entry.signed_off or (only is not None and entry.stored.id not in only):
            continue
        try:
            batch.analyse(entry.stored, parameters or starting_parameters(entry.stored, entry.run), pin=True)
            started += 1
        except InputError as error:
            causes.append(f"{entry.stored.name}: {error}")
    if causes:
        ui.toast(f"{ui.counted(len(causes), 'recording')} could not be started. {causes[0]}", "error")
    elif not started:
        ui.toast("Every recording is signed off, so none was analysed again.", "info")
