"""Getting the Bonn records: one click, or the user's own zips or folder."""

from typing import Any

from dash import Input, State, html
from dash.development.base_component import Component

from analysis.readers.bonn.dataset import DESCRIPTIONS, FILE_LETTERS, RECORDS_PER_SET, Dataset, load
from analysis.readers.bonn.download import AUTHORS_PAGE
from analysis.readers.bonn.library import Library
from dashboard import ui
from dashboard.pages.evaluate.ids import Id, Tab
from dashboard.pages.evaluate.parts import note
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.tasks import DOWNLOAD
from dashboard.pages.evaluate.view import EvaluateView
from dashboard.server import current_workspace

_MOST_NAMED = 3  # files left out that a message names


def badge(dataset: Dataset | None) -> Component:
    if dataset is None:
        return ui.badge("No Bonn data yet")
    if dataset.warnings:
        return ui.badge(f"Bonn is incomplete: {ui.counted(len(dataset), 'record')}", "warning")
    return ui.badge(f"Bonn: {len(dataset)} records", "success")


def body(results: Results) -> list[Component]:
    counts = results.dataset.counts if results.dataset else {}
    rows = [
        [
            name,
            letter,
            DESCRIPTIONS[name],
            "scalp" if name in "AB" else "intracranial",
            _count(counts.get(name, 0)),
        ]
        for name, letter in FILE_LETTERS.items()
    ]
    sets = ui.card(
        "The five sets",
        ui.table(["Set", "Files", "State", "Electrodes", "Records here"], rows),
        note("Each record is 23.6 s of one channel at 173.61 Hz."),
    )
    return [html.Div([_sources(results.dataset), sets], className="columns")]


def _count(count: int) -> Component:
    if count == RECORDS_PER_SET:
        return ui.badge(str(count), "success")
    return ui.badge(f"incomplete: {count} of {RECORDS_PER_SET}", "warning") if count else ui.badge("none")


def _sources(dataset: Dataset | None) -> html.Section:
    def picker(label: str, kind: str) -> html.Button:
        marker: dict[str, Any] = {"data-picks-bonn": kind}
        return ui.button(label, **marker)

    complete = dataset is not None and not dataset.warnings
    return ui.card(
        "Replace the Bonn data" if complete else "Get the Bonn data",
        html.Div(
            ui.button(
                "Download the five sets (3 MB)",
                kind="default" if complete else "primary",
                **ui.sends(Id.RUN, DOWNLOAD.kind),
            )
        ),
        note(
            "The server fetches a public copy from GitHub and checks its SHA-256. Nothing of yours is sent."
        ),
        html.H3("Offline, or with a copy of your own"),
        html.P(
            [
                "Fetch the five zips from ",
                ui.link("the authors' page", AUTHORS_PAGE, target="_blank", rel="noopener noreferrer"),
                " on any computer, and add them here. One zip of all, or a folder, does as well; the files "
                "may be named Z, O, N, F, S or A to E, and the sets may come one by one.",
            ]
        ),
        html.Div([picker("Add zips or files", "files"), picker("Add a folder", "folder")], className="row"),
        note(id=Id.UPLOAD_NOTE, role="status"),
    )


@ui.callback(Input(Id.UPLOADED, "data"), State(Id.VIEW, "data"), prevent_initial_call=True)
def take_upload(batch: str, query: dict[str, str]) -> None:
    workspace, view = current_workspace(), EvaluateView.of(query)
    with workspace.uploads.take(str(batch)) as folder:
        uploaded = load(folder, called="these files")
    stored = Library(workspace.data_dir).add(uploaded)
    more = len(uploaded.skipped) - _MOST_NAMED
    left_out = [*uploaded.skipped[:_MOST_NAMED], *([f"{more} more were left out."] if more > 0 else [])]
    ui.navigate(view.address(tab=Tab.DATA if stored.warnings else view.tab), replace=True)
    ui.toast(
        " ".join([f"Added {ui.counted(len(uploaded), 'record')}.", *left_out]),
        "info" if left_out else "success",
    )
