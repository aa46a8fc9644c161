"""The page's layout. Its figures and tables arrive once the script has asked for them."""

from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

from dash import ClientsideFunction, Input, Output, dcc, html
from dash.development.base_component import Component

from analysis.errors import InputError
from analysis.review.search import USUAL_LIKENESS
from dashboard import ui
from dashboard.pages.explore import overview, signals
from dashboard.pages.explore.analysing import job_to_watch
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.controls import accessible_name, action_button, menu, on_click, view_select
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.panel import side_panel
from dashboard.pages.explore.toolbar import display_bar, title_bar
from dashboard.pages.explore.view import MAX_ROWS, MEASURES, TRENDS, ViewState, is_eeg, start_showing
from dashboard.server import current_person, current_workspace
from dashboard.ui.messages import without_flags
from dashboard.ui.times import TimeFormat

_suitable_scale_uv = lru_cache(12)(signals.suitable_scale_uv)


def layout(**query: str) -> html.Div:
    if not query.get("recording"):
        text = "Choose a recording, upload one, or try a demo."
        return ui.empty_state("No recording is open", text, ui.link("Go to Recordings", "/", "primary"))
    workspace = current_workspace()
    stored = workspace.recordings.get(query["recording"])
    if stored.question:
        answer = ui.link("Answer", ui.address("/", recording=stored.id), "primary")
        return ui.empty_state(f"{stored.name} cannot be read yet", without_flags(stored.question), answer)
    try:
        run = (
            workspace.runs.choose(stored.id, query["run"])
            if query.get("run")
            else workspace.runs.result(stored.id)
        )
        ExploreContext.open(workspace, {"recording": stored.id, "run": run and run.id})
    except InputError as error:
        return _without_the_run(stored.id, error, bool(query.get("run")))
    context = _open_context({**query, "run": run and run.id})
    default_uv = _suitable_scale_uv(context.recording)
    montages, defaults = (
        context.montages(),
        ViewState.parse({}, context.recording, default_uv, signals.default_montage(context.recording)),
    )
    view = ViewState.parse(query, context.recording, default_uv, defaults.montage)
    if view.montage not in montages or montages[view.montage][1]:
        view = replace(view, montage=defaults.montage)
    if stored.origin == "demo:eeg" and "t" not in query and context.reference.seizures:
        view = replace(view, t=start_showing(*context.reference.seizures[0], view))
    watched = job_to_watch(context, named_run=bool(query.get("run")))
    stores = [dcc.Store(id=Id.START, data=_initial_state(context, view, defaults))]
    stores += [dcc.Store(id=Id.STARTED), dcc.Store(id=Id.FINISHED)]
    return html.Div(
        [
            title_bar(context),
            display_bar(context, view, default_uv, montages),
            html.Div(
                [_stage(context, view), _grip("panel"), side_panel(context, view)], className="explore-body"
            ),
            dcc.Store(id=Id.WATCHED, data=watched),
            *stores,
        ],
        id=Id.ROOT,
        className="page full",
    )


def _open_context(query: dict[str, Any]) -> ExploreContext:
    try:
        return ExploreContext.open(current_workspace(), query)
    except InputError:  # a threshold that this run cannot have gives way to the run's own
        return ExploreContext.open(
            current_workspace(), query | {"threshold": None, "discharge_threshold": None}
        )


def _without_the_run(recording_id: str, error: InputError, named_run: bool) -> html.Div:
    page, text = ("/explore", "Open the recording") if named_run else ("/tune", "Analyse it again in Tune")
    remedy = ui.link(text, ui.address(page, recording=recording_id), "primary")
    return ui.empty_state("This run cannot be shown", str(error), remedy)


def _initial_state(context: ExploreContext, view: ViewState, defaults: ViewState) -> dict[str, Any]:
    """What the script starts from. It keeps a field out of the address while it has its default."""
    opened = {"recording": context.stored.id, "run": context.run and context.run.id}
    of_run, current = (
        {name: source and getattr(source.parameters, name) for name in ("threshold", "discharge_threshold")}
        for source in (context.run, context.result)
    )
    times = TimeFormat.of(context.recording)
    of_run |= {
        "like": "",
        "likeness": USUAL_LIKENESS,
        "times": "elapsed" if times.start_s is None else "clock",
    }
    current |= {
        "like": "",
        "likeness": USUAL_LIKENESS,
        "times": "elapsed" if context.elapsed else of_run["times"],
    }
    if search := context.search:
        current |= {"like": f"{search.onset_s}_{search.duration_s}", "likeness": search.likeness}
    return {
        "view": view.to_dict() | opened | current | context.change_markers() | {"note": ""},
        "defaults": defaults.to_dict() | of_run,
        "duration_s": context.recording.duration_s,
        "times": asdict(times),
        "eeg": is_eeg(context.recording),
        "reader": current_person().name,
        "screens": bool(context.result and context.result.parameters.screens),
        "max_rows": MAX_ROWS,
    }


def _stage(context: ExploreContext, view: ViewState) -> html.Div:
    return html.Div(
        [_traces_card(context, view), _grip("overview"), _trends_card(context, view)],
        className="explore-stage",
    )


def _traces_card(context: ExploreContext, view: ViewState) -> html.Div:
    scroll = [
        action_button("↑", "scrollRows", -1, title="Channels above"),
        html.Span(),
        action_button("↓", "scrollRows", 1, title="Channels below"),
    ]
    caption = [
        html.Span(id=Id.POSITION),
        html.Div(scroll, className="rows", hidden=True),
        action_button(
            "Voltage map", "toggleVoltages", kind="quiet", className="mapping", title="At the pointer (V)"
        ),
        action_button("Save image", "saveImage", kind="quiet", title="Save this page as a PNG file (I)"),
    ]
    if context.result:
        hint = "Shade every second segment behind each trace"
        of_map = [
            view_select("Map", "measure", MEASURES, view.measure),
            html.Div(id=Id.LEGEND, className="legend"),
        ]
        caption += [
            action_button("Shade segments", "toggleBorders", className="borders", kind="quiet", title=hint),
            _fold_button("λ and map", "strips"),
            html.Span(className="grow"),
            html.Div(of_map, className="row tight of-strips"),
        ]
    chart = [
        html.Div(id=Id.TRACES, className="traces"),
        *([_grip("strips"), html.Div(id=Id.STRIPS, className="strips")] if context.result else []),
        html.Div([html.Span()], className="cursor", hidden=True),
        html.Div([html.Img(alt=""), html.Span()], className="voltage-map", hidden=True),
        html.Div([html.Span()], className="brush", hidden=True),
        html.Div(_brush_actions(), className="brush-actions", hidden=True),
    ]
    parts = [html.Div(chart, className="chart"), html.Div(caption, className="caption")]
    return html.Div(parts, className="explore-card sheet")


def _trends_card(context: ExploreContext, view: ViewState) -> html.Div:
    choices = [
        html.Button(TRENDS[name], role="menuitemcheckbox", value=name, **on_click("toggleTrend", name))
        for name in overview.available(context)
    ]
    tools = [
        menu("Choose", *choices, className="trend-choices"),
        action_button("−", "zoom", 2, **accessible_name("Zoom the trends out")),
        action_button("+", "zoom", 0.5, **accessible_name("Zoom the trends in")),
        action_button("Whole recording", "setView", {"zoom": ""}, kind="quiet", className="unzoom"),
        html.Span(className="grow readout"),
        html.Div(id=Id.TRENDS_LEGEND, className="legend"),
    ]
    caption = [_fold_button("Trends", "overview"), html.Div(tools, className="row tight grow of-overview")]
    whole = [html.Div(id=Id.OVERVIEW), html.Div(html.Div(), className="window")]
    parts = [html.Div(caption, className="caption"), html.Div(whole, className="overview")]
    return html.Div(parts, className="explore-card whole")


def _fold_button(label: str, part: str) -> html.Button:
    props: dict[str, Any] = {"data-fold": part}
    return action_button(label, "fold", part, kind="quiet", title="Fold or unfold", **props)


def _grip(part: str) -> html.Div:
    props: dict[str, Any] = {"data-grip": part}
    return html.Div(title="Drag to resize; double-click for the usual size", **props)


def _brush_actions() -> list[Component]:
    buttons = [
        action_button("Add seizure", "addBrushed", "seizure"),
        action_button("Add discharge", "addBrushed", "discharge"),
        action_button("Add a note", "noteBrushed"),
        action_button("Find more like this", "findLikeBrushed"),
        action_button("Retime selected event", "retimeBrushed", className="retime"),
    ]
    return [html.P(role="status"), html.Div(id=Id.SPECTRUM), html.Div(buttons, className="row")]


# Dash makes no first call of a callback that has no output.
ui.clientside_callback(
    ClientsideFunction("explore", "start"), Output(Id.STARTED, "data"), Input(Id.START, "data")
)
