"""The signals on screen: a montage of the recording, filtered, and reduced to what pixels can show."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from analysis.errors import InputError
from analysis.preprocessing import montage
from analysis.preprocessing.electrodes import BANANA_CHAINS, Side, electrodes_of, side
from analysis.preprocessing.filters import filtered
from analysis.recording import Auxiliary, Recording, Samples
from analysis.result import Result
from analysis.sources import Source, source_signals
from dashboard.pages.explore.view import MAX_ROWS, SCALES_UV, ViewState, is_eeg

_MIN_WIDTH_PX, _MAX_WIDTH_PX = 600, 2000
_DEFAULT_SCALE_UV = 100.0
_PROBES, _PROBE_SAMPLES = 5, 2048
_MIN_BANANA_ELECTRODES = 8  # for the double banana to be the default montage
_MAX_AUXILIARY = 8
# The customary band of each kind, in the order of their lanes.
_AUXILIARY_HZ = {"EOG": (0.3, 35), "EMG": (10, 0), "ECG": (0.5, 70), "photic": (0, 0)}
_MONTAGE_BUILDERS: dict[str, Callable[[Recording, list[str]], Recording]] = {
    "recorded": lambda recording, bad: recording,
    "banana": lambda recording, bad: montage.double_banana(recording, extras=True),
    "transverse": lambda recording, bad: montage.transverse(recording),
    "average": lambda recording, bad: montage.average(recording.without(bad)),
    "ears": lambda recording, bad: montage.ear_reference(recording),
    "laplacian": lambda recording, bad: montage.laplacian(recording.without(bad)),
}


@dataclass(frozen=True)
class TraceRow:
    """One trace. `channels` are those of the recording that it stands for."""

    name: str
    channels: tuple[str, ...]
    side: Side
    source: int | None  # whose segments it shows
    bad: bool
    auxiliary: Auxiliary | None = None

    @property
    def unit(self) -> str:
        return "" if self.auxiliary and not self.auxiliary.calibrated else "µV"

    def scale(self, view: ViewState) -> float:
        """The µV between this trace and the next. An auxiliary channel ignores the page's scale."""
        default = _auxiliary_scale(self.auxiliary) if self.auxiliary else view.scale
        return default / dict(view.gains).get(self.name, 1)

    def shows(self, channels: Collection[str]) -> bool:
        """Whether the trace shows one of the channels, by name or by their electrodes.

        A detector may name pairs where the page has none, or the reverse.
        """
        own = {electrode for channel in self.channels for electrode in electrodes_of(channel)}
        theirs = [set(electrodes_of(name)) for name in channels]
        by_place = any(own and other and (other <= own or own <= other) for other in theirs)
        return by_place or any(name in channels for name in (self.name, *self.channels))


@dataclass(frozen=True)
class EegPage:
    """Point i of each row of `samples_uv` lies at start_s + i·step_s."""

    rows: list[TraceRow]
    start_s: float
    step_s: float
    samples_uv: Samples


@dataclass(frozen=True)
class Montage:
    """`rows` are those of `signals`, and then the auxiliary channels, which every montage shows."""

    signals: Recording
    rows: list[TraceRow]

    @classmethod
    def of(
        cls,
        name: str,
        recording: Recording,
        result: Result | None,
        bad: Collection[str],
        derivations: Sequence[str] = (),
    ) -> "Montage":
        """One of MONTAGES, or else the one that has these `derivations`."""
        sources = result.sources if result else ()
        if name == "sources":
            if result is None:
                raise InputError("The sources come from an analysis. Analyse the recording first.")
            unfiltered = replace(result.parameters, highpass_hz=None, lowpass_hz=None)
            rows = [TraceRow(s.name, s.channels, side_of(s), i, False) for i, s in enumerate(sources)]
            signals = source_signals(recording, sources, unfiltered)
        else:
            form = _MONTAGE_BUILDERS.get(name)
            signals = form(recording, list(bad)) if form else montage.custom(recording, derivations, bad)
            rows = [_row(label, recording, sources, bad) for label in signals.channels]
        others = [one for kind in _AUXILIARY_HZ for one in recording.auxiliary if one.kind == kind]
        return cls(signals, rows + [TraceRow(one.name, (), "middle", None, False, one) for one in others])

    def unhidden(self, view: ViewState) -> list[int]:
        """The rows of EEG, which scroll."""
        return [i for i, row in enumerate(self.rows) if not row.auxiliary and row.name not in view.hidden]

    def page(self, view: ViewState, pixels: float | None = None) -> EegPage:
        """The visible traces, with at most two points for each of the `pixels` across the page."""
        picks = self.unhidden(view)
        top = min(view.row, max(len(picks) - MAX_ROWS, 0))
        picks, rate_hz = picks[top : top + MAX_ROWS], self.signals.rate_hz
        others = [row for row in self.rows if row.auxiliary and row.name not in view.hidden][:_MAX_AUXILIARY]
        first, stop = math.floor(view.t * rate_hz), math.ceil(view.end_s * rate_hz) + 1
        if not picks and not others:
            return EegPage([], view.t, 1 / rate_hz, np.empty((0, 0)))
        shown = filtered(self.signals, view.highpass, view.lowpass, view.notch)
        samples = shown.read(first, stop, picks)
        if not view.highpass:  # a DC offset would throw the trace off the page
            samples = samples - _means(samples)
        lanes = [self.trace(row.name, view)[1].read(first, stop) for row in others]
        samples = np.vstack([samples, *(lane - _means(lane) for lane in lanes)])
        samples, stride = extremes(
            samples, 2 * int(np.clip(pixels or _MAX_WIDTH_PX, _MIN_WIDTH_PX, _MAX_WIDTH_PX))
        )
        return EegPage([*(self.rows[i] for i in picks), *others], first / rate_hz, stride / rate_hz, samples)

    def trace(self, name: str, view: ViewState) -> tuple[TraceRow, Recording]:
        """One row, and its signal as it is displayed."""
        row = next((row for row in self.rows if row.name == name), None)
        if row is None:
            raise InputError(f"This montage has no trace {name}. Drag across one that is shown.")
        if row.auxiliary:
            return row, _filtered_auxiliary(row.auxiliary, view.notch)
        alone = self.signals.without([other for other in self.signals.channels if other != name])
        return row, filtered(alone, view.highpass, view.lowpass, view.notch)


def default_montage(recording: Recording) -> str:
    """The double banana, where enough of it can be formed."""
    chained = {name for chain in BANANA_CHAINS for name in chain}
    try:
        rows = montage.double_banana(recording).channels
    except InputError:
        return "recorded"
    available = chained.intersection(name for row in rows for name in electrodes_of(row))
    return "banana" if len(available) >= _MIN_BANANA_ELECTRODES else "recorded"


def extremes(samples: Samples, max_points: int) -> tuple[Samples, float]:
    """At most `max_points` a row, keeping every peak, and the number of samples between points.

    Each bin gives its least and greatest value in the order in which they occur, so a slope stays smooth.
    """
    if samples.shape[1] <= max_points:
        return samples, 1.0
    width = math.ceil(samples.shape[1] / (max_points // 2))
    padded = np.pad(samples, ((0, 0), (0, -samples.shape[1] % width)), constant_values=np.nan)
    bins = padded.reshape(len(samples), -1, width)
    absent = np.isnan(bins)
    places = np.stack(
        [np.where(absent, np.inf, bins).argmin(2), np.where(absent, -np.inf, bins).argmax(2)], 2
    )
    return np.take_along_axis(bins, np.sort(places), 2).reshape(len(samples), -1), width / 2


def suitable_scale_uv(recording: Recording) -> float:
    """The gain to start with, from a few stretches. Scalp EEG of ordinary size gets the customary one."""
    signals = filtered(recording, 1.0, 40.0) if is_eeg(recording) else recording
    starts = np.unique(np.linspace(0, max(recording.n_samples - _PROBE_SAMPLES, 0), _PROBES).astype(int))
    picks = range(min(len(recording.channels), MAX_ROWS))
    probes = [signals.read(start, start + _PROBE_SAMPLES, picks) for start in starts.tolist()]
    sizes = np.abs(np.hstack([probe - _means(probe) for probe in probes]))
    sizes = sizes[sizes > 0]
    if not sizes.size:
        return _DEFAULT_SCALE_UV
    if len(picks) <= 4:  # few, tall rows: leave room for the peaks
        wanted_uv = 1.8 * np.percentile(sizes, 99.9)
    else:
        wanted_uv = 6 * np.median(sizes)
        if _DEFAULT_SCALE_UV / 4 <= wanted_uv <= _DEFAULT_SCALE_UV:
            return _DEFAULT_SCALE_UV
    return next((scale for scale in SCALES_UV if scale >= wanted_uv), SCALES_UV[-1])


def side_of(source: Source) -> Side:
    return _common_side(source.channels)


def _common_side(channels: Sequence[str]) -> Side:
    sides = {side(name) for name in channels} - {"middle"}
    return sides.pop() if len(sides) == 1 else "middle"


def _filtered_auxiliary(auxiliary: Auxiliary, notch_hz: float = 0) -> Recording:
    highpass_hz, lowpass_hz = _AUXILIARY_HZ[auxiliary.kind]
    return filtered(auxiliary.signal, highpass_hz, lowpass_hz, notch_hz if highpass_hz else 0)


@lru_cache(64)
def _auxiliary_scale(auxiliary: Auxiliary) -> float:
    """A scale that keeps the median peak in its lane, or the largest for photic flashes, which are rare."""
    signal, rare = _filtered_auxiliary(auxiliary), auxiliary.kind == "photic"
    starts = signal.spread_starts(_PROBE_SAMPLES, 200 if rare else 15)
    probes = (signal.read(start, start + _PROBE_SAMPLES) for start in starts)
    peaks = [peak for probe in probes if (peak := np.nan_to_num(np.abs(probe - _means(probe))).max())]
    if not peaks:
        return _DEFAULT_SCALE_UV
    wanted = 1.2 * float(max(peaks) if rare else np.median(peaks))
    return next((scale for scale in SCALES_UV if scale >= wanted), wanted)


def _means(samples: Samples) -> Samples:
    counts = np.maximum(np.isfinite(samples).sum(axis=1, keepdims=True), 1)
    return np.nansum(samples, axis=1, keepdims=True) / counts


def _row(name: str, recording: Recording, sources: Sequence[Source], bad: Collection[str]) -> TraceRow:
    channels: tuple[str, ...] = (name,)
    if name not in recording.channels:
        single = {c.partition("-")[0]: c for c in recording.channels if len(electrodes_of(c)) == 1}
        ends = (end if end in recording.channels else single.get(end) for end in name.split("-"))
        channels = tuple(filter(None, ends))
    shared = [sum(channel in source.channels for channel in channels) for source in sources]
    source = shared.index(max(shared)) if any(shared) else None
    return TraceRow(name, channels, _common_side(channels), source, any(c in bad for c in channels))
