"""The stored form of what screening measured. None of it depends on the threshold.

| Key | Content |
|---|---|
| channels, derivations | names |
| members | derivations × channels: which channels each is made of |
| duration_s, background, warnings | a number, a phrase, sentences |
| seconds, joint, absences, without | see `seizures.stored` |
| artefacts | rows of ARTEFACT |
| discharges | see `discharges.reports` |
| name_lists | lists of channel names as JSON, to which those rows refer |
"""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError

Evidence = dict[str, np.ndarray]

LOWEST_POINTS = -9.0  # of a second with no signal. Nothing that was measured goes so low
JOINING_POINTS = 0.75  # this far under the threshold, a second or a channel still belongs to a seizure

ARTEFACT_KINDS = ("blink", "muscle", "movement", "pop", "mains", "flat", "clipped")
ARTEFACT = np.dtype([("onset_s", "f8"), ("duration_s", "f4"), ("kind", "u1"), ("names", "i4")])


@dataclass(frozen=True)
class Brief:
    """A brief wave, timed from the recording's start."""

    onset_s: float
    duration_s: float
    channels: tuple[str, ...]  # the largest first


def seconds_of(brief: Brief, margin_s: float) -> slice:
    return slice(max(int(brief.onset_s - margin_s), 0), int(brief.onset_s + brief.duration_s + margin_s) + 1)


def during(brief: Brief, seconds: NDArray[np.bool_]) -> bool:
    return bool(seconds[seconds_of(brief, 0)].any())


class NameLists:
    """Numbers each list of channel names, so that a row of numbers can refer to one."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[str, ...], int] = {}

    def number(self, names: tuple[str, ...]) -> int:
        return self._numbers.setdefault(names, len(self._numbers))

    def to_array(self) -> NDArray[np.uint8]:
        """As bytes: an array of strings would pad every list to the longest."""
        return np.frombuffer(json.dumps(list(self._numbers)).encode(), np.uint8)


def name_lists(evidence: Evidence) -> list[tuple[str, ...]]:
    return [tuple(names) for names in json.loads(evidence["name_lists"].tobytes())]


def overlapping(evidence: Evidence, key: str, start_s: float, end_s: float, names: set[str]) -> NDArray:
    """The rows of a table that touch the stretch and any of the channels."""
    table, lists = evidence[key], name_lists(evidence)
    table = table[(table["onset_s"] < end_s) & (table["onset_s"] + table["duration_s"] > start_s)]
    return table[np.array([not names.isdisjoint(lists[number]) for number in table["names"]], bool)]


def to_score(points: NDArray | float) -> NDArray:
    """Points on the threshold's scale, where 0 points are 0.5."""
    return 1 / (1 + np.exp(-np.asarray(points, dtype=np.float64)))


def to_points(threshold: float) -> float:
    if not 0 < threshold < 1:
        raise InputError(f"Screening scores lie between 0 and 1. Give such a threshold, not {threshold:g}.")
    return max(math.log(threshold / (1 - threshold)), LOWEST_POINTS + 1)


def middle(values: NDArray) -> float:
    """The median, as one of the values."""
    return float(np.sort(values)[len(values) // 2])


def rows_of(evidence: Evidence, channels: Sequence[str]) -> NDArray[np.intp]:
    """The derivations within these channels or of these names; failing that, those that touch them."""
    members, chosen = evidence["members"], np.isin(evidence["channels"], list(channels))
    within = ~(members & ~chosen).any(axis=1) | np.isin(evidence["derivations"], list(channels))
    return np.flatnonzero(within if within.any() else (members & chosen).any(axis=1))
