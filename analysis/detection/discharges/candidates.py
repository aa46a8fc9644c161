"""Candidates: the transients that may be discharges, each with its measures, field and waveform."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from analysis.detection.discharges import head, recurrence, waveform
from analysis.detection.discharges.fields import add_field_measures
from analysis.detection.discharges.loops import FLOOR_UV
from analysis.detection.discharges.measures import MEASURES
from analysis.detection.discharges.traces import TRACE, Traces

LEAST_KEPT_LOG_ODDS = -4.6  # a score of 0.01
SHAPE_OFFSETS = np.arange(-12, 28)  # the samples around a peak that stand for its waveform
_HEIGHTS_UV = (5.0, 2500.0)  # no discharge is larger, even under the skull
_BLINK_FIT, _BLINK_WIDTH_S = 0.75, 0.1  # a wave that reaches both is a blink, however fast it repeats


@dataclass(frozen=True)
class Candidates:
    """Each array has a row for each candidate, in order of time. Sites are the whole recording's."""

    peak_s: NDArray
    site: NDArray
    measures: NDArray  # MEASURES
    field: NDArray[np.float16]  # a column for each site, signed as the voltage is at the peak
    shape: NDArray[np.float16]  # the trace at its site over SHAPE_OFFSETS, with the peak made positive

    def __len__(self) -> int:
        return len(self.peak_s)

    def __getitem__(self, rows: NDArray) -> "Candidates":
        return Candidates(*(getattr(self, column.name)[rows] for column in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Candidates"]) -> "Candidates":
        parts = [part for part in parts if len(part)]
        if not parts:
            empty = np.zeros((0, len(SHAPE_OFFSETS)), np.float16)
            return cls(np.zeros(0), np.zeros(0, int), np.zeros(0, MEASURES), empty, empty)
        return cls(*(np.concatenate([getattr(p, column.name) for p in parts]) for column in fields(cls)))


def measure(traces: Traces, peaks: NDArray, peak_s: NDArray, channels: tuple[str, ...]) -> Candidates:
    """A candidate for each row of PEAK, with all of its measures. `channels` are the whole recording's."""
    measures = np.zeros(len(peaks), MEASURES)
    waveform.add_waveform_measures(traces, peaks, measures)
    recurrence.add_recurrence_measures(traces, peaks, measures)
    block_field = add_field_measures(traces, peaks, measures)

    sites = head.of(channels).sites
    columns = _columns(traces.head, sites)
    field = np.zeros((len(peaks), len(sites)), np.float16)
    field[:, columns] = block_field * peaks["sign"][:, None]
    shape = traces.waves[TRACE][peaks["site"][:, None], peaks["peak"][:, None] + SHAPE_OFFSETS]
    shape = (shape - shape.mean(axis=1, keepdims=True)) * peaks["sign"][:, None]
    shape /= np.abs(shape).max(axis=1, keepdims=True) + FLOOR_UV
    return Candidates(peak_s, columns[peaks["site"]], measures, field, shape.astype(np.float16))


def plausible(measures: NDArray) -> NDArray[np.bool_]:
    """Which rows of MEASURES have a height that a discharge can have, and are not plainly blinks."""
    sized = (measures["height_uv"] > _HEIGHTS_UV[0]) & (measures["height_uv"] < _HEIGHTS_UV[1])
    return sized & ((measures["blink_fit"] < _BLINK_FIT) | (measures["width_s"] < _BLINK_WIDTH_S))


def _columns(block_head: head.HeadModel, sites: tuple[str, ...]) -> NDArray:
    """Where the sites of a block, which may lack channels, lie among the recording's.

    A block that is left with few channels has those as its sites. Each then stands for its first electrode.
    """
    places = np.array([head.place(name) for name in sites])
    return np.array(
        [
            sites.index(name)
            if name in sites
            else np.nanargmin(np.linalg.norm(places - head.place(name.split(" (")[0].split("-")[0]), axis=1))
            for name in block_head.sites
        ]
    )
