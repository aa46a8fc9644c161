"""A short stretch of the EEG with its events, drawn as a clinical reader expects it: negative up."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from analysis.errors import InputError
from analysis.events import Event
from analysis.parameters import Parameters
from analysis.preprocessing.electrodes import electrodes_of, side
from analysis.preprocessing.filters import filtered
from analysis.preprocessing.montage import double_banana
from analysis.recording import Recording, Samples
from analysis.result.plots.figures import INK, KIND_COLOURS, MOST_ROW_LABELS, SIDE_COLOURS, label_rows, style

_PAGE_S = 15.0
_LEAST_PAGE_SAMPLES = 1000  # a slow series, such as a known system's, gets a longer page
_MOST_PAGES = 4  # a longer stretch would be too dense to read
_LEAD_SHARE = 0.3  # of a page, before the event that it shows


@dataclass(frozen=True)
class PlottedEeg:
    title: str
    names: Sequence[str]
    times_s: Samples
    samples_uv: Samples


def stretch_to_show(
    events: Sequence[Event], start_s: float, end_s: float, rate_hz: float
) -> tuple[float, float]:
    """The whole stretch if it is short, and else a page at its first seizure or its best discharge."""
    page_s = max(_PAGE_S, _LEAST_PAGE_SAMPLES / rate_hz)
    if end_s - start_s <= _MOST_PAGES * page_s:
        return start_s, end_s
    visible = [event for event in events if event.end_s > start_s and event.onset_s < end_s]
    seizures = [event for event in visible if event.kind == "seizure"]
    event = seizures[0] if seizures else max(visible, key=lambda event: event.score, default=None)
    first_s = min(max(event.onset_s - _LEAD_SHARE * page_s, start_s), end_s - page_s) if event else start_s
    return first_s, first_s + page_s


def read_traces(
    recording: Recording, parameters: Parameters, events: Sequence[Event], start_s: float, end_s: float
) -> PlottedEeg:
    """The double banana, or else the channels as recorded. Of too many, those with an event are kept."""
    remarks = ["as recorded"]
    with suppress(InputError):
        recording, remarks = double_banana(recording, extras=True), ["double banana"]
    involved = {
        electrode
        for event in events
        if event.end_s > start_s and event.onset_s < end_s
        for channel in event.channels
        for electrode in (channel, *electrodes_of(channel))
    }
    names = recording.channels
    uninvolved = [involved.isdisjoint((name, *electrodes_of(name))) for name in names]
    picks = sorted(np.argsort(uninvolved, kind="stable")[:MOST_ROW_LABELS].tolist())
    if len(picks) < len(names):
        remarks.append(f"{len(picks)} of {len(names)} traces")
    for name, corner_hz in (("high-pass", parameters.highpass_hz), ("low-pass", parameters.lowpass_hz)):
        if corner_hz:
            remarks.append(f"{name} {corner_hz:g} Hz")
    first, stop = int(start_s * recording.rate_hz), round(end_s * recording.rate_hz) + 1
    return PlottedEeg(
        f"EEG ({', '.join(remarks)}, negative up)",
        [names[pick] for pick in picks],
        np.arange(first, stop) / recording.rate_hz,
        filtered(recording, parameters.highpass_hz, parameters.lowpass_hz).read(first, stop, picks),
    )


def draw_traces(axes: Axes, page: PlottedEeg, events: Sequence[Event]) -> None:
    style(axes, page.title)
    samples_uv = np.ma.masked_invalid(page.samples_uv)
    samples_uv -= np.ma.median(samples_uv, axis=1, keepdims=True)
    row_uv = _row_height_uv(samples_uv)
    for row, (name, trace_uv) in enumerate(zip(page.names, samples_uv, strict=True)):
        axes.plot(page.times_s, row + trace_uv / row_uv, color=SIDE_COLOURS[side(name)], lw=0.6)
    start_s, end_s = page.times_s[[0, -1]]
    for event in events:
        if event.end_s > start_s and event.onset_s < end_s:
            opacity = 0.1 if event.kind == "seizure" else 0.3
            axes.axvspan(event.onset_s, event.end_s, color=KIND_COLOURS[event.kind], alpha=opacity, lw=0)
    label_rows(axes, page.names)
    last = len(page.names) - 1
    axes.set(xlim=(start_s, end_s), ylim=(last + 1.2, -1.2), xlabel="Time (s)")  # y grows downwards
    axes.ticklabel_format(axis="x", useOffset=False)
    margin = axes.get_yaxis_transform()
    axes.plot((1.012, 1.012), (last - 0.5, last + 0.5), color=INK, lw=2, transform=margin, clip_on=False)
    axes.text(1.02, last, f"{row_uv:g} µV", va="center", fontsize=9, transform=margin)


def _row_height_uv(samples_uv: np.ma.MaskedArray) -> float:
    """A round number of µV between two rows, at which the larger traces seldom overlap."""
    sizes_uv = [np.percentile(np.abs(trace.compressed()), 95) for trace in samples_uv if trace.count()]
    wanted_uv = 2.2 * np.percentile(sizes_uv, 80) if sizes_uv else 0
    return MaxNLocator(1, steps=[1, 1.5, 2, 3, 5, 7, 10], min_n_ticks=1).tick_values(0, wanted_uv or 1)[-1]
