"""The server's answers to the script. Each question brings the view with it, so the server keeps none.

They travel by a route of their own. As callbacks they would pass through Dash's store, which visits every
component of the page at each step and took longer than drawing the traces.
"""

import logging
from collections.abc import Callable
from typing import Any

from dash import hooks, html
from flask import Response, request
from plotly.io.json import to_json_plotly

from analysis.errors import InputError
from dashboard.pages.explore import cards, chart, commands, measuring, notes, overview, strips, study, tables
from dashboard.pages.explore.context import Scene
from dashboard.pages.explore.families_tab import families_tab, pattern_lines
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.inspector import inspector
from dashboard.pages.explore.request import form_of
from dashboard.pages.explore.score_card import score_card
from dashboard.pages.explore.traces import traces_chart
from dashboard.pages.explore.view import View, number
from dashboard.server import current_person, current_workspace
from dashboard.ui.messages import without_flags

_log = logging.getLogger(__name__)

Question = dict[str, Any]
# `charts` and `children` go to the components that they name, and the rest to the script.
Answer = dict[str, Any]


@hooks.route("_explore", methods=("POST",))
def _answer() -> Response:
    question = request.get_json()
    try:
        if not isinstance(question, dict) or not isinstance(question.get("view"), dict):
            raise InputError("The page sent a request that this server cannot read. Reload the page.")
        scene = Scene.open(current_workspace(), question["view"])
        answer = _TOPICS[question["topic"]](scene, View.parse(question["view"], scene.recording), question)
    except InputError as error:
        answer = {"error": without_flags(str(error))}
    except Exception:
        _log.exception("Explore failed")
        answer = {"error": "Ictoscope met a fault of its own. The server's log has the details."}
    return Response(to_json_plotly(answer), mimetype="application/json")


def _page(scene: Scene, view: View, question: Question) -> Answer:
    try:
        montage = scene.montage(view)
        page = montage.page(view, number(question.get("pixels")))
    except InputError as error:  # the last page must not stay under the new time
        return {"error": str(error), "charts": dict.fromkeys((Id.TRACES, Id.STRIPS), chart.blank())}
    sources, charts = [row.source for row in page.rows], {Id.TRACES: traces_chart(scene, view, page)}
    if scene.result:
        charts[Id.STRIPS] = strips.strips_chart(scene.result, view, scene.times, sources)
    rows = len(montage.unhidden(view))
    return {"charts": charts, "sources": sources, "rows": rows, "revision": scene.revision}


def _trends(scene: Scene, view: View, _: Question) -> Answer:
    children = {Id.TRENDS_LEGEND: overview.legend(scene, view)}
    return {"charts": {Id.OVERVIEW: overview.overview_chart(scene, view)}, "children": children}


def _decision(scene: Scene, view: View, _: Question) -> Answer:
    children: Answer = {}
    if scene.result:
        children = {Id.LEGEND: strips.legend(scene.result, view.measure), Id.RUN: study.run_menu(scene)}
    if view.tab == "score":
        children[Id.SCORE] = score_card(scene)
    children[Id.PATTERNS] = pattern_lines(scene)
    families = [[group.key, group.name] for group in scene.groups]
    return {"children": children, "summary": cards.summary(scene), "families": families}


def _families(scene: Scene, view: View, _: Question) -> Answer:
    return {"children": {Id.FAMILIES: families_tab(scene, view)}}


def _detail(scene: Scene, view: View, _: Question) -> Answer:
    row = scene.find(view.event)
    return {"form": form_of(row), "children": {Id.DETAIL: cards.event_details(scene, row)}}


def _inspector(scene: Scene, view: View, _: Question) -> Answer:
    if scene.result and (chosen := scene.segment(view)):
        return {"children": {Id.INSPECTOR: inspector(scene.recording, scene.result, *chosen, scene.times)}}
    hint = "Click a trace, λ(t) or the map to open the segment there."
    text = hint if scene.result else "Segments come from an analysis."
    return {"children": {Id.INSPECTOR: html.P(text, className="hint")}}


def _channels(scene: Scene, view: View, _: Question) -> Answer:
    return {"children": {Id.CHANNELS: cards.channel_list(scene, view)}}


def _events(scene: Scene, _: View, question: Question) -> Answer:
    return tables.event_block(scene, tables.Listing.parse(question["listing"]), question["first"])


def _notes(scene: Scene, _: View, question: Question) -> Answer:
    return notes.note_block(scene, tables.Listing.parse(question["listing"]), question["first"])


def _segments(scene: Scene, view: View, question: Question) -> Answer:
    return tables.segment_block(scene, view, tables.Listing.parse(question["listing"]), question["first"])


def _voltages(scene: Scene, view: View, question: Question) -> Answer:
    return measuring.voltage_map(scene, view, number(question.get("t")) or 0.0)


def _measurement(scene: Scene, view: View, question: Question) -> Answer:
    onset_s, duration_s = (number(question.get(name)) or 0.0 for name in ("onset_s", "duration_s"))
    return measuring.measurement(scene, view, str(question.get("trace")), onset_s, onset_s + duration_s)


def _command(scene: Scene, view: View, question: Question) -> Answer:
    answer = commands.perform(scene, view, current_person(), question)
    if "error" in answer:
        answer["error"] = scene.times.reformat(answer["error"])
    return answer | {"view": answer.get("view", {}) | {"stamp": scene.stamp()}}


_TOPICS: dict[str, Callable[[Scene, View, Question], Answer]] = {
    "page": _page,
    "trends": _trends,
    "decision": _decision,
    "families": _families,
    "detail": _detail,
    "inspector": _inspector,
    "channels": _channels,
    "events": _events,
    "notes": _notes,
    "segments": _segments,
    "voltages": _voltages,
    "measurement": _measurement,
    "recordings": lambda scene, view, question: {"recordings": study.recordings(scene)},
    "news": lambda scene, view, question: scene.news(),
    "command": _command,
}
