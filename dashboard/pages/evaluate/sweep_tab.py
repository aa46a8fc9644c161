"""A sweep over one or two parameters on the calibration records; a click adopts a setting."""

from dataclasses import replace
from typing import Any

from dash import Input, Output, State, html
from dash.development.base_component import Component

from analysis.errors import InputError
from analysis.evaluation.bonn import export, sweep
from analysis.evaluation.bonn.names import percent
from analysis.parameters import Parameters
from dashboard import ui
from dashboard.pages.evaluate import figures
from dashboard.pages.evaluate.ids import Id, Tab
from dashboard.pages.evaluate.parameters_bar import adopt
from dashboard.pages.evaluate.parts import csv_button, note
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.tasks import Document
from dashboard.pages.evaluate.view import EvaluateView, values_text
from dashboard.server import current_workspace

_NONE = "none"
_SCREENING_THRESHOLDS = (0.1, 0.3, 0.5, 0.7, 0.9)


def form(view: EvaluateView) -> html.Section:
    names = {name: figures.parameter_title(name) for name in sweep.SUGGESTED}
    axes = view.axes or {name: list(sweep.SUGGESTED[name]) for name in ("scale_uv", "pooling")}
    first, second = [*((name, values_text(name, values)) for name, values in axes.items()), (_NONE, "")][:2]
    fields = [
        ui.field("Parameter", ui.select(Id.FIRST, names, first[0], searchable=False)),
        ui.field("Values", ui.text_input(Id.FIRST_VALUES, first[1])),
        ui.field(
            "Second parameter", ui.select(Id.SECOND, {_NONE: "None"} | names, second[0], searchable=False)
        ),
        ui.field("Its values", ui.text_input(Id.SECOND_VALUES, second[1], disabled=second[0] == _NONE)),
        ui.button("Run the sweep", Id.START_SWEEP, "primary"),
    ]
    text = (
        "Each setting runs on the calibration records only, so that the test records stay fair. Unless "
        "you sweep it, the threshold is set anew each time, to flag no healthy record."
    )
    if view.parameters.screens:
        text += " Screening does not decide by λ, so sweeps of the network start from the published preset."
    return ui.card("What to sweep", html.Div(fields, className="evaluate-sweep-form"), note(text))


def body(results: Results) -> list[Component]:
    document = results.document(Tab.SWEEP)
    if document is None:
        return []
    measure = next(iter(figures.MEASURES))
    baseline = document["sweep"]["amplitude"]
    return [
        ui.card(
            f"Preset {document['sweep']['parameters']['preset']}: E against A to D, calibration records",
            ui.graph(Id.SWEEP, figures.sweep(document["sweep"], measure), height=420),
            note(
                "Click a setting to adopt it, with its threshold, and see it on the test records. On the "
                f"records here, the amplitude baseline has a balanced accuracy of "
                f"{percent(baseline['balanced_accuracy'])} and an area of {percent(baseline['auc'])}."
            ),
            actions=[ui.segmented(Id.MEASURE, figures.MEASURES, measure), csv_button("sweep")],
        )
    ]


def _suggested(name: str, query: dict[str, str]) -> str:
    if name == "threshold" and EvaluateView.of(query).parameters.screens:
        return values_text(name, _SCREENING_THRESHOLDS)
    return values_text(name, sweep.SUGGESTED.get(name, ()))


def _swept(results: Results) -> Document:
    document = results.document(Tab.SWEEP)
    if document is None:
        raise InputError("The Bonn data changed after this sweep. Run it again.")
    return document["sweep"]


@ui.callback(
    Output(Id.FIRST_VALUES, "value"),
    Input(Id.FIRST, "value"),
    State(Id.VIEW, "data"),
    prevent_initial_call=True,
)
def suggest_first(name: str, query: dict[str, str]) -> str:
    return _suggested(name, query)


@ui.callback(
    Output(Id.SECOND_VALUES, "value"),
    Output(Id.SECOND_VALUES, "disabled"),
    Input(Id.SECOND, "value"),
    State(Id.VIEW, "data"),
    prevent_initial_call=True,
)
def suggest_second(name: str, query: dict[str, str]) -> tuple[str, bool]:
    return _suggested(name, query), name == _NONE


@ui.callback(
    Input(Id.START_SWEEP, "n_clicks"),
    *(State(control, "value") for control in (Id.FIRST, Id.FIRST_VALUES, Id.SECOND, Id.SECOND_VALUES)),
    State(Id.VIEW, "data"),
    prevent_initial_call=True,
)
def start(
    _: int, first: str, first_values: str, second: str, second_values: str, query: dict[str, str]
) -> None:
    if first == second:
        raise InputError("Both axes name the same parameter. Choose another, or None, as the second.")
    asked = {first: first_values, second: second_values}
    axes = {name: sweep.parse_values(name, text or "") for name, text in asked.items() if name != _NONE}
    view = replace(EvaluateView.of(query), axes=axes)
    sweep.parameter_grid(view.sweep_base, axes)  # refuses at once what the job would
    Results(current_workspace(), view).start()
    ui.navigate(view.address())


@ui.callback(
    Output(Id.SWEEP, "figure"), Input(Id.MEASURE, "value"), State(Id.VIEW, "data"), prevent_initial_call=True
)
def show_measure(measure: str, query: dict[str, str]) -> Any:
    return figures.sweep(_swept(Results.of(query)), measure)


@ui.callback(Input(Id.SWEEP, "clickData"), State(Id.VIEW, "data"), prevent_initial_call=True)
def adopt_setting(click: dict[str, Any], query: dict[str, str]) -> None:
    results = Results.of(query)
    swept = _swept(results)
    cell = swept["cells"][click["points"][0]["customdata"]]
    if "problem" in cell:
        raise InputError(cell["problem"])
    adopt(results.view, Parameters.from_dict(export.cell_parameters(swept, cell)), Tab.DETECTORS)
