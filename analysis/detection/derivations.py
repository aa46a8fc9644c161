"""The derivations that screening measures: differences of neighbouring electrodes, whatever the reference."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.preprocessing.electrodes import BANANA_CHAINS, electrodes_of, position

# Fewer electrodes lie too far apart for their differences to be local, and are used as recorded.
FEWEST_TO_PAIR = 6
# In head radii. 10–20 neighbours are 0.4–0.5 apart; much closer ones cancel the brain's field.
_PAIR_DISTANCE = 0.42
# From here forwards, eye movements outweigh the brain: Fp and AF, but not F7.
_OCULAR_Y = 0.55


@dataclass(frozen=True)
class Derivation:
    """Channel `plus` less channel `minus`, or `plus` as recorded."""

    name: str
    plus: int
    minus: int | None
    # The contacts that it depends on: electrodes if the name identifies them, else the channel itself.
    contacts: tuple[str, ...]

    @property
    def members(self) -> tuple[int, ...]:
        return (self.plus,) if self.minus is None else (self.plus, self.minus)


def contacts_of(channel: str) -> tuple[str, ...]:
    """The electrodes that a channel's name identifies, or else the name itself."""
    return electrodes_of(channel) or (channel,)


def derive(channels: Sequence[str]) -> tuple[Derivation, ...]:
    """The derivations of the double banana that these channels can form.

    Other known electrodes are paired with their neighbours, and the remaining channels stay as recorded.
    """
    single: dict[str, int] = {}
    recorded: dict[frozenset[str], Derivation] = {}
    for i, name in enumerate(channels):
        contacts = contacts_of(name)
        # A repeated or reversed pair would count twice towards spread.
        recorded.setdefault(frozenset(contacts), Derivation(name, i, None, contacts))
        if len(electrodes_of(name)) == 1:
            single.setdefault(contacts[0], i)
    if len(single) < FEWEST_TO_PAIR:
        return tuple(recorded.values())
    label = {electrode: channels[i].partition("-")[0] for electrode, i in single.items()}
    paired = [
        Derivation(f"{label[a]}-{label[b]}", single[a], single[b], (a, b))
        for a, b in _pairs(tuple(single))
        if frozenset((a, b)) not in recorded
    ]
    return (*paired, *(d for d in recorded.values() if d.plus not in single.values()))


@lru_cache(maxsize=64)
def _pairs(electrodes: tuple[str, ...]) -> list[tuple[str, str]]:
    pairs = [
        (a, b) for chain in BANANA_CHAINS for a, b in pairwise(chain) if a in electrodes and b in electrodes
    ]
    chained = {electrode for pair in pairs for electrode in pair}
    lacking = {electrode: 0 if electrode in chained else 2 for electrode in electrodes}
    front_first = sorted(electrodes, key=lambda electrode: (-_place(electrode)[1], electrode))
    for a, b in sorted(combinations(front_first, 2), key=lambda pair: _pairing_cost(*pair)):
        if lacking[a] > 0 or lacking[b] > 0:
            pairs.append((a, b))
            lacking[a] -= 1
            lacking[b] -= 1
    return pairs


@cache
def _place(channel: str) -> tuple[float, float]:
    return position(channel) or (math.nan, math.nan)


def _pairing_cost(a: str, b: str) -> float:
    """How far a pair is from the usual length. One across the midline shows no side, and costs more."""
    crosses = _place(a)[0] * _place(b)[0] < -1e-6
    return round(abs(math.dist(_place(a), _place(b)) - _PAIR_DISTANCE) + crosses * _PAIR_DISTANCE, 6)


def match(derivations: Sequence[Derivation], channels: Sequence[str]) -> dict[int, Derivation]:
    """The same derivations formed from other channels, by row, where possible. The sign may differ."""
    index = {frozenset(contacts_of(name)): i for i, name in reversed(list(enumerate(channels)))}
    matched = {}
    for row, derivation in enumerate(derivations):
        ends = [index.get(frozenset([contact])) for contact in derivation.contacts]
        if (recorded := index.get(frozenset(derivation.contacts))) is not None:
            matched[row] = replace(derivation, plus=recorded, minus=None)
        elif ends[0] is not None and ends[-1] is not None:
            matched[row] = replace(derivation, plus=ends[0], minus=ends[-1])
    return matched


def places(derivations: Sequence[Derivation]) -> NDArray[np.float64]:
    """Derivations × (x, y) on the head, as `electrodes.position` gives it. NaN for an unknown name."""
    return np.array([_place(derivation.name) for derivation in derivations])


def mirrors(derivations: Sequence[Derivation]) -> NDArray[np.intp]:
    """For each derivation, the row of its counterpart on the other side, or its own row if it has none."""
    own = places(derivations)
    distances = np.nan_to_num(np.linalg.norm(own[:, None] * (-1, 1) - own, axis=2), nan=np.inf)
    return np.where(distances.min(axis=1) < 0.01, distances.argmin(axis=1), np.arange(len(own)))


def neighbours(derivations: Sequence[Derivation], sharing: bool) -> NDArray[np.intp]:
    """For each derivation, the row of the nearest other one, or its own row if none is near.

    `sharing` chooses between those that share an electrode with it and those that do not.
    """
    own = places(derivations)
    distances = np.linalg.norm(own[:, None] - own, axis=2).round(6) + 1e-7 * own[:, 1]
    wanted = [
        [set(a.contacts).isdisjoint(b.contacts) != sharing and a != b for b in derivations]
        for a in derivations
    ]
    distances = np.where(wanted & (distances < 1.5 * _PAIR_DISTANCE), distances, np.inf)
    return np.where(np.isfinite(distances).any(axis=1), distances.argmin(axis=1), np.arange(len(own)))


def eye_sides(names: Sequence[str]) -> list[NDArray[np.bool_]]:
    """Masks of the channels with an electrode on the forehead: one for each side that has any."""
    near = np.array([any(_place(e)[1] > _OCULAR_Y for e in electrodes_of(name)) for name in names])
    x = np.array([_place(name)[0] for name in names])
    return [mask for mask in (near & (x < 0.01), near & (x > -0.01)) if mask.any()]


def frontal(names: Sequence[str]) -> NDArray[np.bool_]:
    """Which channels lie in front of the central row."""
    return np.array([_place(name)[1] > 0.15 for name in names])


def combine(samples: NDArray, derivations: Sequence[Derivation]) -> NDArray:
    """Derivations × time, from channels × time."""
    return np.array(
        [samples[d.plus] if d.minus is None else samples[d.plus] - samples[d.minus] for d in derivations]
    )
