"""From the candidates of a whole recording to the stored table of discharges."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.detection.derivations import FEWEST_TO_PAIR
from analysis.detection.discharges import candidates, families, head, recurrence, runs
from analysis.detection.discharges.candidates import (
    FAINTEST_LOG_ODDS,
    SHAPE,
    Briefs,
    Candidates,
    largest_first,
)
from analysis.detection.discharges.families import unit
from analysis.detection.discharges.head import Head
from analysis.detection.discharges.measures import CRITERIA
from analysis.detection.discharges.model import Model
from analysis.detection.discharges.reports import DISCHARGE, MEASURED, has_slow_wave
from analysis.detection.evidence import Evidence, NameLists, seconds_of

_POP_MARGIN_S = 2  # a loose electrode makes spikes of every shape around its pops
# Far from its peak, a small wave is all background.
_TAPER = np.exp(-0.5 * (SHAPE / 8) ** 2, dtype=np.float32)
# In a few channels all sharp waves look alike, so recurrence says nothing. These log-odds stand in for it.
_GAINED_WITHOUT_FIELD = 1.25
_RUN_LOG_ODDS = -1.0  # a fainter candidate says nothing of a run's rate
_BATCH = 5000  # candidates, which bounds memory


def evidence(
    briefs: Briefs,
    channels: Sequence[str],
    duration_s: float,
    ictal: NDArray[np.bool_],
    lists: NameLists,
    model: Model | None = None,
) -> Evidence:
    """The discharges' entries of Evidence. `ictal` marks the seconds in and beside seizures.

    `model` stands in for the shipped one, for briefs that `candidates.measured` gave.
    """
    model, sites = model or candidates.shipped(), head.of(tuple(channels))
    found = briefs.candidates
    own = _in_batches(model.log_odds, found.measures)
    kept = (own >= FAINTEST_LOG_ODDS) & ~_set_aside(briefs, sites, ictal)
    found, own = found[kept], own[kept]
    gained, alike = recurrence.support(
        found.peak_s, unit(found.field), unit(found.shape * _TAPER), own, sites.placed, duration_s
    )
    fieldless = found.measures["sites"] < FEWEST_TO_PAIR
    own, gained, alike = own + _GAINED_WITHOUT_FIELD * fieldless, gained * ~fieldless, alike * ~fieldless
    best, first, last, counts = runs.bursts(found.peak_s, own + gained, found.measures)

    table, measures = np.zeros(len(best), DISCHARGE), found.measures
    table["onset_s"] = np.maximum(found.peak_s - np.minimum(2 * measures["rise_s"], 0.07), 0)[first]
    trains_s = (found.peak_s[last] - found.peak_s[first]) * counts / np.maximum(counts - 1, 1)
    lengths_s = np.maximum(np.clip(2 * measures["width_s"][best], 0.02, 0.2), trains_s)
    lengths_s = np.maximum(lengths_s, found.peak_s[last] + 0.01 - table["onset_s"])
    table["duration_s"] = np.minimum(lengths_s, duration_s - table["onset_s"])
    table["points"], table["look_alikes"] = (own + gained)[best], alike[best]
    found = found[best]
    _describe(table, found, counts, sites, lists)
    table["moved"] = _in_batches(model.moved, found.measures)
    table["moved"][:, list(CRITERIA).index("recurrence")] += gained[best]
    table["family"], names = families.group(found, table["points"] >= 0, counts, sites)
    rows = np.flatnonzero(table["points"] >= _RUN_LOG_ODDS)
    table["run"] = -1
    table["run"][rows], rates_hz = runs.periodic(found.peak_s[rows], table["family"][rows])
    return {"discharges": table, "families": np.array(names), "run_rates_hz": rates_hz}


def _in_batches(function: Callable[[NDArray], NDArray], rows: NDArray) -> NDArray:
    return np.concatenate([function(part) for part in np.split(rows, range(_BATCH, len(rows), _BATCH))])


def _set_aside(briefs: Briefs, sites: Head, ictal: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The candidates in a seizure, or beside a pop of their own electrode."""
    popping = np.zeros((len(sites.sites), len(ictal)), bool)
    for pop in briefs.pops:
        shared = sites.to_channels[[sites.channels.index(name) for name in pop.channels]].all(axis=0)
        popping[shared, seconds_of(pop, _POP_MARGIN_S)] = True
    seconds = np.minimum(briefs.candidates.peak_s.astype(int), len(ictal) - 1)
    return ictal[seconds] | popping[briefs.candidates.site, seconds]


def _describe(table: NDArray, found: Candidates, counts: NDArray, sites: Head, lists: NameLists) -> None:
    """Fills in what a reader can check, with heights as the largest channel shows them."""
    if not len(found):
        return
    for name in MEASURED:
        table[name] = np.minimum(found.measures[name], np.finfo(np.float16).max)
    field = found.field.astype(np.float32)
    field *= np.sign(field[np.arange(len(found)), found.site, None])
    field = np.clip(field, -0.99, 0.99)  # whatever is larger than its own site is noise
    field[np.arange(len(found)), found.site] = 1
    sizes = np.einsum("ij,kj->ik", field, sites.to_channels)
    # Against an average, the far side only mirrors the focus. In a bipolar channel, either sign is the wave.
    bipolar = np.array(["-" in name for name in sites.channels]) & (not sites.placed)
    sizes = np.where(bipolar | (sites.to_channels < 0).any(axis=1), np.abs(sizes), np.maximum(sizes, 0))
    table["names"] = [lists.number(names) for names in largest_first(sizes, sites.channels)]
    table["height_uv"] = found.measures["height_uv"] * sizes.max(axis=1)
    table["slow_wave_uv"] = found.measures["slow_wave_uv"] * sizes.max(axis=1)
    table["width_s"], table["contrast"] = found.measures["width_s"], found.measures["z"]
    table["wave_s"] = found.measures["duration_s"]
    table["waves"] = counts * ((counts > 1) | has_slow_wave(found.measures))
