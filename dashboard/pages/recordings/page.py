"""The first page: the drop zone, the list and the demos."""

from typing import Any

from dash import Input, Output, dcc, html

from analysis.demos import DEMOS
from analysis.readers import limits
from analysis.readers.bounds import size_text
from dashboard import ui
from dashboard.pages.recordings import import_preview, listing
from dashboard.pages.recordings.ids import Id
from dashboard.server import current_jobs, current_person, current_workspace
from dashboard.ui import jobs

_FORMATS = "EDF, BDF, BrainVision, EEGLAB, FIF, Nihon Kohden, Nicolet, Persyst, CSV, text, .mat, .npy"


def layout(recording: str | None = None) -> html.Div:
    if recording:
        return import_preview.layout(current_workspace().recordings.get(recording))
    first_visit = not current_workspace().recordings.all()
    welcome = [
        html.H1("Find epileptic activity in EEG"),
        html.P("Add a recording of your own, or start with a demo.", className="muted"),
    ]
    return html.Div(
        [
            html.Div(welcome, className="welcome") if first_visit else html.H1("Recordings"),
            _drop_zone(),
            html.Div(id=Id.OUTCOME, className="stack"),
            listing.card(),
            _demos(),
            dcc.Store(id=Id.UPLOADED),
            dcc.Store(id=Id.DEMO),
        ],
        className="page recordings",
    )


def _drop_zone() -> html.Div:
    text = [
        html.H2("Drop EEG files, folders or zips here"),
        html.P(f"{_FORMATS}. Up to {size_text(limits().file_bytes)} a file.", className="muted"),
        html.P(
            "Add the parts of a multi-file format together. Nothing leaves this server.", className="muted"
        ),
    ]
    parts = [html.Div(text, className="grow"), ui.button("Choose files", Id.PICK, "primary")]
    return html.Div(parts, id=Id.DROP, className="drop-zone")


def _demos() -> html.Section:
    buttons = [
        html.Button(
            [html.Strong(demo.title), html.Span(demo.description, className="muted"), html.Em("Open demo →")],
            className="demo",
            **ui.sends(Id.DEMO, key),
        )
        for key, demo in DEMOS.items()
    ]
    note = html.Span("Simulated signals, not people's EEG. One click shows the result.", className="muted")
    return ui.card("Demos", html.Div(buttons, id=Id.DEMOS, className="demos"), actions=[note])


@ui.callback(
    Input(Id.DEMO, "data"),
    running=[(Output(Id.DEMOS, "className"), "demos busy", "demos")],
    prevent_initial_call=True,
)
def _open_demo(click: dict[str, Any]) -> None:
    key, person = click["value"], current_person()
    stored = current_workspace().recordings.add_demo(key, person)
    job = current_jobs().analyse(stored.id, DEMOS[key].parameters, person)
    jobs.watch()
    ui.navigate(ui.address("/explore", recording=stored.id, run=job.run_id))
