"""From a recording, and the background that the user may have named, to Evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.detection import background
from analysis.detection.artefacts import sustained
from analysis.detection.background import RISING, Backgrounds
from analysis.detection.derivations import Derivation, contacts_of, derive, match
from analysis.detection.discharges import table
from analysis.detection.evidence import ARTEFACT, ARTEFACT_KINDS, Evidence, NameLists, during, seconds_of
from analysis.detection.seizures import model
from analysis.detection.seizures.decision import Judge
from analysis.detection.seizures.stored import with_absences
from analysis.detection.survey import LOWEST_RATE_HZ, Survey, survey
from analysis.errors import InputError
from analysis.recording import Recording
from analysis.utils.parallel import Progress, part_of
from analysis.utils.wording import listed

_SHORTEST_BACKGROUND_S = 4
_LITTLE_S = 70
_SHORTEST_SEIZURE_S = 3
_SEIZURE_MARGIN_S = 2


@dataclass(frozen=True)
class NamedBackground:
    levels: NDArray  # as `background.typical` gives them; NaN for a derivation that it does not cover
    phrase: str


def measure(
    recording: Recording, quiet_s: tuple[float, float] | None, baseline: Recording | None, progress: Progress
) -> Evidence:
    if quiet_s and baseline:
        raise InputError("Both a quiet stretch and a baseline recording are given. Choose one.")
    share = baseline.duration_s / (baseline.duration_s + 3 * recording.duration_s) if baseline else 0.0
    # The baseline comes first, so that one that does not fit is refused at once.
    named = from_baseline(recording, baseline, part_of(progress, 0, share)) if baseline else None
    surveyed = survey(recording, part_of(progress, share, 1), spectrogram=True)
    if quiet_s and recording.rate_hz >= LOWEST_RATE_HZ:
        named = _from_stretch(surveyed, *quiet_s)
    return assemble(surveyed, named, recording.rate_hz)


def from_baseline(recording: Recording, baseline: Recording, progress: Progress) -> NamedBackground:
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
    measured = survey(baseline, progress, list(matched.values()), brief_waves=False).features
    levels = np.full((len(RISING), len(derivations), 1), np.nan, np.float32)
    levels[:, list(matched)] = levels_of(measured, "The baseline")
    return NamedBackground(levels, "the baseline recording")


def _from_stretch(surveyed: Survey, start_s: float, end_s: float) -> NamedBackground:
    phrase = f"the quiet stretch {start_s:g}–{end_s:g} s"
    part = surveyed.features[:, max(round(start_s), 0) : max(round(min(end_s, surveyed.duration_s)), 0)]
    return NamedBackground(levels_of(part, phrase.capitalize()), phrase)


def levels_of(features: NDArray, what: str) -> NDArray:
    enough = features["usable"].sum(axis=1, keepdims=True) >= _SHORTEST_BACKGROUND_S
    if not enough.any():
        raise InputError(
            f"{what} holds less than {_SHORTEST_BACKGROUND_S} s of signal that is neither flat nor missing. "
            "Choose a longer one: a minute is good."
        )
    return np.where(enough, background.typical(features), np.nan)


def assemble(surveyed: Survey, named: NamedBackground | None, rate_hz: float) -> Evidence:
    backgrounds = Backgrounds.of(surveyed.features, named.levels if named else None)
    verdict = Judge(model.shipped(), surveyed.features, surveyed.derivations, backgrounds).decide(
        surveyed.slow_uv
    )
    # At the default threshold, not the user's: otherwise a higher threshold would uncover more events.
    ictal = ndimage.maximum_filter1d(
        with_absences(verdict.joint, verdict.absences) >= 0, 2 * _SEIZURE_MARGIN_S + 1
    )
    lists = NameLists()
    return {
        "channels": np.array(surveyed.channels),
        "derivations": np.array([derivation.name for derivation in surveyed.derivations]),
        "members": _members(surveyed.derivations, len(surveyed.channels)),
        "duration_s": np.array(surveyed.duration_s),
        "background": np.array(named.phrase if named else "the recording's own background"),
        "warnings": np.array(list(_warnings(surveyed, named, rate_hz)), dtype=str),
        "seconds": verdict.seconds,
        "joint": verdict.joint,
        "absences": verdict.absences,
        "without": verdict.without,
        **table.evidence(surveyed.briefs, surveyed.channels, surveyed.duration_s, ictal, lists),
        "artefacts": _artefacts(surveyed, backgrounds, ictal, lists),
        "name_lists": lists.to_array(),
        **({} if surveyed.spectrogram is None else {"spectrogram": surveyed.spectrogram}),
    }


def _members(derivations: Sequence[Derivation], count: int) -> NDArray[np.bool_]:
    return np.array([np.isin(np.arange(count), derivation.members) for derivation in derivations])


def _artefacts(
    surveyed: Survey, backgrounds: Backgrounds, ictal: NDArray[np.bool_], lists: NameLists
) -> NDArray:
    names, briefs = [derivation.name for derivation in surveyed.derivations], surveyed.briefs
    flat, clipped, _ = surveyed.faults
    stuck = ndimage.maximum_filter1d(flat | clipped, 5)  # the jumps around a fault are part of it
    sound = np.array([~stuck[list(derivation.members)].any(axis=0) for derivation in surveyed.derivations])
    popping = np.zeros_like(sound)
    for pop in briefs.pops:
        suspects = set.intersection(*(set(contacts_of(name)) for name in pop.channels))
        popping[[not suspects.isdisjoint(d.contacts) for d in surveyed.derivations], seconds_of(pop, 1)] = (
            True
        )
    # A seizure's own waves would pass for blinks, pops or movement.
    kinds = {
        "blink": [blink for blink in briefs.blinks if not during(blink, ictal)],
        "pop": [pop for pop in briefs.pops if not during(pop, ictal)],
        "muscle": sustained.stretches(sustained.muscle(surveyed.features, backgrounds) & sound, names, False),
        "movement": sustained.stretches(
            sustained.movement(surveyed.features, backgrounds, names, briefs.blinks)
            & sound
            & ~ictal
            & ~popping,
            names,
            False,
        ),
    }
    for kind, mask in zip(sustained.CHANNEL_KINDS, surveyed.faults, strict=True):
        kinds[kind] = sustained.stretches(mask, surveyed.channels, kind != "mains")
    rows = []
    for kind, found in kinds.items():
        for brief in found:
            start_s, end_s = max(brief.onset_s, 0), min(brief.onset_s + brief.duration_s, surveyed.duration_s)
            rows.append((start_s, end_s - start_s, ARTEFACT_KINDS.index(kind), lists.number(brief.channels)))
    return np.array(sorted(rows), ARTEFACT)


def _warnings(surveyed: Survey, named: NamedBackground | None, rate_hz: float) -> Iterator[str]:
    usable = surveyed.features["usable"]
    names = np.array([derivation.name for derivation in surveyed.derivations])
    if rate_hz < LOWEST_RATE_HZ:
        yield (
            f"Screening needs {LOWEST_RATE_HZ:g} Hz or more, and this recording has {rate_hz:g} Hz, so it "
            "reports nothing. Check the rate, or use the dynamics preset for a series that is not EEG."
        )
        return
    if surveyed.duration_s < _SHORTEST_SEIZURE_S:
        yield f"At {surveyed.duration_s:.2g} s, this is too short to hold a seizure. Give a longer recording."
        return
    if not usable.any():
        yield "Every channel is flat, clipped or missing, so nothing was screened. Check the file's unit."
        return
    if (lost := usable.sum(axis=1) < usable.any(axis=0).sum() / 2).any():
        yield f"Mostly flat, clipped or missing, and screened only where they are not: {listed(names[lost])}."
    if named and (uncovered := np.isnan(named.levels[0, :, 0]) & ~lost).any():
        lacking = listed(names[uncovered])
        yield f"Not in {named.phrase}, so compared with their own background: {lacking}."
    if not named and (signal_s := usable.sum(axis=1).max()) < _LITTLE_S:
        yield (
            f"The recording has little calm signal (at most {signal_s} s), so its background is uncertain, "
            "and a low-voltage seizure that fills it may be missed. Name a baseline if there is one."
        )
