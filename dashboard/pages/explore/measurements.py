"""What the pointer measures on the traces: the voltages over the head, and a stretch of one channel."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.export import drawings
from analysis.preprocessing import montage
from analysis.preprocessing.filters import filtered
from analysis.review.averages import voltages_uv
from dashboard import ui
from dashboard.pages.explore import chart
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.inspector import spectrum
from dashboard.pages.explore.view import ViewState

_MIN_CYCLES = 1.5  # in the stretch, of the lowest frequency that can be named as its peak


def voltage_map(context: ExploreContext, view: ViewState, t: float) -> dict[str, Any]:
    """The voltages at time `t`, against the good channels' average and through the display's filters."""
    signals = context.recording.without(context.bad_channels)
    with suppress(InputError):  # bipolar channels stay as they are
        signals = montage.average(signals)
    # Without any high-pass, the map would show the electrodes' offsets.
    shown = filtered(signals, view.highpass or 0.1, view.lowpass, view.notch)
    sample = min(max(round(t * signals.rate_hz), 0), signals.n_samples - 1)
    values_uv = shown.read(sample, sample + 1)[:, 0]
    known = np.isfinite(values_uv)
    by_electrode_uv = voltages_uv(np.array(signals.channels)[known].tolist(), values_uv[known])
    if not by_electrode_uv:
        return {"text": "A map needs signal from six scalp electrodes."}
    picture = chart.svg_url(drawings.voltage_map(by_electrode_uv))
    return {"text": f"At {context.times(t, 2)}", "picture": picture}


def measurement(
    context: ExploreContext, view: ViewState, name: str, start_s: float, end_s: float
) -> dict[str, Any]:
    """The peak-to-peak amplitude and the spectrum of a displayed trace, from all of its samples."""
    row, signal = context.montage(view).trace(name, view)
    start_s, end_s = max(start_s, view.t), min(end_s, view.end_s)
    samples = signal.read(math.ceil(start_s * signal.rate_hz), math.floor(end_s * signal.rate_hz) + 1)[0]
    if not np.isfinite(samples).any():
        return {"text": f"{name} has no signal here.", "charts": {Id.SPECTRUM: chart.blank()}}
    size = f"{float(f'{np.nanmax(samples) - np.nanmin(samples):.3g}'):g} {row.unit}".strip()
    text, drawn = f"{name}: {size} peak to peak", chart.blank("Too short, flat or broken for a spectrum")
    if density := spectrum(samples, signal.rate_hz):
        hz, power = density
        resolved = hz >= _MIN_CYCLES / (end_s - start_s)
        text += f", strongest at {hz[resolved][power[resolved].argmax()]:.1f} Hz" if resolved.any() else ""
        colour, peak = ui.Colour.ACCENT, float(power.max())
        curve = chart.line("power", 0, float(hz[1]), power, colour, fill=chart.tint(colour, 0.15))
        labels = [(value, f"{float(f'{value:.2g}'):g}", ui.Colour.MUTED) for value in (0, peak)]
        lane = chart.lane("spectrum", 0, 1.05 * peak, [curve], labels, title=row.unit and "µV²/Hz")
        ticks = [
            (tick, f"{tick:.3g} Hz")
            for tick in (np.arange(0, 50, 10) * (1 if hz[-1] > 10 else hz[-1] / 40)).tolist()
        ]
        drawn = chart.chart(0, float(hz[-1]), ticks, [lane], left=44)
    return {"text": text, "charts": {Id.SPECTRUM: drawn}}
