"""Montages: a recording's channels recombined, as a recording of their own."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.preprocessing.electrodes import BANANA_CHAINS, electrodes_of, position
from analysis.recording import Recording, Samples

Rows = dict[str, Samples]  # the weight of each channel in each row of a montage

_TRANSVERSE_CHAINS = (
    ("F7", "Fp1", "Fp2", "F8"),
    ("F7", "F3", "Fz", "F4", "F8"),
    ("A1", "T7", "C3", "Cz", "C4", "T8", "A2"),
    ("P7", "P3", "Pz", "P4", "P8"),
    ("P7", "O1", "O2", "P8"),
)
_BANANA_ORDER = tuple(dict.fromkeys(name for chain in BANANA_CHAINS for name in chain))
# Sphenoidal and anterior temporal electrodes are read in a chain between these.
_ANTERIOR_TEMPORAL = {"SP1": ("F7", "T7"), "SP2": ("F8", "T8"), "FT9": ("F7", "T7"), "FT10": ("F8", "T8")}
_FEWEST_FOR_LAPLACIAN, _NEIGHBOURS = 12, 4
_AVERAGE = ("AVG", "AV", "AVERAGE")


def combine(recording: Recording, names: Sequence[str], weights: NDArray[np.float64]) -> Recording:
    """Weighted sums of channels (`weights` is outputs × channels).

    An output lacks a sample only where a channel that it uses does.
    """

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        rows = weights[list(picks)]
        used = np.flatnonzero(rows.any(axis=0))
        out = np.zeros((len(rows), stop - start))
        if used.size:
            samples = recording.loader(start, stop, used.tolist())
            # Not a matrix product: 0 × NaN would spread one channel's gap to every output.
            for row, column in zip(*np.nonzero(rows[:, used]), strict=True):
                out[row] += rows[row, used[column]] * samples[column]
        return out

    return replace(
        recording,
        channels=tuple(names),
        loader=load,
        fingerprint=lambda: f"{recording.key}{weights.tolist()}",
    )


def double_banana(recording: Recording, extras: bool = False) -> Recording:
    """The longitudinal bipolar montage. A chain steps over an absent electrode; recorded pairs are kept.

    With `extras`, the channels that lie on no chain follow: an electrode against its neighbours, and any
    other as recorded.
    """
    lookup = _ChannelIndex(recording)
    rows = lookup.chains(BANANA_CHAINS)
    if rows and extras:
        rows |= _extra_rows(lookup, rows)
    return _from_rows(recording, rows, "has no neighbouring 10–20 electrodes for a double banana")


def _extra_rows(lookup: "_ChannelIndex", chained: Rows) -> Rows:
    """A derivation for each channel that the `chained` rows do not use."""
    rows: Rows = {}
    used = np.any(list(chained.values()), axis=0)
    anchors = [name for name in _BANANA_ORDER if (name,) in lookup.index]
    for sites, i in lookup.index.items():
        if used[i]:
            continue
        if len(sites) == 1 and sites[0] in _ANTERIOR_TEMPORAL:
            before, after = _ANTERIOR_TEMPORAL[sites[0]]
            own = lookup.chains([(before, sites[0], after)])
        elif len(sites) == 1 and anchors and position(sites[0]):
            own = lookup.chains([(sites[0], min(anchors, key=lambda name: _distance(name, sites[0])))])
        else:
            own = {}
        rows |= own or {lookup.channels[i]: lookup.identity[i]}
    return rows


def transverse(recording: Recording) -> Recording:
    """Bipolar chains from left to right, with the ears at the ends of the central one."""
    source = _with_ears(recording)
    lookup = _ChannelIndex(source)
    rows = lookup.chains(_TRANSVERSE_CHAINS)
    enough = len(rows) > 2  # a longitudinal recording has a few of these pairs too
    reason = "has too few 10–20 electrodes with a common reference for a transverse montage"
    return _from_rows(source, rows if enough and not _is_bipolar(recording) else {}, reason)


def ear_reference(recording: Recording) -> Recording:
    """Each electrode against the ear of its side, and the midline against the mean of both."""
    source = _with_ears(recording)
    lookup, rows = _ChannelIndex(source), {}
    if len(ears := lookup.ears) == 2:
        order = {name: i for i, name in enumerate(_BANANA_ORDER)}
        for name, i in sorted(lookup.scalp.items(), key=lambda item: order.get(item[0], len(order))):
            x = (position(name) or (0, 0))[0]
            own = ears if abs(x) < 0.01 else [ears[x > 0]]
            label = f"{lookup.label(i)}-{lookup.label(own[0]) if len(own) == 1 else 'ears'}"
            rows[label] = lookup.identity[i] - lookup.identity[own].mean(axis=0)
    return _from_rows(source, rows, "lacks the ear electrodes A1 and A2")


def laplacian(recording: Recording) -> Recording:
    """Hjorth's source derivation: each electrode less its four nearest, weighted by 1 / distance."""
    lookup, rows = _ChannelIndex(recording), {}
    for name, i in lookup.scalp.items() if len(lookup.scalp) >= _FEWEST_FOR_LAPLACIAN else ():
        distances = {k: _distance(name, other) for other, k in lookup.scalp.items() if k != i}
        reach = sorted(distances.values())[_NEIGHBOURS - 1]  # a tie is kept, so that the sides stay alike
        near = [k for k, distance in distances.items() if distance <= reach]
        weights = [1 / max(distances[k], 0.01) for k in near]
        rows[lookup.channels[i]] = lookup.identity[i] - np.average(lookup.identity[near], 0, weights)
    reason = (
        f"has fewer than {_FEWEST_FOR_LAPLACIAN} scalp electrodes with a common reference for a Laplacian"
    )
    return _from_rows(recording, rows, reason)


def custom(recording: Recording, derivations: Iterable[str], bad: Iterable[str] = ()) -> Recording:
    """Rows such as "Fp1-F7", "Cz-avg", "Cz-ears" or "C3". Those that the recording cannot give are left out.

    The average leaves out the `bad` channels. Old and new names, such as T3 and T7, are the same electrode.
    """
    source = _with_ears(recording)
    lookup, rows = _ChannelIndex(source), {}
    ears = lookup.ears
    good = np.isin(source.channels, list(set(recording.channels) - set(bad)))
    for text in derivations:
        first, _, second = (part.strip() for part in text.rpartition("-"))
        whole, plus, minus = map(lookup.find, (text, first, second))
        if whole is not None and second.upper() not in _AVERAGE:
            rows[source.channels[whole]] = lookup.identity[whole]
        elif plus is not None and second.upper() in _AVERAGE and not _is_bipolar(recording):
            rows[f"{lookup.label(plus)}-avg"] = lookup.identity[plus] - good / good.sum()
        elif plus is not None and second.lower() == "ears" and len(ears) == 2:
            rows[f"{lookup.label(plus)}-ears"] = lookup.identity[plus] - lookup.identity[ears].mean(axis=0)
        elif plus is not None and minus not in (None, plus):
            rows[f"{lookup.label(plus)}-{lookup.label(minus)}"] = (
                lookup.identity[plus] - lookup.identity[minus]
            )
    return _from_rows(source, rows, "has the electrodes of none of this montage's rows")


class _ChannelIndex:
    """The channels of a recording, found by their electrodes."""

    def __init__(self, recording: Recording) -> None:
        self.channels, self.identity = recording.channels, np.eye(len(recording.channels))
        self.index: dict[tuple[str, ...], int] = {}
        for i, channel in enumerate(recording.channels):
            self.index.setdefault(_sites(channel), i)
        self.scalp = {s[0]: i for s, i in self.index.items() if len(s) == 1 and electrodes_of(s[0])}
        self.ears = [self.index[ear] for ear in (("A1",), ("A2",)) if ear in self.index]

    def find(self, text: str) -> int | None:
        sites = _sites(text)
        # `_sites` drops a reference that is no scalp electrode, and "C3-A1" must not pass for C3.
        if "-" in text and len(sites) == 1:
            return next((i for i, name in enumerate(self.channels) if name.upper() == text.upper()), None)
        return self.index.get(sites)

    def label(self, i: int) -> str:
        name = self.channels[i]
        return name.partition("-")[0] if electrodes_of(name) else name

    def chains(self, chains: Iterable[Sequence[str]]) -> Rows:
        rows: Rows = {}
        for chain in chains:
            recorded = [self.index[pair] for pair in pairwise(chain) if pair in self.index]
            rows |= {self.channels[i]: self.identity[i] for i in recorded}
            for a, b in pairwise(self.index[(name,)] for name in chain if (name,) in self.index):
                rows[f"{self.label(a)}-{self.label(b)}"] = self.identity[a] - self.identity[b]
        return rows


def _sites(channel: str) -> tuple[str, ...]:
    return electrodes_of(channel) or (re.sub("^M(?=[12]$)", "A", channel.upper()),)


@cache
def _distance(a: str, b: str) -> float:
    return round(math.dist(position(a) or (0, 0), position(b) or (0, 0)), 6)


def _is_bipolar(recording: Recording) -> bool:
    return sum(len(electrodes_of(name)) == 2 for name in recording.channels) > len(recording.channels) / 2


def _with_ears(recording: Recording) -> Recording:
    """The recording with its ear electrodes, which are not among its channels."""
    ears = [one.signal for one in recording.auxiliary if one.kind == "ear" and one.calibrated]
    count = len(recording.channels)

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        scalp = iter(recording.loader(start, stop, [i for i in picks if i < count]))
        return np.array([next(scalp) if i < count else ears[i - count].read(start, stop)[0] for i in picks])

    names = (*recording.channels, *(ear.channels[0] for ear in ears))
    with_ears = replace(recording, channels=names, loader=load, fingerprint=lambda: f"{recording.key}ears")
    return with_ears if ears else recording


def _from_rows(recording: Recording, rows: Rows, reason: str) -> Recording:
    """The montage of these rows. With none, it is an error whose `reason` follows the recording's name."""
    if not rows:
        raise InputError(f"{recording.name} {reason}. View it as recorded.")
    return combine(recording, list(rows), np.array(list(rows.values())))


def average(recording: Recording) -> Recording:
    """Each channel less the mean of all that are present at that sample."""
    count = len(recording.channels)
    if count < 2 or _is_bipolar(recording):
        raise InputError(
            f"An average reference needs several channels with one common reference, which {recording.name} "
            "lacks. View it as recorded."
        )

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        samples = recording.loader(start, stop, range(count))
        present = np.maximum(np.isfinite(samples).sum(axis=0), 1)
        return samples[list(picks)] - np.nansum(samples, axis=0) / present

    return replace(recording, loader=load, fingerprint=lambda: f"{recording.key}average")
