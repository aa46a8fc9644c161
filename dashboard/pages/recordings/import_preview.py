"""How a file is read, shown before any analysis, with every choice open to correction."""

from typing import Any

from dash import Input, Output, State, ctx, dcc, html, no_update, set_props

from analysis.errors import InputError
from analysis.preprocessing.electrodes import side
from analysis.readers import OPTIONS, QuestionError, ReadOptions
from analysis.recording import Recording
from dashboard import ui
from dashboard.pages.recordings.corrections import (
    FIELDS,
    applies,
    channel_choice,
    read_options,
    text_of,
    without_flags,
)
from dashboard.pages.recordings.ids import Id
from dashboard.server import current_person, current_workspace
from dashboard.storage import StoredRecording
from dashboard.ui.batch import analyse
from dashboard.ui.figures import Figure
from dashboard.ui.recordings import starting_parameters
from dashboard.ui.traces import lanes, time_axis

_MAIN_FIELDS = ("rate_hz", "unit")
_HELP = {
    "rate_hz": "Where the file states none, or a wrong one. Enter applies it.",
    "unit": "Of the file's numbers. Detection depends on it.",
    "labels": "Names for all of the file's channels, in order, separated by commas.",
}
_TRACE_S, _LEAST_TRACE_SAMPLES = 10, 200
_MOST_LANES = 64
_SIDE_COLOURS = {"left": ui.Colour.LEFT, "right": ui.Colour.RIGHT, "middle": ui.Colour.MIDDLE}


def layout(stored: StoredRecording) -> html.Div:
    fields = {name: _field(name, stored) for name in FIELDS}
    main = [fields.pop(name) for name in _MAIN_FIELDS]
    more = html.Details(
        [html.Summary("More options"), html.Div(list(fields.values()), className="stack")],
        id=Id.MORE,
        open=bool(stored.options.keys() & fields.keys()),
    )
    boxes = dcc.Checklist([], [], id=Id.CHANNELS, className="chips")
    side_cards = [
        ui.card("Corrections", *main, more, hidden=stored.file is None),
        ui.card("Channels", ui.field("Ticked channels are analysed", boxes), className="import-channels"),
    ]
    start = ui.field("From (s)", ui.number_input(Id.START, 0), inline=True)
    trace = ui.graph(Id.TRACE, ui.blank_figure("Reading…"), height="max(360px, 100vh - 270px)")
    view = ui.card(
        None,
        html.Div([html.Dl(id=Id.FACTS, className="facts grow"), start], className="row"),
        trace,
        html.Div(id=Id.DROPPED),
    )
    choice: dict[str, Any] = {name: stored.options.get(name, []) for name in ("keep", "drop")} | {"kept": []}
    return html.Div(
        [
            _bar(stored),
            *_outdated_runs_notice(stored),
            html.Div(id=Id.MESSAGES, className="stack"),
            html.Div([html.Div(side_cards, className="stack"), view], className="import-columns"),
            dcc.Store(id=Id.RECORDING, data=stored.id),
            dcc.Store(id=Id.CHANNEL_CHOICE, data=choice),
        ],
        className="page",
    )


def _bar(stored: StoredRecording) -> html.Div:
    history = f"Added by {stored.created_by}, {ui.when(stored.created_at)}"
    if stored.server_folder:
        history += ", from a folder on the server"
    if stored.changed_at:
        history += f". Changed by {stored.changed_by}, {ui.when(stored.changed_at)}"
    return html.Div(
        [
            ui.link("← Recordings", "/", "quiet"),
            html.H1(stored.name),
            *([ui.badge("Synthetic", "warning")] if stored.synthetic else []),
            html.Span(history, className="muted grow"),
            ui.button("Save corrections", Id.SAVE, hidden=True),
            ui.button("Tune first", Id.TUNE),
            ui.button("Analyse and explore", Id.ACCEPT, "primary"),
        ],
        className="row",
    )


def _outdated_runs_notice(stored: StoredRecording) -> list[html.Div]:
    runs = current_workspace().runs.outdated(stored.id)
    if not runs:
        return []
    kept = f"{ui.counted(len(runs), 'run')} of another reading no longer fit{'s' * (len(runs) == 1)}."
    text = html.Span(f"{stored.reread} {kept} Reviews carry over to a new analysis.", className="grow")
    download = ui.link("Download earlier runs", f"/download/outdated/{stored.id}", "default", download="")
    return [ui.notice(html.Div([text, download], className="row"), "warning" if stored.reread else "info")]


def _field(name: str, stored: StoredRecording) -> html.Div:
    option, text = OPTIONS[name], text_of(name, stored.options)
    usual = "" if name == stored.question_field else "From the file"
    control: Any = ui.text_input(Id.OPTION.of(name), text, debounce=True, placeholder=usual)
    if option.choices:
        choices = {"": "From the file"} | {choice: choice for choice in option.choices}
        control = ui.select(Id.OPTION.of(name), choices, text, placeholder="From the file")
    field = ui.field(option.label, control, _HELP.get(name, option.help))
    problem = html.Div(id=Id.PROBLEM.of(name), className="field-problem")
    return html.Div([field, problem], className="import-field", hidden=not applies(name, stored.file))


def _controls(dependency: type[Input] | type[State]) -> dict[str, Any]:
    return {
        "recording_id": dependency(Id.RECORDING, "data"),
        "texts": [dependency(Id.OPTION.of(name), "value") for name in FIELDS],
        "ticked": dependency(Id.CHANNELS, "value"),
        "before": State(Id.CHANNEL_CHOICE, "data"),
    }


def _options_changed(stored: StoredRecording, options: ReadOptions) -> bool:
    return stored.file is not None and options != stored.read_options()


@ui.callback(
    output={
        "messages": Output(Id.MESSAGES, "children"),
        "problems": [Output(Id.PROBLEM.of(name), "children") for name in FIELDS],
        "unchanged": Output(Id.SAVE, "hidden"),
        "facts": Output(Id.FACTS, "children"),
        "trace": Output(Id.TRACE, "figure"),
        "boxes": Output(Id.CHANNELS, "options"),
        "ticked": Output(Id.CHANNELS, "value"),
        "choice": Output(Id.CHANNEL_CHOICE, "data"),
        "dropped": Output(Id.DROPPED, "children"),
    },
    inputs={**_controls(Input), "start_s": Input(Id.START, "value")},
)
def _read(
    recording_id: str, texts: list[str], ticked: list[str], before: Any, start_s: Any
) -> dict[str, Any]:
    workspace = current_workspace()
    stored, choice = workspace.recordings.get(recording_id), channel_choice(before, ticked)
    try:
        options = read_options(stored.options, texts, choice)
        changed = _options_changed(stored, options)
        tried = changed or stored.question
        recording = (
            workspace.recordings.try_options(stored.id, options)
            if tried
            else workspace.recordings.open(stored)
        )
    except InputError as error:
        return _unreadable(error) | {"choice": choice | {"kept": ticked}}
    names = [*recording.channels, *(dropped.label for dropped in recording.dropped)]
    return {
        "messages": _messages(recording, changed and bool(workspace.runs.of(stored.id))),
        "problems": [None] * len(FIELDS),
        "unchanged": not changed,
        "facts": _facts(recording),
        "trace": trace_figure(recording, start_s or 0),
        "boxes": no_update if ctx.triggered_id == Id.CHANNELS else _boxes(names, stored.file is None),
        "ticked": recording.channels,
        "choice": choice | {"kept": recording.channels},
        "dropped": _dropped(recording),
    }


def _boxes(names: Any, fixed: bool = False) -> list[dict[str, Any]]:
    return [{"label": name, "value": name, "disabled": fixed} for name in dict.fromkeys(names)]


def _unreadable(error: InputError) -> dict[str, Any]:
    """The reader's question, with the field that answers it marked."""
    field, choices = (error.field, error.choices) if isinstance(error, QuestionError) else ("", ())
    field = "rate_hz" if field == "true_rate_hz" else field
    if field in FIELDS and field not in _MAIN_FIELDS:
        set_props(Id.MORE, {"open": True})
    hint = f"Answer here: {', '.join(choices)}." if choices else "Answer here."
    return {
        "messages": ui.notice(without_flags(str(error)), "warning" if field else "error"),
        "problems": [hint if name == field else None for name in FIELDS],
        "unchanged": True,
        "facts": None,
        "trace": ui.blank_figure("The trace shows once the file can be read."),
        "boxes": _boxes(choices) if field == "keep" else no_update,
        "ticked": no_update,
        "dropped": None,
    }


def _messages(recording: Recording, outdates_runs: bool) -> list[html.Div]:
    notices = [ui.notice(without_flags(warning), "warning") for warning in recording.warnings]
    if outdates_runs:
        notices.append(ui.notice("Runs made before these corrections will be hidden until they are undone."))
    return notices


def _facts(recording: Recording) -> list[html.Div]:
    facts = {
        "Rate": f"{recording.rate_hz:g} Hz",
        "Unit": recording.unit,
        "Duration": ui.duration(recording.duration_s),
        "Channels": f"{len(recording.channels)} kept, {len(recording.dropped)} dropped",
        "Annotations": f"{len(recording.annotations):,}",
    }
    return [html.Div([html.Dt(name), html.Dd(text)]) for name, text in facts.items()]


def _dropped(recording: Recording) -> html.Table | None:
    by_reason: dict[str, list[str]] = {}
    for dropped in recording.dropped:
        by_reason.setdefault(dropped.reason, []).append(dropped.label)
    rows = [[", ".join(labels), reason] for reason, labels in by_reason.items()]
    return ui.table(("Dropped", "Why"), rows) if rows else None


def trace_figure(recording: Recording, start_s: float) -> Figure:
    """A few seconds of the kept channels, unfiltered but centred."""
    length_s = min(max(_TRACE_S, _LEAST_TRACE_SAMPLES / recording.rate_hz), recording.duration_s)
    start_s = min(max(start_s, 0), recording.duration_s - length_s)
    names = recording.channels[:_MOST_LANES]
    samples_uv = recording.crop(start_s, start_s + length_s).read(picks=range(len(names)))
    traces, axis = lanes(
        samples_uv, names, start_s, recording.rate_hz, [_SIDE_COLOURS[side(n)] for n in names]
    )
    part = f" · the first {len(names)} channels" if len(names) < len(recording.channels) else ""
    time = time_axis(start_s, start_s + length_s) | {"title": {"text": f"Time (s) · unfiltered{part}"}}
    return ui.figure(traces, xaxis=time, yaxis=axis)


@ui.callback(
    inputs={"_clicks": [Input(button, "n_clicks") for button in (Id.SAVE, Id.TUNE, Id.ACCEPT)]},
    state=_controls(State),
    running=[(Output(Id.ACCEPT, "disabled"), True, False)],
    prevent_initial_call=True,
)
def _accept(_clicks: object, recording_id: str, texts: list[str], ticked: list[str], before: Any) -> None:
    """Each button first saves the corrections, so that what follows uses what the preview shows."""
    workspace, person = current_workspace(), current_person()
    stored = workspace.recordings.get(recording_id)
    options = read_options(stored.options, texts, channel_choice(before, ticked))
    if stored.question or _options_changed(stored, options):
        stored = workspace.recordings.set_options(stored.id, options, person)
    if ctx.triggered_id == Id.SAVE:
        ui.toast("The corrections are saved.")
        ui.navigate(ui.address("/", recording=stored.id), replace=True)
    elif ctx.triggered_id == Id.TUNE:
        ui.navigate(ui.address("/tune", recording=stored.id))
    else:
        job = analyse(stored, starting_parameters(stored, workspace.runs.result(stored.id)))
        ui.navigate(ui.address("/explore", recording=stored.id, run=job.run_id))
