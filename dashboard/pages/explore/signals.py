"""The signals on screen: a montage of the recording, filtered, and reduced to what pixels can show."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis import montage
from analysis.electrodes import Side, electrodes_of, side
from analysis.errors import InputError
from analysis.recording import Recording, Samples
from analysis.result import Result
from analysis.sources import Source, source_signals
from dashboard.pages.explore.view import MONTAGES, MOST_ROWS, SCALES_UV, View, is_eeg

_NARROWEST_PX, _WIDEST_PX = 600, 2000
_USUAL_SCALE_UV = 100.0
_PROBES, _PROBE_SAMPLES = 5, 2048


@dataclass(frozen=True)
class Row:
    """One trace. `channels` are those of the recording that it stands for."""

    name: str
    channels: tuple[str, ...]
    side: Side
    source: int | None  # whose segments it shows
    bad: bool

    def shows(self, channels: Collection[str]) -> bool:
        """By name or by electrodes: a detector may name pairs where the page has none, or the reverse."""
        own = {electrode for channel in self.channels for electrode in electrodes_of(channel)}
        theirs = [set(electrodes_of(name)) for name in channels]
        by_place = any(own and other and (other <= own or own <= other) for other in theirs)
        return by_place or any(name in channels for name in (self.name, *self.channels))


@dataclass(frozen=True)
class Page:
    """Point i of each row of `samples_uv` lies at start_s + i·step_s."""

    rows: list[Row]
    start_s: float
    step_s: float
    samples_uv: Samples


@dataclass(frozen=True)
class Montage:
    signals: Recording
    rows: list[Row]

    @classmethod
    def of(cls, name: str, recording: Recording, result: Result | None, bad: Collection[str]) -> "Montage":
        sources = result.sources if result else ()
        if name == "sources":
            if result is None:
                raise InputError("The sources come from an analysis. Analyse the recording first.")
            unfiltered = replace(result.parameters, highpass_hz=None, lowpass_hz=None)
            rows = [Row(s.name, s.channels, side_of(s), i, False) for i, s in enumerate(sources)]
            return cls(source_signals(recording, sources, unfiltered), rows)
        if name == "average":
            signals = montage.average(recording.without(list(bad)))
        else:
            signals = montage.double_banana(recording) if name == "banana" else recording
        return cls(signals, [_row(label, recording, sources, bad) for label in signals.channels])

    def unhidden(self, view: View) -> list[int]:
        return [i for i, row in enumerate(self.rows) if row.name not in view.hidden]

    def page(self, view: View, pixels: float | None = None) -> Page:
        """With two points at most for each of the `pixels` across the page."""
        picks = self.unhidden(view)
        top = min(view.row, max(len(picks) - MOST_ROWS, 0))
        picks, rate_hz = picks[top : top + MOST_ROWS], self.signals.rate_hz
        first, stop = math.floor(view.t * rate_hz), math.ceil(view.end_s * rate_hz) + 1
        if not picks:
            return Page([], view.t, 1 / rate_hz, np.empty((0, 0)))
        shown = _filtered(self.signals, view.highpass, view.lowpass, view.notch)
        samples = shown.read(first, stop, picks)
        if not view.highpass:  # a DC offset would throw the trace off the page
            samples = samples - _means(samples)
        samples, stride = extremes(samples, 2 * int(np.clip(pixels or _WIDEST_PX, _NARROWEST_PX, _WIDEST_PX)))
        return Page([self.rows[i] for i in picks], first / rate_hz, stride / rate_hz, samples)


def montages(recording: Recording, result: Result | None, bad: Collection[str]) -> dict[str, str]:
    """For each montage, why this recording cannot have it; empty text where it can."""
    reasons = dict.fromkeys(MONTAGES, "")
    for name in MONTAGES:
        try:
            Montage.of(name, recording, result, bad)
        except InputError as error:
            reasons[name] = str(error)
    return reasons


def extremes(samples: Samples, most: int) -> tuple[Samples, float]:
    """At most `most` points a row that keep every peak, and the samples from one point to the next.

    Each bin gives its least and greatest value in the order in which they occur, so a slope stays smooth.
    """
    if samples.shape[1] <= most:
        return samples, 1.0
    width = math.ceil(samples.shape[1] / (most // 2))
    padded = np.pad(samples, ((0, 0), (0, -samples.shape[1] % width)), constant_values=np.nan)
    bins = padded.reshape(len(samples), -1, width)
    absent = np.isnan(bins)
    places = np.stack(
        [np.where(absent, np.inf, bins).argmin(2), np.where(absent, -np.inf, bins).argmax(2)], 2
    )
    return np.take_along_axis(bins, np.sort(places), 2).reshape(len(samples), -1), width / 2


def suitable_scale_uv(recording: Recording) -> float:
    """The gain to start with, from a few stretches. Scalp EEG of ordinary size gets the customary one."""
    signals = _filtered(recording, 1.0, 40.0) if is_eeg(recording) else recording
    starts = np.unique(np.linspace(0, max(recording.n_samples - _PROBE_SAMPLES, 0), _PROBES).astype(int))
    picks = range(min(len(recording.channels), MOST_ROWS))
    probes = [signals.read(start, start + _PROBE_SAMPLES, picks) for start in starts.tolist()]
    sizes = np.abs(np.hstack([probe - _means(probe) for probe in probes]))
    sizes = sizes[sizes > 0]
    if not sizes.size:
        return _USUAL_SCALE_UV
    if len(picks) <= 4:  # few, tall rows: leave room for the peaks
        wanted_uv = 1.8 * np.percentile(sizes, 99.9)
    else:
        wanted_uv = 6 * np.median(sizes)
        if _USUAL_SCALE_UV / 4 <= wanted_uv <= _USUAL_SCALE_UV:
            return _USUAL_SCALE_UV
    return next((scale for scale in SCALES_UV if scale >= wanted_uv), SCALES_UV[-1])


def side_of(source: Source) -> Side:
    sides = {side(name) for name in source.channels} - {"middle"}
    return sides.pop() if len(sides) == 1 else "middle"


def _filtered(recording: Recording, highpass_hz: float, lowpass_hz: float, notch_hz: float = 0) -> Recording:
    from analysis.filters import filtered  # scipy.signal is slow to import, and the server must start fast

    return filtered(recording, highpass_hz, lowpass_hz, notch_hz)


def _means(samples: Samples) -> Samples:
    counts = np.maximum(np.isfinite(samples).sum(axis=1, keepdims=True), 1)
    return np.nansum(samples, axis=1, keepdims=True) / counts


def _row(name: str, recording: Recording, sources: Sequence[Source], bad: Collection[str]) -> Row:
    channels: tuple[str, ...] = (name,)
    if name not in recording.channels:
        pair = [(electrode,) for electrode in electrodes_of(name)]
        channels = tuple(channel for channel in recording.channels if electrodes_of(channel) in pair)
    shared = [sum(channel in source.channels for channel in channels) for source in sources]
    source = shared.index(max(shared)) if any(shared) else None
    return Row(name, channels, side(name), source, any(channel in bad for channel in channels))
