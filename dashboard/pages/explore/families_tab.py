"""The Families tab: every family at a glance with the rates, or one family in full."""

import base64
import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from dash import html

from analysis.events import Event, Pattern
from analysis.export import drawings
from analysis.review.averages import MOST_AVERAGED, Average, average_of
from analysis.review.rates import Rate, rates_by_electrode, rates_by_side
from analysis.review.waves import BAND_HZ, SLOWEST_HZ, Waves
from analysis.utils.wording import listed
from dashboard import ui
from dashboard.pages.explore.context import Scene, event_id
from dashboard.pages.explore.controls import action, does, named, view_select
from dashboard.pages.explore.discharges import SIMILAR, Group, or_lowest, to_decide, verdict_of
from dashboard.pages.explore.traces import STATUS_SIGNS
from dashboard.pages.explore.view import LIKENESSES, View
from dashboard.storage import EventRow

_MOST_DRAWN = 30  # families with pictures in the list
_THUMBNAIL_WAVES = 30
_GALLERY = 6  # waves in a row
_GALLERY_CHANNELS = 3
_MOST_PATTERNS = 100
_MOST_ELECTRODES = 6


def families_tab(scene: Scene, view: View) -> list[Any]:
    if scene.recording.rate_hz < SLOWEST_HZ:
        return [
            html.P("Families are groups of discharges in EEG. This series is too slow.", className="hint")
        ]
    up = -1 if view.polarity == "negative" else 1
    if group := scene.group(view.family):
        return _family(scene, group, up)
    search = "To search for a wave, drag across it in the traces and choose Find more like this."
    if not scene.groups:
        found = (
            "There is no discharge at this threshold." if scene.result else "Families come from an analysis."
        )
        return [html.P(f"{found} {search}", className="hint")]
    lines = [_line(scene, group, up, drawn=i < _MOST_DRAWN) for i, group in enumerate(scene.groups)]
    return [
        html.Div(lines, className="families"),
        *([html.H3("Periodic patterns"), *pattern_lines(scene)] if scene.patterns else []),
        *_rates(scene),
        html.P(f"Open a family to see its waves. {search}", className="hint"),
    ]


def pattern_lines(scene: Scene, family: str | None = None) -> list[Any]:
    patterns = [pattern for pattern in scene.patterns if family in (None, pattern.family)]
    lines: list[Any] = [_pattern_line(scene, pattern) for pattern in patterns[:_MOST_PATTERNS]]
    if len(patterns) > _MOST_PATTERNS:
        lines.append(
            html.P(f"And {len(patterns) - _MOST_PATTERNS:,} more: see the report.", className="hint")
        )
    return lines


def _pattern_line(scene: Scene, pattern: Pattern) -> html.Div:
    words = [
        html.Strong(f"Periodic at {pattern.rate_hz:.1f} Hz"),
        html.Span(f" from {scene.times(pattern.onset_s, 0)} for {ui.duration(pattern.duration_s)}"),
        html.Small(f"{ui.counted(pattern.count, 'discharge')} · {listed(pattern.channels, 4)}"),
    ]
    opener = html.Button(words, className="opener", title="Go there", **does("showTime", pattern.onset_s))
    verdicts = _verdicts(scene.members(pattern), {"pattern": pattern.onset_s}, "this pattern")
    return html.Div([opener, *verdicts], className="pattern")


def _line(scene: Scene, group: Group, up: int, drawn: bool) -> html.Div:
    wave, head = _thumbnails(scene.waves, group.events, up) if drawn else (None, None)
    words = [html.Strong(group.name), html.Small(_count_and_rate(scene, group)), _occurrence(scene, group)]
    opener = html.Button(
        [_image(head, "", "mini-map"), _image(wave, "", "mini-wave"), html.Span(words, className="grow")],
        className="opener",
        title=f"Open {group.name}",
        **does("setView", {"family": group.key}),
    )
    rejected = all(row.status == "rejected" for row in group.rows)
    verdicts = _verdicts(group.rows, {"family": group.key}, group.name)
    return html.Div([opener, *verdicts], className="family" + " rejected" * rejected, key=group.key)


def _verdicts(rows: Sequence[EventRow], which: dict[str, Any], name: str, counted: bool = False) -> list[Any]:
    """Accept and Reject. The one that gave the group its verdict shows as pressed."""
    buttons = []
    for status, verb in (("accepted", "Accept"), ("rejected", "Reject")):
        holds, count = verdict_of(rows) == status, len(to_decide(rows, status))
        whom = f"all {count:,}" if count == len(rows) else f"the {count:,} unreviewed"
        label = status.capitalize() if holds else f"{verb} {whom}" if counted else verb
        props: dict[str, Any] = named(f"{label}: {name}" if holds else f"{verb} {whom} of {name}")
        props["aria-pressed"] = str(holds).lower()
        buttons.append(action(label, "decide", status, which, className=verb.lower(), **props))
    return buttons


def _count_and_rate(scene: Scene, group: Group) -> str:
    statuses = Counter(row.status for row in group.rows)
    standing = len(group.rows) - statuses["rejected"]
    parts = [ui.counted(standing or len(group.rows), "wave" if group.key == SIMILAR else "discharge")]
    parts += [f"{_hourly(3600 * standing / scene.recorded_s)} an hour"] if standing else []
    if len(statuses) > 1:
        parts += [f"{statuses['rejected']:,} rejected"] if statuses["rejected"] else []
        parts += [f"{statuses['unreviewed']:,} to review"] if statuses["unreviewed"] else []
    return " · ".join(parts)


def _family(scene: Scene, group: Group, up: int) -> list[Any]:
    title = [html.H2(group.name), html.P(_count_and_rate(scene, group), className="muted small")]
    verdicts = _verdicts(group.rows, {"family": group.key}, group.name, counted=True) if group.rows else []
    parts: list[Any] = [html.Div([html.Div(title, className="grow"), *verdicts], className="row tight title")]
    if group.key == SIMILAR:
        parts.append(_search_line(scene, group))
    if group.mixed and len(group.rows) > 1:
        text = "These belong to no family, so their average may say little. N steps through them one by one."
        parts.append(html.P(text, className="hint"))
    if not group.rows:
        return [
            *parts,
            html.P("No wave outside a seizure is this alike. Lower the likeness.", className="hint"),
        ]
    average = _average(scene.waves, group.events, MOST_AVERAGED)
    reference = "against the average reference" if scene.waves.averaged else "as recorded"
    method = (
        f"{reference}, at {BAND_HZ[0]:g}–{BAND_HZ[1]:g} Hz, with {'negative' if up < 0 else 'positive'} up"
    )
    figures = [
        _figure(
            f"Average of {average.count}",
            "over single waves",
            drawings.average_drawing(average, up),
            "average",
        )
    ]
    if voltages_uv := average.voltages_uv:
        figures.append(_figure("Voltage at the peak", "", drawings.voltage_map(voltages_uv), "voltages"))
    ends = [html.Span(scene.times(t, 0)) for t in np.linspace(0, scene.recording.duration_s, 5)]
    when = [html.Figcaption("When it occurs"), _occurrence(scene, group), html.Div(ends, className="times")]
    return [
        *parts,
        html.Div(figures, className="pictures"),
        html.Figure(when, className="when", title="Click to go to the nearest"),
        *_galleries(scene, group, average, up),
        *pattern_lines(scene, group.key),
        html.P(f"The waves here are {method}.", className="hint"),
    ]


def _search_line(scene: Scene, group: Group) -> html.Div:
    assert scene.search is not None
    new = sum(row.suggested for row in group.rows)
    text = f"Like the wave at {scene.times(scene.search.onset_s)}. Not yet events: {new:,}."
    choices = {value: f"≥ {value:g}" for value in LIKENESSES}
    controls = [
        view_select("Likeness", "likeness", choices, scene.search.likeness),
        action("End search", "setView", {"like": "", "family": ""}, kind="quiet"),
    ]
    return html.Div([html.Span(text, className="grow"), *controls], className="row tight search")


def _galleries(scene: Scene, group: Group, average: Average, up: int) -> list[Any]:
    """All on the average's scale and channels, so that a small or misplaced wave shows as such."""
    order = sorted(range(len(group.rows)), key=lambda i: -or_lowest(group.clearness[i]))
    doubtful = min(_GALLERY, len(order) // 2) if len(order) > _GALLERY else 0
    clear = order[: min(_GALLERY, len(order) - doubtful)]
    galleries = {"Clearest": clear, "Most doubtful": order[::-1][:doubtful]} if doubtful else {"Each": clear}
    rows = list(average.leading[:_GALLERY_CHANNELS])
    names, peak_uv = [average.channels[row] for row in rows], 1.4 * float(np.abs(average.mean_uv[rows]).max())
    figures: list[Any] = []
    for title, members in galleries.items():
        singles, _ = scene.waves.around([group.rows[i].event for i in members])
        tiles = [
            _tile(
                scene,
                group.rows[i],
                group.clearness[i],
                drawings.wave_drawing(wave[rows], names, peak_uv, up),
            )
            for i, wave in zip(members, singles, strict=True)
        ]
        note = f"1 s of {', '.join(names)}, with the {'likeness' if group.key == SIMILAR else 'score'}"
        caption = html.Figcaption([title, html.Small(note if not figures else "")])
        figures.append(html.Figure([caption, html.Div(tiles, className="gallery")]))
    return figures


def _tile(scene: Scene, row: EventRow, clearness: float, drawing: str) -> html.Button:
    time = scene.times(row.event.onset_s, 0)
    value = STATUS_SIGNS.get(row.status) or ("" if math.isnan(clearness) else f"{clearness:.2f}")
    props: dict[str, Any] = (
        named(f"Go to the wave at {time}")
        | does("selectEvent", event_id(row))
        | {"data-event": event_id(row)}
    )
    words = html.Span([html.Span(time), html.Span(value, className=row.status)])
    return html.Button([_image(drawing, ""), words], key=row.key, **props)


def _rates(scene: Scene) -> list[Any]:
    events = [row.event for row in scene.rows if row.status != "rejected" and not row.suggested]
    by_side, by_electrode = (rates(events, scene.recorded_s) for rates in (rates_by_side, rates_by_electrode))
    if not by_side:
        return []
    if len(rest := by_electrode[_MOST_ELECTRODES - 1 :]) > 1:
        others = Rate(f"{len(rest)} others", sum(r.count for r in rest), sum(r.per_hour for r in rest))
        shown = [*by_electrode[: _MOST_ELECTRODES - 1], others]
    else:
        shown = by_electrode
    head = drawings.rate_map(by_electrode, scene.waves.channels)
    tables = [
        ui.table([name, "Count", "Per hour"], [(r.name, f"{r.count:,}", _hourly(r.per_hour)) for r in rates])
        for name, rates in (("Electrode", shown), ("Side", by_side))
    ]
    caption = html.Figcaption(["Rates", html.Small("by leading channel, without the rejected")])
    body = html.Div([*([_image(head, "Rates over the head")] if head else []), *tables], className="rates")
    return [html.Figure([caption, body])]


def _occurrence(scene: Scene, group: Group) -> html.Img:
    onsets_s = [event.onset_s for event in group.events]
    return _image(drawings.occurrence_drawing(onsets_s, scene.recording.duration_s), "", "occurrence")


def _figure(title: str, note: str, drawing: str, name: str) -> html.Figure:
    return html.Figure([html.Figcaption([title, html.Small(note)]), _image(drawing, title)], className=name)


def _image(drawing: str | None, text: str, name: str = "") -> Any:
    if drawing is None:
        return html.Span(className=name)
    source = "data:image/svg+xml;base64," + base64.b64encode(drawing.encode()).decode()
    return html.Img(src=source, alt=text, className=name, draggable="false")


def _hourly(per_hour: float) -> str:
    return f"{per_hour:,.0f}" if per_hour >= 10 or not per_hour else f"{per_hour:.2g}"


_average = lru_cache(24)(average_of)


@lru_cache(8 * _MOST_DRAWN)
def _thumbnails(waves: Waves, events: tuple[Event, ...], up: int) -> tuple[str, str | None]:
    average = average_of(waves, events, _THUMBNAIL_WAVES)
    wave, name = average.mean_uv[average.leading[0]], average.channels[average.leading[0]]
    centred = wave - (wave.max() + wave.min()) / 2
    drawing = drawings.wave_drawing(centred[None], [name], 1.25 * float(centred.max()), up, height=56)
    voltages_uv = average.voltages_uv
    return drawing, drawings.voltage_map(voltages_uv, labelled=False) if voltages_uv else None
