"""The parameter form, built from SPECS, and checked as the user types."""

from collections.abc import Sequence
from typing import Any

from dash import ClientsideFunction, Input, Output, State, ctx, dcc, html, no_update, set_props

from analysis.errors import ParameterError
from analysis.parameters import SPECS, Parameters, Spec
from analysis.presets import adapted
from dashboard import ui
from dashboard.pages.tune import channels
from dashboard.pages.tune.form_values import (
    ADVANCED_FIELDS,
    FIELDS,
    MAIN_FIELDS,
    BackgroundKind,
    FormValues,
    compact,
    controls,
    text_of,
    texts_of,
)
from dashboard.pages.tune.ids import Id
from dashboard.server import current_workspace
from dashboard.storage import StoredRecording

_PLACES_FOR_PROBLEMS = (*FIELDS, "bad_channels", "keep_channels", "quiet_s", "baseline", "groups")
_CHOICE_LABELS = {
    "groups6": "6 regions",
    "groups4": "4 regions",
    "channels": "Each channel",
    "acf": "ACF",
    "lm": "Levenberg–Marquardt",
    "backprop": "Backpropagation",
}
_PRESET_NOTES = {
    "screening": "Finds events from the signal's own features, not from λ: τ, D, N and Δx_max change the "
    "segments and λ only.",
    "published": "The papers' rule: λ at or below the threshold is flagged. Scale auto suits scalp EEG, and "
    "35 µV the Bonn records.",
    "dynamics": "Estimates true exponents, of any series. Its λ does not tell a seizure from normal EEG.",
}
_AMPLITUDE_NOTE = "On a fixed µV scale, λ mostly follows amplitude, not chaos."


def card(
    stored: StoredRecording,
    parameters: Parameters,
    baseline_id: str | None,
    others: Sequence[StoredRecording],
) -> html.Section:
    presets = ui.segmented(Id.PRESET, _labelled(SPECS["preset_name"]), parameters.preset_name)
    advanced = html.Div([_field(name, parameters) for name in ADVANCED_FIELDS], className="stack")
    return ui.card(
        "Parameters",
        ui.field("Preset", presets),
        html.P(id=Id.PRESET_NOTE, className="notice small"),
        *(_field(name, parameters) for name in MAIN_FIELDS),
        _background(parameters, baseline_id, others),
        *channels.controls(stored, parameters),
        _problem("bad_channels"),
        _problem("keep_channels"),
        _problem("groups"),
        html.Details([html.Summary("Advanced"), advanced], id=Id.ADVANCED, className="tune-advanced"),
        dcc.Store(id=Id.GROUPS, data=parameters.groups),
        dcc.Store(id=Id.COMPONENTS, data=dict(parameters.components)),
        *(dcc.Store(id=store) for store in (Id.CHECKED, Id.DEBOUNCED, Id.APPLY)),
        actions=[ui.button("Reset to preset", Id.RESET, "quiet", small=True)],
    )


def label_of(name: str) -> str:
    """A parameter's label with its symbol, such as "Delay τ"."""
    return f"{SPECS[name].label} {SPECS[name].symbol}".strip()


def _labelled(spec: Spec) -> dict[str, str]:
    return {choice: _CHOICE_LABELS.get(choice, choice.capitalize()) for choice in spec.choices}


def _range(spec: Spec) -> str:
    low, high = (f"{limit:,.10f}".rstrip("0").rstrip(".") for limit in (spec.low, spec.high))
    return f"{low} to {high} {spec.unit}".strip() + (f", or {spec.none_means}" if spec.none_means else "")


def _problem(name: str) -> html.Div:
    return html.Div(id=Id.PROBLEM.of(name), className="field-problem", role="alert")


def _field(name: str, parameters: Parameters) -> html.Div:
    spec, text = SPECS[name], text_of(name, getattr(parameters, name))
    if spec.choices:
        field = ui.field(label_of(name), ui.segmented(Id.FIELD.of(name), _labelled(spec), text), spec.help)
    else:
        # The threshold's range depends on the preset, so the check fills it in.
        limits = html.Small(id=Id.THRESHOLD_RANGE) if name == "threshold" else html.Small(_range(spec))
        control = ui.text_input(Id.FIELD.of(name), text, spellCheck=False)
        field = ui.field([label_of(name), " ", limits], control, spec.help, className="tune-number")
    box = html.Div([field, _problem(name)], className="tune-field")
    if name == "discharge_threshold":
        return html.Div(box, id=Id.DISCHARGE_BOX, hidden=not parameters.screens)
    return box


def _background(
    parameters: Parameters, baseline_id: str | None, others: Sequence[StoredRecording]
) -> html.Div:
    names = {other.id: other.name for other in others}
    kind = (
        BackgroundKind.BASELINE
        if baseline_id
        else BackgroundKind.QUIET
        if parameters.quiet_s
        else BackgroundKind.AUTOMATIC
    )
    start_s, end_s = parameters.quiet_s or (0, 60)
    quiet = [
        ui.field("From (s)", ui.number_input(Id.QUIET_START, start_s, debounce=False), inline=True),
        ui.field("To (s)", ui.number_input(Id.QUIET_END, end_s, debounce=False), inline=True),
    ]
    baseline = ui.field(
        "Baseline recording",
        ui.select(Id.BASELINE, names, baseline_id if baseline_id in names else None, placeholder="Choose"),
        "Of the same person, without seizures." if names else "Add another recording of this person first.",
    )
    kinds = ui.segmented(Id.BACKGROUND, [choice.value for choice in BackgroundKind], kind)
    return html.Div(
        [
            ui.field("Background", kinds, "What is taken as this person's normal EEG."),
            html.Div(quiet, id=Id.QUIET_BOX, className="row", hidden=True),
            html.Div(baseline, id=Id.BASELINE_BOX, hidden=True),
            _problem("quiet_s"),
            _problem("baseline"),
        ],
        id=Id.BACKGROUND_BOX,
        className="tune-field",
        hidden=not parameters.uses_background,
    )


@ui.callback(
    Output(Id.PRESET, "value"),
    [Output(Id.FIELD.of(name), "value") for name in FIELDS],
    Input(Id.PRESET, "value"),
    Input(Id.RESET, "n_clicks"),
    Input(Id.SET, "value"),
    Input(Id.APPLY, "data"),
    State(Id.RECORDING, "data"),
    prevent_initial_call=True,
)
def _fill(
    preset: str, _reset: int, set_name: str | None, applied: dict[str, Any] | None, recording_id: str
) -> Any:
    """One callback serves all that fills the form, so that loading a set does not count as a new preset."""
    if ctx.triggered_id == Id.APPLY and applied:
        changes = applied["value"]
        return [
            no_update,
            *(text_of(name, changes[name]) if name in changes else no_update for name in FIELDS),
        ]
    if ctx.triggered_id != Id.SET:
        set_props(Id.SET, {"value": None})
        count = len(current_workspace().recordings.get(recording_id).channels)
        return [no_update, *texts_of(Parameters.preset(preset, **adapted(preset, count)))]
    if not set_name:
        return no_update
    parameters = current_workspace().parameter_sets.get(set_name).parameters
    set_props(Id.GROUPS, {"data": parameters.groups})
    return [parameters.preset_name, *texts_of(parameters)]


@ui.callback(
    output={
        "checked": Output(Id.CHECKED, "data"),
        "problems": [Output(Id.PROBLEM.of(name), "children") for name in _PLACES_FOR_PROBLEMS],
        "blocked": Output(Id.RUN, "disabled"),
        "evaluate": Output(Id.EVALUATE, "href"),
        "note": Output(Id.PRESET_NOTE, "children"),
        "threshold": Output(Id.THRESHOLD_RANGE, "children"),
        "hidden": [
            Output(box, "hidden")
            for box in (Id.DISCHARGE_BOX, Id.BACKGROUND_BOX, Id.QUIET_BOX, Id.BASELINE_BOX)
        ],
    },
    inputs={"recording_id": Input(Id.RECORDING, "data"), "values": controls(Input)},
)
def _check(recording_id: str, values: dict[str, Any]) -> dict[str, Any]:
    form, problems = FormValues(**values), {}
    screens, fixed_scale = form.preset == "screening", form.texts[FIELDS.index("scaling")] == "fixed"
    try:
        parameters = form.parameters(current_workspace().open_recording(recording_id))
        checked = {"parameters": parameters.to_dict(), "baseline": form.baseline_id}
        checked["draft"] = compact(parameters, (*FIELDS, "keep_channels", "groups", "components", "quiet_s"))
        # A Bonn record has no background to calibrate on.
        general = [name for name in FIELDS if not (parameters.calibrates and name in ("scale_uv", "tau"))]
        evaluate = ui.address("/evaluate", parameters=compact(parameters, general))
    except ParameterError as error:
        problems, checked, evaluate = error.problems, {"problems": str(error)}, "/evaluate"
    if problems.keys() & set(ADVANCED_FIELDS):
        set_props(Id.ADVANCED, {"open": True})
    return {
        "checked": checked,
        "problems": [problems.get(name) for name in _PLACES_FOR_PROBLEMS],
        "blocked": bool(problems),
        "evaluate": evaluate,
        "note": f"{_PRESET_NOTES[form.preset]} {_AMPLITUDE_NOTE if fixed_scale else ''}",
        "threshold": "a score between 0 and 1" if screens else f"{_range(SPECS['threshold'])} nats per step",
        "hidden": [
            not screens,
            not form.uses_background,
            *(form.background != k for k in (BackgroundKind.QUIET, BackgroundKind.BASELINE)),
        ],
    }


ui.clientside_callback(
    ClientsideFunction("tune", "debounce"),
    Output(Id.DEBOUNCED, "data"),
    Input(Id.CHECKED, "data"),
    State(Id.DEBOUNCED, "data"),
)
