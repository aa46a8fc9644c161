"""The stored form of what screening measured. None of it depends on the threshold.

| Key | Content |
|---|---|
| channels, derivations | names |
| members | derivations × channels: which channels each is made of |
| duration_s, background, warnings | a number, a phrase, sentences |
| seconds | derivations × seconds of SECOND |
| joint | points of the whole head, for each second |
| discharges, artefacts | rows of DISCHARGE and ARTEFACT |
| name_lists | lists of channel names as JSON, to which those rows refer |
"""

import json
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError

Evidence = dict[str, np.ndarray]

LOWEST_POINTS = -9.0  # of a second with no signal. Nothing that was measured goes so low
RISE_NEEDED = 1.5  # octaves over the background: 2.8 times its amplitude
CEILING_UV = 25.0  # a short clip's slow band may be all seizure, so no more than this counts as background
RHYTHM_NEEDED = 0.55  # background noise gives about 0.4
JOINING_POINTS = 0.75  # this far under the threshold, a second or a channel still belongs to a seizure

DOUBTS = ("drift", "muscle", "broadband", "alpha", "blinking", "popping")
SECOND = np.dtype(
    [
        ("points", "f2"),
        ("level", "f2"),  # log2 µV
        ("rise", "f2"),  # octaves over the background
        ("rhythm", "f2"),
        ("hz", "f2"),
        ("fast", "?"),  # the four above are of the fast band, not the slow one
        ("voltage", "?"),  # the points come from sustained high voltage
        ("doubts", "u1"),  # a bit for each of DOUBTS
    ]
)
DISCHARGE = np.dtype(
    [
        ("onset_s", "f8"),
        ("duration_s", "f4"),
        ("points", "f4"),
        ("height_uv", "f4"),
        ("width_s", "f4"),  # at half height
        ("contrast", "f4"),
        ("waves", "i4"),  # spike-wave complexes; 0 for a spike with no slow wave
        ("names", "i4"),
    ]
)
ARTEFACT_KINDS = ("blink", "muscle", "movement", "pop", "mains", "flat", "clipped")
ARTEFACT = np.dtype([("onset_s", "f8"), ("duration_s", "f4"), ("kind", "u1"), ("names", "i4")])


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


def to_score(points: NDArray) -> NDArray:
    """Points on the threshold's scale, where 0 points are 0.5."""
    return 1 / (1 + np.exp(-np.asarray(points, dtype=np.float64)))


def to_points(threshold: float) -> float:
    if not 0 < threshold < 1:
        raise InputError(f"Screening scores lie between 0 and 1. Give such a threshold, not {threshold:g}.")
    return max(math.log(threshold / (1 - threshold)), LOWEST_POINTS + 1)


def runs(mask: NDArray[np.bool_]) -> list[list[int]]:
    """The [start, stop) of each run of True. The one in `analysis.filters` would import scipy."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()


def rows_of(evidence: Evidence, channels: Sequence[str]) -> NDArray[np.intp]:
    """The derivations within these channels or of these names; failing that, those that touch them."""
    members, chosen = evidence["members"], np.isin(evidence["channels"], list(channels))
    within = ~(members & ~chosen).any(axis=1) | np.isin(evidence["derivations"], list(channels))
    return np.flatnonzero(within if within.any() else (members & chosen).any(axis=1))
