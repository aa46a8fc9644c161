"""A look inside one segment: its networks are trained again, exactly as the segmentation trained them."""

from dataclasses import dataclass

import numpy as np

from analysis.network import acf
from analysis.network.exponent import fitted_steps, trace_divergence
from analysis.network.settings import ADAPTIVE, Doubles, Embedding, Floats, KernelSettings, starting_weights
from analysis.network.simd import LANES
from analysis.network.sliding_window import (
    FIRST,
    LOOK_AHEAD_WINDOWS,
    WINDOW_END,
    fit_window,
    forecast_on,
    scaled,
    slide_window,
)
from analysis.network.track import Status, Track
from analysis.parameters import Parameters
from analysis.recording import Recording

_MOST_WINDOWS = 20  # of a longer segment, only the beginning is shown


@dataclass(frozen=True, eq=False)
class Inspection:
    """The segment's points, τ apart, and a few beyond its end. Arrays that do not apply are empty."""

    start_s: float
    end_s: float
    times_s: Doubles
    signal_uv: Doubles
    forecast_uv: Doubles  # NaN where none was made; one-step fits within the first window
    tolerance_uv: float  # Δx_max: the band is forecast_uv ± this
    trained_until_s: float  # the last point of the first window
    delay_points_uv: Doubles  # rows of x(t), x(t + τ), x(t + 2τ)
    steps: Doubles
    ln_distance: Doubles  # the mean over the orbits from the first window's points
    fitted_line: Doubles  # over `steps`, NaN beyond the fitted part
    slope: float  # of that line; the segment's λ is the mean of each orbit's own slope, held within ±3
    undefined: str  # why there is no exponent; empty if there is one


def inspect(
    source: Recording, channel_index: int, track: Track, segment_index: int, parameters: Parameters
) -> Inspection:
    """The signal, the forecast and the divergence behind one segment's exponent."""
    settings = KernelSettings.of(
        parameters, Embedding(track.tau, track.dimension, track.scale_uv), source.n_samples
    )
    tau, window, status = track.tau, settings.window, Status(track.status[segment_index])
    start, stop = (int(bound) for bound in track.bounds[segment_index : segment_index + 2])
    own = min(-(-(stop - start) // tau), _MOST_WINDOWS * window)
    before = 0 if status else max(window - own, 0)  # a short tail's window reaches back
    after = 0 if before else (LOOK_AHEAD_WINDOWS + 1) * window
    first = start - before * tau
    points = source.read(first, min(start + (own + after) * tau, source.n_samples), [channel_index])[0, ::tau]
    shown = min(before + own + (0 if status else window // 7), len(points))
    forecast, ln_distance, line, gradient = np.full(len(points), np.nan), np.empty(0), np.empty(0), np.nan
    unbroken = points[: np.argmin(np.append(np.isfinite(points), False))].copy()
    if not status and len(unbroken) >= window:
        weights = starting_weights(settings.inputs, settings.hidden, parameters.seed)
        _forecast(unbroken, before + own, weights, settings, forecast)
        ln_distance, line, gradient = _divergence(unbroken[:window], weights, settings)
    inside = points[before : before + own]
    return Inspection(
        start_s=start / source.rate_hz,
        end_s=stop / source.rate_hz,
        times_s=(first + tau * np.arange(shown)) / source.rate_hz,
        signal_uv=points[:shown].copy(),
        forecast_uv=forecast[:shown],
        tolerance_uv=parameters.max_error * track.scale_uv,
        trained_until_s=min(first + tau * (window - 1), stop) / source.rate_hz,
        delay_points_uv=np.column_stack([inside[:-2], inside[1:-1], inside[2:]]),
        steps=np.arange(1, len(ln_distance) + 1, dtype=np.float64),
        ln_distance=ln_distance,
        fitted_line=line,
        slope=gradient,
        undefined=status.reason,
    )


def _forecast(points: Doubles, stop: int, start: Floats, settings: KernelSettings, out: Doubles) -> None:
    """Fill `out` with what the networks of the segment points[:stop] forecast."""
    window, k = settings.window, settings.inputs
    state, exponents = np.array([0, window, 1], np.int64), np.empty(len(points), np.float32)
    table, _ = slide_window(points, True, state, np.zeros(acf.LAGS + 1), start, settings, exponents)
    for end in table[table[:, FIRST] < stop, WINDOW_END]:
        origin = end - window
        weights, centre, scale = fit_window(points[origin:end], start, settings)
        series = scaled(points[origin : end + 2 * window], centre, scale)
        forecast = np.full(len(series), np.nan, np.float32)
        if settings.segmentation == ADAPTIVE:
            forecast_on(weights, series, window, settings.tolerance_uv / scale, settings.iterated, forecast)
        else:
            forecast_on(weights, series, window, np.inf, False, forecast)
        if origin == 0:
            for i in range(k, window):
                forecast_on(weights, series[i - k : i + 1], k, np.inf, False, forecast[i - k :])
        filled = np.flatnonzero(np.isfinite(forecast))
        out[origin + filled] = centre + scale * forecast[filled].astype(float)


def _divergence(points: Doubles, start: Floats, settings: KernelSettings) -> tuple[Doubles, Doubles, float]:
    weights, centre, scale = fit_window(points, start, settings)
    series, orbits = scaled(points, centre, scale), len(points) - settings.inputs + 1
    batches = np.zeros((-(-orbits // LANES), settings.horizon, LANES))
    for index, batch in enumerate(batches):
        trace_divergence(weights, settings.hidden, series, index * LANES, batch)
    mean = np.hstack(list(batches))[:, :orbits].mean(axis=1)
    steps = np.arange(*fitted_steps(mean.reshape(-1, 1), 0))
    gradient, intercept = np.polyfit(steps, mean[steps], 1)
    line = np.full(len(mean), np.nan)
    line[steps] = intercept + gradient * steps
    return mean, line, float(gradient)
