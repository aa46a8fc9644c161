"""From the points of single seconds to seizures: background, persistence, spread and extent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.screening import background, points
from analysis.screening.derivations import FEWEST_TO_PAIR, Derivation
from analysis.screening.evidence import CEILING_UV, JOINING_POINTS, LOWEST_POINTS, SECOND, runs
from analysis.screening.points import BANDS, Levels, Rules

_TRUSTED_S = 120  # with this much calm signal, the recording's own background holds, however large
_FEWEST_CALM_S = 10
_CLEAR_POINTS = 0.7  # a first pass keeps what reaches this out of the background
_AFTERMATH_S = 30  # and this much on either side
_BRIEF_S, _BRIEF_HANDICAP = 5, 1.4  # a shorter median lets the clearest 3 s absences through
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

    def score(calm: NDArray[np.bool_] | None) -> NDArray[np.float32]:
        for rows in groups:
            levels, sustained = _own_background(features[rows], calm, rules)
            if named and calm is not None:
                levels = {b: np.where(np.isnan(named[b][rows]), levels[b], named[b][rows]) for b in BANDS}
            part = points.of_seconds(features[rows], levels, sustained, rules)
            each = part["points"].astype(np.float32) + (0 if extra is None else extra[rows])
            part["points"] = _persistent(each, features["usable"][rows], rules)
            seconds[rows] = part
        return _joint(seconds["points"].astype(np.float32), features["usable"], derivations, rules)

    calm = ~ndimage.maximum_filter1d(score(None) >= _CLEAR_POINTS, 2 * _AFTERMATH_S + 1)
    joint = score(calm)
    present = features["usable"].any(axis=0)
    return Verdict(seconds, _extended(joint, present), int((calm & present).sum()))


def _own_background(features: NDArray, calm: NDArray | None, rules: Rules) -> tuple[Levels, NDArray]:
    """Each band's background, and the slow level kept up by rows that lack a trusted one.

    `calm` is None on the first pass, which compares with the quietest stretch.
    """
    usable = features["usable"]
    clean = usable & (False if calm is None else calm)
    calm_s = clean.sum(axis=1, keepdims=True)
    trusted, some = calm_s >= _TRUSTED_S, calm_s >= _FEWEST_CALM_S
    levels = {}
    for band in BANDS:
        level = np.broadcast_to(background.typical(features[band], clean), features.shape)
        if not some.all():
            level = np.where(some, level, background.quietest(features[band], usable))
        if trusted.any():
            level = np.where(trusted, background.following(features[band], clean), level)
        levels[band] = level
    if not rules.absolute:
        return levels, np.full(trusted.shape, np.nan, np.float32)
    levels["slow"] = np.where(trusted, levels["slow"], np.fmin(levels["slow"], math.log2(CEILING_UV)))
    return levels, np.where(trusted, np.nan, background.typical(features["slow"], usable))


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
