"""Ranking unreviewed discharges by their likeness to those that a reviewer accepted and rejected.

The papers' probabilistic neural network (PNN) suits this: it needs no training, and few examples.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.events import Event
from analysis.recording import Samples
from analysis.review.waves import Waves

FEWEST_EXAMPLES = 2  # of each verdict
_MOST_EXAMPLES = 200  # of each verdict: a family decided at once adds thousands of near copies
_SHAPE_S = np.linspace(-0.1, 0.3, 33)
_SIZE_WEIGHT = 0.5
_SIGMA = 0.65  # chosen on the recordings that `evaluation.review_aids.measure` leaves out
_EPSILON = 1e-4  # keeps the log-odds finite
_VALUES_AT_ONCE = 1 << 20


def features_of(waves: Waves, events: Sequence[Event]) -> Samples:
    """Each event's field at its peak and that field's waveform, both of unit length, and its size."""
    shape_at = np.round(waves.centre + _SHAPE_S * waves.rate_hz).astype(int)
    step = max(_VALUES_AT_ONCE // (len(waves.channels) * 3 * len(waves.times_s)), 1)
    parts = [np.empty((0, len(waves.channels) + len(shape_at) + 1))]
    for first in range(0, len(events), step):
        singles, _ = waves.around(events[first : first + step])
        field = waves.sharp_part(singles)[..., waves.centre]
        shape = np.einsum("ec,ect->et", _unit_length(field), singles[..., shape_at])
        size = _SIZE_WEIGHT * np.log(np.linalg.norm(field, axis=1, keepdims=True) + 1e-6)
        parts.append(
            np.hstack([_unit_length(field), _unit_length(shape - shape.mean(axis=1, keepdims=True)), size])
        )
    return np.vstack(parts)


def suggestions(features: Samples, scores: Samples, verdicts: NDArray[np.int_]) -> Samples | None:
    """For each event, a value from 0 (like the rejected) to 1 (like the accepted). It is not a probability.

    `verdicts` are 1 for accepted, -1 for rejected and 0 for unreviewed. The PNN's log-odds are added to those
    of the detector's score, where there is one. None until there are `FEWEST_EXAMPLES` of each verdict.
    """
    examples = [np.flatnonzero(verdicts == verdict) for verdict in (-1, 1)]
    if min(map(len, examples)) < FEWEST_EXAMPLES:
        return None
    from scipy.special import expit, logit

    from analysis.review.pnn import ProbabilisticNetwork  # scikit-learn is slow to import

    training = np.concatenate([some[:: -(-len(some) // _MOST_EXAMPLES)] for some in examples])
    network = ProbabilisticNetwork(_SIGMA).fit(features[training], verdicts[training])
    votes = network.predict_proba(features)[:, 1]
    return expit(
        sum(logit(np.clip(p, _EPSILON, 1 - _EPSILON)) for p in (votes, np.nan_to_num(scores, nan=0.5)))
    )


def _unit_length(rows: Samples) -> Samples:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)
