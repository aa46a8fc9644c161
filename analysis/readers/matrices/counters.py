"""The packet counter of a wireless amplifier, and the samples that it shows to be lost."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Samples

# (start, stop) -> the values of one column.
Column = Callable[[int, int], Samples]

BLOCK_ROWS = 1 << 18
_LABEL = re.compile(r"(?i)\b(counter|packet|package|seq(uence)?|index|idx)\b|^samples?( ?(#|n[or]|num\w*))?$")
# Where counters start again: OpenBCI's Ganglion at 100 or 200, Emotiv at 128, and most others after a byte.
_WRAP_POINTS = {
    **{top: top + 1 for top in (99, 100, 127, 128, 199, 200)},
    **dict.fromkeys(range(240, 256), 256),
}
# A column that holds its value for longer numbers trials or stages. Muse sends 12 samples in a packet.
_LARGEST_PACKET = 32
_REGULAR_SHARE, _FEWEST_PACKETS = 0.8, 16


@dataclass(frozen=True)
class PacketCounter:
    """What a counter shows. `lost` maps the row after each break to the samples missing before it.

    A counter that starts again every `cycle` samples cannot show a loss of whole cycles. `cycle` is 0 for one
    that only rises, which may be a mere row number.
    """

    cycle: int = 0
    lost: dict[int, int] = field(default_factory=dict)


def is_counter_label(label: str) -> bool:
    return bool(_LABEL.search(re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]", " ", label).strip()))


def valid_rows(column: Column, start: int, stop: int) -> tuple[NDArray[np.intp], Samples]:
    """The rows that hold a number, and their numbers."""
    values = column(start, stop)
    rows = np.flatnonzero(np.abs(values) < 1e30)
    return rows + start, values[rows]


def overlapping_blocks(column: Column, n_rows: int) -> Iterator[tuple[NDArray[np.intp], Samples]]:
    """`valid_rows` block by block. Each block begins with the last row of the one before."""
    rows, values = np.empty(0, np.intp), np.empty(0)
    for start in range(0, n_rows, BLOCK_ROWS):
        new_rows, new_values = valid_rows(column, start, min(start + BLOCK_ROWS, n_rows))
        rows, values = np.append(rows[-1:], new_rows), np.append(values[-1:], new_values)
        yield rows, values


def read_counter(column: Column, n_rows: int) -> PacketCounter | None:
    """The column as a counter, or None unless it counts by ones or twos, with a packet to each number."""
    _, values = valid_rows(column, 0, min(n_rows, BLOCK_ROWS))
    changes = np.flatnonzero(np.diff(values)) + 1
    if len(changes) < _FEWEST_PACKETS or (values % 1).any() or values.min() < 0:
        return None
    steps = values[changes] - values[changes - 1]
    stride, packet = float(np.quantile(steps, 0.5, method="lower")), int(np.median(np.diff(changes)))
    if stride not in (1, 2) or (steps == stride).mean() < _REGULAR_SHARE or packet > _LARGEST_PACKET:
        return None
    top = _WRAP_POINTS.get(int(values.max()), 0) if (steps < 0).any() else 0
    # Without acceleration, the Ganglion counts from 100 to 200.
    span = 100 if top in (200, 201) and (values < 100).mean() < 0.02 else top
    # A jump that the counter makes nearly every time is how the device counts, and no loss.
    departures = Counter(values[changes - 1].tolist())
    odd = changes[steps != stride]
    jumps = Counter(zip(values[odd - 1].tolist(), values[odd].tolist(), strict=True))
    usual_jumps = {
        jump for jump, count in jumps.items() if count > 1 and count >= _REGULAR_SHARE * departures[jump[0]]
    }

    lost = {}
    for rows, values in overlapping_blocks(column, n_rows):
        steps = np.diff(values)
        advances = steps % span if span else steps
        missing = (np.rint(advances / stride) - 1) * packet - (np.diff(rows) - 1)
        # One garbled number between two that fit each other is no loss.
        garbled = np.flatnonzero((steps[:-1] + steps[1:] == 2 * stride) & (steps[:-1] * steps[1:] < 0))
        missing[garbled] = missing[garbled + 1] = 0
        for i in np.flatnonzero(missing > 0):
            if (values[i], values[i + 1]) not in usual_jumps:
                lost[int(rows[i + 1])] = int(missing[i])
    return PacketCounter(round(span / stride) * packet, lost)
