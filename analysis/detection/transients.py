"""The transients of a block, sorted into candidate discharges, electrode pops and blinks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.detection.artefacts import blinks, pops
from analysis.detection.blocks import MARGIN_S, Block
from analysis.detection.discharges import candidates, model, peaks, traces
from analysis.detection.discharges.candidates import LEAST_KEPT_LOG_ODDS, Candidates
from analysis.detection.spans import ChannelSpan
from analysis.recording import Recording

_EDGE_S = 0.15  # filters ring this close to the recording's ends


@dataclass(frozen=True)
class Transients:
    candidates: Candidates
    pops: list[ChannelSpan]
    blinks: list[ChannelSpan]

    @classmethod
    def joined(cls, parts: Sequence["Transients"]) -> "Transients":
        return cls(
            Candidates.joined([part.candidates for part in parts]),
            [pop for part in parts for pop in part.pops],
            [blink for part in parts for blink in part.blinks],
        )


def of_block(block: Block, recording: Recording) -> Transients:
    """The block's transients, without the candidates that score too low to keep.

    A blink that holds a candidate with a score of 0.5 or more is part of a discharge, and is dropped too.
    """
    every = unscored(block, recording)
    log_odds = model.shipped().log_odds(every.candidates.measures)
    likely_s = every.candidates.peak_s[log_odds >= 0]
    blinks_s = np.reshape([(b.onset_s, b.onset_s + b.duration_s) for b in every.blinks], (-1, 2))
    counts_within = np.diff(np.searchsorted(likely_s, blinks_s))[:, 0].tolist()
    return replace(
        every,
        candidates=every.candidates[log_odds >= LEAST_KEPT_LOG_ODDS],
        blinks=[blink for blink, count in zip(every.blinks, counts_within, strict=True) if not count],
    )


def unscored(block: Block, recording: Recording) -> Transients:
    """All of the block's transients, before any model is applied. Training learns from these."""
    block_traces = traces.of_block(block, recording.channels, recording.rate_hz)
    if block_traces is None:
        return Transients.joined([])
    block_peaks, block_blinks = peaks.find(block_traces, block.inner), blinks.of_block(block, block_traces)
    peak_s = block.start_s - MARGIN_S + block_peaks["peak"] / traces.RATE_HZ
    inside = (peak_s > _EDGE_S) & (peak_s < recording.duration_s - _EDGE_S)
    if not inside.any():
        return Transients(Candidates.joined([]), [], block_blinks)
    block_peaks, peak_s = block_peaks[inside], peak_s[inside]
    measured = candidates.measure(block_traces, block_peaks, peak_s, recording.channels)
    pop_by_row = pops.among(block_traces, block_peaks, measured.measures, peak_s)
    kept = candidates.plausible(measured.measures)
    kept[list(pop_by_row)] = False
    return Transients(measured[kept], list(pop_by_row.values()), block_blinks)
