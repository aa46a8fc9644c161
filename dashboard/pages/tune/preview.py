"""The live preview of a stretch."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from dash import Input, Output, State, html, no_update
from dash.development.base_component import Component
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.events import Event
from analysis.network.track import Status, Track
from analysis.parameters import Parameters
from analysis.pipeline.cautions import point_rate_cautions
from analysis.utils.wording import listed
from dashboard import ui
from dashboard.pages.tune import stretch
from dashboard.pages.tune.figures import detector_name, preview_figure
from dashboard.pages.tune.form_values import checked_parameters
from dashboard.pages.tune.ids import Id, Panel
from dashboard.server import current_workspace
from dashboard.ui.recordings import baseline_warnings, event_counts_text
from dashboard.ui.times import TimeFormat

if TYPE_CHECKING:
    from analysis.pipeline.preview import Comparison, Preview

_HEADER = (
    "Source",
    "τ (samples)",
    "D",
    "Window (s)",
    "Segments",
    "Mean λ (nats/step)",
    "Amplitude (SD, µV)",
    "Scale (µV)",
)
_MOST_ROWS = 32


def panel() -> list[Component]:
    waiting = ui.blank_figure("Preparing the preview. The first after installing takes longer.")
    return [
        html.Div(id=Id.PREVIEW_NOTE, className="stack"),
        ui.graph(Id.PREVIEW, waiting, height=_height(1)),
        html.Div(id=Id.PREVIEW_TABLE),
    ]


def _height(sources: int) -> str:
    return f"max(420px, 56vh, {min(22 * sources, 2000)}px)"


@ui.callback(
    Output(Id.PREVIEW, "figure"),
    Output(Id.PREVIEW, "style"),
    Output(Id.PREVIEW_NOTE, "children"),
    Output(Id.PREVIEW_TABLE, "children"),
    Input(Id.DEBOUNCED, "data"),
    Input(Id.START, "value"),
    Input(Id.LENGTH, "value"),
    Input(Id.TAB, "value"),
    State(Id.RECORDING, "data"),
)
def _draw(
    checked: dict[str, Any] | None, start_s: float | None, length_s: float | None, tab: str, recording_id: str
) -> Any:
    if tab != Panel.PREVIEW or not checked:
        return no_update
    from analysis.pipeline import cached_bad_channels
    from analysis.pipeline.preview import compare, preview

    workspace = current_workspace()
    try:
        parameters, recording = checked_parameters(checked), workspace.open_recording(recording_id)
        baseline = workspace.open_recording(checked["baseline"]) if checked["baseline"] else None
        span_s = stretch.chosen(recording, start_s, length_s)
        shown = preview(recording, parameters, *span_s, workspace.cache, baseline)
    except InputError as error:
        return ui.blank_figure("No preview"), no_update, ui.notice(str(error), "warning"), None
    other = compare(recording, parameters, *span_s, workspace.cache, baseline)
    times = TimeFormat.of(recording)
    style = {"height": _height(len(shown.sources))}
    warnings = baseline_warnings(workspace, workspace.recordings.get(recording_id), checked["baseline"])
    if bad := [channel.name for channel in cached_bad_channels(recording, parameters, workspace.cache)]:
        warnings.append(
            f"Found bad and left out: {listed(bad, most=8)}. The form says why, and can overrule it."
        )
    warnings += point_rate_cautions(shown.rate_hz, shown.tracks[0].tau, parameters)
    return (
        times.on_axis(preview_figure(shown, parameters, other)),
        style,
        [
            *(ui.notice(warning, "warning") for warning in warnings),
            *_notes(shown, parameters, other, span_s, times),
        ],
        _table(shown, parameters),
    )


def _counts(events: Sequence[Event], parameters: Parameters) -> str:
    kinds = [event.kind for event in events]
    return event_counts_text(kinds.count("seizure"), kinds.count("discharge"), parameters)


def _notes(
    shown: "Preview",
    parameters: Parameters,
    other: "Comparison | None",
    span_s: tuple[float, float],
    times: TimeFormat,
) -> list[Component]:
    summary = html.Strong(
        f"{_counts(shown.events, parameters)} from {times(span_s[0], 0)} to {times(span_s[1], 0)}. "
    )
    caveat = html.Span("A full run sees the whole recording, and can differ in detail.", className="muted")
    notes: list[Any] = [html.P([summary, _comparison_text(other) if other else None, caveat])]
    if not any(np.isfinite(track.lyapunov).any() for track in shown.tracks):
        statuses = {Status(status) for track in shown.tracks for status in track.status}
        why = " ".join(status.reason for status in sorted(statuses))
        notes.append(ui.notice(f"λ is undefined throughout this stretch. {why}", "warning"))
    return notes


def _comparison_text(other: "Comparison") -> str:
    used = other.parameters
    how = ""
    if not used.screens:
        scale = "automatic" if used.calibrates else f"{used.scale_uv:g} µV"
        scale = "standard" if used.scaling == "standard" else scale
        how = f" (published preset, {scale} scale)"
    return f"{detector_name(used)}{how}: {_counts(other.events, used).lower()}. "


def _table(shown: "Preview", parameters: Parameters) -> list[Component]:
    rows = [
        [
            source.name,
            track.tau,
            track.dimension,
            f"{parameters.window * track.tau / shown.rate_hz:.3g}",
            len(merged.lyapunov),
            _mean(track, track.lyapunov, ".3f"),
            _mean(track, track.amplitude_uv, ".3g"),
            f"{track.scale_uv:.4g}",
        ]
        for source, track, merged in zip(
            shown.sources[:_MOST_ROWS], shown.tracks, shown.merged or shown.tracks, strict=False
        )
    ]
    more = len(shown.sources) - _MOST_ROWS
    return [ui.table(_HEADER, rows), *([html.P(f"And {more} more.", className="muted")] if more > 0 else [])]


def _mean(track: Track, values: NDArray, style: str) -> str:
    """Over time, so that a long segment counts for more."""
    defined = np.isfinite(values)
    if not defined.any():
        return "undefined"
    return format(np.average(values[defined], weights=np.diff(track.bounds)[defined]), style)
