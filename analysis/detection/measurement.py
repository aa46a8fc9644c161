"""The steps from a recording to its Evidence: scan, background, seizures, discharges and artefacts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.detection import background
from analysis.detection.artefacts import table as artefact_table
from analysis.detection.background import RISE_BANDS, Backgrounds
from analysis.detection.derivations import Derivation, derive, match
from analysis.detection.discharges import table as discharge_table
from analysis.detection.evidence import (
    ABLATED_LOG_ODDS,
    HEAD_LOG_ODDS,
    Evidence,
    NameLists,
    with_absences,
)
from analysis.detection.scan import LOWEST_RATE_HZ, Scan, scan
from analysis.detection.seizures import model
from analysis.detection.seizures.decision import SeizureScorer
from analysis.errors import InputError
from analysis.recording import Recording
from analysis.utils.parallel import Progress, part_of
from analysis.utils.wording import listed

_SHORTEST_BACKGROUND_S = 4
_SHORT_RECORDING_S = 70
_SHORTEST_SEIZURE_S = 3
_SEIZURE_MARGIN_S = 2


@dataclass(frozen=True)
class ChosenBackground:
    """The background from a baseline recording or a quiet stretch that the user chose."""

    levels: NDArray  # as `background.quiet_levels` gives them; NaN for a derivation that it does not cover
    phrase: str  # names it in reasons and warnings


def measure(
    recording: Recording, quiet_s: tuple[float, float] | None, baseline: Recording | None, progress: Progress
) -> Evidence:
    """The work of `screening.measure`, kept apart so that reading evidence imports no SciPy or numba."""
    if quiet_s and baseline:
        raise InputError("Both a quiet stretch and a baseline recording are given. Choose one.")
    share = baseline.duration_s / (baseline.duration_s + 3 * recording.duration_s) if baseline else 0.0
    # The baseline comes first, so that one that does not fit is refused at once.
    chosen = from_baseline(recording, baseline, part_of(progress, 0, share)) if baseline else None
    scanned = scan(recording, part_of(progress, share, 1), with_spectrogram=True)
    if quiet_s and recording.rate_hz >= LOWEST_RATE_HZ:
        chosen = _from_stretch(scanned, *quiet_s)
    return _assemble(scanned, chosen, recording.rate_hz)


def from_baseline(recording: Recording, baseline: Recording, progress: Progress) -> ChosenBackground:
    """The baseline's levels in the recording's derivations. Raises InputError if it does not fit."""
    derivations = derive(recording.channels)
    matched = match(derivations, baseline.channels)
    if not matched:
        raise InputError(
            f"The baseline has the channels {listed(baseline.channels)}, which cannot give the "
            f"recording's {listed([d.name for d in derivations])}. "
            "Choose a baseline with the same electrodes and montage."
        )
    if baseline.rate_hz < LOWEST_RATE_HZ:
        raise InputError(
            f"The baseline is sampled at {baseline.rate_hz:g} Hz, and screening needs "
            f"{LOWEST_RATE_HZ:g} Hz or more. Check its rate, or choose another."
        )
    measured = scan(baseline, progress, list(matched.values()), with_transients=False).features
    levels = np.full((len(RISE_BANDS), len(derivations), 1), np.nan, np.float32)
    levels[:, list(matched)] = _checked_levels(measured, "The baseline")
    return ChosenBackground(levels, "the baseline recording")


def _from_stretch(scanned: Scan, start_s: float, end_s: float) -> ChosenBackground:
    phrase = f"the quiet stretch {start_s:g}–{end_s:g} s"
    part = scanned.features[:, max(round(start_s), 0) : max(round(min(end_s, scanned.duration_s)), 0)]
    return ChosenBackground(_checked_levels(part, phrase.capitalize()), phrase)


def _checked_levels(features: NDArray, what: str) -> NDArray:
    """The background's levels, or NaN for a derivation with too little signal. `what` is for errors."""
    enough = features["usable"].sum(axis=1, keepdims=True) >= _SHORTEST_BACKGROUND_S
    if not enough.any():
        raise InputError(
            f"{what} holds less than {_SHORTEST_BACKGROUND_S} s of signal that is neither flat nor missing. "
            "Choose a longer one: a minute is good."
        )
    return np.where(enough, background.quiet_levels(features), np.nan)


def _assemble(scanned: Scan, chosen: ChosenBackground | None, rate_hz: float) -> Evidence:
    backgrounds = Backgrounds.of(scanned.features, chosen.levels if chosen else None)
    scorer = SeizureScorer(model.shipped(), scanned.features, scanned.derivations, backgrounds)
    scores = scorer.score(scanned.slow_uv)
    # Discharges and some artefacts are left out in and beside seizures. These are the seizures of the default
    # threshold and not the user's, or a higher threshold would uncover more events.
    ictal = ndimage.maximum_filter1d(
        with_absences(scores.head_log_odds, scores.absences) >= 0, 2 * _SEIZURE_MARGIN_S + 1
    )
    lists, candidates, pops = NameLists(), scanned.transients.candidates, scanned.transients.pops
    return {
        "channels": np.array(scanned.channels),
        "derivations": np.array([derivation.name for derivation in scanned.derivations]),
        "members": _members(scanned.derivations, len(scanned.channels)),
        "duration_s": np.array(scanned.duration_s),
        "background": np.array(chosen.phrase if chosen else "the recording's own background"),
        "warnings": np.array(list(_warnings(scanned, chosen, rate_hz)), dtype=str),
        "seconds": scores.seconds,
        HEAD_LOG_ODDS: scores.head_log_odds,
        "absences": scores.absences,
        ABLATED_LOG_ODDS: scores.ablated_log_odds,
        **discharge_table.build(candidates, pops, scanned.channels, scanned.duration_s, ictal, lists),
        "artefacts": artefact_table.build(scanned, backgrounds, ictal, lists),
        "name_lists": lists.to_array(),
        **({} if scanned.spectrogram is None else {"spectrogram": scanned.spectrogram}),
    }


def _members(derivations: Sequence[Derivation], count: int) -> NDArray[np.bool_]:
    return np.array([np.isin(np.arange(count), derivation.members) for derivation in derivations])


def _warnings(scanned: Scan, chosen: ChosenBackground | None, rate_hz: float) -> Iterator[str]:
    usable = scanned.features["usable"]
    names = np.array([derivation.name for derivation in scanned.derivations])
    if rate_hz < LOWEST_RATE_HZ:
        yield (
            f"Screening needs {LOWEST_RATE_HZ:g} Hz or more, and this recording has {rate_hz:g} Hz, so it "
            "reports nothing. Check the rate, or use the dynamics preset for a series that is not EEG."
        )
        return
    if scanned.duration_s < _SHORTEST_SEIZURE_S:
        yield f"At {scanned.duration_s:.2g} s, this is too short to hold a seizure. Give a longer recording."
        return
    if not usable.any():
        yield "Every channel is flat, clipped or missing, so nothing was screened. Check the file's unit."
        return
    if (lost := usable.sum(axis=1) < usable.any(axis=0).sum() / 2).any():
        yield f"Mostly flat, clipped or missing, and screened only where they are not: {listed(names[lost])}."
    if chosen and (uncovered := np.isnan(chosen.levels[0, :, 0]) & ~lost).any():
        lacking = listed(names[uncovered])
        yield f"Not in {chosen.phrase}, so compared with their own background: {lacking}."
    if not chosen and (signal_s := usable.sum(axis=1).max()) < _SHORT_RECORDING_S:
        yield (
            f"The recording has little usable signal (at most {signal_s} s), so its background is uncertain, "
            "and a low-voltage seizure that fills it may be missed. Name a baseline if there is one."
        )
