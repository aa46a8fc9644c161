"""The page's frame: its tabs, the jobs that a tab waits for, and exports."""

import json
from collections.abc import Sequence
from typing import Any

from dash import Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from analysis.errors import InputError
from analysis.evaluation.bonn import export
from analysis.evaluation.bonn.names import LIMITS
from analysis.readers.bonn.dataset import CREDIT
from dashboard import ui
from dashboard.jobs import Job
from dashboard.pages.evaluate import (
    classifiers_tab,
    data_tab,
    detectors_tab,
    last_view,
    parameters_bar,
    study_tab,
    superseded,
    sweep_tab,
    systems_tab,
)
from dashboard.pages.evaluate.ids import TAB_LABELS, Id, Tab
from dashboard.pages.evaluate.parts import note
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.tasks import DOWNLOAD, JobSpec
from dashboard.server import current_jobs, current_person
from dashboard.ui.background import FollowedJobs, background_callback, job_views, was_triggered
from dashboard.ui.ids import Shell

_BODIES = {
    Tab.STUDY: study_tab.body,
    Tab.DETECTORS: detectors_tab.body,
    Tab.SWEEP: sweep_tab.body,
    Tab.CLASSIFIERS: classifiers_tab.body,
    Tab.SYSTEMS: systems_tab.body,
    Tab.DATA: data_tab.body,
}
_START_PROMPTS = {
    Tab.STUDY: ("Score the study", "Each recording is scored against its reference, at every threshold."),
    Tab.DETECTORS: ("Run the detectors", "Every record goes through the current parameters and each preset."),
    Tab.SWEEP: ("Run this sweep", "It has not been run with these parameters and records."),
    Tab.CLASSIFIERS: (
        "Train the classifiers",
        "The PNN, the TDNN, Gála's network and ours are trained and validated.",
    ),
    Tab.SYSTEMS: (
        "Run the known systems",
        "The network segments and measures series whose exponents are known.",
    ),
}
_JSON = "json"
_WITHOUT_BONN = (Tab.STUDY, Tab.SYSTEMS)


def layout(**query: str) -> html.Div:
    results = last_view.restored(query)
    view = results.view
    current: dict[str, Any] = {"aria-current": "page"}
    tabs = [
        ui.link(label, view.address(tab=tab), **(current if tab == view.tab else {}))
        for tab, label in TAB_LABELS.items()
    ]
    head = [
        html.H1("Evaluate"),
        html.Nav(tabs, className="evaluate-tabs grow"),
        html.Span(data_tab.badge(results.dataset), id=Id.DATA_BADGE, hidden=view.tab == Tab.STUDY),
        ui.button(
            "Export JSON",
            title="All that has been computed, with its parameters",
            **ui.sends(Id.EXPORT, _JSON),
        ),
    ]
    return html.Div(
        [
            html.Div(head, className="row"),
            html.Div(_controls(results), id=Id.CONTROLS, className="stack"),
            html.Div(status(results), id=Id.STATUS, className="stack"),
            html.Div(_body(results), id=Id.BODY, className="stack"),
            None if view.tab in _WITHOUT_BONN else note(html.Strong("Limits. "), LIMITS, " ", CREDIT),
            dcc.Store(id=Id.VIEW, data=view.query()),
            dcc.Store(id=Id.SHOWN, data=_content_key(results)),
            # With no `data` at all: even None would set off their callbacks as the page is drawn.
            *(dcc.Store(id=store) for store in (Id.RUN, Id.EXPORT, Id.UPLOADED)),
            dcc.Store(id=Id.LAST_THRESHOLD, storage_type="session"),
            dcc.Download(id=Id.FILE),
        ],
        className="page evaluate",
    )


def _needs_data(results: Results) -> bool:
    return results.dataset is None and results.view.tab not in _WITHOUT_BONN


def _controls(results: Results) -> list[Component]:
    tab = results.view.tab
    if tab == Tab.STUDY:
        return study_tab.form(results)
    if results.dataset is None or tab in (Tab.SYSTEMS, Tab.DATA):
        return []
    parts: list[Any] = []
    if results.dataset.warnings:
        remedy = ui.link("Add the rest", results.view.address(tab=Tab.DATA))
        parts.append(ui.notice([" ".join(results.dataset.warnings), " ", remedy], "warning"))
    if tab != Tab.CLASSIFIERS:
        parts.append(parameters_bar.bar(results))
    return [*parts, sweep_tab.form(results.view)] if tab == Tab.SWEEP else parts


def _body(results: Results) -> list[Component]:
    return _BODIES[Tab.DATA if _needs_data(results) else results.view.tab](results)


def _content_key(results: Results) -> list[Any]:
    """A value that changes exactly when the tab has something new to show."""
    return [results.dataset and results.dataset.key, len(results.missing())]


def _pending_jobs(results: Results, missing: list[JobSpec]) -> list[Job]:
    """The tab's jobs that are queued, running or failed."""
    download = [DOWNLOAD] if _needs_data(results) or results.view.tab == Tab.DATA else []
    jobs = [current_jobs().of_evaluation(spec.kind, spec.request) for spec in missing + download]
    return [job for job in jobs if job and (job.active or job.state == "failed")]


def _card(jobs: Sequence[Job]) -> list[Component]:
    return [ui.card(None, *job_views(jobs))] if jobs else []


def status(results: Results) -> list[Component]:
    """The jobs that the tab waits for, or an offer to start them."""
    missing = results.missing()
    pending = _pending_jobs(results, missing)
    parts = _card(pending)
    if len(pending) < len(missing):
        label, text = _START_PROMPTS[results.view.tab]
        start = ui.button(label, kind="primary", **ui.sends(Id.RUN, None))
        parts.append(ui.card(None, html.Div([start, f"{text} It runs in the background."], className="row")))
    if results.view.tab == Tab.DATA or (
        len(pending) < len(missing) and results.view.tab not in _WITHOUT_BONN
    ):
        parts += superseded.notice(results.workspace)
    return parts


@background_callback(Id.STATUS, [Input(Id.RUN, "data"), State(Id.VIEW, "data")], show=_card)
def _run(click: dict[str, Any], query: dict[str, str]) -> FollowedJobs:
    results = Results.of(query)
    if was_triggered(Id.RUN, "data"):
        if click["value"] == DOWNLOAD.kind:
            person = current_person()
            current_jobs().evaluate(DOWNLOAD.kind, DOWNLOAD.request, DOWNLOAD.title, person, again=True)
        else:
            results.start()
    return FollowedJobs(_pending_jobs(results, results.missing()), lambda _: status(Results.of(query)))


@ui.callback(
    Output(Id.SHOWN, "data"),
    Output(Id.DATA_BADGE, "children"),
    Output(Id.CONTROLS, "children"),
    Output(Id.BODY, "children"),
    Input(Shell.QUEUE, "data"),
    State(Id.SHOWN, "data"),
    State(Id.VIEW, "data"),
)
def _draw(_queue: object, shown: list[Any], query: dict[str, str]) -> Any:
    """Separate from `_run`, so that a finished job's result is drawn while a slower job is still running."""
    results = Results.of(query)
    if (now := _content_key(results)) == shown:
        return no_update
    controls = no_update if now[0] == shown[0] else _controls(results)  # keep what is being typed
    return now, data_tab.badge(results.dataset), controls, _body(results)


@ui.callback(
    Output(Id.FILE, "data"), Input(Id.EXPORT, "data"), State(Id.VIEW, "data"), prevent_initial_call=True
)
def send(click: dict[str, Any], query: dict[str, str]) -> Any:
    name, results = click["value"], Results.of(query)
    if name == superseded.EXPORT:
        content = export.to_json(superseded.document(results.workspace)).encode()
        return dcc.send_bytes(content, "bonn-superseded.json", "application/json")
    if results.view.tab == Tab.STUDY:
        return _study_file(name, results)
    document = results.all_documents()
    tables = export.table_names(document)
    if not tables or name not in (_JSON, *tables):
        raise InputError("There is no such result to export yet. Run the evaluation first.")
    if name == _JSON:
        return dcc.send_bytes(export.to_json(document).encode(), "bonn.json", "application/json")
    return dcc.send_bytes(export.table(name, document), f"bonn-{name}.csv", "text/csv")


def _study_file(name: str, results: Results) -> Any:
    from analysis.evaluation.study.evaluation import tables

    summaries = results.study_summaries
    files = tables(summaries)
    if not summaries or (name != _JSON and f"{name}.csv" not in files):
        raise InputError("There is no such result to export yet. Score the study first.")
    if name != _JSON:
        return dcc.send_bytes(files[f"{name}.csv"], f"study-{name}.csv", "text/csv")
    first, *others = summaries.values()
    return dcc.send_bytes(json.dumps(first | {"compared": others}).encode(), "study.json", "application/json")
