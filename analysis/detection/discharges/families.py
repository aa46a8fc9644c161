"""Families: groups of discharges that share a field and a waveform, found in time linear in their number."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import Floats
from analysis.detection.discharges.candidates import Candidates
from analysis.detection.discharges.head import HeadModel
from analysis.detection.discharges.reasons import form_of
from analysis.events import UNGROUPED

MOST_FAMILIES = 6  # besides UNGROUPED. A reviewer decides on each, so there are few
_FEWEST_MEMBERS, _LEAST_SHARE = 3, 0.01
_SAMPLE = 300  # discharges that are compared pair by pair
# Correlations of fields: to shape a family's mean, to belong to it, and between two means that are one.
_CORE_FIT, _MEMBER_FIT, _SAME_FIT = 0.8, 0.5, 0.88
_FEWEST_TO_SPLIT, _LEAST_SHARE_TO_SPLIT = 8, 0.2
_UNLIKE, _COHERENT = 0.68, 0.8  # correlations of waveforms: between two groups' means, and within each


def unit_rows(rows: NDArray) -> Floats:
    """Each row scaled to length 1, so that the product of two rows is their cosine similarity."""
    rows = np.asarray(rows, np.float32)
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), np.float32(1e-9))


def _products(rows: Floats, others: Floats) -> Floats:
    return np.einsum("ik,jk->ij", rows, others)


def group(
    candidates: Candidates, confident: NDArray[np.bool_], counts: NDArray, head: HeadModel
) -> tuple[NDArray, list[str]]:
    """The number of each discharge's family, and the families' names. Number 0 is UNGROUPED.

    Only `confident` discharges shape a family. `counts` holds the number of spikes in each. A field's sign
    plays no part, since either phase of a spike may be its largest.
    """
    numbers, names = np.zeros(len(candidates), int), [UNGROUPED]
    fields = unit_rows(candidates.field)
    means = _field_means(fields[confident])
    if not len(means):
        return numbers, names
    fits = _products(fields, means)
    nearest = np.abs(fits).argmax(axis=1)
    fit = fits[np.arange(len(candidates)), nearest]
    signs = np.sign(fit)
    shapes = unit_rows(candidates.shape) * signs[:, None]  # as the family's own field shows them
    groups = [np.flatnonzero((nearest == i) & (np.abs(fit) >= _MEMBER_FIT)) for i in range(len(means))]
    groups = sorted(
        (rows for rows in groups if confident[rows].sum() >= _FEWEST_MEMBERS),
        key=lambda rows: -confident[rows].sum(),
    )
    spare, name_counts = MOST_FAMILIES - len(groups), Counter[str]()
    for whole in groups:
        parts = list(_by_waveform(whole, shapes, confident)) if spare > 0 else [whole]
        spare -= len(parts) - 1
        for rows in parts:
            core = rows[confident[rows]]
            form = Counter(map(form_of, candidates.measures["width_s"][core].tolist(), counts[core].tolist()))
            field = (fields[core] * signs[core, None]).mean(axis=0)
            name = f"{_site_name(field, candidates.site[core], head)} {form.most_common(1)[0][0].lower()}s"
            name_counts[name] += 1
            numbers[rows] = len(names)
            names.append(name if name_counts[name] == 1 else f"{name} ({name_counts[name]})")
    return numbers, names


def _field_means(fields: Floats) -> Floats:
    """The mean field of each family.

    The densest cluster is removed again and again, and two rounds of k-means then refine the means.
    """
    means: list[Floats] = []
    remaining, fewest = fields, max(_FEWEST_MEMBERS, _LEAST_SHARE * len(fields))
    for _ in range(3 * MOST_FAMILIES):
        if len(remaining) < fewest or len(means) == MOST_FAMILIES:
            break
        sample = remaining[:: -(-len(remaining) // _SAMPLE)]
        mean = sample[np.maximum(np.abs(_products(sample, sample)) - _CORE_FIT, 0).sum(axis=1).argmax()]
        taken = np.abs(_products(remaining, mean[None])[:, 0]) >= _CORE_FIT
        count = taken.sum()
        # Mean shift runs over all fields, so the fringe of a known family converges on that family again.
        for _ in range(4):
            fit = _products(fields, mean[None])[:, 0]
            mean = _mean(fields, fit * (np.abs(fit) >= _CORE_FIT))
        taken |= np.abs(_products(remaining, mean[None])[:, 0]) >= _CORE_FIT
        if min(count, taken.sum()) >= fewest and all(abs(mean @ other) < _SAME_FIT for other in means):
            means.append(mean)
        remaining = remaining[~taken]
    settled = np.reshape(means, (len(means), fields.shape[1]))
    for _ in range(2 * bool(means)):
        fits = _products(fields, settled)
        own = (np.abs(fits) == np.abs(fits).max(axis=1, keepdims=True)) & (np.abs(fits) >= _MEMBER_FIT)
        settled = np.array([_mean(fields, weights) for weights in (fits * own).T])
    return settled


def _mean(rows: Floats, weights: NDArray) -> Floats:
    return unit_rows(np.einsum("i,ij->j", weights.astype(np.float32), rows))


def _by_waveform(rows: NDArray, shapes: Floats, confident: NDArray[np.bool_]) -> Iterator[NDArray]:
    """The rows, or two parts of them where the confident ones fall into two clearly different waveforms."""
    core = shapes[rows[confident[rows]]]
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
        and all(np.correlate(a, b, "full").max() < _UNLIKE for a, b in (means, unit_rows(np.diff(means))))
    ):
        larger = _products(shapes[rows], means).argmax(axis=1) == (first.mean() < 0.5)
        yield from (rows[larger], rows[~larger])
    else:
        yield rows


def _site_name(field: Floats, sites: NDArray, head: HeadModel) -> str:
    """The commonest site, with its mirror on the other side where that is nearly as large."""
    site = int(np.bincount(sites).argmax())
    if site < head.placed:
        apart = np.linalg.norm(head.places - head.places[site] * (-1, 1, 1), axis=1)
        mirror = int(apart.argmin())
        if mirror != site and apart[mirror] < 0.01 and field[mirror] / field[site] > 0.7:
            return "/".join(head.sites[i] for i in sorted((site, mirror), key=lambda i: head.places[i, 0]))
    return head.sites[site]
