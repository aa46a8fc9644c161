"""From the candidates of a whole recording to the stored table of discharges."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.detection.derivations import FEWEST_TO_PAIR
from analysis.detection.discharges import families, head, recurrence, runs
from analysis.detection.discharges.candidates import LEAST_KEPT_LOG_ODDS, SHAPE_OFFSETS, Candidates
from analysis.detection.discharges.families import unit_rows
from analysis.detection.discharges.head import HeadModel, largest_first
from analysis.detection.discharges.measures import CRITERIA
from analysis.detection.discharges.model import DischargeModel, shipped
from analysis.detection.evidence import (
    CHANNEL_LIST,
    COMPLEX_COUNT,
    CONTRIBUTIONS,
    DISCHARGE,
    LOG_ODDS,
    QUOTED_MEASURES,
    RESPONSE_Z,
    Evidence,
    NameLists,
)
from analysis.detection.spans import ChannelSpan

_POP_MARGIN_S = 2  # a loose electrode makes spikes of every shape around its pops
# Far from its peak, a small wave is all background.
_TAPER = np.exp(-0.5 * (SHAPE_OFFSETS / 8) ** 2, dtype=np.float32)
# In a few channels all sharp waves look alike, so these fixed log-odds replace the support by recurrence.
_SUPPORT_WITHOUT_FIELD = 1.25
_LEAST_RUN_LOG_ODDS = -1.0  # a weaker candidate takes no part in a periodic run
_BATCH = 5000  # candidates, which bounds memory


def build(
    candidates: Candidates,
    pops: Sequence[ChannelSpan],
    channels: Sequence[str],
    duration_s: float,
    ictal: NDArray[np.bool_],
    lists: NameLists,
    model: DischargeModel | None = None,
) -> Evidence:
    """The discharges' entries of Evidence. `ictal` marks the seconds in and beside seizures.

    `model` stands in for the shipped one, for candidates from `transients.unscored`.
    """
    model, head_model = model or shipped(), head.of(tuple(channels))
    log_odds = _in_batches(model.log_odds, candidates.measures)
    kept = (log_odds >= LEAST_KEPT_LOG_ODDS) & ~_excluded(candidates, pops, head_model, ictal)
    candidates, log_odds = candidates[kept], log_odds[kept]
    support, alike = recurrence.support(
        candidates.peak_s,
        unit_rows(candidates.field),
        unit_rows(candidates.shape * _TAPER),
        log_odds,
        head_model.placed,
        duration_s,
    )
    fieldless = candidates.measures["sites"] < FEWEST_TO_PAIR
    log_odds = log_odds + _SUPPORT_WITHOUT_FIELD * fieldless
    support, alike = support * ~fieldless, alike * ~fieldless
    best, first, last, counts = runs.bursts(candidates.peak_s, log_odds + support, candidates.measures)

    table, measures = np.zeros(len(best), DISCHARGE), candidates.measures
    table["onset_s"] = np.maximum(candidates.peak_s - np.minimum(2 * measures["rise_s"], 0.07), 0)[first]
    trains_s = (candidates.peak_s[last] - candidates.peak_s[first]) * counts / np.maximum(counts - 1, 1)
    lengths_s = np.maximum(np.clip(2 * measures["width_s"][best], 0.02, 0.2), trains_s)
    lengths_s = np.maximum(lengths_s, candidates.peak_s[last] + 0.01 - table["onset_s"])
    table["duration_s"] = np.minimum(lengths_s, duration_s - table["onset_s"])
    table[LOG_ODDS], table["look_alikes"] = (log_odds + support)[best], alike[best]
    candidates = candidates[best]
    _describe(table, candidates, counts, head_model, lists)
    table[CONTRIBUTIONS] = _in_batches(model.contributions, candidates.measures)
    table[CONTRIBUTIONS][:, list(CRITERIA).index("recurrence")] += support[best]
    table["family"], names = families.group(candidates, table[LOG_ODDS] >= 0, counts, head_model)
    rows = np.flatnonzero(table[LOG_ODDS] >= _LEAST_RUN_LOG_ODDS)
    table["run"] = -1
    table["run"][rows], rates_hz = runs.periodic(candidates.peak_s[rows], table["family"][rows])
    return {"discharges": table, "families": np.array(names), "run_rates_hz": rates_hz}


def _in_batches(function: Callable[[NDArray], NDArray], rows: NDArray) -> NDArray:
    return np.concatenate([function(part) for part in np.split(rows, range(_BATCH, len(rows), _BATCH))])


def _excluded(
    candidates: Candidates, pops: Sequence[ChannelSpan], head_model: HeadModel, ictal: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """The candidates in a seizure, or beside a pop of their own electrode."""
    popping = np.zeros((len(head_model.sites), len(ictal)), bool)
    for pop in pops:
        rows = [head_model.channels.index(name) for name in pop.channels]
        popping[head_model.to_channels[rows].all(axis=0), pop.seconds(_POP_MARGIN_S)] = True
    seconds = np.minimum(candidates.peak_s.astype(int), len(ictal) - 1)
    return ictal[seconds] | popping[candidates.site, seconds]


def _describe(
    table: NDArray, candidates: Candidates, counts: NDArray, head_model: HeadModel, lists: NameLists
) -> None:
    """Fill in what a reader can check, with heights as the largest channel shows them."""
    if not len(candidates):
        return
    for name in QUOTED_MEASURES:
        table[name] = np.minimum(candidates.measures[name], np.finfo(np.float16).max)
    field = candidates.field.astype(np.float32)
    field *= np.sign(field[np.arange(len(candidates)), candidates.site, None])
    field = np.clip(field, -0.99, 0.99)  # whatever is larger than its own site is noise
    field[np.arange(len(candidates)), candidates.site] = 1
    sizes = np.einsum("ij,kj->ik", field, head_model.to_channels)
    # Against an average, the far side only mirrors the focus. In a bipolar channel, either sign is the wave.
    bipolar = np.array(["-" in name for name in head_model.channels]) & (not head_model.placed)
    sizes = np.where(bipolar | (head_model.to_channels < 0).any(axis=1), np.abs(sizes), np.maximum(sizes, 0))
    table[CHANNEL_LIST] = [lists.number(names) for names in largest_first(sizes, head_model.channels)]
    table["height_uv"] = candidates.measures["height_uv"] * sizes.max(axis=1)
    table["slow_wave_uv"] = candidates.measures["slow_wave_uv"] * sizes.max(axis=1)
    table["width_s"], table[RESPONSE_Z] = candidates.measures["width_s"], candidates.measures["z"]
    table["wave_s"] = candidates.measures["duration_s"]
    table[COMPLEX_COUNT] = counts * ((counts > 1) | _has_slow_wave(candidates.measures))


def _has_slow_wave(measures: NDArray) -> NDArray[np.bool_]:
    """Whether the swing that follows is sizeable, and clearly more than the one that went before."""
    after = measures["slow_wave_uv"] / measures["height_uv"]
    return (after >= 0.3) & (after >= 1.5 * measures["slow_before"]) & (measures["slow_wave_sd"] >= 2.5)
