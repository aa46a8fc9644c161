"""The Families tab: every family at a glance with the rates, or one family in full."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from analysis.events import Event, Pattern
from analysis.export import drawings
from analysis.review.averages import MOST_AVERAGED, Average, average_of
from analysis.review.rates import Rate, rates_by_electrode, rates_by_side
from analysis.review.waves import BAND_HZ, SLOWEST_HZ, Waves
from analysis.utils.wording import listed
from dashboard import ui
from dashboard.pages.explore.chart import svg_url
from dashboard.pages.explore.context import ExploreContext, event_id
from dashboard.pages.explore.controls import accessible_name, action_button, on_click, view_select
from dashboard.pages.explore.discharges import (
    SIMILAR,
    DischargeGroup,
    rows_to_decide,
    sortable_score,
    verdict_of,
)
from dashboard.pages.explore.traces import STATUS_SIGNS
from dashboard.pages.explore.view import LIKENESSES, ViewState
from dashboard.storage import EventRow

_MAX_DRAWN = 30  # families with pictures in the list
_THUMBNAIL_WAVES = 30
_GALLERY_WAVES = 6  # waves in a row
_GALLERY_CHANNELS = 3
_MAX_PATTERNS = 100
_MAX_ELECTRODES = 6


def families_tab(context: ExploreContext, view: ViewState) -> list[Component]:
    if context.recording.rate_hz < SLOWEST_HZ:
        return [
            html.P("Families are groups of discharges in EEG. This series is too slow.", className="hint")
        ]
    up_sign = -1 if view.polarity == "negative" else 1
    if group := context.group(view.family):
        return _family_details(context, group, up_sign)
    search = "To search for a wave, drag across it in the traces and choose Find more like this."
    if not context.groups:
        reason = (
            "There is no discharge at this threshold."
            if context.result
            else "Families come from an analysis."
        )
        return [html.P(f"{reason} {search}", className="hint")]
    lines = [
        _family_line(context, group, up_sign, drawn=i < _MAX_DRAWN) for i, group in enumerate(context.groups)
    ]
    return [
        html.Div(lines, className="families"),
        *([html.H3("Periodic patterns"), *pattern_lines(context)] if context.patterns else []),
        *_rates(context),
        html.P(f"Open a family to see its waves. {search}", className="hint"),
    ]


def pattern_lines(context: ExploreContext, family: str | None = None) -> list[Component]:
    patterns = [pattern for pattern in context.patterns if family in (None, pattern.family)]
    lines: list[Component] = [_pattern_line(context, pattern) for pattern in patterns[:_MAX_PATTERNS]]
    if len(patterns) > _MAX_PATTERNS:
        lines.append(html.P(f"And {len(patterns) - _MAX_PATTERNS:,} more: see the report.", className="hint"))
    return lines


def _pattern_line(context: ExploreContext, pattern: Pattern) -> html.Div:
    words = [
        html.Strong(f"Periodic at {pattern.rate_hz:.1f} Hz"),
        html.Span(f" from {context.times(pattern.onset_s, 0)} for {ui.duration(pattern.duration_s)}"),
        html.Small(f"{ui.counted(pattern.count, 'discharge')} · {listed(pattern.channels, 4)}"),
    ]
    opener = html.Button(words, className="opener", title="Go there", **on_click("showTime", pattern.onset_s))
    verdicts = _verdict_buttons(context.members(pattern), {"pattern": pattern.onset_s}, "this pattern")
    return html.Div([opener, *verdicts], className="pattern")


def _family_line(context: ExploreContext, group: DischargeGroup, up_sign: int, drawn: bool) -> html.Div:
    wave, head = _thumbnails(context.waves, group.events, up_sign) if drawn else (None, None)
    words = [
        html.Strong(group.name),
        html.Small(_count_and_rate(context, group)),
        _occurrence(context, group),
    ]
    opener = html.Button(
        [_image(head, "", "mini-map"), _image(wave, "", "mini-wave"), html.Span(words, className="grow")],
        className="opener",
        title=f"Open {group.name}",
        **on_click("setView", {"family": group.key}),
    )
    rejected = all(row.status == "rejected" for row in group.rows)
    verdicts = _verdict_buttons(group.rows, {"family": group.key}, group.name)
    return html.Div([opener, *verdicts], className="family" + " rejected" * rejected, key=group.key)


def _verdict_buttons(
    rows: Sequence[EventRow], which: dict[str, Any], name: str, counted: bool = False
) -> list[Component]:
    """Accept and Reject. The one that gave the group its verdict shows as pressed."""
    buttons: list[Component] = []
    for status, verb in (("accepted", "Accept"), ("rejected", "Reject")):
        holds, count = verdict_of(rows) == status, len(rows_to_decide(rows, status))
        members = f"all {count:,}" if count == len(rows) else f"the {count:,} unreviewed"
        label = status.capitalize() if holds else f"{verb} {members}" if counted else verb
        props: dict[str, Any] = accessible_name(
            f"{label}: {name}" if holds else f"{verb} {members} of {name}"
        )
        props["aria-pressed"] = str(holds).lower()
        buttons.append(action_button(label, "decide", status, which, className=verb.lower(), **props))
    return buttons


def _count_and_rate(context: ExploreContext, group: DischargeGroup) -> str:
    statuses = Counter(row.status for row in group.rows)
    standing = len(group.rows) - statuses["rejected"]
    parts = [ui.counted(standing or len(group.rows), "wave" if group.key == SIMILAR else "discharge")]
    parts += [f"{_hourly(3600 * standing / context.recorded_s)} an hour"] if standing else []
    if len(statuses) > 1:
        parts += [f"{statuses['rejected']:,} rejected"] if statuses["rejected"] else []
        parts += [f"{statuses['unreviewed']:,} to review"] if statuses["unreviewed"] else []
    return " · ".join(parts)


def _family_details(context: ExploreContext, group: DischargeGroup, up_sign: int) -> list[Component]:
    title = [html.H2(group.name), html.P(_count_and_rate(context, group), className="muted small")]
    verdicts = (
        _verdict_buttons(group.rows, {"family": group.key}, group.name, counted=True) if group.rows else []
    )
    parts: list[Component] = [
        html.Div([html.Div(title, className="grow"), *verdicts], className="row tight title")
    ]
    if group.key == SIMILAR:
        parts.append(_search_line(context, group))
    if group.is_remainder and len(group.rows) > 1:
        text = "These belong to no family, so their average may say little. N steps through them one by one."
        parts.append(html.P(text, className="hint"))
    if not group.rows:
        return [
            *parts,
            html.P("No wave outside a seizure is this alike. Lower the likeness.", className="hint"),
        ]
    average = _average(context.waves, group.events, MOST_AVERAGED)
    reference = "against the average reference" if context.waves.averaged else "as recorded"
    polarity = "negative" if up_sign < 0 else "positive"
    method = f"{reference}, at {BAND_HZ[0]:g}–{BAND_HZ[1]:g} Hz, with {polarity} up"
    figures = [
        _figure(
            f"Average of {average.count}",
            "over single waves",
            drawings.average_drawing(average, up_sign),
            "average",
        )
    ]
    if voltages_uv := average.voltages_uv:
        figures.append(_figure("Voltage at the peak", "", drawings.voltage_map(voltages_uv), "voltages"))
    ends = [html.Span(context.times(t, 0)) for t in np.linspace(0, context.recording.duration_s, 5)]
    when = [html.Figcaption("When it occurs"), _occurrence(context, group), html.Div(ends, className="times")]
    return [
        *parts,
        html.Div(figures, className="pictures"),
        html.Figure(when, className="when", title="Click to go to the nearest"),
        *_galleries(context, group, average, up_sign),
        *pattern_lines(context, group.key),
        html.P(f"The waves here are {method}.", className="hint"),
    ]


def _search_line(context: ExploreContext, group: DischargeGroup) -> html.Div:
    assert context.search is not None
    new = sum(row.suggested for row in group.rows)
    text = f"Like the wave at {context.times(context.search.onset_s)}. Not yet events: {new:,}."
    choices = {value: f"≥ {value:g}" for value in LIKENESSES}
    controls = [
        view_select("Likeness", "likeness", choices, context.search.likeness),
        action_button("End search", "setView", {"like": "", "family": ""}, kind="quiet"),
    ]
    return html.Div([html.Span(text, className="grow"), *controls], className="row tight search")


def _galleries(
    context: ExploreContext, group: DischargeGroup, average: Average, up_sign: int
) -> list[Component]:
    """All on the average's scale and channels, so that a small or misplaced wave shows as such."""
    order = sorted(range(len(group.rows)), key=lambda i: -sortable_score(group.scores[i]))
    doubtful = min(_GALLERY_WAVES, len(order) // 2) if len(order) > _GALLERY_WAVES else 0
    clear = order[: min(_GALLERY_WAVES, len(order) - doubtful)]
    galleries = {"Clearest": clear, "Most doubtful": order[::-1][:doubtful]} if doubtful else {"Each": clear}
    rows = list(average.leading[:_GALLERY_CHANNELS])
    names, peak_uv = [average.channels[row] for row in rows], 1.4 * float(np.abs(average.mean_uv[rows]).max())
    figures: list[Component] = []
    for title, members in galleries.items():
        singles, _ = context.waves.around([group.rows[i].event for i in members])
        tiles = [
            _tile(
                context,
                group.rows[i],
                group.scores[i],
                drawings.wave_drawing(wave[rows], names, peak_uv, up_sign),
            )
            for i, wave in zip(members, singles, strict=True)
        ]
        note = f"1 s of {', '.join(names)}, with the {'likeness' if group.key == SIMILAR else 'score'}"
        caption = html.Figcaption([title, html.Small(note if not figures else "")])
        figures.append(html.Figure([caption, html.Div(tiles, className="gallery")]))
    return figures


def _tile(context: ExploreContext, row: EventRow, score: float, drawing: str) -> html.Button:
    time = context.times(row.event.onset_s, 0)
    value = STATUS_SIGNS.get(row.status) or ("" if math.isnan(score) else f"{score:.2f}")
    props: dict[str, Any] = (
        accessible_name(f"Go to the wave at {time}")
        | on_click("selectEvent", event_id(row))
        | {"data-event": event_id(row)}
    )
    words = html.Span([html.Span(time), html.Span(value, className=row.status)])
    return html.Button([_image(drawing, ""), words], key=row.key, **props)


def _rates(context: ExploreContext) -> list[Component]:
    events = [row.event for row in context.rows if row.status != "rejected" and not row.suggested]
    by_side, by_electrode = (
        rates(events, context.recorded_s) for rates in (rates_by_side, rates_by_electrode)
    )
    if not by_side:
        return []
    if len(rest := by_electrode[_MAX_ELECTRODES - 1 :]) > 1:
        others = Rate(f"{len(rest)} others", sum(r.count for r in rest), sum(r.per_hour for r in rest))
        shown = [*by_electrode[: _MAX_ELECTRODES - 1], others]
    else:
        shown = by_electrode
    head = drawings.rate_map(by_electrode, context.waves.channels)
    tables = [
        ui.table([name, "Count", "Per hour"], [(r.name, f"{r.count:,}", _hourly(r.per_hour)) for r in rates])
        for name, rates in (("Electrode", shown), ("Side", by_side))
    ]
    caption = html.Figcaption(["Rates", html.Small("by leading channel, without the rejected")])
    body = html.Div([*([_image(head, "Rates over the head")] if head else []), *tables], className="rates")
    return [html.Figure([caption, body])]


def _occurrence(context: ExploreContext, group: DischargeGroup) -> Component:
    onsets_s = [event.onset_s for event in group.events]
    return _image(drawings.occurrence_drawing(onsets_s, context.recording.duration_s), "", "occurrence")


def _figure(title: str, note: str, drawing: str, name: str) -> html.Figure:
    return html.Figure([html.Figcaption([title, html.Small(note)]), _image(drawing, title)], className=name)


def _image(drawing: str | None, text: str, name: str = "") -> Component:
    if drawing is None:
        return html.Span(className=name)
    return html.Img(src=svg_url(drawing), alt=text, className=name, draggable="false")


def _hourly(per_hour: float) -> str:
    return f"{per_hour:,.0f}" if per_hour >= 10 or not per_hour else f"{per_hour:.2g}"


_average = lru_cache(24)(average_of)


@lru_cache(8 * _MAX_DRAWN)
def _thumbnails(waves: Waves, events: tuple[Event, ...], up_sign: int) -> tuple[str, str | None]:
    average = average_of(waves, events, _THUMBNAIL_WAVES)
    wave, name = average.mean_uv[average.leading[0]], average.channels[average.leading[0]]
    centred = wave - (wave.max() + wave.min()) / 2
    drawing = drawings.wave_drawing(centred[None], [name], 1.25 * float(centred.max()), up_sign, height=56)
    voltages_uv = average.voltages_uv
    return drawing, drawings.voltage_map(voltages_uv, labelled=False) if voltages_uv else None
