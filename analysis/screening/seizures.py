"""From the points of single seconds to seizures: background, persistence, spread and extent."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.screening import background, points
from analysis.screening.derivations import FEWEST_TO_PAIR, Derivation
from analysis.screening.evidence import CEILING_UV, JOINING_POINTS, LOWEST_POINTS, SECOND, runs
from analysis.screening.points import BANDS, Levels, Rules

# Rows of features -> each band's background, and the slow level that the recording keeps up throughout.
BackgroundOf = Callable[[NDArray], tuple[Levels, NDArray]]

_NOT_SUSTAINED = np.array(np.nan, np.float32)
_LONG_DISCOUNT = 2.5  # octaves: over minutes, irregular waves must keep above about 130 µV
_TRUSTED_S = 120  # with this much calm signal, the recording's own background holds, however large
_UNDER_HEAD = 0.25  # octaves. A far quieter pair is bridged, and any normal rhythm would tower over it
_FEWEST_CALM_S = 10
# A first pass compares with the quietest stretch, raised by some octaves.
# What is clear even so is kept out of the background.
_CLEAR_POINTS, _OVER_QUIETEST = 1.05, 0.5
_AFTERMATH_S = 30  # and this much on either side
_BRIEF_S, _BRIEF_HANDICAP = 5, 1.25  # a shorter median lets the clearest 3 s absences through
_FEW_HANDICAP = 0.3  # with few channels, no other electrode can confirm a rhythm
_LONE_HANDICAP = 2.0  # among many, a rhythm under one electrode alone is nearly always that electrode's fault
_FRINGE_S = 10  # how far a seizure extends into weaker evidence
_PAUSE_S = 10  # seizures closer than this are one
_MOST_VALUES = 1 << 17  # handled at once, which bounds memory


@dataclass(frozen=True)
class Verdict:
    seconds: NDArray  # derivations × seconds of SECOND, whose points have persistence applied
    joint: NDArray[np.float32]  # points of the whole head; a seizure is a run that reaches the threshold
    calm_s: int  # how much signal lies away from any clear seizure


def decide(
    features: NDArray,
    derivations: Sequence[Derivation],
    named: Levels | None = None,
    rules: Rules = Rules(),  # noqa: B008 (frozen)
    extra: NDArray | None = None,
) -> Verdict:
    """`named` holds the levels of a background that the user chose, as columns, with NaN where it has none.

    `extra` adds points to each derivation and second, for evidence on trial.
    """
    seconds = np.zeros(features.shape, SECOND)
    size = max(_MOST_VALUES // features.shape[1], 1)
    groups = [slice(row, row + size) for row in range(0, len(features), size)]

    head = _head(features)

    def score(background_of: BackgroundOf, chosen: Levels | None = None) -> NDArray[np.float32]:
        floor = background_of(head)[0]
        for rows in groups:
            own, sustained = background_of(features[rows])
            levels = {band: np.fmax(own[band], floor[band] - _UNDER_HEAD) for band in BANDS}
            if chosen:
                levels = {b: np.where(np.isnan(chosen[b][rows]), levels[b], chosen[b][rows]) for b in BANDS}
            part = points.of_seconds(features[rows], levels, sustained, rules)
            each = part["points"].astype(np.float32) + (0 if extra is None else extra[rows])
            part["points"] = _persistent(each, features["usable"][rows], rules)
            seconds[rows] = part
        return _joint(seconds["points"].astype(np.float32), features["usable"], derivations, rules)

    present = head["usable"][0]
    clear = score(_quietest) >= _CLEAR_POINTS
    calm = present & ~ndimage.maximum_filter1d(clear, 2 * _AFTERMATH_S + 1)
    trusted = calm.sum() >= (_AFTERMATH_S if clear.any() else _TRUSTED_S) or not rules.absolute
    if (
        trusted
        and rules.absolute
        and (background.typical(features["slow"], calm) > math.log2(CEILING_UV)).any()
    ):
        # What looks calm may be one unbroken seizure. Over minutes, only the plainest counts as such.
        ictal = score(partial(_capped, calm=calm, discount=_LONG_DISCOUNT)) >= 0
        if ictal[calm].mean() > 0.5:
            trusted, calm = False, calm & ~ictal
    joint = score(partial(_following if trusted else _capped, calm=calm), named)
    return Verdict(seconds, _extended(joint, present), int(calm.sum()))


def _head(features: NDArray) -> NDArray:
    """One row of features, whose levels are the median over the derivations."""
    head = features[:1].copy()
    head["usable"] = features["usable"].any(axis=0)
    for band in BANDS:
        head[band] = background.quantile(
            np.where(features["usable"], features[band], np.nan).T.astype("f4"), 0.49
        )
    return head


def _quietest(features: NDArray) -> tuple[Levels, NDArray]:
    usable = features["usable"]
    return {
        band: background.quietest(features[band], usable) + _OVER_QUIETEST for band in BANDS
    }, _NOT_SUSTAINED


def _following(features: NDArray, calm: NDArray[np.bool_]) -> tuple[Levels, NDArray]:
    clean = _clean(features, calm)
    return {band: background.following(features[band], clean) for band in BANDS}, _NOT_SUSTAINED


def _capped(features: NDArray, calm: NDArray[np.bool_], discount: float = 0) -> tuple[Levels, NDArray]:
    """For a recording with too little calm signal to trust: amplitude in µV counts too."""
    if calm.sum() >= _FEWEST_CALM_S:
        levels = {band: background.typical(features[band], _clean(features, calm)) for band in BANDS}
    else:
        levels = {band: background.quietest(features[band], features["usable"]) for band in BANDS}
    levels["slow"] = np.fmin(levels["slow"], math.log2(CEILING_UV))
    return levels, background.typical(features["slow"], features["usable"]) - discount


def _clean(features: NDArray, calm: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The calm seconds of each row, or all that it has if those are too few."""
    clean = features["usable"] & calm
    return np.where(clean.sum(axis=1, keepdims=True) >= _FEWEST_CALM_S, clean, features["usable"])


def _persistent(each: NDArray, usable: NDArray[np.bool_], rules: Rules) -> NDArray:
    each = np.maximum(each, LOWEST_POINTS + 0.5)
    held = points.running_median(each, rules.persistence_s, LOWEST_POINTS + 0.5)
    brief = points.running_median(each, _BRIEF_S, LOWEST_POINTS + 0.5) - _BRIEF_HANDICAP
    return np.where(usable, np.maximum(held, brief), LOWEST_POINTS)


def _joint(
    each: NDArray, usable: NDArray[np.bool_], derivations: Sequence[Derivation], rules: Rules
) -> NDArray[np.float32]:
    """The best derivation that remains, whichever single electrode is thrown away."""
    top, best = each.max(axis=0), each.argmax(axis=0)
    if not rules.spread:
        return top
    confirmed = top.copy()
    for contact in {contact for derivation in derivations for contact in derivation.contacts}:
        touches = np.array([contact in derivation.contacts for derivation in derivations])
        at = np.flatnonzero(touches[best])
        confirmed[at] = np.minimum(confirmed[at], each[:, at][~touches].max(axis=0, initial=LOWEST_POINTS))
    # Channels that fail do not make the others more credible, so it is the usual count that matters.
    few = np.median(usable.sum(axis=0)[usable.any(axis=0)]) < FEWEST_TO_PAIR if usable.any() else True
    return np.maximum(confirmed, top - (_FEW_HANDICAP if few else _LONE_HANDICAP))


def _extended(joint: NDArray[np.float32], present: NDArray[np.bool_]) -> NDArray[np.float32]:
    """Widen each peak into its fringe and fill brief pauses, never across missing signal.

    Done here, for every threshold at once, it makes the seizures of a higher threshold lie inside a lower's.
    """
    fringe = np.where(present, joint + np.float32(JOINING_POINTS), np.float32(LOWEST_POINTS))
    for _ in range(_FRINGE_S):
        joint = np.minimum(ndimage.maximum_filter1d(joint, 3), fringe)
    for start, stop in runs(present):
        padded = np.pad(joint[start:stop], _PAUSE_S, constant_values=LOWEST_POINTS)
        joint[start:stop] = ndimage.grey_closing(padded, _PAUSE_S + 1)[_PAUSE_S:-_PAUSE_S]
    return joint
