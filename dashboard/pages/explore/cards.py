"""The changing parts of the side panel: the summary, an event's details and the channels."""

import math
from collections import Counter
from typing import Any

from dash import html
from dash.development.base_component import Component, ComponentType

from analysis.utils.wording import listed
from dashboard import ui
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.controls import action_button
from dashboard.pages.explore.head import SIMULTANEOUS_S, delays_s, head_figure
from dashboard.pages.explore.tables import length_text
from dashboard.pages.explore.view import MONTAGES, TEAM, ViewState
from dashboard.storage import EventRow, Tally
from dashboard.ui.controls import Tone
from dashboard.ui.recordings import REGULAR

_TONES: dict[str, Tone] = {"accepted": "success", "rejected": "error"}
_MAX_NAMES = 8


def summary(context: ExploreContext) -> str:
    kinds = Counter(context.kind_of(row) for row in context.rows if row.stands)
    tally = Tally.of(context.rows)
    if not kinds and not tally.rejected:
        return "No events at this threshold" if context.result else "No events yet"
    counts = [ui.counted(kinds[kind], kind) for kind in ("seizure", "discharge") if kinds[kind]]
    counts += [f"{kinds[REGULAR]:,} {REGULAR}"] if kinds[REGULAR] else []
    counts += [ui.counted(len(context.patterns), "periodic pattern")] if context.patterns else []
    rejected = f", {tally.rejected:,}\N{NO-BREAK SPACE}rejected" * bool(tally.rejected)
    return f"{', '.join(counts) or 'No events'}; {tally.unreviewed:,}\N{NO-BREAK SPACE}to review{rejected}"


def event_details(context: ExploreContext, row: EventRow | None) -> list[Component]:
    if row is None:
        browse: list[str | Component] = (
            ["Choose an event, or press ", html.Kbd("N"), " for the next. "] if context.rows else []
        )
        lower = context.result and context.result.parameters.screens
        loosen = f"{'Lower' if lower else 'Raise'} the threshold to see weaker candidates. "
        advice: list[str | Component] = browse or ([loosen] if context.result else [])
        return [html.P([*advice, "Drag across the traces to measure, or to add an event."], className="hint")]
    event, head = row.event, head_figure(row.detection or row.event, context.recording.channels)
    onset = context.times(event.onset_s)
    title = f"{context.kind_of(row).capitalize()} at {onset}, {length_text(event.duration_s)}"
    badges = [ui.badge(row.status, _TONES.get(row.status))]
    lines = [html.P(line) for line in (*_spread(row), *_origin(row, context))]
    if row.review:
        lines.append(html.P(f"{row.reviewer}, {ui.when(row.review.reviewed_at)}", className="muted reviewer"))
    diagram = [ui.graph(figure=head, height="var(--head-height)", className="head")] if head else []
    return [
        html.Div([html.H3(title, className="grow"), *badges], className="row"),
        html.Div([*diagram, html.Div(lines, className="facts")], className="spread"),
        html.Ul([html.Li(context.times.reformat(reason)) for reason in event.reasons], className="reasons"),
    ]


def _spread(row: EventRow) -> list[ComponentType]:
    delays = delays_s(row.detection or row.event)
    groups = {
        "Starts at ": [name for name, delay_s in delays.items() if delay_s < SIMULTANEOUS_S],
        "Spreads to ": [name for name, delay_s in delays.items() if delay_s >= SIMULTANEOUS_S],
    }
    return [
        [html.Span(words, className="muted"), listed(names, _MAX_NAMES)]
        for words, names in groups.items()
        if names
    ]


def _origin(row: EventRow, context: ExploreContext) -> list[ComponentType]:
    lines: list[ComponentType] = []
    if not math.isnan(row.event.score):
        lines.append([html.Span("Score ", className="muted"), f"{row.event.score:.2f}"])
    if row.event.family:
        lines.append(
            action_button(
                f"Family: {row.event.family}",
                "setView",
                {"tab": "families", "family": row.event.family},
                kind="quiet",
            )
        )
    if row.suggested:
        lines.append("Found by your search. It becomes an event only if you decide on it.")
    elif row.added:
        lines.append("Added by a reviewer.")
    elif row.detection is None:
        lines.append("Not detected in this run at this threshold; its review stands.")
    elif row.retimed:
        detection = row.detection
        place = f"{context.times(detection.onset_s)}, {length_text(detection.duration_s)}"
        kind = REGULAR if context.finds_regularity else f"a {detection.kind}"
        lines.append(f"Edited; detected as {kind} at {place}.")
    return lines


def channel_list(context: ExploreContext, view: ViewState) -> list[Component]:
    def chip(name: str, pressed: bool, verb: str, *call: Any) -> html.Button:
        props: dict[str, Any] = {"aria-pressed": str(pressed).lower(), "aria-label": f"{verb} {name}"}
        return action_button(name, *call, name, className="chip", key=name, **props)

    rows, bad = context.montage(view).rows, context.stored.bad_channels
    everything = [action_button("All", "hide", []), action_button("None", "hide", [row.name for row in rows])]
    parts = [
        html.Div(
            [
                html.H3(
                    f"Shown: {MONTAGES.get(view.montage, view.montage.removeprefix(TEAM))}", className="grow"
                ),
                *everything,
            ],
            className="row",
        ),
        html.Div(
            [chip(r.name, r.name not in view.hidden, "Show", "toggleHidden") for r in rows], className="chips"
        ),
        html.H3("Marked bad"),
        html.P(
            "A bad channel is drawn grey, and stays out of the average and of new analyses.", className="hint"
        ),
        html.Div(
            [chip(name, name in bad, "Mark bad", "toggleBad") for name in context.recording.channels],
            className="chips bad",
        ),
    ]
    if gains := [(name, gain) for name, gain in view.gains if any(row.name == name for row in rows)]:
        own = html.Span(
            f"Own gain: {', '.join(f'{name} ×{gain:.2g}' for name, gain in gains)}", className="grow small"
        )
        parts.insert(
            2, html.Div([own, action_button("Reset", "setView", {"gains": "{}"})], className="row tight")
        )
    parts += _detected_bad_channels(context)
    if context.run and set(bad) != set(context.run.parameters.bad_channels):
        again = action_button("Analyse again", "analyse", kind="primary")
        parts.append(ui.notice(["This run was made with other channels marked bad. ", again], "warning"))
    if dropped := context.recording.dropped:
        left_out = [html.Li(f"{channel.label}: {channel.reason}") for channel in dropped]
        parts += [html.H3("Not analysed"), html.Ul(left_out, className="reasons muted")]
    return parts


def _detected_bad_channels(context: ExploreContext) -> list[Component]:
    reasons = {
        channel.name: channel.reason for channel in (context.result.bad_channels if context.result else ())
    }
    kept, lines = context.stored.keep_channels, []
    for name in dict.fromkeys([*reasons, *kept]):
        words: list[str | Component] = [
            html.Strong(name),
            f": {reasons.get(name, 'analysed even if it is found bad')}",
        ]
        label = "Stop keeping it" if name in kept else "Keep it"
        button = action_button(label, "toggleKept", name, title=f"{label}, and analyse again")
        lines.append(html.Div([html.Span(words, className="grow small"), button], className="row tight"))
    hint = "These are treated as if marked. Keeping one starts a new analysis, and holds for later ones."
    return [html.H3("Found bad by the analysis"), html.P(hint, className="hint"), *lines] if lines else []
