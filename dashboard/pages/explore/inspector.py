"""The details of one segment: its forecast, its delay space, the divergence of orbits, and its spectrum."""

from typing import TYPE_CHECKING, Any

import numpy as np
from dash import html
from dash.development.base_component import Component, ComponentType

from analysis import network
from analysis.recording import Recording, Samples
from analysis.result import Result, Segment
from analysis.sources import source_signals
from dashboard import ui
from dashboard.pages.explore.chart import tint
from dashboard.ui.figures import Figure
from dashboard.ui.times import TimeFormat

if TYPE_CHECKING:
    from analysis.network.inspection import Inspection

_MARGIN = {"l": 42, "r": 6, "t": 4, "b": 32}
_LONGEST_SPECTRUM, _SPECTRUM_WINDOW = 1 << 16, 1024  # samples
_HIGHEST_HZ = 45
_VERDICTS = {True: ("▲", "for", "Speaks for an event"), False: ("▽", "against", "Speaks against an event")}


def inspector(
    recording: Recording, result: Result, source: int, index: int, times: TimeFormat
) -> list[Component]:
    segment, track = result.segment(source, index), result.tracks[source]
    signals = source_signals(recording, result.sources, result.parameters)
    inspection = network.inspect(signals, source, track, index, result.parameters)
    start, stop = (int(bound) for bound in track.bounds[index : index + 2])
    samples_uv = signals.read(start, min(stop, start + _LONGEST_SPECTRUM), [source])[0]
    figures = {
        "Delay space": portrait_figure(inspection),
        "Divergence of orbits": divergence_figure(inspection),
    }
    return [
        html.H3(f"{segment.source}, {times(segment.start_s, 2)}–{times(segment.end_s, 2)}"),
        html.P(_summary(segment, track.tau, track.dimension), className="small"),
        *([ui.notice(inspection.undefined, "warning")] if inspection.undefined else []),
        html.Ul(
            [_finding(f.name, times.reformat(f.text), f.supports) for f in result.explain(source, index)],
            className="findings",
        ),
        _captioned(
            ["Signal and ", html.Span("forecast ± Δx_max", className="forecast")],
            forecast_figure(inspection, segment.start_s),
        ),
        html.Div([_captioned(title, figure) for title, figure in figures.items()], className="columns"),
        _captioned("Spectrum", spectrum_figure(samples_uv, recording.rate_hz)),
    ]


def forecast_figure(inspection: "Inspection", start_s: float) -> Figure:
    if not np.isfinite(inspection.signal_uv).any():
        return ui.blank_figure("No samples")
    times_s, made = (inspection.times_s - start_s).round(4), np.isfinite(inspection.forecast_uv)
    middle_uv = inspection.forecast_uv[made]
    band = {
        "name": "Δx_max",
        "x": np.append(times_s[made], times_s[made][::-1]).tolist(),
        "y": ui.packed(
            np.append(middle_uv + inspection.tolerance_uv, middle_uv[::-1] - inspection.tolerance_uv)
        ),
        "mode": "none",
        "fill": "toself",
        "fillcolor": tint(ui.Colour.RIGHT, 0.18),
        "hoverinfo": "skip",
    }
    lines = [
        _line(name, times_s.tolist(), ui.packed(values), colour, "%{x:.3f} s, %{y:.3g} µV")
        for name, values, colour in (
            ("forecast", inspection.forecast_uv, ui.Colour.RIGHT),
            ("signal", inspection.signal_uv, ui.Colour.INK),
        )
    ]
    height = {"yref": "paper", "y0": 0, "y1": 1}
    first_window = {"type": "rect", "x0": times_s[0], "x1": inspection.trained_until_s - start_s, **height}
    shapes = [
        first_window | {"fillcolor": ui.Colour.GRID, "opacity": 0.6, "line": {"width": 0}, "layer": "below"}
    ]
    if inspection.end_s <= inspection.times_s[-1]:
        border = {
            "type": "line",
            "x0": inspection.end_s - start_s,
            "x1": inspection.end_s - start_s,
            **height,
        }
        shapes.append(border | {"line": {"width": 1, "dash": "dot", "color": ui.Colour.MUTED}})
    return _figure([band, *lines], "Seconds into it; grey: first window; dotted: border", "µV", shapes=shapes)


def portrait_figure(inspection: "Inspection") -> Figure:
    points = inspection.delay_points_uv
    if not np.isfinite(points).any():
        return ui.blank_figure("Too few points")
    orbit = _line(
        "orbit",
        ui.packed(points[:, 0]),
        ui.packed(points[:, 1]),
        tint(ui.Colour.ACCENT, 0.25),
        "%{x:.3g}, %{y:.3g}",
    )
    orbit |= {"mode": "lines+markers", "marker": {"size": 3, "color": ui.Colour.ACCENT}}
    return _figure([orbit], "x(t), µV", "x(t + τ), µV")


def divergence_figure(inspection: "Inspection") -> Figure:
    if not len(inspection.steps):
        return ui.blank_figure("λ is undefined")
    steps, hover = ui.packed(inspection.steps), "step %{x}: %{y:.2f}"
    curve = _line("ln d", steps, ui.packed(inspection.ln_distance), ui.Colour.INK, hover)
    curve |= {"mode": "markers", "marker": {"size": 3.5, "color": ui.Colour.INK}}
    fitted = _line("fitted line", steps, ui.packed(inspection.fitted_line), ui.Colour.RIGHT, hover)
    return _figure([curve, fitted], f"Step; slope {number_text(inspection.slope)}", "ln d")


def spectrum(samples_uv: Samples, rate_hz: float) -> tuple[Samples, Samples] | None:
    """Frequencies, and Welch's density in µV²/Hz. None if the signal is flat, broken or too short."""
    from scipy import signal  # slow to import, and the server must start fast

    if len(samples_uv) < 8 or not np.isfinite(samples_uv).all() or not np.ptp(samples_uv):
        return None
    size = max(_SPECTRUM_WINDOW, round(2 * rate_hz))
    hz, power = signal.welch(samples_uv, rate_hz, nperseg=min(len(samples_uv), size), nfft=size)
    return hz[hz <= _HIGHEST_HZ], power[hz <= _HIGHEST_HZ]


def spectrum_figure(samples_uv: Samples, rate_hz: float) -> Figure:
    if not (density := spectrum(samples_uv, rate_hz)):
        return ui.blank_figure("The segment is flat, missing or too short")
    hz, power = density
    line = _line("power", ui.packed(hz), ui.packed(power), ui.Colour.ACCENT, "%{x:.3g} Hz: %{y:.3g}")
    line |= {"fill": "tozeroy", "fillcolor": tint(ui.Colour.ACCENT, 0.12)}
    return _figure([line], f"Frequency (Hz); peak at {hz[power.argmax()]:.2g} Hz", "µV²/Hz")


def number_text(value: float | None, form: str = ".3f") -> str:
    """The number with a true minus sign, or "undefined" if it is missing or not finite."""
    return "undefined" if value is None or not np.isfinite(value) else f"{value:{form}}".replace("-", "−")


def _summary(segment: Segment, tau: int, dimension: int) -> list[str | Component]:
    rate = (
        ""
        if segment.lyapunov is None
        else f" nats per step ({number_text(segment.lyapunov_per_s, '.3g')} per s)"
    )
    error = number_text(segment.error, ".2g")
    amplitude = "undefined" if segment.amplitude_uv is None else f"{segment.amplitude_uv:.3g} µV"
    return [
        html.Strong(f"λ {number_text(segment.lyapunov)}"),
        f"{rate} · SD {amplitude} · forecast error {error} · τ {tau} · D {dimension}",
    ]


def _finding(name: str, text: str, supports: bool | None) -> html.Li:
    sign, kind, meaning = ("·", "", "") if supports is None else _VERDICTS[bool(supports)]
    return html.Li(
        [html.Span(sign, className=kind, title=meaning), html.Span([html.Strong(name), f" {text}"])]
    )


def _captioned(title: ComponentType, figure: Figure) -> html.Figure:
    return html.Figure([html.Figcaption(title), ui.graph(figure=figure, height="var(--inspector-graph)")])


def _line(name: str, x: object, y: object, colour: str, hover: str) -> dict[str, Any]:
    return {
        "name": name,
        "x": x,
        "y": y,
        "mode": "lines",
        "line": {"width": 1.2, "color": colour},
        "hovertemplate": hover,
    }


def _figure(traces: list[dict[str, Any]], x_title: str, y_title: str, **layout: Any) -> Figure:
    def axis(title: str) -> dict[str, Any]:
        small = {"size": 10}
        return {
            "title": {"text": title, "font": small, "standoff": 3},
            "tickfont": small,
            "tickangle": 0,
            "automargin": False,
        }

    return ui.figure(traces, xaxis=axis(x_title), yaxis=axis(y_title), margin=_MARGIN, **layout)
