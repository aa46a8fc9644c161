"""The list of studies, and one study with its cohort table."""

from typing import Any

from dash import ClientsideFunction, Input, Output, State, dcc, html, no_update, set_props

from analysis.utils.cache import make_key
from dashboard import ui
from dashboard.pages.studies import organise, tables
from dashboard.pages.studies.ids import Id
from dashboard.server import current_person, current_workspace
from dashboard.storage import Study
from dashboard.storage.cohort import cohort
from dashboard.ui import batch, cells
from dashboard.ui.background import FollowedJobs, background_callback, was_triggered

_BUSY_MS, _IDLE_MS = 1000, 10_000  # between refreshes; when idle, for what others review
_HEADER = {"headerHeight": 40, "tooltipShowDelay": 300}


def layout(study: str | None = None) -> html.Div:
    return _study(study) if study else _studies()


def _studies() -> html.Div:
    studies = current_workspace().studies.all()
    if not studies:
        text = (
            "A study gathers the recordings of many people into one table. Add a folder in Recordings, or "
            "select recordings there and choose “Put in a study”."
        )
        return ui.empty_state("There is no study yet", text, ui.link("Go to Recordings", "/", "primary"))
    rows = [
        [
            ui.link(study.name, ui.address("/studies", study=study.id)),
            f"{study.subjects:,}",
            f"{study.recordings:,}",
            f"{study.created_by}, {ui.when(study.created_at)}",
        ]
        for study in studies
    ]
    table = ui.table(["Study", "People", "Recordings", "Made by"], rows)
    return html.Div([html.H1("Studies"), ui.card(None, table)], className="page")


def _study(study_id: str) -> html.Div:
    study, shown = current_workspace().studies.get(study_id), _contents(study_id)
    people = cells.paged_grid(
        Id.PEOPLE, shown["people_columns"], shown["people"], paginationPageSize=10, **_HEADER
    )
    recordings = cells.paged_grid(Id.RECORDINGS, shown["recording_columns"], shown["recordings"], **_HEADER)
    search = ui.field("Search", ui.text_input(Id.SEARCH), inline=True, className="search")
    edit = ui.button("Edit people and baselines…", Id.EDIT, small=True, disabled=not study.recordings)
    return html.Div(
        [
            _bar(study),
            html.Div(id=Id.BATCH, className="stack"),
            html.Div(shown["summary"], id=Id.SUMMARY, className="columns"),
            ui.card("People", people, actions=[edit]),
            ui.card("Recordings", recordings, actions=[search]),
            organise.dialog(),
            _settings(study),
            dcc.Interval(id=Id.REFRESH, interval=shown["interval_ms"]),
            dcc.Store(id=Id.STUDY, data=study.id),
            dcc.Store(id=Id.SHOWN, data=shown["key"]),
            dcc.Store(id=Id.OUTCOME),
        ],
        className="page studies",
    )


def _bar(study: Study) -> html.Div:
    analyse = "Each run becomes its recording's result. Signed-off recordings stay as they are."
    download = "The tables as CSV, and every recording's exports, in one zip"
    return html.Div(
        [
            ui.link("← Studies", "/studies", "quiet"),
            html.H1(study.name),
            ui.button("Rename or dissolve…", kind="quiet", small=True, **ui.opens(Id.SETTINGS)),
            html.Span(className="grow"),
            batch.parameters_field(Id.PARAMETERS),
            ui.button("Analyse all", Id.ANALYSE, title=analyse),
            ui.button("Review", Id.REVIEW, title="Open the first unreviewed event, seizures first"),
            ui.link("Download", f"/download/study/{study.id}", "primary", title=download, download=""),
        ],
        className="row",
    )


def _settings(study: Study) -> html.Dialog:
    text = (
        "Dissolving forgets the people and their baselines. The recordings stay, with their runs and reviews."
    )
    buttons = [
        ui.button("Dissolve the study", Id.DISSOLVE, "danger", **ui.CLOSES),
        html.Span(className="grow"),
        ui.button("Cancel", **ui.CLOSES),
        ui.button("Rename", Id.RENAME, "primary", **ui.CLOSES),
    ]
    name = ui.field("Name", ui.text_input(Id.NEW_NAME, study.name))
    return ui.dialog(
        Id.SETTINGS, study.name, name, html.P(text, className="muted"), html.Div(buttons, className="row")
    )


def _contents(study_id: str) -> dict[str, Any]:
    job_of = batch.jobs_by_recording()  # first, so that no job is seen as done before its result is
    table = cohort(current_workspace(), study_id)
    jobs = [job_of.get(row.entry.stored.id) for row in table.recordings]
    is_busy = any(job.active for job in jobs if job)
    recordings = list(map(tables.recording_row, table.recordings, jobs))
    people = list(map(tables.person_row, table.people))
    return {
        "summary": tables.summary(table, is_busy),
        "people": people,
        "people_columns": tables.people_columns(table),
        "recordings": recordings,
        "recording_columns": tables.recording_columns(table),
        "interval_ms": _BUSY_MS if is_busy else _IDLE_MS,
        "key": make_key(recordings, people),
    }


@ui.callback(
    output={
        "summary": Output(Id.SUMMARY, "children"),
        "people": Output(Id.PEOPLE, "rowData"),
        "people_columns": Output(Id.PEOPLE, "columnDefs"),
        "recordings": Output(Id.RECORDINGS, "rowData"),
        "recording_columns": Output(Id.RECORDINGS, "columnDefs"),
        "interval_ms": Output(Id.REFRESH, "interval"),
        "key": Output(Id.SHOWN, "data"),
    },
    inputs={"_changes": [Input(Id.REFRESH, "n_intervals"), Input(Id.OUTCOME, "data")]},
    state={"study_id": State(Id.STUDY, "data"), "shown": State(Id.SHOWN, "data")},
    # Dash drops an answer that a newer request overtakes, so a large study would otherwise never refresh.
    running=[(Output(Id.REFRESH, "disabled"), True, False)],
    prevent_initial_call=True,
)
def _refresh(_changes: object, study_id: str, shown: str) -> dict[str, Any]:
    contents = _contents(study_id)
    return dict.fromkeys(contents, no_update) if contents["key"] == shown else contents


ui.clientside_callback(
    ClientsideFunction("cells", "search"),
    Input(Id.SEARCH, "value"),
    State(Id.RECORDINGS, "id"),
    prevent_initial_call=True,
)


@background_callback(
    Id.BATCH,
    [Input(Id.ANALYSE, "n_clicks"), State(Id.PARAMETERS, "value"), State(Id.STUDY, "data")],
    show=batch.summary,
)
def _run(clicks: int | None, choice: str, study_id: str) -> FollowedJobs:
    if was_triggered(Id.ANALYSE):
        organise.analyse_study(study_id, batch.chosen_parameters(choice))
        set_props(Id.OUTCOME, {"data": clicks})  # as an output, it would hold the table back until the end
    if jobs := batch.unfinished():
        members = {stored.id for stored in current_workspace().recordings.of_study(study_id)}
        jobs = [job for job in jobs if job.recording_id in members]
    return FollowedJobs(jobs, batch.summary)


@ui.callback(Input(Id.REVIEW, "n_clicks"), State(Id.STUDY, "data"), prevent_initial_call=True)
def _review(_clicks: int, study_id: str) -> None:
    from dashboard.pages.explore.context import event_id

    workspace = current_workspace()
    for last in workspace.recordings.of_study(study_id)[-1:]:  # the search goes round to the first
        for kind in ("seizure", "discharge"):
            if waiting := workspace.worklist.next_unreviewed(last.id, kind=kind):
                where = {"t": round(max(waiting.row.event.onset_s - 2, 0), 1), "event": event_id(waiting.row)}
                ui.navigate(ui.address("/explore", recording=waiting.stored.id, run=waiting.run.id, **where))
                return
    ui.toast("No event of this study waits for review.", "info")


@ui.callback(Input(Id.EDIT, "n_clicks"), State(Id.STUDY, "data"), prevent_initial_call=True)
def _edit(_clicks: int, study_id: str) -> None:
    organise.show(current_workspace().recordings.of_study(study_id))


@ui.callback(
    Input(Id.RENAME, "n_clicks"),
    State(Id.NEW_NAME, "value"),
    State(Id.STUDY, "data"),
    prevent_initial_call=True,
)
def _rename(_clicks: int, name: str, study_id: str) -> None:
    current_workspace().studies.rename(study_id, name)
    ui.navigate(ui.address("/studies", study=study_id), replace=True)


@ui.callback(Input(Id.DISSOLVE, "n_clicks"), State(Id.STUDY, "data"), prevent_initial_call=True)
def _dissolve(_clicks: int, study_id: str) -> None:
    current_workspace().studies.dissolve(study_id, current_person())
    ui.navigate("/studies", replace=True)
