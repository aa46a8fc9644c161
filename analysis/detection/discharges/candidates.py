"""One block's brief waves: the candidate discharges with their measures, the pops and the blinks."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import MARGIN_S, Block, Floats
from analysis.detection.discharges import blinks, head, recurrence, traces, transients
from analysis.detection.discharges.fields import add_field
from analysis.detection.discharges.measures import MEASURES
from analysis.detection.discharges.model import Model
from analysis.detection.discharges.traces import RATE_HZ, TRACE, Traces
from analysis.detection.evidence import Brief
from analysis.recording import Recording

MODEL_PATH = Path(__file__).with_name("model.npz")
FAINTEST_LOG_ODDS = -4.6  # a score of 0.01: fainter candidates are not kept
SHAPE = np.arange(-12, 28)  # the samples around a peak that stand for its waveform
_SIZES_UV = (5.0, 2500.0)  # none is larger, even under the skull
_EDGE_S = 0.15  # at the recording's ends, filters ring
_BLINK_FIT, _BLINK_WIDTH_S = 0.75, 0.1  # a wave with both is a blink, however fast it repeats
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
def shipped() -> Model:
    return Model.load(MODEL_PATH)


def of_block(block: Block, recording: Recording) -> Briefs:
    """The block's brief waves, less the candidates that the model rules out and the blinks that it claims."""
    briefs = measured(block, recording)
    log_odds = shipped().log_odds(briefs.candidates.measures)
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
    kept &= (measures["blink_fit"] < _BLINK_FIT) | (measures["width_s"] < _BLINK_WIDTH_S)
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


def largest_first(sizes: Floats, names: Sequence[str]) -> list[tuple[str, ...]]:
    """For each row of sizes, the names that have at least half the largest."""
    counts = (sizes >= sizes.max(axis=1, keepdims=True) / 2).sum(axis=1).tolist()
    orders = np.argsort(-sizes, axis=1, kind="stable").tolist()
    return [tuple(names[i] for i in order[:count]) for order, count in zip(orders, counts, strict=True)]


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
    rows, moments, sites = rows[abrupt], moments[each, at][abrupt], seen.head
    jumps_uv = seen.waves[TRACE, :, moments + 2] - seen.waves[TRACE, :, moments]
    at_sites = largest_first(np.abs(jumps_uv), sites.sites)
    in_channels = largest_first(np.abs(np.einsum("ij,kj->ik", jumps_uv, sites.to_channels)), sites.channels)
    onsets_s = np.maximum(peak_s[rows] + (moments - found["peak"][rows]) / RATE_HZ, 0).tolist()
    return {
        row: Brief(onset_s, 0.3, channels)
        for row, onset_s, names, channels in zip(rows.tolist(), onsets_s, at_sites, in_channels, strict=True)
        if len(names) <= (3 if "-" in names[0] else 1)  # an electrode lies in up to three bipolar channels
    }
