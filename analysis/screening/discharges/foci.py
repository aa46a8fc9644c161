"""Spatial filters that each listen to one place on the head, and cancel the background that others share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.electrodes import position
from analysis.screening.blocks import Block, Floats, band_gain
from analysis.screening.derivations import FEWEST_TO_PAIR, contacts_of

_FIELD_WIDTH = 0.33  # σ in head radii: a spike is about half as large at the next 10–20 electrode
# Added to the covariance, as a share of its mean power. It keeps a filter from trusting an exact field, or
# the empty directions that ICA cleaning leaves.
_LOADING = 0.1
_CALM_SHARE = 0.75  # the covariance comes from the calmest seconds, so that it holds no spikes
_MOST_BAD = 0.1  # of a second's samples
_MOST_BAD_SECONDS = 0.2  # a channel that fails more often is left out of the block


@dataclass(frozen=True)
class Foci:
    names: tuple[str, ...]  # the channels used
    channels: NDArray[np.complex64]  # their spectra, against the average where they share a reference
    spectra: NDArray[np.complex64]  # of each focus, scaled so that a source there keeps its µV
    usable: NDArray[np.bool_]  # seconds


def of_block(block: Block, channels: Sequence[str]) -> Foci | None:
    """Minimum-variance filters for a point and a broad field at each electrode; None if none is usable."""
    bad = block.missing + block.flat + block.clipped > _MOST_BAD
    live = ~bad.all(axis=0)
    kept = np.flatnonzero(bad[:, live].sum(axis=1) <= _MOST_BAD_SECONDS * live.sum())
    # The step into a flat or missing stretch looks like a spike. The recording's own ends have none.
    broken = bad[kept].any(axis=0)
    usable = ~broken & ~ndimage.maximum_filter1d(broken & ~block.outside, 3)
    if not kept.size or not usable.any():
        return None
    names = tuple(channels[i] for i in kept.tolist())
    reference, fields = _reference_and_fields(names)
    spectra = _mixed(reference, block.spectra[kept])
    if len(names) == 1:
        return Foci(names, spectra, spectra, usable)
    waves = block.waves(spectra, band_gain(block.hz, 4, 30, 2), 64).reshape(len(names), -1, 64)
    power = np.einsum("ijk,ijk->j", waves, waves)
    calm = waves[:, usable & (power <= np.quantile(power[usable], _CALM_SHARE))].reshape(len(names), -1)
    covariance = np.einsum("ik,jk->ij", calm, calm).astype(float) / calm.shape[1]
    covariance += (_LOADING * covariance.diagonal().mean() + 1e-6) * np.eye(len(names))
    filters = np.linalg.solve(covariance, fields).T
    filters /= np.einsum("ij,ji->i", filters, fields)[:, None]
    if len(filters) <= len(names) + 1:  # no places are known, so any field is possible
        filters = np.vstack([filters, np.eye(len(names))])
    return Foci(names, spectra, _mixed(filters, spectra), usable)


def _mixed(weights: NDArray, spectra: NDArray[np.complex64]) -> NDArray[np.complex64]:
    parts: Floats = np.ascontiguousarray(spectra).view(np.float32)
    # einsum, not BLAS, whose own threads would compete with ours and may change the last digits.
    return np.einsum("ij,jk->ik", weights.astype(np.float32), parts).view(np.complex64)


def _reference_and_fields(names: Sequence[str]) -> tuple[NDArray, NDArray]:
    """The re-referencing matrix, and channels × sources: what a source of 1 µV shows after it."""
    ends = [contacts_of(name) for name in names]
    contacts = list(dict.fromkeys(contact for pair in ends for contact in pair))
    fields = np.array([[(c == pair[0]) - (c in pair[1:]) for c in contacts] for pair in ends], float)
    places = np.array([position(contact) or (np.nan, np.nan) for contact in contacts])
    placed = np.isfinite(places[:, 0])
    if placed.sum() >= FEWEST_TO_PAIR:
        distances = np.linalg.norm(places[:, None] - places[placed], axis=2)
        fields = np.hstack([fields, fields @ np.nan_to_num(np.exp(-0.5 * (distances / _FIELD_WIDTH) ** 2))])
    single = np.array(
        [len(pair) == 1 and position(name) is not None for name, pair in zip(names, ends, strict=True)]
    )
    reference = np.eye(len(names))
    if single.sum() >= FEWEST_TO_PAIR:
        reference -= np.outer(single, single) / single.sum()
    fields = reference @ fields
    return reference, fields[:, np.abs(fields).max(axis=0) > 0.1]
