"""The gradient of the seizure model's loss.

Labels say when a seizure happens, but not in which derivations or in which seconds it can be seen. So a
stretch of seizure need score high only somewhere, while any other stretch must score low throughout. Each
term is a cross-entropy; the weights were chosen on held-out people, among a handful of settings.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from analysis.detection.seizures import model
from analysis.detection.seizures.model import ABSENCE, PERSISTENCE_S, SEIZURE, Array
from analysis.training.seizures import labelled
from analysis.training.seizures.batches import FEWEST_SEIZURE_S, STRETCH_S, Batch

Mask = NDArray[np.bool_]

# The weight of each term.
_FALSE_ALARM = 2.0  # against 1 for a missed seizure
_EACH_ICTAL_SECOND, _EACH_FREE_SECOND = 0.2, 0.5
_SPARED_DERIVATION = 0.2
_ABSENCE_SECOND, _NOT_ABSENCE_SECOND = 16.0, 4.0
_OTHER_SEIZURE = 0.15  # of the latter, since other seizures may hold spike-wave too
_ROBUST_EXPONENT = 0.3  # the exponent of the generalised cross-entropy (Zhang and Sabuncu 2018)


def gradient(log_odds: Array, batch: Batch) -> tuple[Array, Array]:
    """The loss's derivative by each log-odds, and each stretch's strongest false alarm from 0 to 1."""
    pooling = batch.pooling
    labels = np.where(pooling.count[..., 0] > 0, batch.labels, labelled.UNCERTAIN)
    pooled = model.pooled(log_odds, pooling)
    by_head = np.zeros_like(pooled)
    by_head[..., SEIZURE], alarms = _of_seizures(pooled[..., SEIZURE], labels)
    by_head[..., ABSENCE] = _of_absences(pooled[..., ABSENCE], labels)

    odds = model.odds(log_odds) * pooling.usable
    out = pooling.spread(by_head / (pooling.sum(odds) + np.float32(1e-30))) * odds
    spared = batch.spared[:, None] * pooling.spread(labels >= labelled.SEIZURE) * pooling.usable[..., 0]
    out[..., SEIZURE] += _SPARED_DERIVATION * expit(log_odds[..., SEIZURE] + 1) * spared / STRETCH_S
    return out / len(labels), alarms


def _of_seizures(pooled: Array, labels: NDArray) -> tuple[Array, Array]:
    persistent = model.persistent(pooled[..., None])[..., 0]
    ictal, free = labels >= labelled.SEIZURE, (labels == labelled.NON_ICTAL) | (labels == labelled.BURST)
    nearby, lasting = _summed(ictal, PERSISTENCE_S), labels == labelled.SEIZURE
    lasting &= lasting.sum(axis=1, keepdims=True) >= FEWEST_SEIZURE_S
    lasting |= nearby == PERSISTENCE_S

    best, shares = _soft_max(persistent, lasting)
    by_persistent = (
        _miss_gradient(best) * shares + _EACH_ICTAL_SECOND * _miss_gradient(persistent) * lasting / STRETCH_S
    )
    worst, shares = _soft_max(persistent, free & (nearby == 0))
    alarms = expit(worst + 1)
    by_persistent += _FALSE_ALARM * alarms * shares
    # Each second by itself too, which keeps a seizure's borders sharp.
    each = _EACH_FREE_SECOND * expit(pooled) * free + _EACH_ICTAL_SECOND * _miss_gradient(pooled) * ictal
    return _summed(by_persistent, PERSISTENCE_S) / PERSISTENCE_S + each / STRETCH_S, alarms[:, 0]


def _of_absences(pooled: Array, labels: NDArray) -> Array:
    """A burst counts for neither side: it differs from an absence only in length, which is measured later."""
    absence = labels == labelled.ABSENCE
    other = (labels >= labelled.NON_ICTAL) & (_summed(absence | (labels == labelled.BURST), 3) == 0)
    against = _NOT_ABSENCE_SECOND * other * np.where(labels == labelled.SEIZURE, _OTHER_SEIZURE, 1)
    return (against * expit(pooled) - _ABSENCE_SECOND * absence * expit(-pooled)) / STRETCH_S


def _summed(values: NDArray, length: int) -> Array:
    return model.moving_sum(values[..., None].astype(np.float32), length)[..., 0]


def _soft_max(log_odds: Array, mask: Mask) -> tuple[Array, Array]:
    """The log of the mean odds in the mask, and each second's share of them."""
    odds = model.odds(log_odds) * mask
    total = odds.sum(axis=1, keepdims=True) + np.float32(1e-30)
    return np.log(total / np.maximum(mask.sum(axis=1, keepdims=True), 1)), odds / total


def _miss_gradient(log_odds: Array) -> Array:
    """The gradient for a missed seizure. It fades at very low scores, where the EEG probably shows none."""
    return -expit(-log_odds) * expit(log_odds + 2) ** _ROBUST_EXPONENT
