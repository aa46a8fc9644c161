"""One block's brief waves: the candidate discharges with their measures, the pops and the blinks."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.learning.trees import Trees
from analysis.recording import Recording
from analysis.screening.blocks import MARGIN_S, Block, Floats
from analysis.screening.discharges import blinks, head, recurrence, traces, transients
from analysis.screening.discharges.fields import add_field
from analysis.screening.discharges.measures import MEASURES, as_rows
from analysis.screening.discharges.traces import RATE_HZ, TRACE, Traces
from analysis.screening.evidence import Brief

MODEL_PATH = Path(__file__).with_name("model.npz")
FAINTEST_LOG_ODDS = -4.6  # a score of 0.01: fainter candidates are not kept
SHAPE = np.arange(-12, 28)  # the samples around a peak that stand for its waveform
_SIZES_UV = (5.0, 2500.0)  # none is larger, even under the skull
_EDGE_S = 0.15  # at the recording's ends, filters ring
_POP_UV, _POP_Z = 20.0, 5.0


@dataclass(frozen=True)
class Candidates:
    """A row for each, in order of time. Sites are those of the whole recording's Head."""

    peak_s: NDArray
    site: NDArray
    measures: NDArray  # MEASURES
    field: NDArray[np.float16]  # a column for each site, signed as the voltage is at the peak
    shape: NDArray[np.float16]  # the trace at its site over SHAPE, signed so that the peak is positive

    def __len__(self) -> int:
        return len(self.peak_s)

    def __getitem__(self, rows: NDArray) -> "Candidates":
        return Candidates(*(getattr(self, column.name)[rows] for column in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Candidates"]) -> "Candidates":
        parts = [part for part in parts if len(part)]
        if not parts:
            empty = np.zeros((0, len(SHAPE)), np.float16)
            return cls(np.zeros(0), np.zeros(0, int), np.zeros(0, MEASURES), empty, empty)
        return cls(*(np.concatenate([getattr(p, column.name) for p in parts]) for column in fields(cls)))


@dataclass(frozen=True)
class Briefs:
    candidates: Candidates
    pops: list[Brief]
    blinks: list[Brief]

    @classmethod
    def joined(cls, parts: Sequence["Briefs"]) -> "Briefs":
        return cls(
            Candidates.joined([part.candidates for part in parts]),
            [brief for part in parts for brief in part.pops],
            [brief for part in parts for brief in part.blinks],
        )


@cache
def model() -> Trees:
    return Trees.load(MODEL_PATH)


def of_block(block: Block, recording: Recording) -> Briefs:
    """The block's brief waves, less the candidates that the model rules out and the blinks that it claims."""
    briefs = measured(block, recording)
    log_odds = model().log_odds(as_rows(briefs.candidates.measures))
    sure_s = briefs.candidates.peak_s[log_odds >= 0]
    spans_s = np.reshape(
        [(blink.onset_s, blink.onset_s + blink.duration_s) for blink in briefs.blinks], (-1, 2)
    )
    claimed = np.diff(np.searchsorted(sure_s, spans_s))[:, 0].tolist()
    return replace(
        briefs,
        candidates=briefs.candidates[log_odds >= FAINTEST_LOG_ODDS],
        blinks=[blink for blink, count in zip(briefs.blinks, claimed, strict=True) if not count],
    )


def measured(block: Block, recording: Recording) -> Briefs:
    """All of the block's brief waves, before any model has judged them."""
    seen = traces.of_block(block, recording.channels, recording.rate_hz)
    if seen is None:
        return Briefs.joined([])
    found, measures = transients.find(seen, block.inner)
    peak_s = block.start_s - MARGIN_S + found["peak"] / RATE_HZ
    inside = (peak_s > _EDGE_S) & (peak_s < recording.duration_s - _EDGE_S)
    found, measures, peak_s = found[inside], measures[inside], peak_s[inside]
    if not len(found):
        return Briefs(Candidates.joined([]), [], blinks.of_block(block, seen))
    recurrence.add_rhythm(seen, found, measures)
    sites = head.of(recording.channels).sites
    columns = _columns(seen.head, sites)
    field = np.zeros((len(found), len(sites)), np.float16)
    field[:, columns] = add_field(seen, found, measures) * found["sign"][:, None]
    shape = seen.waves[TRACE][found["site"][:, None], found["peak"][:, None] + SHAPE]
    shape = (shape - shape.mean(axis=1, keepdims=True)) * found["sign"][:, None]
    shape /= np.abs(shape).max(axis=1, keepdims=True) + traces.FLOOR_UV

    pops = _pops(seen, found, measures, peak_s)
    kept = (measures["height_uv"] > _SIZES_UV[0]) & (measures["height_uv"] < _SIZES_UV[1])
    kept[list(pops)] = False
    candidates = Candidates(peak_s, columns[found["site"]], measures, field, shape.astype(np.float16))
    return Briefs(candidates[kept], list(pops.values()), blinks.of_block(block, seen))


def _columns(part: head.Head, sites: tuple[str, ...]) -> NDArray:
    """Where the sites of a block, which may lack channels, lie among the recording's.

    A block that is left with few channels has those as its sites. Each then stands for its first electrode.
    """
    places = np.array([head.place(name) for name in sites])
    return np.array(
        [
            sites.index(name)
            if name in sites
            else np.nanargmin(np.linalg.norm(places - head.place(name.split(" (")[0].split("-")[0]), axis=1))
            for name in part.sites
        ]
    )


def largest_first(sizes: Floats, names: Sequence[str]) -> tuple[str, ...]:
    """The names whose size is at least half the largest."""
    values = sizes.tolist()
    least = max(values) / 2
    return tuple(names[i] for i in sorted(range(len(values)), key=lambda i: -values[i]) if values[i] >= least)


def _pops(seen: Traces, found: NDArray, measures: NDArray, peak_s: NDArray) -> dict[int, Brief]:
    """By row: one electrode jumps within 16 ms, and then decays slowly or stays. No neurons do that."""
    rows = np.flatnonzero(measures["z_narrow"] > _POP_Z)
    moments = found["at"][rows, None] + np.arange(-12, 13)
    waves = seen.waves[TRACE][found["site"][rows, None], moments]
    steps = waves[:, 2:] - waves[:, :-2]
    each, at = np.arange(len(rows)), np.abs(steps[:, 5:-5]).argmax(axis=1) + 5
    jump = steps[each, at]
    held, calm = waves[each, at + 6] - waves[each, at], waves[each, at - 1] - waves[each, at - 4]
    others = np.where(np.abs(np.arange(steps.shape[1]) - at[:, None]) > 2, np.abs(steps), 0).max(
        axis=1, initial=0
    )
    abrupt = (np.abs(jump) >= np.maximum(_POP_UV, 2.5 * others)) & (held * jump > 0.6 * jump**2)
    abrupt &= np.abs(calm) < 0.3 * np.abs(jump)
    pops = {}
    for row, moment in zip(rows[abrupt].tolist(), moments[each, at][abrupt].tolist(), strict=True):
        jumps_uv = seen.waves[TRACE, :, moment + 2] - seen.waves[TRACE, :, moment]
        # Where channels are used as recorded, one electrode may lie in up to three bipolar ones.
        explained = 3 if not seen.head.placed and "-" in seen.head.sites[found["site"][row]] else 1
        if len(largest_first(np.abs(jumps_uv), seen.head.sites)) <= explained:
            names = largest_first(np.abs((seen.head.to_channels * jumps_uv).sum(axis=1)), seen.head.channels)
            onset_s = float(peak_s[row] + (moment - found["peak"][row]) / RATE_HZ)
            pops[row] = Brief(max(onset_s, 0.0), 0.3, names)
    return pops
