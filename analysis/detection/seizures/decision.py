"""From features to seizure scores: running the model, persistence, extent, and the ablations behind reasons.

"Raw" log-odds are the model's output. `_rescaled` turns them into the stored log-odds of the score.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.detection.background import Backgrounds
from analysis.detection.derivations import FEWEST_TO_PAIR, Derivation
from analysis.detection.evidence import (
    ABLATED_GROUPS,
    HYSTERESIS_LOG_ODDS,
    LOG_ODDS,
    NO_SIGNAL_LOG_ODDS,
    SECOND,
    absence_seconds,
    with_absences,
)
from analysis.detection.seizures import absences, inputs, model, summary
from analysis.detection.seizures.model import Pooling, SeizureModel
from analysis.utils.masks import runs
from analysis.utils.parallel import ordered_map

# The raw log-odds at a score of 0.5. They were chosen on the held-out scores, for few false alarms a day.
# With few channels the offset is higher, since no other electrode can confirm a rhythm.
_OFFSET, _FEW_CHANNELS_OFFSET, _ABSENCE_OFFSET = 0.0, 1.1, 2.5
_TEMPERATURE = 2.0  # divides the raw log-odds, which spreads the scores over the threshold's range
_LEAST_LOG_ODDS = NO_SIGNAL_LOG_ODDS + 1
_LEAST_EXPLAINED_LOG_ODDS = -2.2  # a score of 0.1. Weaker seizures are not worth running the model again
_INVOLVED_RANGE = 1.5  # a derivation within these raw log-odds of the best one scores as high as the head
_ABSENCE_OCTAVES = 1.5  # in an absence, so does one whose rise is within these octaves of the largest
# Any other derivation gets the head's log-odds less its shortfall. They are capped here first, so that a
# derivation far behind the best stays out of even a very clear seizure.
_CAP_LOG_ODDS = 2.5
_FRINGE_S = 10  # how far a seizure extends into weaker evidence
_PAUSE_S = 10  # seizures closer than this are one
_MOST_VALUES = 1 << 13  # derivations × seconds in a piece, which then stays in the processor's cache
_MARGIN_S = inputs.REACH_S + model.FAR_S // 2 + model.PERSISTENCE_S


@dataclass(frozen=True)
class SeizureScores:
    """The seizures' part of Evidence, whose layout `evidence` describes."""

    seconds: NDArray
    head_log_odds: NDArray[np.float32]
    ablated_log_odds: NDArray[np.float16]
    absences: NDArray


@dataclass(frozen=True)
class SeizureScorer:
    """Applies a model to one recording. `extra` holds further inputs, for the ablation study."""

    model: SeizureModel
    features: NDArray
    derivations: Sequence[Derivation]
    backgrounds: Backgrounds
    extra: NDArray | None = None

    def score(self, slow_uv: NDArray, explain: bool = True) -> SeizureScores:
        """Score every second. `slow_uv` comes from `features.of_block`, and times the absences.

        Without `explain`, the ablated log-odds stay NaN, which saves running the model again.
        """
        usable, count = self.features["usable"], self.features.shape[1]
        seconds, pooled = np.zeros(usable.shape, SECOND), np.zeros((count, 2), np.float32)

        def score_piece(span: slice) -> None:
            wide, inner = self._widened(span)
            values, pooling = self._inputs(wide), Pooling(usable[:, wide])
            each = self.model.log_odds(values, pooling)
            pooled[span] = model.pooled(each, pooling)[0, inner]
            seconds[:, span] = summary.of(values[:, inner])
            own = model.moving_sum(each * pooling.usable, model.NEAR_S, pooling.near)[:, inner, model.SEIZURE]
            best = np.where(usable[:, span], own, -np.inf).max(axis=0, initial=-1e4)
            # For now this is how far each derivation falls short. The head's log-odds are added below.
            seconds[LOG_ODDS][:, span] = np.clip(own - best + _INVOLVED_RANGE, -20, 0)

        list(ordered_map(score_piece, self._pieces(0, count)))
        present = usable.sum(axis=0) > 0
        of_absence = _rescaled(pooled[:, model.ABSENCE], _ABSENCE_OFFSET)
        absence_rows = absences.find(np.where(present, of_absence, NO_SIGNAL_LOG_ODDS), slow_uv)
        seizure = self._seizure_log_odds(pooled[:, model.SEIZURE])
        for absence in absence_rows:  # it replaces the seizure that its own seconds would give
            during = absence_seconds(absence)
            absence[LOG_ODDS] = max(absence[LOG_ODDS], seizure[during].max())
            # Its channels are all those that rose nearly as far as the largest, not just the model's best.
            rise = np.median(seconds["rise"][:, during], axis=1, keepdims=True)
            seconds[LOG_ODDS][:, during] = np.minimum(4 * (rise - rise.max() + _ABSENCE_OCTAVES), 0)
        seizure = self._seizure_log_odds(absences.suppressed(pooled[:, model.SEIZURE], absence_rows))
        seizure[~present] = NO_SIGNAL_LOG_ODDS
        head_log_odds = _extended(seizure, present)
        overall = with_absences(seizure, absence_rows)
        for row, has_signal in zip(seconds[LOG_ODDS], usable, strict=True):
            log_odds = np.where(row < 0, np.minimum(overall, _CAP_LOG_ODDS) + row, overall)
            row[:] = np.where(has_signal, np.maximum(log_odds, _LEAST_LOG_ODDS), NO_SIGNAL_LOG_ODDS)
        ablated_log_odds = np.full((len(ABLATED_GROUPS), count), np.nan, np.float16)
        if explain:
            self._ablate(overall >= _LEAST_EXPLAINED_LOG_ODDS, absence_rows, ablated_log_odds)
        return SeizureScores(seconds, head_log_odds, ablated_log_odds, absence_rows)

    def _ablate(self, wanted: NDArray[np.bool_], absence_rows: NDArray, ablated_log_odds: NDArray) -> None:
        """Fill `ablated_log_odds` near the `wanted` seconds.

        The model runs again for each group of inputs, with that group set to its median in seizure-free EEG.
        """
        is_absence = np.zeros(len(wanted), bool)
        for absence in absence_rows:
            is_absence[absence_seconds(absence)] = True

        def rescore(span: slice) -> None:
            wide, inner = self._widened(span)
            values, pooling = self._inputs(wide), Pooling(self.features["usable"][:, wide])
            for row, group in zip(ablated_log_odds, ABLATED_GROUPS, strict=True):
                replaced = np.isin(inputs.NAMES, inputs.GROUPS[group])
                each = self.model.log_odds(np.where(replaced, self.model.interictal_median, values), pooling)
                seizure, absence = model.pooled(each, pooling)[0].T
                of_absence = np.where(
                    is_absence[span], _rescaled(absences.smoothed(absence), _ABSENCE_OFFSET)[inner], -np.inf
                )
                row[span] = np.maximum(self._seizure_log_odds(seizure)[inner], of_absence)

        near = ndimage.maximum_filter1d(wanted, _MARGIN_S)
        list(ordered_map(rescore, [piece for run in runs(near).tolist() for piece in self._pieces(*run)]))

    def _seizure_log_odds(self, raw: NDArray) -> NDArray[np.float32]:
        offset = _FEW_CHANNELS_OFFSET if len(self.derivations) < FEWEST_TO_PAIR else _OFFSET
        return _rescaled(_persistent(raw), offset)

    def _pieces(self, start: int, stop: int) -> list[slice]:
        """The seconds from `start` to `stop`, in pieces that are scored one at a time."""
        length = max(_MOST_VALUES // len(self.features), 8 * _MARGIN_S)
        return [slice(first, min(first + length, stop)) for first in range(start, stop, length)]

    def _widened(self, span: slice) -> tuple[slice, slice]:
        """The span with all that its scores depend on, and where the span lies in that."""
        first = max(span.start - _MARGIN_S, 0)
        return slice(first, span.stop + _MARGIN_S), slice(span.start - first, span.stop - first)

    def _inputs(self, span: slice) -> NDArray[np.float32]:
        values = inputs.of(self.features, self.derivations, self.backgrounds, span)
        return values if self.extra is None else np.concatenate([values, self.extra[:, span]], axis=2)


def _persistent(raw: NDArray) -> NDArray:
    """Each second's raw log-odds, capped at the best mean of any PERSISTENCE_S seconds that include it.

    So persistence decides whether there is a seizure, and the single seconds decide where it starts and ends.
    """
    lasting = model.persistent(raw[None, :, None])[0, :, 0]
    own = ndimage.uniform_filter1d(raw, 3)
    return np.minimum(ndimage.maximum_filter1d(lasting, model.PERSISTENCE_S), own)


def _rescaled(raw: NDArray, offset: float) -> NDArray[np.float32]:
    """The score's log-odds from the raw ones. High ones are compressed, so that not all seizures score 1."""
    log_odds = np.maximum((raw - offset) / _TEMPERATURE, _LEAST_LOG_ODDS)
    return np.where(log_odds > 0, 2 * np.arcsinh(log_odds / 2), log_odds).astype(np.float32)


def _extended(log_odds: NDArray[np.float32], present: NDArray[np.bool_]) -> NDArray[np.float32]:
    """Widen each peak into the weaker seconds beside it and fill short pauses, never across missing signal.

    This is done on the log-odds, for every threshold at once, so the seizures of a higher threshold lie
    inside those of a lower one.
    """
    fringe = np.where(present, log_odds + np.float32(HYSTERESIS_LOG_ODDS), np.float32(NO_SIGNAL_LOG_ODDS))
    for _ in range(_FRINGE_S):
        log_odds = np.minimum(ndimage.maximum_filter1d(log_odds, 3), fringe)
    for start, stop in runs(present).tolist():
        padded = np.pad(log_odds[start:stop], _PAUSE_S, constant_values=NO_SIGNAL_LOG_ODDS)
        log_odds[start:stop] = ndimage.grey_closing(padded, _PAUSE_S + 1)[_PAUSE_S:-_PAUSE_S]
    return log_odds
