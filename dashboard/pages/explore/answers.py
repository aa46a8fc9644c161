"""The server's answers to the script. Each question brings the view with it, so the server keeps none.

They travel by a route of their own. As callbacks they would pass through Dash's store, which visits every
component of the page at each step and took longer than drawing the traces.

In an answer, `charts` and `children` go to the components that they name, and the rest to the script.
"""

import logging
from collections.abc import Callable
from typing import Any

from dash import hooks, html
from flask import Response, request
from plotly.io.json import to_json_plotly

from analysis.errors import InputError
from dashboard.pages.explore import (
    cards,
    chart,
    commands,
    measurements,
    notes,
    overview,
    strips,
    study,
    tables,
)
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.families_tab import families_tab, pattern_lines
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.inspector import inspector
from dashboard.pages.explore.request import Answer, editor_form
from dashboard.pages.explore.score_card import score_card
from dashboard.pages.explore.traces import traces_chart
from dashboard.pages.explore.view import ViewState, parse_number
from dashboard.server import current_person, current_workspace
from dashboard.ui.messages import without_flags

_log = logging.getLogger(__name__)

Question = dict[str, Any]


@hooks.route("_explore", methods=("POST",))
def _answer() -> Response:
    question = request.get_json()
    try:
        if not isinstance(question, dict) or not isinstance(question.get("view"), dict):
            raise InputError("The page sent a request that this server cannot read. Reload the page.")
        context = ExploreContext.open(current_workspace(), question["view"])
        answer = _TOPICS[question["topic"]](
            context, ViewState.parse(question["view"], context.recording), question
        )
    except InputError as error:
        answer = {"error": without_flags(str(error))}
    except Exception:
        _log.exception("Explore failed")
        answer = {"error": "Ictoscope met a fault of its own. The server's log has the details."}
    return Response(to_json_plotly(answer), mimetype="application/json")


def _page(context: ExploreContext, view: ViewState, question: Question) -> Answer:
    try:
        montage = context.montage(view)
        page = montage.page(view, parse_number(question.get("pixels")))
    except InputError as error:  # the last page must not stay under the new time
        return {"error": str(error), "charts": dict.fromkeys((Id.TRACES, Id.STRIPS), chart.blank())}
    sources, charts = [row.source for row in page.rows], {Id.TRACES: traces_chart(context, view, page)}
    if context.result:
        charts[Id.STRIPS] = strips.strips_chart(context.result, view, context.times, sources)
    rows = len(montage.unhidden(view))
    return {"charts": charts, "sources": sources, "rows": rows, "revision": context.revision}


def _trends(context: ExploreContext, view: ViewState, _: Question) -> Answer:
    children = {Id.TRENDS_LEGEND: overview.legend(context, view)}
    return {"charts": {Id.OVERVIEW: overview.overview_chart(context, view)}, "children": children}


def _decision(context: ExploreContext, view: ViewState, _: Question) -> Answer:
    children: Answer = {}
    if context.result:
        children = {Id.LEGEND: strips.legend(context.result, view.measure), Id.RUN: study.run_menu(context)}
    if view.tab == "score":
        children[Id.SCORE] = score_card(context)
    children[Id.PATTERNS] = pattern_lines(context)
    families = [[group.key, group.name] for group in context.groups]
    return {"children": children, "summary": cards.summary(context), "families": families}


def _families(context: ExploreContext, view: ViewState, _: Question) -> Answer:
    return {"children": {Id.FAMILIES: families_tab(context, view)}}


def _detail(context: ExploreContext, view: ViewState, _: Question) -> Answer:
    row = context.find_event(view.event)
    return {"form": editor_form(row), "children": {Id.DETAIL: cards.event_details(context, row)}}


def _inspector(context: ExploreContext, view: ViewState, _: Question) -> Answer:
    if context.result and (chosen := context.segment(view)):
        return {
            "children": {Id.INSPECTOR: inspector(context.recording, context.result, *chosen, context.times)}
        }
    hint = "Click a trace, λ(t) or the map to open the segment there."
    text = hint if context.result else "Segments come from an analysis."
    return {"children": {Id.INSPECTOR: html.P(text, className="hint")}}


def _channels(context: ExploreContext, view: ViewState, _: Question) -> Answer:
    return {"children": {Id.CHANNELS: cards.channel_list(context, view)}}


def _events(context: ExploreContext, _: ViewState, question: Question) -> Answer:
    return tables.event_block(context, tables.TableQuery.parse(question["table_query"]), question["first"])


def _notes(context: ExploreContext, _: ViewState, question: Question) -> Answer:
    return notes.note_block(context, tables.TableQuery.parse(question["table_query"]), question["first"])


def _segments(context: ExploreContext, view: ViewState, question: Question) -> Answer:
    return tables.segment_block(
        context, view, tables.TableQuery.parse(question["table_query"]), question["first"]
    )


def _voltages(context: ExploreContext, view: ViewState, question: Question) -> Answer:
    return measurements.voltage_map(context, view, parse_number(question.get("t")) or 0.0)


def _measurement(context: ExploreContext, view: ViewState, question: Question) -> Answer:
    onset_s, duration_s = (parse_number(question.get(name)) or 0.0 for name in ("onset_s", "duration_s"))
    return measurements.measurement(context, view, str(question.get("trace")), onset_s, onset_s + duration_s)


def _command(context: ExploreContext, view: ViewState, question: Question) -> Answer:
    answer = commands.run_command(context, view, current_person(), question)
    if "error" in answer:
        answer["error"] = context.times.reformat(answer["error"])
    return answer | {"view": answer.get("view", {}) | {"metadata_key": context.metadata_key()}}


_TOPICS: dict[str, Callable[[ExploreContext, ViewState, Question], Answer]] = {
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
    "recordings": lambda context, view, question: {"recordings": study.recordings(context)},
    "change_markers": lambda context, view, question: context.change_markers(),
    "command": _command,
}
