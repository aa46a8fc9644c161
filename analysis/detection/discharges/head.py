"""A spherical head model: the electrodes behind the channels, and the fields of sources in the brain."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from analysis.detection.derivations import FEWEST_TO_PAIR
from analysis.detection.discharges.measures import UNKNOWN
from analysis.preprocessing.electrodes import electrodes_of, position

_SPHENOIDAL = {"SP1": "FT9", "SP2": "FT10"}  # the nearest places on the scalp
_EQUATOR = 0.8  # the radius at which `position` puts the ring through Fp1, T7 and O1
# Of the sphere's radius. A skull blurs a field much as a deeper source would, so cortex lies at about 0.7.
_SOURCE_RADII = ((0.3, 12), (0.55, 40), (0.72, 90))  # and how many sources lie at each
_SMOOTH_RADII, _ROUGH_SHARE = 0.9, 0.05  # a typical field's reach, and the part no neighbour shares
_NEAREST_RADII = 0.4  # closer electrodes are no neighbours, so that a dense cap is measured like a 10–20 one
EYES = np.array([[-0.35, 0.85, -0.45], [0.35, 0.85, -0.45]])


@dataclass(frozen=True, eq=False)
class HeadModel:
    """The sites at which waves are measured.

    The first `placed` are electrodes against their average, whatever the montage. The others are channels as
    recorded: those with no known place, or all of them where fewer than six electrodes are known.
    """

    channels: tuple[str, ...]
    sites: tuple[str, ...]
    placed: int
    positions: NDArray  # sites × 2, as `position` gives them, or UNKNOWN
    single: NDArray[np.bool_]  # sites that are one known electrode, so that a wave's sign means something
    from_channels: NDArray[np.float32]  # sites × channels, before the average is taken away
    to_channels: NDArray[np.float32]  # channels × sites
    places: NDArray  # placed × 3, on the unit sphere
    dipoles: NDArray[np.float32]  # placed × sources × 3: for each source, an orthonormal basis of its fields
    interpolation: NDArray[np.float32]  # placed × placed: each electrode's value, as its neighbours imply it


def place(name: str) -> NDArray:
    """An electrode's place on the unit sphere: x to the right, y to the nose, z up. NaN if unknown."""
    x, y = position(_SPHENOIDAL.get(name.upper(), name)) or (np.nan, np.nan)
    polar, azimuth = np.hypot(x, y) / _EQUATOR * np.pi / 2, np.arctan2(y, x)
    return np.array([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)])


def lead_field(places: NDArray, sources: NDArray) -> NDArray:
    """Places × sources × 3: the potential of a unit dipole along each axis, in a uniform sphere."""
    apart = places[:, None] - sources
    distance = np.linalg.norm(apart, axis=2, keepdims=True)
    along = (places[:, None] * apart).sum(axis=2, keepdims=True)
    return 2 * apart / distance**3 + (places[:, None] * distance + apart) / (distance * (distance + along))


@lru_cache(maxsize=32)
def of(channels: tuple[str, ...]) -> HeadModel:
    """The head model for these channels, whatever their montage."""
    ends = [(name,) if name.upper() in _SPHENOIDAL else electrodes_of(name) for name in channels]
    electrodes = list(dict.fromkeys(electrode for pair in ends for electrode in pair))
    if len(electrodes) < FEWEST_TO_PAIR or sum(map(bool, ends)) < FEWEST_TO_PAIR:
        ends, electrodes = [()] * len(channels), []
    others = [i for i, pair in enumerate(ends) if not pair]
    placed, places = len(electrodes), np.array([place(name) for name in electrodes]).reshape(-1, 3)
    to_channels = np.zeros((len(channels), placed + len(others)))
    for row, pair in enumerate(ends):
        to_channels[row, [electrodes.index(name) for name in pair]] = (1, -1)[: len(pair)]
    to_channels[others, placed + np.arange(len(others))] = 1

    distances = np.linalg.norm(places[:, None] - places, axis=2)
    covariance = np.exp(-0.5 * (distances / _SMOOTH_RADII) ** 2) + _ROUGH_SHARE * np.eye(placed)
    # Bipolar chains leave their offsets from each other open. The smoothest field that fits settles them.
    prior = np.eye(to_channels.shape[1])
    prior[:placed, :placed] = covariance
    from_channels = prior @ to_channels.T @ np.linalg.pinv(to_channels @ prior @ to_channels.T, rcond=1e-9)

    labels = {
        electrode: label
        for name, pair in zip(channels, ends, strict=True)
        for electrode, label in zip(pair, name.split(" (")[0].split("-"), strict=False)
    }
    sites = (*(labels[electrode] for electrode in electrodes), *(channels[i] for i in others))
    return HeadModel(
        channels,
        sites,
        placed,
        np.array([position(_SPHENOIDAL.get(name.upper(), name)) or (UNKNOWN, UNKNOWN) for name in sites]),
        np.array([i < placed or len(electrodes_of(name)) == 1 for i, name in enumerate(sites)]),
        from_channels.round(6).astype(np.float32),
        to_channels.astype(np.float32),
        places,
        _dipoles(places),
        _interpolation(covariance, distances),
    )


def largest_first(sizes: NDArray, names: Sequence[str]) -> list[tuple[str, ...]]:
    """For each row of sizes, the names that have at least half the largest."""
    counts = (sizes >= sizes.max(axis=1, keepdims=True) / 2).sum(axis=1).tolist()
    orders = np.argsort(-sizes, axis=1, kind="stable").tolist()
    return [tuple(names[i] for i in order[:count]) for order, count in zip(orders, counts, strict=True)]


def _dipoles(places: NDArray) -> NDArray[np.float32]:
    """The `dipoles` of a HeadModel, for sources on three shells inside the sphere."""
    if not len(places):
        return np.zeros((0, 1, 3), np.float32)
    shells = []
    for radius, count in _SOURCE_RADII:  # each a Fibonacci spiral, from the vertex to below the ears
        height, turn = np.linspace(0.99, -0.45, count), np.arange(count) * np.pi * (3 - np.sqrt(5))
        ring = np.sqrt(1 - height**2)
        shells.append(radius * np.column_stack([ring * np.cos(turn), ring * np.sin(turn), height]))
    fields = lead_field(places, np.vstack(shells))
    bases = np.linalg.qr((fields - fields.mean(axis=0)).transpose(1, 0, 2))[0]
    return np.ascontiguousarray(bases.transpose(1, 0, 2), np.float32)


def _interpolation(covariance: NDArray, distances: NDArray) -> NDArray[np.float32]:
    """The weights that predict each electrode from up to 24 others, by simple kriging."""
    weights = np.zeros(covariance.shape, np.float32)
    for row, apart in enumerate(distances):
        near = [i for i in np.argsort(apart, kind="stable") if apart[i] > _NEAREST_RADII][:24]
        weights[row, near] = np.linalg.solve(covariance[np.ix_(near, near)], covariance[row, near])
    return weights
