"""The first page: the drop zone, the list and the demos."""

from typing import Any

from dash import Input, Output, dcc, html

from analysis.readers import limits
from analysis.readers.files.limits import size_text
from analysis.readers.formats import FORMATS
from analysis.synthetic.demos import DEMOS
from dashboard import ui
from dashboard.pages.recordings import import_preview, listing
from dashboard.pages.recordings.ids import Id
from dashboard.pages.studies import organise
from dashboard.server import current_jobs, current_person, current_workspace

_FORMAT_NAMES = ", ".join(dict.fromkeys(entry.name for entry in FORMATS))


def layout(recording: str | None = None) -> html.Div:
    if recording:
        return import_preview.layout(current_workspace().recordings.get(recording))
    rows = listing.current_rows()
    welcome = [
        html.H1("Find epileptic activity in EEG"),
        html.P("Add a recording of your own, or start with a demo.", className="muted"),
    ]
    return html.Div(
        [
            html.Div(welcome, className="welcome") if not rows else html.H1("Recordings"),
            _drop_zone(),
            html.Div(id=Id.OUTCOME, className="stack"),
            html.Div(id=Id.BATCH, className="stack"),
            listing.card(rows),
            organise.dialog(),
            *([_server_dialog()] if current_person().is_admin else []),
            _demos(),
            dcc.Store(id=Id.UPLOADED),
            dcc.Store(id=Id.DEMO),
        ],
        className="page recordings",
    )


def _drop_zone() -> html.Div:
    text = [
        html.H2("Drop EEG files, folders or zips here"),
        html.P(_FORMAT_NAMES, className="muted"),
        html.P(
            f"Up to {size_text(limits().file_bytes)} a file. Add the parts of a multi-file format together. "
            "Nothing leaves this server.",
            className="muted",
        ),
    ]
    buttons = [ui.button("Choose files", Id.PICK, "primary"), ui.button("Choose a folder", Id.PICK_FOLDER)]
    if current_person().is_admin:
        buttons.append(ui.button("Folder on the server…", **ui.opens(Id.SERVER_DIALOG)))
    parts = [html.Div(text, className="grow"), html.Div(buttons, className="row")]
    return html.Div(parts, id=Id.DROP, className="drop-zone")


def _server_dialog() -> html.Dialog:
    text = (
        "Its recordings are read where they lie, and are never copied, changed or deleted. Everybody who can "
        "sign in will see them. Add the folder again later to take in its new files."
    )
    folder = ui.field("Full path", ui.text_input(Id.SERVER_FOLDER, placeholder="/data/eeg"))
    buttons = [ui.button("Cancel", **ui.CLOSES), ui.button("Add its recordings", Id.SERVER_ADD, "primary")]
    parts = [
        html.P(text, className="muted"),
        folder,
        html.Div(className="field-problem", role="alert"),
        html.Div(buttons, className="row end"),
    ]
    return ui.dialog(Id.SERVER_DIALOG, "Add a folder on the server", *parts)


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
    ui.navigate(ui.address("/explore", recording=stored.id, run=job.run_id))
