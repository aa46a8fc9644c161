"""From features to scores: the model in pieces, each seizure's extent, and what its score rests on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.detection.background import Backgrounds
from analysis.detection.derivations import FEWEST_TO_PAIR, Derivation
from analysis.detection.evidence import JOINING_POINTS, LOWEST_POINTS
from analysis.detection.seizures import absences, inputs, measures, model
from analysis.detection.seizures.model import Heads, Model
from analysis.detection.seizures.stored import GROUPS, SECOND, seconds_in, with_absences
from analysis.utils.masks import runs
from analysis.utils.parallel import ordered_map

# The model's log-odds at a score of 0.5. They were chosen on the held-out scores, for few false alarms a day.
# With few channels, no other electrode can confirm a rhythm.
_BAR, _FEW_CHANNELS_BAR, _ABSENCE_BAR = 0.0, 1.1, 2.5
_LOG_ODDS_PER_POINT = 2.0  # which spreads the recordings' scores over the threshold's range
_FAINTEST_POINTS = LOWEST_POINTS + 1
_EXPLAINED_POINTS = -2.2  # a score of 0.1. Fainter seizures are not worth running the model again
_INVOLVED = 1.5  # a derivation within these log-odds of the clearest one scores as high as the head
_ABSENCE_OCTAVES = 1.5
_SUREST_POINTS = 2.5  # however sure the seizure, a derivation far behind the clearest is not part of it
_FRINGE_S = 10  # how far a seizure extends into weaker evidence
_PAUSE_S = 10  # seizures closer than this are one
_MOST_VALUES = 1 << 13  # derivations × seconds in a piece, which then stays in the processor's cache
_MARGIN_S = inputs.REACH_S + model.FAR_S // 2 + model.PERSISTENCE_S


@dataclass(frozen=True)
class Verdict:
    """Points are log-odds on the threshold's scale: 0 points are a score of 0.5."""

    seconds: NDArray  # derivations × seconds of SECOND
    joint: NDArray[np.float32]  # points of the whole head; a seizure is a run that reaches the threshold
    without: NDArray[np.float16]  # GROUPS × seconds: `joint` with that evidence made ordinary; mostly NaN
    absences: NDArray  # rows of ABSENCE


@dataclass(frozen=True)
class Judge:
    """A model, and all that it needs of one recording. `extra` holds further inputs that are on trial."""

    model: Model
    features: NDArray
    derivations: Sequence[Derivation]
    backgrounds: Backgrounds
    extra: NDArray | None = None

    def decide(self, slow_uv: NDArray, explain: bool = True) -> Verdict:
        """`slow_uv` is what `features.of_block` gives for the borders of absences."""
        usable, count = self.features["usable"], self.features.shape[1]
        seconds, pooled = np.zeros(usable.shape, SECOND), np.zeros((count, 2), np.float32)

        def score(span: slice) -> None:
            wide, inner = self._widened(span)
            values, heads = self._inputs(wide), Heads(usable[:, wide])
            each = self.model.log_odds(values, heads)
            pooled[span] = model.pooled(each, heads)[0, inner]
            seconds[:, span] = measures.of(values[:, inner])
            own = model.moving_sum(each * heads.usable, model.NEAR_S, heads.near)[:, inner, model.SEIZURE]
            best = np.where(usable[:, span], own, -np.inf).max(axis=0, initial=-1e4)
            seconds["points"][:, span] = np.clip(own - best + _INVOLVED, -20, 0)  # the head's are added below

        list(ordered_map(score, self._pieces(0, count)))
        present = usable.sum(axis=0) > 0
        found = absences.find(
            np.where(present, _points(pooled[:, model.ABSENCE], _ABSENCE_BAR), LOWEST_POINTS), slow_uv
        )
        held = self._seizure_points(pooled[:, model.SEIZURE])
        for absence in found:  # it takes the place of the seizure that it would have raised
            absence["points"] = max(absence["points"], held[seconds_in(absence)].max())
            # Its channels are all those that rose nearly as far as the clearest, not just the model's best.
            rise = np.median(seconds["rise"][:, seconds_in(absence)], axis=1, keepdims=True)
            seconds["points"][:, seconds_in(absence)] = np.minimum(
                4 * (rise - rise.max() + _ABSENCE_OCTAVES), 0
            )
        held = self._seizure_points(absences.hidden(pooled[:, model.SEIZURE], found))
        held[~present] = LOWEST_POINTS
        joint = _extended(held, present)
        shown = with_absences(held, found)
        for row, own in zip(seconds["points"], usable, strict=True):
            points = np.where(row < 0, np.minimum(shown, _SUREST_POINTS) + row, shown)
            row[:] = np.where(own, np.maximum(points, _FAINTEST_POINTS), LOWEST_POINTS)
        without = np.full((len(GROUPS), count), np.nan, np.float16)
        if explain:
            self._explain(shown >= _EXPLAINED_POINTS, found, without)
        return Verdict(seconds, joint, without, found)

    def _explain(self, wanted: NDArray[np.bool_], found: NDArray, without: NDArray) -> None:
        """Score the seizures again with each group of inputs set to its median in seizure-free EEG."""
        is_absence = np.zeros(len(wanted), bool)
        for absence in found:
            is_absence[seconds_in(absence)] = True

        def rescore(span: slice) -> None:
            wide, inner = self._widened(span)
            values, heads = self._inputs(wide), Heads(self.features["usable"][:, wide])
            for row, group in zip(without, GROUPS, strict=True):
                replaced = np.isin(inputs.NAMES, inputs.GROUPS[group])
                each = self.model.log_odds(np.where(replaced, self.model.ordinary, values), heads)
                seizure, absence = model.pooled(each, heads)[0].T
                brief = np.where(
                    is_absence[span], _points(absences.held(absence), _ABSENCE_BAR)[inner], -np.inf
                )
                row[span] = np.maximum(self._seizure_points(seizure)[inner], brief)

        near = ndimage.maximum_filter1d(wanted, _MARGIN_S)
        list(ordered_map(rescore, [piece for run in runs(near).tolist() for piece in self._pieces(*run)]))

    def _seizure_points(self, log_odds: NDArray) -> NDArray[np.float32]:
        return _points(_held(log_odds), _FEW_CHANNELS_BAR if len(self.derivations) < FEWEST_TO_PAIR else _BAR)

    def _pieces(self, start: int, stop: int) -> list[slice]:
        length = max(_MOST_VALUES // len(self.features), 8 * _MARGIN_S)
        return [slice(first, min(first + length, stop)) for first in range(start, stop, length)]

    def _widened(self, span: slice) -> tuple[slice, slice]:
        """The span with all that its scores depend on, and where the span lies in that."""
        first = max(span.start - _MARGIN_S, 0)
        return slice(first, span.stop + _MARGIN_S), slice(span.start - first, span.stop - first)

    def _inputs(self, span: slice) -> NDArray[np.float32]:
        values = inputs.of(self.features, self.derivations, self.backgrounds, span)
        return values if self.extra is None else np.concatenate([values, self.extra[:, span]], axis=2)


def _held(log_odds: NDArray) -> NDArray:
    """Each second's own log-odds, but no more than the best persistent stretch that holds it has.

    So persistence decides whether there is a seizure, and the seconds themselves where it starts and ends.
    """
    lasting = model.persistent(log_odds[None, :, None])[0, :, 0]
    own = ndimage.uniform_filter1d(log_odds, 3)
    return np.minimum(ndimage.maximum_filter1d(lasting, model.PERSISTENCE_S), own)


def _points(log_odds: NDArray, bar: float) -> NDArray[np.float32]:
    """High ones are compressed, so that clear seizures do not all score 1.00."""
    points = np.maximum((log_odds - bar) / _LOG_ODDS_PER_POINT, _FAINTEST_POINTS)
    return np.where(points > 0, 2 * np.arcsinh(points / 2), points).astype(np.float32)


def _extended(joint: NDArray[np.float32], present: NDArray[np.bool_]) -> NDArray[np.float32]:
    """Widen each peak into its fringe and fill brief pauses, never across missing signal.

    Done here, for every threshold at once, it makes the seizures of a higher threshold lie inside a lower's.
    """
    fringe = np.where(present, joint + np.float32(JOINING_POINTS), np.float32(LOWEST_POINTS))
    for _ in range(_FRINGE_S):
        joint = np.minimum(ndimage.maximum_filter1d(joint, 3), fringe)
    for start, stop in runs(present).tolist():
        padded = np.pad(joint[start:stop], _PAUSE_S, constant_values=LOWEST_POINTS)
        joint[start:stop] = ndimage.grey_closing(padded, _PAUSE_S + 1)[_PAUSE_S:-_PAUSE_S]
    return joint
