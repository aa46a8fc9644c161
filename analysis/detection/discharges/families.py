"""Groups of discharges that share a field and a waveform. The work grows only in step with their number."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import Floats
from analysis.detection.discharges.candidates import Candidates
from analysis.detection.discharges.head import Head
from analysis.detection.discharges.reports import form_of

STRAYS = "Ungrouped"
MOST = 6  # beside the strays: a reviewer decides on each
_FEWEST, _LEAST_SHARE = 3, 0.01
_SAMPLE = 300  # discharges that are compared pair by pair
# Correlations of fields: to shape a family's mean, to belong to it, and between two means that are one.
_CORE, _MEMBER, _SAME = 0.8, 0.5, 0.88
_FEWEST_TO_SPLIT, _LEAST_SHARE_TO_SPLIT = 8, 0.2
_UNLIKE, _COHERENT = 0.68, 0.8  # correlations of waveforms: between two groups' means, and within each


def unit(rows: NDArray) -> Floats:
    rows = np.asarray(rows, np.float32)
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), np.float32(1e-9))


def _products(rows: Floats, others: Floats) -> Floats:
    return np.einsum("ik,jk->ij", rows, others)


def group(
    found: Candidates, sure: NDArray[np.bool_], counts: NDArray, head: Head
) -> tuple[NDArray, list[str]]:
    """The number of each discharge's family, and the families' names. Only `sure` ones shape a family.

    A field's sign plays no part, since either phase of a spike may be its largest.
    """
    numbers, names = np.zeros(len(found), int), [STRAYS]
    fields = unit(found.field)
    means = _field_means(fields[sure])
    if not len(means):
        return numbers, names
    fits = _products(fields, means)
    nearest = np.abs(fits).argmax(axis=1)
    fit = fits[np.arange(len(found)), nearest]
    signs = np.sign(fit)
    shapes = unit(found.shape) * signs[:, None]  # as the family's own field shows them
    groups = [np.flatnonzero((nearest == i) & (np.abs(fit) >= _MEMBER)) for i in range(len(means))]
    groups = sorted(
        (rows for rows in groups if sure[rows].sum() >= _FEWEST), key=lambda rows: -sure[rows].sum()
    )
    spare, seen = MOST - len(groups), Counter[str]()
    for whole in groups:
        parts = list(_by_waveform(whole, shapes, sure)) if spare > 0 else [whole]
        spare -= len(parts) - 1
        for rows in parts:
            core = rows[sure[rows]]
            form = Counter(map(form_of, found.measures["width_s"][core].tolist(), counts[core].tolist()))
            field = (fields[core] * signs[core, None]).mean(axis=0)
            name = f"{_place(field, found.site[core], head)} {form.most_common(1)[0][0].lower()}s"
            seen[name] += 1
            numbers[rows] = len(names)
            names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return numbers, names


def _field_means(fields: Floats) -> Floats:
    """Takes the densest cluster away again and again, then settles their means against each other."""
    means: list[Floats] = []
    left, fewest = fields, max(_FEWEST, _LEAST_SHARE * len(fields))
    for _ in range(3 * MOST):
        if len(left) < fewest or len(means) == MOST:
            break
        sample = left[:: -(-len(left) // _SAMPLE)]
        mean = sample[np.maximum(np.abs(_products(sample, sample)) - _CORE, 0).sum(axis=1).argmax()]
        taken = np.abs(_products(left, mean[None])[:, 0]) >= _CORE
        count = taken.sum()
        # Climbing among all fields, the fringe of a family that is already found leads back to it.
        for _ in range(4):
            fit = _products(fields, mean[None])[:, 0]
            mean = _mean(fields, fit * (np.abs(fit) >= _CORE))
        taken |= np.abs(_products(left, mean[None])[:, 0]) >= _CORE
        if min(count, taken.sum()) >= fewest and all(abs(mean @ other) < _SAME for other in means):
            means.append(mean)
        left = left[~taken]
    settled = np.reshape(means, (len(means), fields.shape[1]))
    for _ in range(2 * bool(means)):
        fits = _products(fields, settled)
        own = (np.abs(fits) == np.abs(fits).max(axis=1, keepdims=True)) & (np.abs(fits) >= _MEMBER)
        settled = np.array([_mean(fields, weights) for weights in (fits * own).T])
    return settled


def _mean(rows: Floats, weights: NDArray) -> Floats:
    return unit(np.einsum("i,ij->j", weights.astype(np.float32), rows))


def _by_waveform(rows: NDArray, shapes: Floats, sure: NDArray[np.bool_]) -> Iterator[NDArray]:
    """The rows, or two parts of them where the sure ones fall into two clearly different waveforms."""
    core = shapes[rows[sure[rows]]]
    centred = core - core.mean(axis=0)
    first = _products(centred, np.linalg.eigh(_products(centred.T, centred.T))[1].T[-1:])[:, 0] > 0
    for _ in range(5):
        means = np.array([_mean(core, first), _mean(core, ~first)])
        fits = _products(core, means)
        first = fits[:, 0] >= fits[:, 1]
    if (
        min(first.sum(), (~first).sum()) >= max(_FEWEST_TO_SPLIT, _LEAST_SHARE_TO_SPLIT * len(core))
        and min(np.median(fits[first, 0]), np.median(fits[~first, 1])) >= _COHERENT
        # At any lag, since the two may be one complex that was caught at different phases.
        and all(np.correlate(a, b, "full").max() < _UNLIKE for a, b in (means, unit(np.diff(means))))
    ):
        larger = _products(shapes[rows], means).argmax(axis=1) == (first.mean() < 0.5)
        yield from (rows[larger], rows[~larger])
    else:
        yield rows


def _place(field: Floats, sites: NDArray, head: Head) -> str:
    """The commonest site, with its twin on the other side where that is nearly as large."""
    site = int(np.bincount(sites).argmax())
    if site < head.placed:
        apart = np.linalg.norm(head.places - head.places[site] * (-1, 1, 1), axis=1)
        twin = int(apart.argmin())
        if twin != site and apart[twin] < 0.01 and field[twin] / field[site] > 0.7:
            return "/".join(head.sites[i] for i in sorted((site, twin), key=lambda i: head.places[i, 0]))
    return head.sites[site]
