"""The server's answers to the script. Each question brings the view with it, so the server keeps none."""

from collections.abc import Callable
from typing import Any

from dash import ClientsideFunction, Input, Output, html, no_update

from analysis.errors import InputError
from dashboard import ui
from dashboard.pages.explore import cards, commands, tables
from dashboard.pages.explore.analysing import analyse
from dashboard.pages.explore.ids import Id, Topic
from dashboard.pages.explore.inspector import inspector
from dashboard.pages.explore.overview import overview_figure
from dashboard.pages.explore.scene import Scene
from dashboard.pages.explore.strips import legend, strips_figure
from dashboard.pages.explore.traces import traces_figure
from dashboard.pages.explore.view import View
from dashboard.server import current_person, current_workspace
from dashboard.ui.shell import show_error

_FAULT = "Ictoscope met a fault of its own. The server's log has the details."

Question = dict[str, Any]
Answerer = Callable[[Scene, View, Question], tuple[Any, ...]]


def _answers(topic: Topic, *outputs: Output) -> Callable[[Answerer], Answerer]:
    """Register a function that returns the script's answer, and then the outputs.

    A failure is an answer too, since the script asks nothing more on a topic until it has one.
    """

    def register(answerer: Answerer) -> Answerer:
        @ui.callback(
            [Output(topic.answer, "data"), *outputs], Input(topic.question, "data"), prevent_initial_call=True
        )
        def answer(question: Question) -> list[Any]:
            try:
                scene = Scene.open(current_workspace(), question["view"])
                said, *values = answerer(scene, View.parse(question["view"], scene.recording), question)
            except Exception as error:
                if not isinstance(error, InputError):
                    show_error(error)
                cause = str(error) if isinstance(error, InputError) else _FAULT
                said, values = {"error": cause}, [no_update] * len(outputs)
            return [said | {"serial": question["serial"]}, *values]

        hear = ClientsideFunction("explore", "hear")
        ui.clientside_callback(hear, Input(topic.answer, "data"), prevent_initial_call=True)
        return answerer

    return register


@_answers(Topic.PAGE, Output(Id.TRACES, "figure"), Output(Id.STRIPS, "figure"))
def _page(scene: Scene, view: View, _: Question) -> tuple[Any, ...]:
    try:
        montage = scene.montage(view)
        page = montage.page(view)
    except InputError as error:  # the last page must not stay under the new time
        return {"error": str(error)}, ui.blank_figure("No traces"), ui.blank_figure()
    sources = [row.source for row in page.rows]
    strips = strips_figure(scene.result, view, scene.clock, sources) if scene.result else no_update
    said = {"sources": sources, "rows": len(montage.unhidden(view)), "revision": scene.revision}
    return said, traces_figure(scene, view, page), strips


@_answers(
    Topic.DECISION,
    Output(Id.OVERVIEW, "figure"),
    Output(Id.LEGEND, "children"),
    Output(Id.SUMMARY, "children"),
    Output(Id.SCORE, "children"),
)
def _decision(scene: Scene, view: View, question: Question) -> tuple[Any, ...]:
    keys = legend(scene.result, view.measure) if scene.result else None
    score = cards.score_card(scene) if view.tab == "score" else no_update
    return {}, overview_figure(scene, view.measure), keys, cards.summary(scene), score


@_answers(Topic.DETAIL, Output(Id.DETAIL, "children"))
def _detail(scene: Scene, view: View, _: Question) -> tuple[Any, ...]:
    row = scene.find(view.event)
    return {"form": commands.form_of(row)}, cards.event_details(scene, row)


@_answers(Topic.INSPECTOR, Output(Id.INSPECTOR, "children"))
def _inspector(scene: Scene, view: View, _: Question) -> tuple[Any, ...]:
    if scene.result and (chosen := scene.segment(view)):
        return {}, inspector(scene.recording, scene.result, *chosen)
    hint = "Click a trace, λ(t) or the map to open the segment there."
    return {}, html.P(hint if scene.result else "Segments come from an analysis.", className="hint")


@_answers(Topic.CHANNELS, Output(Id.CHANNELS, "children"))
def _channels(scene: Scene, view: View, _: Question) -> tuple[Any, ...]:
    return {}, cards.channel_list(scene, view)


@_answers(Topic.EVENTS)
def _events(scene: Scene, _: View, question: Question) -> tuple[Any, ...]:
    return (tables.event_block(scene, tables.Listing.parse(question["listing"]), question["first"]),)


@_answers(Topic.SEGMENTS)
def _segments(scene: Scene, view: View, question: Question) -> tuple[Any, ...]:
    return (tables.segment_block(scene, view, tables.Listing.parse(question["listing"]), question["first"]),)


@_answers(Topic.COMMAND, Output(Id.WATCHED, "data"))
def _command(scene: Scene, view: View, question: Question) -> tuple[Any, ...]:
    if question["name"] == "analyse":
        return {}, analyse(scene)
    return commands.perform(scene, view, current_person(), question), no_update


# Dash makes no first call of a callback that has no output.
ui.clientside_callback(
    ClientsideFunction("explore", "start"), Output(Id.STARTED, "data"), Input(Id.START, "data")
)
