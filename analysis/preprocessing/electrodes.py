"""The 10–20 and 10–10 systems: names, places on the head, sides and regional groups."""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Literal

Side = Literal["left", "right", "middle"]

BANANA_CHAINS = (
    ("Fp1", "F7", "T7", "P7", "O1"),
    ("Fp2", "F8", "T8", "P8", "O2"),
    ("Fp1", "F3", "C3", "P3", "O1"),
    ("Fp2", "F4", "C4", "P4", "O2"),
    ("Fz", "Cz", "Pz"),
)

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "T1": "FT9", "T2": "FT10"}
# Rows of the 10–10 grid, front to back.
_ROWS = {
    "Fp": 0,
    "AF": 1,
    "F": 2,
    "FC": 3,
    "FT": 3,
    "C": 4,
    "T": 4,
    "CP": 5,
    "TP": 5,
    "P": 6,
    "PO": 7,
    "O": 8,
}
_SPELLING = {row.upper(): row for row in _ROWS}
_NAME = re.compile(r"([A-Z]{1,2})(Z|10|[1-9])")
_SPHENOIDAL_X = {"SP1": -1.0, "SP2": 1.0}  # they have a side, but no place on the scalp
_RING_RADIUS = 0.8  # of the ring through Fp1, T7 and O1, where the head's outline is 1


def standard_spelling(label: str) -> str | None:
    """The usual spelling of a scalp electrode ("fp1" gives "Fp1", "t3" gives "T3"), or None."""
    match = _NAME.fullmatch(label.upper())
    if not match or match[1] not in _SPELLING or (match[1] in ("FP", "O") and match[2] in "345678"):
        return None
    return _SPELLING[match[1]] + match[2].lower()


@cache
def electrodes_of(channel: str) -> tuple[str, ...]:
    """The one or two scalp electrodes of a clean channel name, in modern names; none if it has none.

    A suffix that keeps a name unique, as in "T8-P8 (2)", is ignored.
    """
    first, _, second = re.sub(r" \(\d+\)$", "", channel).partition("-")
    if not standard_spelling(first):
        return ()
    return tuple(
        _OLD_NAMES.get(name, name) for name in (standard_spelling(first), standard_spelling(second)) if name
    )


def _grid(electrode: str) -> tuple[int, int]:
    """The electrode's row, 0–8, and column: 0 on the midline, 4 on the outer ring, negative on the left."""
    prefix = electrode.rstrip("z0123456789")
    row, suffix = _ROWS[prefix], electrode[len(prefix) :]
    if suffix == "z":
        return row, 0
    column = (int(suffix) + 1) // 2
    if row in (0, 8):
        column = max(column, 4)
    return row, -column if int(suffix) % 2 else column


def position(channel: str) -> tuple[float, float] | None:
    """(x, y) seen from above, with the nose at (0, 1) and the right ear at (1, 0). A pair lies midway."""
    points = []
    for row, column in map(_grid, electrodes_of(channel)):
        angle, share = math.radians(18 * (row + 1)), abs(column) / 4
        middle_y = _RING_RADIUS * (1 - row / 4)
        ring_x, ring_y = _RING_RADIUS * math.sin(angle), _RING_RADIUS * math.cos(angle)
        y = ring_y * share if share > 1 else middle_y + share**2 * (ring_y - middle_y)
        points.append((math.copysign(ring_x * share, column), y))
    if not points:
        return None
    return sum(x for x, _ in points) / len(points), sum(y for _, y in points) / len(points)


def crosses_midline(channel: str) -> bool:
    """Whether the channel joins both hemispheres, as FT9-FT10 does. Its midway `position` then misleads."""
    return {side(electrode) for electrode in electrodes_of(channel)} == {"left", "right"}


def side(channel: str) -> Side:
    """The hemisphere; "middle" also serves channels with no known place."""
    x = (position(channel) or (_SPHENOIDAL_X.get(channel.upper(), 0.0), 0.0))[0]
    return "left" if x < -0.01 else "right" if x > 0.01 else "middle"


def _regions(electrode: str, count: int) -> set[str]:
    row, column = _grid(electrode)
    if count == 4:
        parts = {"front": row <= 4, "back": row >= 4}
    else:
        temporal = abs(column) >= 4 and 2 <= row <= 6
        frontal = row <= 2 or (row == 3 and not temporal)
        parts = {"frontal": frontal, "temporal": temporal, "posterior": row >= 4 and not temporal}
    sides = {"Left": column <= 0, "Right": column >= 0}
    return {f"{s} {p}" for s, on_side in sides.items() for p, inside in parts.items() if on_side and inside}


def regional_groups(channels: Sequence[str], count: int = 6) -> dict[str, tuple[str, ...]]:
    """Channels by region, for 4 or 6 regions. Groups share border electrodes; empty ones are left out.

    "Posterior" is centro-parieto-occipital. A bipolar channel goes where both its electrodes lie, or,
    where they share no region, where either does. One that joins the two hemispheres has no region: it would
    show one side's seizure on the other.
    """
    parts = ("front", "back") if count == 4 else ("frontal", "temporal", "posterior")
    groups: dict[str, list[str]] = {f"{s} {p}": [] for s in ("Left", "Right") for p in parts}
    for channel in channels:
        regions = [_regions(electrode, count) for electrode in electrodes_of(channel)]
        if regions and not crosses_midline(channel):
            for region in set.intersection(*regions) or set.union(*regions):
                groups[region].append(channel)
    return {name: tuple(members) for name, members in groups.items() if members}
