"""The list of recordings, and what is done to several at once."""

from collections.abc import Callable, Sequence
from typing import Any

from dash import ClientsideFunction, Input, Output, State, dcc, html, no_update, set_props

from analysis.errors import InputError
from analysis.readers import ReadOptions
from analysis.utils.cache import make_key
from dashboard import ui
from dashboard.pages.recordings import rows
from dashboard.pages.recordings.corrections import without_flags
from dashboard.pages.recordings.ids import Id
from dashboard.pages.studies import organise
from dashboard.server import current_person, current_workspace
from dashboard.ui import batch, cells, jobs
from dashboard.ui.background import FollowedJobs, background_callback, was_triggered
from dashboard.ui.ids import Shell

Selection = Sequence[dict[str, Any]] | None

_REFRESH_MS = 10_000  # for what others add and delete


def card(row_data: list[dict[str, Any]]) -> html.Section:
    pin = {"label": "Pin as the result", "value": "pin", "title": "Else a recording keeps the result it has"}
    toolbar = [
        ui.field("Search", ui.text_input(Id.SEARCH), inline=True, className="search"),
        html.Span(className="grow"),
        ui.field(
            "Rate where none is stated (Hz)", ui.text_input(Id.RATE), inline=True, id=Id.RATE_BOX, hidden=True
        ),
        batch.parameters_field(Id.PARAMETERS),
        dcc.Checklist([pin], [], id=Id.PIN, className="chips"),
        ui.button("Analyse selected", Id.ANALYSE, "primary", disabled=True),
        ui.button("Put in a study…", Id.ORGANISE, disabled=True),
        ui.button("Delete…", Id.DELETE_ASK, "danger", disabled=True, **ui.opens(Id.DELETE_DIALOG)),
    ]
    grid = cells.paged_grid(
        Id.GRID, rows.COLUMNS, row_data, rowSelection={"mode": "multiRow", "selectAll": "filtered"}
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
        dcc.Store(id=Id.SHOWN, data=make_key(row_data)),
        id=Id.LIST,
        hidden=not row_data,
    )


def current_rows() -> list[dict[str, Any]]:
    workspace, job_of = current_workspace(), batch.jobs_by_recording()
    latest = workspace.runs.latest()
    return [
        rows.row(entry, latest.get(entry.stored.id), job_of.get(entry.stored.id))
        for entry in workspace.worklist.entries(workspace.recordings.all())
    ]


@ui.callback(
    Output(Id.GRID, "rowData"),
    Output(Id.LIST, "hidden"),
    Output(Id.SHOWN, "data"),
    Input(Shell.QUEUE, "data"),
    Input(Id.REFRESH, "n_intervals"),
    Input(Id.OUTCOME, "children"),
    State(Id.SHOWN, "data"),
    prevent_initial_call=True,
)
def _refresh(_queue: object, _tick: int, _outcome: object, shown: str) -> Any:
    row_data = current_rows()
    key = make_key(row_data)
    return no_update if key == shown else (row_data, not row_data, key)


@ui.callback(
    Output(Id.OUTCOME, "children"),
    Output(Id.GRID, "selectedRows"),
    Input(Id.UPLOADED, "data"),
    prevent_initial_call=True,
)
def _report_upload(upload: dict[str, Any]) -> Any:
    # The rows go in the same response as the selection, which refers to them.
    set_props(Id.GRID, {"rowData": current_rows()})
    added = [current_workspace().recordings.get(entry["id"]) for entry in upload["added"]]
    without_rate = [stored for stored in added if stored.question_field == "rate_hz"]
    chosen = [stored.id for stored in added if stored.ready or stored in without_rate]
    failures = [_failure(refused["file"], refused["error"]) for refused in upload["refused"]]
    notices = list(failures)
    if without_rate:
        subject = without_rate[0].name if len(without_rate) == 1 else f"Each of {len(without_rate)} files"
        text = f"{subject} states no sampling rate. Enter it below, or choose “Answer” beside a file."
        notices.append(ui.notice(text, "warning"))
    for stored in added:
        if stored.id not in chosen:
            answer = ui.link("Answer", ui.address("/", recording=stored.id))
            notices.append(ui.notice([without_flags(stored.question), " ", answer], "warning"))
    if len(added) > 1 and any("/" in (stored.file or "") or stored.server_folder for stored in added):
        organise.show(added, failures)
    if known := upload.get("known"):
        notices.append(ui.notice(f"{ui.counted(known, 'recording')} of this folder had been added before."))
    if chosen:
        notices.insert(0, ui.notice(f"Added and selected {ui.counted(len(chosen), 'recording')}.", "success"))
    nothing = ui.notice("These files hold no recording. Add one in a format listed above.", "warning")
    return notices or nothing, {"ids": chosen} if chosen else no_update


def _failure(name: str, cause: str) -> html.Div:
    cause = without_flags(cause)
    return ui.notice(cause if name in cause else f"{name}: {cause}", "error")


ui.clientside_callback(
    ClientsideFunction("cells", "search"),
    Input(Id.SEARCH, "value"),
    State(Id.GRID, "id"),
    prevent_initial_call=True,
)
ui.clientside_callback(
    ClientsideFunction("recordings", "select"),
    Output(Id.ANALYSE, "children"),
    Output(Id.ANALYSE, "disabled"),
    Output(Id.ORGANISE, "disabled"),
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
    """Act on each recording, and return those that succeeded. A failure is shown, and stops no other."""
    done, failures = [], []
    for chosen in selected or ():
        try:
            act(chosen["id"])
            done.append(chosen["id"])
        except InputError as error:
            failures.append(_failure(chosen["name"], str(error)))
    set_props(Id.OUTCOME, {"children": failures})
    return done


@background_callback(
    Id.BATCH,
    [
        Input(Id.ANALYSE, "n_clicks"),
        State(Id.GRID, "selectedRows"),
        *(State(control, "value") for control in (Id.PARAMETERS, Id.RATE, Id.PIN)),
    ],
    show=batch.summary,
)
def _run(
    _clicks: int | None, selected: Selection, choice: str, rate: str | None, pin: list[str]
) -> FollowedJobs:
    if was_triggered(Id.ANALYSE):
        _analyse(selected, choice, rate, bool(pin))
    return FollowedJobs(batch.unfinished(), batch.summary)


def _analyse(selected: Selection, choice: str, rate: str | None, pin: bool) -> None:
    parameters = batch.chosen_parameters(choice)
    recordings, person = current_workspace().recordings, current_person()

    def analyse(recording_id: str) -> None:
        stored = recordings.get(recording_id)
        if stored.question_field == "rate_hz" and rate:
            answered = ReadOptions.from_dict(stored.options | {"rate_hz": rate.replace(",", ".")})
            stored = recordings.set_options(stored.id, answered, person)
        batch.analyse(stored, parameters, pin)

    if started := _for_each(selected, analyse):
        ui.toast(f"Analysing {ui.counted(len(started), 'recording')}. You can leave this page.", "info")


@ui.callback(Input(Id.ORGANISE, "n_clicks"), State(Id.GRID, "selectedRows"), prevent_initial_call=True)
def _organise(_clicks: int, selected: Selection) -> None:
    chosen = {row["id"] for row in selected or ()}
    organise.show([stored for stored in current_workspace().recordings.all() if stored.id in chosen])


@ui.callback(Input(Id.DELETE, "n_clicks"), State(Id.GRID, "selectedRows"), prevent_initial_call=True)
def _delete(_clicks: int, selected: Selection) -> None:
    if deleted := _for_each(selected, lambda id: current_workspace().recordings.delete(id, current_person())):
        set_props(Id.DELETED, {"data": deleted})
        jobs.poll_jobs_now()
        ui.toast(f"Deleted {ui.counted(len(deleted), 'recording')}.")
