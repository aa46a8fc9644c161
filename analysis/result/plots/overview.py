"""The overview of a result: its events, what was compared with the threshold, and λ by source.

Each panel is reduced to a fixed number of columns, so that a day draws as fast as a minute.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator
from numpy.typing import NDArray

from analysis.detection.evidence import Evidence, to_score
from analysis.detection.seizures.events import head_log_odds
from analysis.events import Event
from analysis.network import rule
from analysis.network.track import Track
from analysis.parameters import Parameters
from analysis.recording import Recording
from analysis.result.plots import traces
from analysis.result.plots.figures import (
    INK,
    KIND_COLOURS,
    MOST_ROW_LABELS,
    MUTED,
    SHADE,
    UNDEFINED,
    WIDTH_IN,
    label_rows,
    legend_above,
    style,
)
from analysis.utils.masks import runs
from analysis.utils.piecewise import means, peaks

_COLUMNS = 720  # a little fewer than the panels' pixels, so that a single column is always visible
_MINUTES_FROM_S, _HOURS_FROM_S = 1800, 4 * 3600  # the lengths from which the time axis changes its unit
_EVENT_CAVEATS = {
    "published": "Events (named by their length alone; a large artefact looks the same)",
    "dynamics": "Events (named by their length alone; they only mark regular dynamics, as healthy EEG has)",
}


@dataclass(frozen=True)
class ResultOverview:
    """The parts of a result that its overview shows, between `start_s` and `end_s`."""

    parameters: Parameters
    rate_hz: float
    source_names: Sequence[str]
    tracks: Sequence[Track]
    evidence: Evidence
    events: Sequence[Event]
    gaps_s: Sequence[tuple[float, float]]
    start_s: float
    end_s: float

    def draw(self, figure: Figure, recording: Recording | None = None) -> Figure:
        """Fill an empty figure. With the recording, a stretch of its EEG goes at the bottom."""
        heights_in = [0.5, 1.3, max(1.3, 0.17 * min(len(self.tracks), MOST_ROW_LABELS))]
        if recording:
            stretch_s = traces.stretch_to_show(self.events, self.start_s, self.end_s, self.rate_hz)
            eeg = traces.read_traces(recording, self.parameters, self.events, *stretch_s)
            heights_in.append(max(1.5, 0.22 * len(eeg.names)))
        figure.set_size_inches(WIDTH_IN, sum(heights_in) + 0.45 * len(heights_in) + 0.6)
        panels = figure.subplots(len(heights_in), height_ratios=heights_in)
        events, decision, lyapunov = panels[:3]
        self._draw_events(events)
        if self.parameters.screens:
            self._draw_scores(decision)
        else:
            self._draw_lowest_lyapunov(decision)
        self._draw_lyapunov(lyapunov)
        for axes in (events, decision):
            axes.sharex(lyapunov)
            axes.tick_params(labelbottom=False)
            self._shade_gaps(axes)
        self._label_time(lyapunov)
        if recording:
            traces.draw_traces(panels[3], eeg, self.events)
            if stretch_s != (self.start_s, self.end_s):
                decision.axvspan(*stretch_s, facecolor=SHADE, edgecolor=MUTED, lw=0.5, label="EEG below")
        legend_above(decision)
        return figure

    @property
    def _edges_s(self) -> NDArray[np.float64]:
        return np.linspace(self.start_s, self.end_s, _COLUMNS + 1)

    def _visible(self, kind: str) -> list[Event]:
        return [
            e for e in self.events if e.kind == kind and e.end_s > self.start_s and e.onset_s < self.end_s
        ]

    def _covered_s(self, spans_s: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        """The start and length of each run of columns that the spans touch."""
        edges_s, (starts_s, ends_s) = self._edges_s, np.reshape(spans_s, (-1, 2)).T
        started = np.searchsorted(np.sort(starts_s), edges_s[1:], side="left")
        ended = np.searchsorted(np.sort(ends_s), edges_s[:-1], side="right")
        return [(start_s, end_s - start_s) for start_s, end_s in edges_s[runs(started > ended)]]

    def _draw_events(self, axes: Axes) -> None:
        style(axes, _EVENT_CAVEATS.get(self.parameters.preset_name, ""))
        labels = []
        for row, (kind, colour) in enumerate(KIND_COLOURS.items()):
            spans_s = [(event.onset_s, event.end_s) for event in self._visible(kind)]
            axes.broken_barh(self._covered_s(spans_s), (row - 0.38, 0.76), color=colour, lw=0.8, zorder=3)
            labels.append(f"{kind.capitalize()}s ({len(spans_s):,})")
        label_rows(axes, labels)
        axes.set_ylim(1.6, -0.5)

    def _draw_scores(self, axes: Axes) -> None:
        style(axes, "Screening")
        edges_s, per_second = self._edges_s, to_score(head_log_odds(self.evidence))
        scores = peaks(np.arange(len(per_second) + 1), per_second, edges_s)
        for start_s, end_s in self.gaps_s:
            scores[(edges_s[:-1] >= start_s) & (edges_s[1:] <= end_s)] = np.nan
        colour = KIND_COLOURS["seizure"]
        axes.stairs(scores, edges_s, baseline=None, color=colour, zorder=4, label="Seizure score")
        if discharges := self._visible("discharge"):
            best = np.full(_COLUMNS, np.nan)
            columns = np.searchsorted(edges_s[1:-1], [event.onset_s for event in discharges], side="right")
            np.fmax.at(best, columns, [event.score for event in discharges])
            centres_s = (edges_s[:-1] + edges_s[1:]) / 2
            axes.plot(centres_s, best, "o", ms=3, color=KIND_COLOURS["discharge"], label="Discharge")
        self._draw_threshold(axes)
        if (own := self.parameters.discharge_threshold) not in (None, self.parameters.threshold):
            axes.axhline(own, color=INK, ls=":", lw=1, label=f"For discharges {own:g}")
        axes.set(ylim=(-0.04, 1.06), yticks=(0, 0.5, 1), ylabel="Score (0 to 1)")

    def _draw_lowest_lyapunov(self, axes: Axes) -> None:
        name = rule.measure(self.parameters)
        style(axes, f"{name} of the lowest source" if len(self.tracks) > 1 else name)
        edges = np.round(self._edges_s * self.rate_hz, 6)
        lowest = np.fmin.reduce([rule.lowest(track, self.parameters, edges) for track in self.tracks])
        axes.stairs(lowest, self._edges_s, baseline=None, color=INK, zorder=4)
        self._draw_threshold(axes)
        axes.set_ylabel("λ (nats/step)")
        axes.margins(y=0.1)

    def _draw_threshold(self, axes: Axes) -> None:
        threshold = self.parameters.threshold
        label = f"Threshold {threshold:g}".replace("-", "−")
        axes.axhline(threshold, color=MUTED, ls="--", lw=1, zorder=5, label=label)

    def _draw_lyapunov(self, axes: Axes) -> None:
        remarks = ["it mostly follows amplitude"] * (self.parameters.scaling == "fixed")
        remarks += ["it does not decide the events"] * self.parameters.screens
        remark = f" ({', and '.join(remarks)})" if remarks else ""
        edges_s = self._edges_s
        values = np.array([means(t.bounds / self.rate_hz, t.lyapunov, edges_s) for t in self.tracks])
        if len(values) == 1:
            style(axes, f"λ of {self.source_names[0]}{remark}")
            axes.stairs(values[0], edges_s, baseline=None, color=INK)
            axes.set_ylabel("λ (nats/step)")
            self._shade_gaps(axes)
        else:
            style(axes, f"λ by source{remark}")
            image = axes.imshow(
                values,
                cmap=colormaps["YlGnBu_r"].with_extremes(bad=UNDEFINED),
                aspect="auto",
                interpolation="nearest",
                extent=(self.start_s, self.end_s, len(values) - 0.5, -0.5),
            )
            label_rows(axes, self.source_names)
            if np.isfinite(values).any():
                bar = axes.figure.colorbar(
                    image, axes.inset_axes((1.012, 0, 0.015, 1)), label="λ (nats/step)"
                )
                bar.ax.tick_params(labelsize=9)
            if np.isnan(values).any():
                axes.set_title("Grey: undefined", loc="right", fontsize=9)
        if np.isnan(values).all():
            axes.text(0.5, 0.5, "λ is undefined throughout", ha="center", transform=axes.transAxes)

    def _shade_gaps(self, axes: Axes) -> None:
        if gaps_s := self._covered_s(self.gaps_s):
            full_height = axes.get_xaxis_transform()
            axes.broken_barh(gaps_s, (0, 1), transform=full_height, color=UNDEFINED, lw=0, label="Gap")

    def _label_time(self, axes: Axes) -> None:
        """Label the ticks in a unit that suits the length. The data stay in seconds, for users to draw on."""
        span_s = self.end_s - self.start_s
        if span_s >= _MINUTES_FROM_S:
            unit, unit_s = ("h", 3600) if span_s >= _HOURS_FROM_S else ("min", 60)
            ticks = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(0, span_s / unit_s)
            axes.xaxis.set_major_locator(MultipleLocator(unit_s * (ticks[1] - ticks[0])))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: f"{time_s / unit_s:g}"))
        else:
            unit = "s"
            axes.ticklabel_format(axis="x", useOffset=False)
        axes.set(xlim=(self.start_s, self.end_s), xlabel=f"Time ({unit})")
