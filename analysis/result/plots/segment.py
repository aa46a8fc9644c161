"""How one segment and its λ came about: the window, the forecast's error, the delay and the divergence."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.network.inspection import Inspection, inspect
from analysis.network.segments import Segment
from analysis.network.track import Track
from analysis.parameters import Parameters
from analysis.recording import Recording
from analysis.result.plots.figures import BLUE, INK, MUTED, RUST, SHADE, WIDTH_IN, legend_above, style
from analysis.utils.wording import counted


def draw_segment(
    figure: Figure, signals: Recording, source: int, track: Track, segment: Segment, parameters: Parameters
) -> Figure:
    """Fill an empty figure. `signals` holds the filtered signal of every source."""
    inspection = inspect(signals, source, track, segment.index, parameters)
    first = round(inspection.times_s[0] * signals.rate_hz)
    stop = first + (len(inspection.times_s) - 1) * track.tau + 1
    trace = np.array([np.arange(first, stop) / signals.rate_hz, signals.read(first, stop, [source])[0]])

    if segment.lyapunov is None:
        figure.set_size_inches(WIDTH_IN, 2.8)
        axes = figure.subplots()
        style(axes, f"λ is undefined. {inspection.undefined}")
        axes.plot(*trace, color=MUTED, lw=0.8)
        axes.set(xlim=(segment.start_s, trace[0, -1] + 1 / signals.rate_hz))
        axes.set(xlabel="Time (s)", ylabel="Source (µV)")
        return figure
    figure.set_size_inches(WIDTH_IN, 7.6)
    grid = figure.add_gridspec(3, 2, height_ratios=[1.1, 0.9, 1.2])
    window = figure.add_subplot(grid[0, :])
    _draw_window(window, inspection, trace)
    _draw_error(figure.add_subplot(grid[1, :], sharex=window), inspection, parameters)
    _draw_delay(figure.add_subplot(grid[2, 0]), trace, track, signals.rate_hz)
    _draw_divergence(figure.add_subplot(grid[2, 1]), inspection, segment.lyapunov)
    return figure


def _draw_window(axes: Axes, inspection: Inspection, trace: np.ndarray) -> None:
    times_s = inspection.times_s
    training = times_s <= inspection.trained_until_s
    style(axes, f"The network learns from N = {training.sum()} points, then forecasts")
    axes.plot(*trace, color=MUTED, lw=0.7)
    axes.plot(times_s, inspection.signal_uv, "o", ms=3, color=BLUE, label="Points")
    axes.plot(times_s[~training], inspection.forecast_uv[~training], "x", ms=5, color=RUST, label="Forecasts")
    axes.axvspan(times_s[0], inspection.trained_until_s, color=SHADE, zorder=0, label="Training window")
    _draw_border(axes, inspection)
    axes.set_ylabel("Source (µV)")
    axes.tick_params(labelbottom=False)
    legend_above(axes)


def _draw_error(axes: Axes, inspection: Inspection, parameters: Parameters) -> None:
    times_s, errors_uv = inspection.times_s, np.abs(inspection.forecast_uv - inspection.signal_uv)
    training = times_s <= inspection.trained_until_s
    axes.axvspan(times_s[0], inspection.trained_until_s, color=SHADE, zorder=0)
    axes.plot(times_s[training], errors_uv[training], ".", ms=4, color=MUTED, label="In training")
    axes.vlines(times_s[~training], 0, errors_uv[~training], color=RUST, lw=0.8)
    axes.plot(times_s[~training], errors_uv[~training], "x", ms=5, color=RUST, label="Forecasts")
    if parameters.segmentation == "adaptive":
        style(axes, "The segment ends where forecasts start to miss by more than Δx_max")
        label = f"Δx_max = {parameters.max_error:g} ({inspection.tolerance_uv:.3g} µV)"
        axes.axhline(inspection.tolerance_uv, color=INK, ls="--", lw=1, label=label)
    else:
        style(axes, f"The error, which sets no border under {parameters.segmentation} segmentation")
    legend_above(axes)
    _draw_border(axes, inspection)
    axes.set(ylim=(0, None), xmargin=0.01, xlabel="Time (s)", ylabel="Error (µV)")
    axes.ticklabel_format(axis="x", useOffset=False)


def _draw_border(axes: Axes, inspection: Inspection) -> None:
    if inspection.end_s <= inspection.times_s[-1]:  # of a very long segment, only the start is inspected
        axes.axvline(inspection.end_s, color=INK, ls=":", lw=1.2, label="Border")


def _draw_delay(axes: Axes, trace: np.ndarray, track: Track, rate_hz: float) -> None:
    tau, dimension = track.tau, track.dimension
    style(
        axes,
        f"D = {dimension} points, τ = {counted(tau, 'sample')} ({round(1000 * tau / rate_hz, 1):g} ms) apart",
    )
    samples_uv = trace[1, : (dimension - 1) * tau + 1]
    times_ms = 1000 * np.arange(len(samples_uv)) / rate_hz
    axes.plot(times_ms, samples_uv, ".-", ms=3.5, lw=0.7, color=MUTED, label="Samples")
    axes.plot(times_ms[:-1:tau], samples_uv[:-1:tau], "o", ms=7, color=BLUE, label="D − 1 inputs")
    axes.plot(times_ms[-1], samples_uv[-1], "s", ms=7, color=RUST, label="Point to forecast")
    low_uv, high_uv = samples_uv.min(), samples_uv.max()
    range_uv = (high_uv - low_uv) or 1.0
    arrow_uv = low_uv - 0.12 * range_uv
    arrow = {"arrowstyle": "<->", "color": INK, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (0, arrow_uv), (times_ms[tau], arrow_uv), arrowprops=arrow)
    axes.text(times_ms[tau] / 2, arrow_uv - 0.03 * range_uv, "τ", ha="center", va="top", fontsize=11)
    axes.set_ylim(low_uv - 0.32 * range_uv, high_uv + 0.3 * range_uv)
    axes.set(xlabel="Time from the window's start (ms)", ylabel="Source (µV)")
    axes.legend(loc="upper center", ncols=3, frameon=False, fontsize=9, handletextpad=0.3, columnspacing=1)


def _draw_divergence(axes: Axes, inspection: Inspection, lyapunov: float) -> None:
    trend = "diverge" if lyapunov > 0 else "converge"
    style(axes, f"Two nearby forecasts {trend}: λ = {lyapunov:.2f} nats/step".replace("-", "−"))
    axes.plot(inspection.steps, inspection.ln_distance, "o", ms=3, color=BLUE, label="Mean in the window")
    label = f"Slope {inspection.slope:.2f}".replace("-", "−")
    axes.plot(inspection.steps, inspection.fitted_line, color=RUST, label=label)
    axes.set(xlabel="Steps of τ ahead", ylabel="ln of their distance (nats)")
    axes.legend(frameon=False, fontsize=9)
