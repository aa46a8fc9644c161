"""The list of recordings, and what is done to several at once."""

from collections.abc import Callable, Sequence
from typing import Any

from dash import ClientsideFunction, Input, Output, State, dcc, html, no_update, set_props

from analysis.cache import make_key
from analysis.errors import InputError
from analysis.parameters import Parameters
from analysis.presets import PRESETS
from analysis.readers import ReadOptions
from dashboard import ui
from dashboard.jobs import Job
from dashboard.pages.recordings import rows
from dashboard.pages.recordings.corrections import without_flags
from dashboard.pages.recordings.ids import Id
from dashboard.server import current_jobs, current_person, current_workspace
from dashboard.ui import jobs
from dashboard.ui.ids import Shell

Selection = Sequence[dict[str, Any]] | None

_REFRESH_MS = 10_000  # for what others add and delete
_PAGE_ROWS = 50
_SET_PREFIX = "set:"


def card() -> html.Section:
    saved = {_SET_PREFIX + s.name: f"Set: {s.name}" for s in current_workspace().parameter_sets.all()}
    choices = {name: f"{name.capitalize()} preset" for name in PRESETS} | saved
    toolbar = [
        ui.field("Search", ui.text_input(Id.SEARCH), inline=True, className="search"),
        html.Span(className="grow"),
        ui.field(
            "Rate where none is stated (Hz)", ui.text_input(Id.RATE), inline=True, id=Id.RATE_BOX, hidden=True
        ),
        ui.field("With", ui.select(Id.PARAMETERS, choices, "screening"), inline=True, className="parameters"),
        ui.button("Analyse selected", Id.ANALYSE, "primary", disabled=True),
        ui.button("Delete…", Id.DELETE_ASK, "danger", disabled=True, **ui.opens(Id.DELETE_DIALOG)),
    ]
    found = _rows()
    options = {
        "rowHeight": 32,
        "domLayout": "autoHeight",
        "rowSelection": {"mode": "multiRow", "selectAll": "filtered"},
        "pagination": True,
        "paginationPageSize": _PAGE_ROWS,
        "paginationPageSizeSelector": False,
    }
    grid = ui.grid(
        Id.GRID,
        rows.COLUMNS,
        found,
        height=None,
        options=options,
        getRowId="params.data.id",
        defaultColDef={"filter": False, "getQuickFilterText": {"function": "recordingText(params)"}},
    )
    buttons = [ui.button("Keep", **ui.CLOSES), ui.button("Delete", Id.DELETE, "danger", **ui.CLOSES)]
    question = [html.Div(id=Id.DELETE_TEXT, className="stack"), html.Div(buttons, className="row end")]
    return ui.card(
        None,
        html.Div(toolbar, className="row"),
        grid,
        ui.dialog(Id.DELETE_DIALOG, "Delete for everybody?", *question),
        dcc.Interval(id=Id.REFRESH, interval=_REFRESH_MS),
        dcc.Store(id=Id.DELETED),
        dcc.Store(id=Id.SHOWN, data=make_key(found)),
        id=Id.LIST,
        hidden=not found,
    )


def _current_jobs() -> dict[str | None, Job]:
    """Each recording's active job, or else its last."""
    ordered = sorted(current_jobs().recent(), key=lambda job: (job.state == "running", job.active))
    return {job.recording_id: job for job in ordered}


def _rows() -> list[dict[str, Any]]:
    workspace, job_of = current_workspace(), _current_jobs()
    latest, reviewed = workspace.runs.latest(), workspace.reviews.counts()
    return [
        rows.row(stored, latest.get(stored.id), job_of.get(stored.id), reviewed.get(stored.id, 0))
        for stored in workspace.recordings.all()
    ]


@ui.callback(
    Output(Id.GRID, "rowData"),
    Output(Id.LIST, "hidden"),
    Output(Id.SHOWN, "data"),
    Input(Shell.JOBS, "data"),
    Input(Id.REFRESH, "n_intervals"),
    Input(Id.OUTCOME, "children"),
    State(Id.SHOWN, "data"),
    prevent_initial_call=True,
)
def _refresh(_jobs: Any, _tick: int, _outcome: Any, shown: str) -> Any:
    found = _rows()
    return no_update if make_key(found) == shown else (found, not found, make_key(found))


@ui.callback(
    Output(Id.OUTCOME, "children"),
    Output(Id.GRID, "selectedRows"),
    Input(Id.UPLOADED, "data"),
    prevent_initial_call=True,
)
def _announce(upload: dict[str, Any]) -> Any:
    set_props(Id.GRID, {"rowData": _rows()})  # in the same answer as the selection, which needs its rows
    added = [current_workspace().recordings.get(entry["id"]) for entry in upload["added"]]
    rateless = [stored for stored in added if stored.question_field == "rate_hz"]
    chosen = [stored.id for stored in added if stored.ready or stored in rateless]
    notices = [_failure(refused["file"], refused["error"]) for refused in upload["refused"]]
    if rateless:
        subject = rateless[0].name if len(rateless) == 1 else f"Each of {len(rateless)} files"
        text = f"{subject} states no sampling rate. Enter it below, or choose “Answer” beside a file."
        notices.append(ui.notice(text, "warning"))
    for stored in added:
        if stored.id not in chosen:
            answer = ui.link("Answer", ui.address("/", recording=stored.id))
            notices.append(ui.notice([without_flags(stored.question), " ", answer], "warning"))
    if chosen:
        notices.insert(0, ui.notice(f"Added and selected {ui.counted(len(chosen), 'recording')}.", "success"))
    nothing = ui.notice("These files hold no recording. Add one in a format listed above.", "warning")
    return notices or nothing, {"ids": chosen} if chosen else no_update


def _failure(name: str, cause: str) -> html.Div:
    cause = without_flags(cause)
    return ui.notice(cause if name in cause else f"{name}: {cause}", "error")


ui.clientside_callback(
    ClientsideFunction("recordings", "search"), Input(Id.SEARCH, "value"), prevent_initial_call=True
)
ui.clientside_callback(
    ClientsideFunction("recordings", "select"),
    Output(Id.ANALYSE, "children"),
    Output(Id.ANALYSE, "disabled"),
    Output(Id.DELETE_ASK, "disabled"),
    Output(Id.DELETE_TEXT, "children"),
    Output(Id.RATE_BOX, "hidden"),
    Input(Id.GRID, "selectedRows"),
)
ui.clientside_callback(
    ClientsideFunction("recordings", "forget"),
    Input(Id.DELETED, "data"),
    prevent_initial_call=True,
)


def _for_each(selected: Selection, act: Callable[[str], object]) -> list[str]:
    """One recording's refusal is shown, and does not stop the others. Returns those that went through."""
    done, failures = [], []
    for chosen in selected or ():
        try:
            act(chosen["id"])
            done.append(chosen["id"])
        except InputError as error:
            failures.append(_failure(chosen["name"], str(error)))
    set_props(Id.OUTCOME, {"children": failures})
    jobs.watch()
    return done


@ui.callback(
    Input(Id.ANALYSE, "n_clicks"),
    State(Id.GRID, "selectedRows"),
    State(Id.PARAMETERS, "value"),
    State(Id.RATE, "value"),
    prevent_initial_call=True,
)
def _analyse(_clicks: int, selected: Selection, choice: str, rate: str | None) -> None:
    if choice.startswith(_SET_PREFIX):
        parameters = current_workspace().parameter_sets.get(choice.removeprefix(_SET_PREFIX)).parameters
    else:
        parameters = Parameters.preset(choice)
    recordings, person = current_workspace().recordings, current_person()

    def analyse(recording_id: str) -> None:
        stored = recordings.get(recording_id)
        if stored.question_field == "rate_hz" and rate:
            answered = ReadOptions.from_dict(stored.options | {"rate_hz": rate.replace(",", ".")})
            recordings.set_options(stored.id, answered, person)
        current_jobs().analyse(stored.id, parameters, person)

    if started := _for_each(selected, analyse):
        ui.toast(f"Analysing {ui.counted(len(started), 'recording')}. You can leave this page.", "info")


@ui.callback(Input(Id.DELETE, "n_clicks"), State(Id.GRID, "selectedRows"), prevent_initial_call=True)
def _delete(_clicks: int, selected: Selection) -> None:
    if deleted := _for_each(selected, lambda id: current_workspace().recordings.delete(id, current_person())):
        set_props(Id.DELETED, {"data": deleted})
        ui.toast(f"Deleted {ui.counted(len(deleted), 'recording')}.")
