"""Montages: a recording's channels recombined, as a recording of their own."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.electrodes import BANANA_CHAINS, electrodes_of
from analysis.errors import InputError
from analysis.recording import Recording, Samples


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


def double_banana(recording: Recording) -> Recording:
    """The longitudinal bipolar montage. A chain steps over an absent electrode; recorded pairs are kept."""
    index: dict[tuple[str, ...], int] = {}
    for i, channel in enumerate(recording.channels):
        index.setdefault(electrodes_of(channel), i)
    identity = np.eye(len(recording.channels))
    rows: dict[str, Samples] = {}
    for chain in BANANA_CHAINS:
        rows |= {
            recording.channels[index[pair]]: identity[index[pair]]
            for pair in pairwise(chain)
            if pair in index
        }
        for a, b in pairwise(index[(name,)] for name in chain if (name,) in index):
            name = "-".join(recording.channels[i].partition("-")[0] for i in (a, b))
            rows[name] = identity[a] - identity[b]
    if not rows:
        raise InputError(
            f"{recording.name} has no neighbouring 10–20 electrodes for a double banana. View it as recorded."
        )
    return combine(recording, list(rows), np.array(list(rows.values())))


def average(recording: Recording) -> Recording:
    """Each channel less the mean of all that are present at that sample."""
    count = len(recording.channels)
    if count < 2 or sum(len(electrodes_of(name)) == 2 for name in recording.channels) > count / 2:
        raise InputError(
            f"An average reference needs several channels with one common reference, which {recording.name} "
            "lacks. View it as recorded."
        )

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        samples = recording.loader(start, stop, range(count))
        present = np.maximum(np.isfinite(samples).sum(axis=0), 1)
        return samples[list(picks)] - np.nansum(samples, axis=0) / present

    return replace(recording, loader=load, fingerprint=lambda: f"{recording.key}average")
