"""Intervals of samples or seconds, each given by its start and its end."""

from collections.abc import Iterable
from typing import TypeVar

Number = TypeVar("Number", bound=float)


def merge_intervals(intervals: Iterable[tuple[Number, Number]]) -> list[tuple[Number, Number]]:
    """The intervals in order, joined where they touch or overlap."""
    merged: list[tuple[Number, Number]] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((start, end))
    return merged
