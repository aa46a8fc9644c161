"""Choosing the current parameters: a preset, a saved set, or edited here."""

from dataclasses import replace
from typing import Any

from dash import ALL, Input, Output, State, html, no_update
from dash.development.base_component import Component

from analysis.errors import ParameterError
from analysis.evaluation.bonn.sweep import number_or_word
from analysis.parameters import SPECS, Parameters
from dashboard import ui
from dashboard.pages.evaluate.figures import parameter_title, value_text
from dashboard.pages.evaluate.ids import Id, Tab
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.view import EvaluateView, for_bonn
from dashboard.server import current_workspace

_EDITED = "edited"
_EDITABLE = [name for name in SPECS if name not in ("preset_name", "sources", "discharge_threshold")]


def changes_text(parameters: Parameters) -> str:
    changed = (
        f"{parameter_title(name)} {value_text(name, value)}"
        for name, value in parameters.changes(SPECS).items()
    )
    return ", ".join(changed)


def bar(results: Results) -> html.Div:
    parameters = results.view.parameters
    known = {key: (label, for_bonn(values)) for key, (label, values) in results.known_parameters.items()}
    labels = {key: label for key, (label, _) in known.items()}
    chosen = next((key for key, (_, values) in known.items() if values == parameters), _EDITED)
    if chosen == _EDITED:
        labels[_EDITED] = f"Preset {parameters.preset_name}, edited"
    return html.Div(
        [
            ui.field(
                "Current parameters", ui.select(Id.CHOICE, labels, chosen), inline=True, className="wide"
            ),
            ui.button("Edit", **ui.opens(Id.DIALOG)),
            html.Span(changes_text(parameters), className="muted grow"),
            _dialog(parameters),
        ],
        className="row",
    )


def _dialog(parameters: Parameters) -> html.Dialog:
    def control(name: str) -> Component:
        value = value_text(name, getattr(parameters, name))
        if SPECS[name].choices:  # a dropdown's list would open behind the dialog
            return ui.segmented(Id.FIELD.matching(name), SPECS[name].choices, value)
        return ui.text_input(Id.FIELD.matching(name), value)

    fields = [ui.field(parameter_title(name), control(name), title=SPECS[name].help) for name in _EDITABLE]
    return ui.dialog(
        Id.DIALOG,
        f"Edit the parameters of preset {parameters.preset_name}",
        html.Div(fields, className="evaluate-fields"),
        html.Div(id=Id.PROBLEM, className="field-problem", role="alert"),
        html.Div(
            [ui.button("Cancel", **ui.CLOSES), ui.button("Apply", Id.APPLY, "primary")], className="row end"
        ),
    )


def adopt(view: EvaluateView, parameters: Parameters, tab: Tab) -> None:
    """Make these the current parameters, and show them on the tab; the detectors' tab runs them at once."""
    adopted = replace(view, tab=tab, parameters=parameters)
    if tab == Tab.DETECTORS:
        Results(current_workspace(), adopted).start()
    ui.navigate(adopted.address())


@ui.callback(Input(Id.CHOICE, "value"), State(Id.VIEW, "data"), prevent_initial_call=True)
def choose(key: str, query: dict[str, str]) -> None:
    view = EvaluateView.of(query)
    if key.startswith("saved:"):
        adopt(
            view,
            for_bonn(current_workspace().parameter_sets.get(key.removeprefix("saved:")).parameters),
            view.tab,
        )
    elif key != _EDITED:
        adopt(view, Parameters.preset(key.removeprefix("preset:")), view.tab)


@ui.callback(
    Output(Id.PROBLEM, "children"),
    Input(Id.APPLY, "n_clicks"),
    State(Id.FIELD.matching(ALL), "value"),
    State(Id.VIEW, "data"),
    prevent_initial_call=True,
)
def apply(_: int, texts: list[str | None], query: dict[str, str]) -> Any:
    view = EvaluateView.of(query)
    values = {name: number_or_word(text or "") for name, text in zip(_EDITABLE, texts, strict=True)}
    try:
        adopt(view, Parameters.preset(view.parameters.preset_name, **values), view.tab)
    except ParameterError as error:
        return str(error)
    return no_update
