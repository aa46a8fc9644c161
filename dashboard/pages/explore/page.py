"""The page's layout. Its figures and tables arrive once the script has asked for them."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from dash import ClientsideFunction, Input, Output, dcc, html

from analysis.errors import InputError
from analysis.review.search import USUAL_LIKENESS
from dashboard import ui
from dashboard.pages.explore import overview, signals
from dashboard.pages.explore.analysing import job_to_watch
from dashboard.pages.explore.controls import action, view_select
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.panel import side_panel
from dashboard.pages.explore.scene import Scene
from dashboard.pages.explore.strips import swatch
from dashboard.pages.explore.toolbar import display_bar, title_bar
from dashboard.pages.explore.view import MEASURES, MOST_ROWS, View
from dashboard.server import current_workspace

_suitable_scale_uv = lru_cache(12)(signals.suitable_scale_uv)


def layout(**query: str) -> html.Div:
    if not query.get("recording"):
        text = "Choose a recording, upload one, or try a demo."
        return ui.empty_state("No recording is open", text, ui.link("Go to Recordings", "/", "primary"))
    workspace = current_workspace()
    stored = workspace.recordings.get(query["recording"])
    if stored.question:
        answer = ui.link("Answer", ui.address("/", recording=stored.id), "primary")
        return ui.empty_state(f"{stored.name} cannot be read yet", stored.question, answer)
    try:
        run = workspace.runs.choose(stored.id, query.get("run"))
        Scene.open(workspace, {"recording": stored.id, "run": run and run.id})
    except InputError as error:
        return _without_the_run(stored.id, error, bool(query.get("run")))
    scene = _scene({**query, "run": run and run.id})
    usual_uv = _suitable_scale_uv(scene.recording)
    unavailable = signals.montages(scene.recording, scene.result, scene.bad_channels)
    view = View.parse(query, scene.recording, usual_uv)
    view = replace(view, montage="recorded") if unavailable[view.montage] else view
    watched = job_to_watch(scene, named_run=bool(query.get("run")))
    stores = [dcc.Store(id=Id.START, data=_start(scene, view, usual_uv))]
    stores += [dcc.Store(id=Id.STARTED), dcc.Store(id=Id.FINISHED)]
    return html.Div(
        [
            title_bar(scene),
            display_bar(scene, view, usual_uv, unavailable),
            html.Div([_stage(scene, view), side_panel(scene, view)], className="explore-body"),
            dcc.Store(id=Id.WATCHED, data=watched),
            *stores,
            html.Div(ui.graph(), hidden=True),  # makes Dash load plotly.js, with which the script draws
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


def _start(scene: Scene, view: View, usual_uv: float) -> dict[str, Any]:
    """What the script starts from. It keeps a field out of the address while it has its default."""
    opened = {"recording": scene.stored.id, "run": scene.run and scene.run.id}
    own, now = (
        {name: source and getattr(source.parameters, name) for name in ("threshold", "discharge_threshold")}
        for source in (scene.run, scene.result)
    )
    own |= {"like": "", "likeness": USUAL_LIKENESS}
    now |= {"like": "", "likeness": USUAL_LIKENESS, "revision": scene.revision}
    if search := scene.search:
        now |= {"like": f"{search.onset_s}_{search.duration_s}", "likeness": search.likeness}
    return {
        "view": view.to_dict() | opened | now,
        "defaults": View.parse({}, scene.recording, usual_uv).to_dict() | own,
        "duration_s": scene.recording.duration_s,
        "clock": scene.clock,
        "screens": bool(scene.result and scene.result.parameters.screens),
        "most_rows": MOST_ROWS,
        "config": ui.graph().to_plotly_json()["props"]["config"],
    }


def _stage(scene: Scene, view: View) -> html.Div:
    count = min(len(scene.result.sources), 6) if scene.result else 0
    scroll = [
        action("↑", "scroll", -1, title="Channels above"),
        html.Span(),
        action("↓", "scroll", 1, title="Channels below"),
    ]
    caption = [
        html.Span(id=Id.POSITION),
        html.Div(scroll, className="rows", hidden=True),
        html.Span(className="grow"),
    ]
    if scene.result:
        caption += [
            action([html.I(), "Segment borders"], "toggleBorders", className="borders", kind="quiet"),
            view_select("Map", "measure", MEASURES, view.measure),
        ]
    caption.append(html.Div(id=Id.LEGEND, className="legend"))
    chart = [
        html.Div(id=Id.TRACES, className="traces"),
        html.Div(id=Id.STRIPS, className="strips", hidden=not scene.result),
        html.Div([html.Span()], className="cursor", hidden=True),
        html.Div([html.Span()], className="brush", hidden=True),
        html.Div(_brush_actions(), className="brush-actions", hidden=True),
    ]
    keys = [swatch(colour, scene.kind_names.get(name, name)) for name, colour in overview.MARKS.items()]
    whole = [html.Div(id=Id.OVERVIEW), html.Div(html.Div(), className="window")]
    sizes: Any = {"--sources": count}
    return html.Div(
        [
            html.Div(
                [html.Div(chart, className="chart"), html.Div(caption, className="caption")],
                className="explore-card sheet",
            ),
            html.Div(
                [
                    html.Div(
                        [html.Span("Whole recording", className="grow"), html.Div(keys, className="legend")],
                        className="caption",
                    ),
                    html.Div(whole, className="overview"),
                ],
                className="explore-card whole",
            ),
        ],
        className="explore-stage",
        style=sizes,
    )


def _brush_actions() -> list[html.Button]:
    return [
        action("Add seizure", "addBrushed", "seizure"),
        action("Add discharge", "addBrushed", "discharge"),
        action("Find more like this", "findLikeBrushed"),
        action("Retime selected event", "retimeBrushed", className="retime"),
    ]


# Dash makes no first call of a callback that has no output.
ui.clientside_callback(
    ClientsideFunction("explore", "start"), Output(Id.STARTED, "data"), Input(Id.START, "data")
)
