"""The page as a whole, and the full run."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from dash import ClientsideFunction, Input, Output, State, dcc, html
from dash.development.base_component import Component

from analysis.errors import InputError
from analysis.events import Event
from dashboard import ui
from dashboard.jobs import Job
from dashboard.pages.tune import compare, form, groups, preview, sets, stretch, suggest
from dashboard.pages.tune.form_values import FormValues, controls, from_compact
from dashboard.pages.tune.ids import Id, Panel
from dashboard.server import current_jobs, current_person, current_workspace
from dashboard.storage import Run, StoredRecording
from dashboard.ui.background import FollowedJobs, background_callback, job_views, was_triggered
from dashboard.ui.messages import without_flags
from dashboard.ui.recordings import dimensions_text, findings_text, method_text, starting_parameters


def layout(
    recording: str = "", run: str = "", t: str = "", parameters: str = "", baseline: str = ""
) -> Component:
    """`parameters` and `baseline` hold what the form last showed, so that reload and Back restore it."""
    workspace = current_workspace()
    ready = [stored for stored in workspace.recordings.all() if stored.ready]
    if not recording:
        return _nothing_chosen(ready)
    stored = workspace.recordings.get(recording)
    if stored.question:
        answer = ui.link("Answer", ui.address("/", recording=stored.id), "primary")
        return ui.empty_state(f"{stored.name} cannot be read yet", without_flags(stored.question), answer)
    chosen = workspace.runs.choose(stored.id, run)
    if parameters:
        shown = replace(from_compact(parameters), bad_channels=stored.bad_channels)
    else:
        shown = starting_parameters(stored, chosen)
        baseline = workspace.studies.baseline_for(stored, shown, chosen) or ""
    others = [other for other in ready if other.id != stored.id]
    side = [form.card(stored, shown, baseline or None, others), sets.card()]
    main = [
        html.Div(id=Id.STATUS, className="stack"),
        _panels(stored, stretch.start_s(stored, t, _events(chosen))),
    ]
    return html.Div(
        [
            dcc.Store(id=Id.RECORDING, data=stored.id),
            _bar(stored, ready),
            html.Div([html.Div(part, className="stack") for part in (side, main)], className="tune-columns"),
        ],
        className="page tune",
    )


def _events(run: Run | None) -> Sequence[Event]:
    """A damaged result must not bar the page on which it can be run again."""
    with suppress(InputError):
        return current_workspace().load_result(run.id).events if run else ()
    return ()


def _nothing_chosen(ready: list[StoredRecording]) -> html.Div:
    if not ready:
        home = ui.link("Go to Recordings", "/", "primary")
        return ui.empty_state("Nothing to tune yet", "Add a recording, or open a demo.", home)
    picker = ui.field("Recording", _picker(ready, None), className="tune-picker")
    return ui.empty_state("Choose a recording", "Parameters are tuned on a preview of one recording.", picker)


def _picker(ready: list[StoredRecording], chosen_id: str | None) -> dcc.Dropdown:
    return ui.select(Id.PICKER, {stored.id: stored.name for stored in ready}, chosen_id)


def _bar(stored: StoredRecording, ready: list[StoredRecording]) -> html.Div:
    return html.Div(
        [
            html.H1("Tune"),
            ui.field("Recording", _picker(ready, stored.id), className="tune-picker"),
            html.Span(dimensions_text(stored), className="muted"),
            *([ui.badge("Synthetic", "warning")] if stored.synthetic else []),
            html.Span(className="grow"),
            ui.link("Evaluate on Bonn", "/evaluate", "default", id=Id.EVALUATE),
            ui.button("Run on the whole recording", Id.RUN, "primary"),
        ],
        className="row tune-bar",
    )


def _panels(stored: StoredRecording, start_s: float) -> html.Section:
    panels = {
        Panel.PREVIEW: preview.panel(),
        Panel.SUGGEST: suggest.panel(),
        Panel.GROUPS: groups.panel(stored),
        Panel.COMPARE: compare.panel(),
    }
    head = [
        ui.segmented(Id.TAB, [tab.value for tab in Panel], Panel.PREVIEW),
        html.Span("Working…", className="muted tune-busy"),
    ]
    return ui.card(
        None,
        html.Div(head, className="row"),
        stretch.controls(stored, start_s),
        *(
            html.Div(panel, id=Id.PANEL.of(tab.name), className="stack", hidden=tab != Panel.PREVIEW)
            for tab, panel in panels.items()
        ),
        className="tune-work",
    )


ui.clientside_callback(
    ClientsideFunction("tune", "pick"), Input(Id.PICKER, "value"), prevent_initial_call=True
)


@ui.callback(
    Output(Id.STRETCH_BOX, "hidden"),
    [Output(Id.PANEL.of(tab.name), "hidden") for tab in Panel],
    Input(Id.TAB, "value"),
    prevent_initial_call=True,
)
def _show_tab(shown: str) -> list[bool]:
    return [shown not in (Panel.PREVIEW, Panel.GROUPS), *(tab != shown for tab in Panel)]


def _cards(jobs: Sequence[Job]) -> list[html.Section]:
    return [ui.card(None, view) for view in job_views(jobs)]


@background_callback(
    Id.STATUS, [Input(Id.RUN, "n_clicks"), Input(Id.RECORDING, "data"), controls(State)], show=_cards
)
def _run(_clicks: int | None, recording_id: str, values: dict[str, Any]) -> FollowedJobs:
    if was_triggered(Id.RUN):
        form = FormValues(**values)
        parameters = form.parameters(current_workspace().open_recording(recording_id))
        job = current_jobs().analyse(recording_id, parameters, current_person(), form.baseline_id)
        if job.state == "done":
            ui.toast("These parameters have been run before. That run is now the latest.", "info")

    def outcome(jobs: list[Job]) -> list[html.Section]:
        latest = current_workspace().runs.choose(recording_id)
        return _cards(jobs[-1:]) or ([_latest(latest)] if latest else [])

    requested = current_jobs().of_recording(recording_id)
    return FollowedJobs([job for job in requested if job.active or job is requested[-1]], outcome)


def _latest(run: Run) -> html.Section:
    about = f"{method_text(current_workspace(), run)}, by {run.created_by}, {ui.when(run.created_at)}"
    href = ui.address("/explore", recording=run.recording_id, run=run.id)
    parts = [
        html.H2(f"Latest run: {findings_text(run, current_workspace().tallies.of(run)).lower()}"),
        html.Span(about, className="muted grow"),
        ui.link("Open in Explore", href, "default", className="small"),
    ]
    return ui.card(None, html.Div(parts, className="row"))
