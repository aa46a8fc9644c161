"""The changing parts of the side panel: the summary, an event's details and the channels."""

import math
from collections import Counter
from typing import Any

from dash import html

from analysis.utils.wording import listed
from dashboard import ui
from dashboard.pages.explore.context import Scene
from dashboard.pages.explore.controls import action
from dashboard.pages.explore.head import delays_s, head_figure
from dashboard.pages.explore.tables import length_text
from dashboard.pages.explore.view import MONTAGES, TEAM, View
from dashboard.storage import EventRow, Tally
from dashboard.ui.controls import Tone
from dashboard.ui.recordings import REGULAR

_TONES: dict[str, Tone] = {"accepted": "success", "rejected": "error"}
_MOST_NAMES = 8
_TOGETHER_S = 0.05  # channels that join within this time share the onset


def summary(scene: Scene) -> str:
    kinds = Counter(scene.kind_of(row) for row in scene.rows if row.stands)
    tally = Tally.of(scene.rows)
    if not kinds and not tally.rejected:
        return "No events at this threshold" if scene.result else "No events yet"
    found = [ui.counted(kinds[kind], kind) for kind in ("seizure", "discharge") if kinds[kind]]
    found += [f"{kinds[REGULAR]:,} {REGULAR}"] if kinds[REGULAR] else []
    found += [ui.counted(len(scene.patterns), "periodic pattern")] if scene.patterns else []
    rejected = f", {tally.rejected:,}\N{NO-BREAK SPACE}rejected" * bool(tally.rejected)
    return f"{', '.join(found) or 'No events'}; {tally.unreviewed:,}\N{NO-BREAK SPACE}to review{rejected}"


def event_details(scene: Scene, row: EventRow | None) -> list[Any]:
    if row is None:
        browse = ["Choose an event, or press ", html.Kbd("N"), " for the next. "] if scene.rows else []
        lower = scene.result and scene.result.parameters.screens
        loosen = [f"{'Lower' if lower else 'Raise'} the threshold to see weaker candidates. "]
        advice = browse or (loosen if scene.result else [])
        return [html.P([*advice, "Drag across the traces to measure, or to add an event."], className="hint")]
    event, head = row.event, head_figure(row.detection or row.event, scene.recording.channels)
    onset = scene.times(event.onset_s)
    title = f"{scene.kind_of(row).capitalize()} at {onset}, {length_text(event.duration_s)}"
    badges = [ui.badge(row.status, _TONES.get(row.status))]
    lines = [html.P(line) for line in (*_spread(row), *_origin(row, scene))]
    if row.review:
        lines.append(html.P(f"{row.reviewer}, {ui.when(row.review.reviewed_at)}", className="muted reviewer"))
    diagram = [ui.graph(figure=head, height="var(--head-height)", className="head")] if head else []
    return [
        html.Div([html.H3(title, className="grow"), *badges], className="row"),
        html.Div([*diagram, html.Div(lines, className="facts")], className="spread"),
        html.Ul([html.Li(scene.times.reformat(reason)) for reason in event.reasons], className="reasons"),
    ]


def _spread(row: EventRow) -> list[list[Any]]:
    delays = delays_s(row.detection or row.event)
    groups = {
        "Starts at ": [name for name, delay_s in delays.items() if delay_s < _TOGETHER_S],
        "Spreads to ": [name for name, delay_s in delays.items() if delay_s >= _TOGETHER_S],
    }
    return [
        [html.Span(words, className="muted"), listed(names, _MOST_NAMES)]
        for words, names in groups.items()
        if names
    ]


def _origin(row: EventRow, scene: Scene) -> list[Any]:
    lines: list[Any] = []
    if not math.isnan(row.event.score):
        lines.append([html.Span("Score ", className="muted"), f"{row.event.score:.2f}"])
    if row.event.family:
        lines.append(
            action(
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
        found = row.detection
        place = f"{scene.times(found.onset_s)}, {length_text(found.duration_s)}"
        kind = REGULAR if scene.finds_regularity else f"a {found.kind}"
        lines.append(f"Edited; detected as {kind} at {place}.")
    return lines


def channel_list(scene: Scene, view: View) -> list[Any]:
    def chip(name: str, pressed: bool, verb: str, *call: Any) -> html.Button:
        props: dict[str, Any] = {"aria-pressed": str(pressed).lower(), "aria-label": f"{verb} {name}"}
        return action(name, *call, name, className="chip", key=name, **props)

    rows, bad = scene.montage(view).rows, scene.stored.bad_channels
    everything = [action("All", "hide", []), action("None", "hide", [row.name for row in rows])]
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
            [chip(name, name in bad, "Mark bad", "toggleBad") for name in scene.recording.channels],
            className="chips bad",
        ),
    ]
    if gains := [(name, gain) for name, gain in view.gains if any(row.name == name for row in rows)]:
        own = html.Span(
            f"Own gain: {', '.join(f'{name} ×{gain:.2g}' for name, gain in gains)}", className="grow small"
        )
        parts.insert(2, html.Div([own, action("Reset", "setView", {"gains": "{}"})], className="row tight"))
    parts += _found_bad(scene)
    if scene.run and set(bad) != set(scene.run.parameters.bad_channels):
        again = action("Analyse again", "analyse", kind="primary")
        parts.append(ui.notice(["This run was made with other channels marked bad. ", again], "warning"))
    if dropped := scene.recording.dropped:
        left_out = [html.Li(f"{channel.label}: {channel.reason}") for channel in dropped]
        parts += [html.H3("Not analysed"), html.Ul(left_out, className="reasons muted")]
    return parts


def _found_bad(scene: Scene) -> list[Any]:
    reasons = {
        channel.name: channel.reason for channel in (scene.result.bad_channels if scene.result else ())
    }
    kept, lines = scene.stored.keep_channels, []
    for name in dict.fromkeys([*reasons, *kept]):
        words: list[Any] = [html.Strong(name), f": {reasons.get(name, 'analysed even if it is found bad')}"]
        label = "Stop keeping it" if name in kept else "Keep it"
        button = action(label, "toggleKept", name, title=f"{label}, and analyse again")
        lines.append(html.Div([html.Span(words, className="grow small"), button], className="row tight"))
    hint = "These are treated as if marked. Keeping one starts a new analysis, and holds for later ones."
    return [html.H3("Found bad by the analysis"), html.P(hint, className="hint"), *lines] if lines else []
