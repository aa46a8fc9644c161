"""Named parameter sets, shared by the team."""

from typing import Any

from dash import Input, Output, State, dcc, html, set_props

from analysis.errors import InputError
from dashboard import ui
from dashboard.pages.tune.form_values import FormValues, checked_parameters, controls, texts_of
from dashboard.pages.tune.ids import Id
from dashboard.server import current_person, current_workspace


def card() -> html.Section:
    name = ui.text_input(Id.SET_NAME, maxLength=80)
    replace = dcc.Checklist({"yes": "Replace a set of this name"}, [], id=Id.SET_REPLACE)
    question = "The set goes for everybody. Runs that were made with it stay."
    buttons = [ui.button("Keep it", **ui.CLOSES), ui.button("Delete", Id.SET_DELETE, "danger", **ui.CLOSES)]
    delete = ui.button("Delete…", Id.SET_DELETE_ASK, "quiet", small=True, **ui.opens(Id.SET_DELETE_DIALOG))
    return ui.card(
        "Parameter sets",
        ui.field("Load a set", ui.select(Id.SET, _names(), placeholder="Choose")),
        html.Div([html.Span(id=Id.SET_ABOUT, className="field-help grow"), delete], className="row"),
        html.Div(
            [ui.field("Save these parameters as", name, className="grow"), ui.button("Save", Id.SET_SAVE)],
            className="row bottom",
        ),
        replace,
        html.Div(id=Id.SET_NOTE, className="field-problem", role="alert"),
        ui.dialog(
            Id.SET_DELETE_DIALOG,
            "Delete this parameter set?",
            html.P(question),
            html.Div(buttons, className="row end"),
        ),
    )


def _names() -> list[str]:
    return [saved.name for saved in current_workspace().parameter_sets.all()]


@ui.callback(Output(Id.SET_ABOUT, "children"), Output(Id.SET_DELETE_ASK, "hidden"), Input(Id.SET, "value"))
def _describe(name: str | None) -> tuple[str, bool]:
    if not name:
        return "Sets are shared, and serve any recording or batch.", True
    saved = current_workspace().parameter_sets.get(name)
    set_props(Id.SET_NAME, {"value": name})
    about = f"Saved by {saved.created_by}, {ui.when(saved.created_at)}"
    return about, not current_person().may_change(saved.created_by)


@ui.callback(Input(Id.CHECKED, "data"), State(Id.SET, "value"), prevent_initial_call=True)
def _deselect_edited_set(checked: dict[str, Any], name: str | None) -> None:
    """A set stays chosen only while the form holds it. It can then be loaded again."""
    if name and "parameters" in checked:
        saved = {one.name: one.parameters for one in current_workspace().parameter_sets.all()}
        if name not in saved or texts_of(saved[name]) != texts_of(checked_parameters(checked)):
            set_props(Id.SET, {"value": None})


@ui.callback(
    Output(Id.SET_NOTE, "children"),
    Input(Id.SET_SAVE, "n_clicks"),
    Input(Id.SET_NAME, "n_submit"),
    State(Id.SET_NAME, "value"),
    State(Id.SET_REPLACE, "value"),
    State(Id.RECORDING, "data"),
    controls(State),
    prevent_initial_call=True,
)
def _save(_clicks: int, _enters: int, name: str, replace: list[str], recording_id: str, values: Any) -> str:
    workspace = current_workspace()
    try:
        parameters = FormValues(**values).parameters(workspace.open_recording(recording_id))
        saved = workspace.parameter_sets.save(name, parameters, current_person(), overwrite=bool(replace))
    except InputError as error:
        return str(error)
    set_props(Id.SET, {"options": _names(), "value": saved.name})
    set_props(Id.SET_REPLACE, {"value": []})
    ui.toast(f"Saved “{saved.name}”.")
    return ""


@ui.callback(Input(Id.SET_DELETE, "n_clicks"), State(Id.SET, "value"), prevent_initial_call=True)
def _delete(_clicks: int, name: str) -> None:
    current_workspace().parameter_sets.delete(name, current_person())
    set_props(Id.SET, {"options": _names(), "value": None})
    ui.toast(f"Deleted “{name}”.")
