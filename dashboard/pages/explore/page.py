"""The page's layout. Its figures and tables arrive once the script has asked for them."""

from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

from dash import ClientsideFunction, Input, Output, dcc, html

from analysis.errors import InputError
from analysis.review.search import USUAL_LIKENESS
from dashboard import ui
from dashboard.pages.explore import overview, signals
from dashboard.pages.explore.analysing import job_to_watch
from dashboard.pages.explore.context import Scene
from dashboard.pages.explore.controls import action, does, menu, named, view_select
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.panel import side_panel
from dashboard.pages.explore.toolbar import display_bar, title_bar
from dashboard.pages.explore.view import MEASURES, MOST_ROWS, TRENDS, View, is_eeg, start_showing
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
        Scene.open(workspace, {"recording": stored.id, "run": run and run.id})
    except InputError as error:
        return _without_the_run(stored.id, error, bool(query.get("run")))
    scene = _scene({**query, "run": run and run.id})
    usual_uv = _suitable_scale_uv(scene.recording)
    montages, usual = (
        scene.montages(),
        View.parse({}, scene.recording, usual_uv, signals.usual_montage(scene.recording)),
    )
    view = View.parse(query, scene.recording, usual_uv, usual.montage)
    if view.montage not in montages or montages[view.montage][1]:
        view = replace(view, montage=usual.montage)
    if stored.origin == "demo:eeg" and "t" not in query and scene.reference.seizures:
        view = replace(view, t=start_showing(*scene.reference.seizures[0], view))
    watched = job_to_watch(scene, named_run=bool(query.get("run")))
    stores = [dcc.Store(id=Id.START, data=_start(scene, view, usual))]
    stores += [dcc.Store(id=Id.STARTED), dcc.Store(id=Id.FINISHED)]
    return html.Div(
        [
            title_bar(scene),
            display_bar(scene, view, usual_uv, montages),
            html.Div(
                [_stage(scene, view), _grip("panel"), side_panel(scene, view)], className="explore-body"
            ),
            dcc.Store(id=Id.WATCHED, data=watched),
            *stores,
        ],
        id=Id.ROOT,
        className="page full",
    )


def _scene(query: dict[str, Any]) -> Scene:
    try:
        return Scene.open(current_workspace(), query)
    except InputError:  # a threshold that this run cannot have gives way to the run's own
        return Scene.open(current_workspace(), query | {"threshold": None, "discharge_threshold": None})


def _without_the_run(recording_id: str, error: InputError, named: bool) -> html.Div:
    page, text = ("/explore", "Open the recording") if named else ("/tune", "Analyse it again in Tune")
    way_on = ui.link(text, ui.address(page, recording=recording_id), "primary")
    return ui.empty_state("This run cannot be shown", str(error), way_on)


def _start(scene: Scene, view: View, usual: View) -> dict[str, Any]:
    """What the script starts from. It keeps a field out of the address while it has its default."""
    opened = {"recording": scene.stored.id, "run": scene.run and scene.run.id}
    own, now = (
        {name: source and getattr(source.parameters, name) for name in ("threshold", "discharge_threshold")}
        for source in (scene.run, scene.result)
    )
    times = TimeFormat.of(scene.recording)
    own |= {"like": "", "likeness": USUAL_LIKENESS, "times": "elapsed" if times.start_s is None else "clock"}
    now |= {"like": "", "likeness": USUAL_LIKENESS, "times": "elapsed" if scene.elapsed else own["times"]}
    if search := scene.search:
        now |= {"like": f"{search.onset_s}_{search.duration_s}", "likeness": search.likeness}
    return {
        "view": view.to_dict() | opened | now | scene.news() | {"note": ""},
        "defaults": usual.to_dict() | own,
        "duration_s": scene.recording.duration_s,
        "times": asdict(times),
        "eeg": is_eeg(scene.recording),
        "reader": current_person().name,
        "screens": bool(scene.result and scene.result.parameters.screens),
        "most_rows": MOST_ROWS,
    }


def _stage(scene: Scene, view: View) -> html.Div:
    return html.Div([_sheet(scene, view), _grip("overview"), _trends(scene, view)], className="explore-stage")


def _sheet(scene: Scene, view: View) -> html.Div:
    scroll = [
        action("↑", "scrollRows", -1, title="Channels above"),
        html.Span(),
        action("↓", "scrollRows", 1, title="Channels below"),
    ]
    caption = [
        html.Span(id=Id.POSITION),
        html.Div(scroll, className="rows", hidden=True),
        action(
            "Voltage map", "toggleVoltages", kind="quiet", className="mapping", title="At the pointer (V)"
        ),
        action("Save image", "saveImage", kind="quiet", title="Save this page as a PNG file (I)"),
    ]
    if scene.result:
        hint = "Shade every second segment behind each trace"
        of_map = [
            view_select("Map", "measure", MEASURES, view.measure),
            html.Div(id=Id.LEGEND, className="legend"),
        ]
        caption += [
            action("Shade segments", "toggleBorders", className="borders", kind="quiet", title=hint),
            _fold("λ and map", "strips"),
            html.Span(className="grow"),
            html.Div(of_map, className="row tight of-strips"),
        ]
    chart = [
        html.Div(id=Id.TRACES, className="traces"),
        *([_grip("strips"), html.Div(id=Id.STRIPS, className="strips")] if scene.result else []),
        html.Div([html.Span()], className="cursor", hidden=True),
        html.Div([html.Img(alt=""), html.Span()], className="voltage-map", hidden=True),
        html.Div([html.Span()], className="brush", hidden=True),
        html.Div(_brush_actions(), className="brush-actions", hidden=True),
    ]
    parts = [html.Div(chart, className="chart"), html.Div(caption, className="caption")]
    return html.Div(parts, className="explore-card sheet")


def _trends(scene: Scene, view: View) -> html.Div:
    choices = [
        html.Button(TRENDS[name], role="menuitemcheckbox", value=name, **does("toggleTrend", name))
        for name in overview.available(scene)
    ]
    tools = [
        menu("Choose", *choices, className="trend-choices"),
        action("−", "zoom", 2, **named("Zoom the trends out")),
        action("+", "zoom", 0.5, **named("Zoom the trends in")),
        action("Whole recording", "setView", {"zoom": ""}, kind="quiet", className="unzoom"),
        html.Span(className="grow readout"),
        html.Div(id=Id.TRENDS_LEGEND, className="legend"),
    ]
    caption = [_fold("Trends", "overview"), html.Div(tools, className="row tight grow of-overview")]
    whole = [html.Div(id=Id.OVERVIEW), html.Div(html.Div(), className="window")]
    parts = [html.Div(caption, className="caption"), html.Div(whole, className="overview")]
    return html.Div(parts, className="explore-card whole")


def _fold(label: str, part: str) -> html.Button:
    props: dict[str, Any] = {"data-fold": part}
    return action(label, "fold", part, kind="quiet", title="Fold or unfold", **props)


def _grip(part: str) -> html.Div:
    props: dict[str, Any] = {"data-grip": part}
    return html.Div(title="Drag to resize; double-click for the usual size", **props)


def _brush_actions() -> list[Any]:
    buttons = [
        action("Add seizure", "addBrushed", "seizure"),
        action("Add discharge", "addBrushed", "discharge"),
        action("Add a note", "noteBrushed"),
        action("Find more like this", "findLikeBrushed"),
        action("Retime selected event", "retimeBrushed", className="retime"),
    ]
    return [html.P(role="status"), html.Div(id=Id.SPECTRUM), html.Div(buttons, className="row")]


# Dash makes no first call of a callback that has no output.
ui.clientside_callback(
    ClientsideFunction("explore", "start"), Output(Id.STARTED, "data"), Input(Id.START, "data")
)
