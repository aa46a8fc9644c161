"""The exports of devices that name no columns, and what their columns are."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.readers.files.companions import beside
from analysis.readers.files.headers import header_text
from analysis.readers.formats.tables.cells import NumberParser, is_clock
from analysis.readers.matrices.timing import is_epoch
from analysis.readers.options import hint

Rows = Sequence[Sequence[str]]

# BrainFlow's boards that have other sensors beside the EEG, by the column of the time stamp, which only a
# marker follows: the board, its columns of EEG, and that of its counter. Acceleration follows the EEG.
_BRAINFLOW = {
    13: ("Ganglion", range(1, 5), 0),
    17: ("Unicorn", range(8), 15),
    22: ("Cyton", range(1, 9), 0),
    23: ("Ganglion with WiFi", range(1, 5), 0),
    30: ("Cyton with Daisy", range(1, 17), 0),
}
_LARGEST_ACCELERATION_G, _ROWS_EXAMINED = 16, 200
_OPENBCI_CHANNELS, _NEUROELECTRICS_CHANNELS = (4, 8, 16), (8, 20, 32)


@dataclass(frozen=True)
class Device:
    """A label for each column, empty for EEG with no name, and what else is known of the export."""

    labels: Sequence[str] = ()
    unit: str = ""
    rate_hz: float | None = None
    warnings: Sequence[str] = ()


def find_device(path: Path, above: Sequence[str], data: Rows) -> Device | None:
    """The device that wrote the table, from its first rows of `data` and the lines `above` them."""
    if is_openbci(above):
        return _openbci(above, data[0])
    width = max(map(_filled_width, data))
    device = _neuroelectrics(path, width) if path.suffix.lower() == ".easy" else _brainflow(data, width)
    return device and replace(device, labels=[*device.labels, *[""] * (len(data[0]) - width)])


def is_openbci(lines: Sequence[str]) -> bool:
    return any(re.search(r"OpenBCI\sRaw", line) for line in lines)


def is_stamp(cell: str) -> bool:
    return is_clock(cell) or is_epoch(_value(cell))


def is_filler(row: Sequence[str], next_row: Sequence[str], above: Sequence[str]) -> bool:
    """Whether a first row is zeros that the recorder wrote before any sample came."""
    if is_openbci(above):
        return all(_value(cell) == 0 for cell in row[1:5]) and any(_value(cell) for cell in next_row[1:5])
    return len(row) > 2 and all(_value(cell) == 0 for cell in row) and any(map(is_stamp, next_row))


def card_width(rows: Rows) -> int:
    """For what OpenBCI's Cyton wrote to its SD card, the width of the rows that lack acceleration; else 0."""
    widths = list(map(_filled_width, rows))
    for width in (9, 17):
        short, long = widths.count(width), widths.count(width + 3)
        counts = all(0 <= _value(row[0]) < 256 for row, n in zip(rows, widths, strict=True) if n == width)
        if short > 1 and long and short + long > 0.9 * len(rows) and counts:
            return width
    return 0


def info_file(path: Path) -> list[Path]:
    """What Neuroelectrics keeps beside an .easy file, if it is there."""
    return [info for info in [beside(path, path.stem + ".info")] if info]


def _value(cell: str) -> float:
    for marks in (".,", ".", ","):  # 1,003 is a decimal here
        with suppress(ValueError):
            return NumberParser(marks).parse_cell(cell)
    return math.nan


def _filled_width(row: Sequence[str]) -> int:
    """The width less any empty cells at the end."""
    return max((j + 1 for j, cell in enumerate(row) if cell), default=0)


def _openbci(above: Sequence[str], row: Sequence[str]) -> Device:
    """The GUI before version 5: a counter, the EEG, three or more other inputs, and perhaps stamps."""
    width = sum(not is_stamp(cell) for cell in row)
    if match := re.search(r"Number\sof\schannels\s=\s(\d{1,3})", "\n".join(above)):
        count = int(match[1])
    else:
        count = max((n for n in _OPENBCI_CHANNELS if n + 4 <= width or n + 1 == width), default=width)
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(count))]
    names += [f"Aux {i}" for i in range(len(row))]
    return Device(["Timestamp" if is_clock(cell) else name for name, cell in zip(names, row, strict=False)])


def _brainflow(data: Rows, width: int) -> Device | None:
    rows = data[:_ROWS_EXAMINED]
    for stamp, (board, eeg, counter) in _BRAINFLOW.items():
        motion = range(eeg.stop, eeg.stop + 3)
        if width - stamp in (1, 2) and 0.9 * len(rows) < sum(
            is_epoch(_value(row[stamp]))
            and _value(row[counter]) % 1 == 0
            and all(abs(_value(row[j])) <= _LARGEST_ACCELERATION_G for j in motion)
            for row in rows
        ):
            labels = dict.fromkeys(eeg, "") | {
                j: f"Accel {axis}" for j, axis in zip(motion, "XYZ", strict=True)
            }
            labels |= {counter: "Sample Index", stamp: "Timestamp", stamp + 1: "Marker"}
            warning = (
                f"The columns have no names, and lie as BrainFlow writes them for the {board}: "
                f"{len(eeg)} channels of EEG in µV. If others are EEG too, keep them {hint('keep')}."
            )
            return Device([labels.get(j, f"Other {j + 1}") for j in range(width)], "µV", warnings=[warning])
    return None


def _neuroelectrics(path: Path, width: int) -> Device:
    """The EEG in nV, perhaps acceleration and one more input, a marker, and the time in ms."""
    text = "".join(map(header_text, info_file(path)))
    stated = re.search(r"Number of EEG channels: *(\d{1,3})", text)
    rate = re.search(r"(?m)^\s*EEG sampling rate: *([1-9]\d{1,4})\b", text)
    names = re.findall(r"Position: *(.*\S)", text) or re.findall(r"(?m)^\s*Channel \d+: *(.*\S)", text)
    count, warnings = int(stated[1]) if stated else len(names), []
    if not 0 < count <= width - 2:
        count = max((n for n in _NEUROELECTRICS_CHANNELS if 2 <= width - n <= 6), default=max(width - 2, 1))
        names, rate = [], None
        warnings.append(
            f"{path.stem}.info {'does not fit the samples' if text else 'is missing'}, so the channels have "
            f"no names, and the first {count} columns were taken as EEG in nV."
        )
    others = ["Accel X", "Accel Y", "Accel Z"] if width - count >= 5 else []
    others += [f"Aux {i + 1}" for i in range(width - count - len(others) - 2)]
    labels = [*(names if len(names) == count else [""] * count), *others, "Marker", "Timestamp"]
    return Device(labels[:width], "nV", float(rate[1]) if rate else None, warnings)
