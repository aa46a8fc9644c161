"""What one cell of a table holds: a number, a time, nothing, or text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from analysis.recording import Samples

_MISSING = re.compile(
    r"[-+]?(nan(\(ind\))?|inf(inity)?|1[.,]#(qnan|ind|inf)0*)|n[/.]?a\.?|<na>|nat|null|none|missing|[-–—?.]{0,3}"
    r"|#(n/a|nv|value!|div/0!|num!|ref!|null!|wert!|zahl!)",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?")
# Thousands separated by one mark, with any decimals after the other.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_LOOKALIKES = str.maketrans("−–‐‑－＋．，\xa0\u202f\u2009’", "-----+.,   '")
_DATE = r"(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|(?:\w{3,9},? )?(?:\d\d?\.? \w{3,9}|\w{3,9}\.? \d\d?),? \d{4})"
_CLOCK = re.compile(
    rf"\[?(?:{_DATE}[ T_,]+|(\d+) days? )?(?:(\d{{1,4}}):)?(\d{{1,4}}):(\d\d)(?:[.,:](\d+))?"
    rf" ?([AP]M)?(?: ?(?:Z|UTC|GMT|[-+]\d\d:?\d\d))?(?: {_DATE})?\]?",
    re.IGNORECASE,
)
# A duration as MATLAB's timetables write it, such as "0.005 sec".
_SECONDS = {
    "ms": 1e-3,
    "msec": 1e-3,
    "s": 1.0,
    "sec": 1.0,
    "secs": 1.0,
    "seconds": 1.0,
    "min": 60.0,
    "hr": 3600.0,
}
_DURATION = re.compile(rf"([-+]?\d{{1,15}}(?:[.,]\d+)?(?:e[-+]?\d\d?)?)\s?({'|'.join(_SECONDS)})")
_DAY_S = 86_400


def unquoted(cell: str) -> str:
    """The cell without surrounding spaces, or the quotes that PhysioNet and spreadsheets add."""
    cell = cell.strip()
    return cell.removeprefix("=").strip("'\"“”‘’").strip() if cell[:1] in "='\"“‘" else cell


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether the cell is a number in any of the usual spellings."""
    cell = cell if cell.isascii() else cell.translate(_LOOKALIKES)
    return len(cell) < 400 and bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell) or _DURATION.fullmatch(cell))


def may_be_thousands(cell: str) -> bool:
    """Whether the number's one mark may separate either decimals or thousands, as in 1,234."""
    return bool(re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", cell))


def decimal_mark(cell: str) -> str:
    """The decimal mark that this number proves, or ""."""
    if may_be_thousands(cell):
        return ""
    if grouped := _GROUPED.fullmatch(cell.translate(_LOOKALIKES)):
        return grouped[2] or {".": ",", ",": "."}.get(grouped[1], "")
    return "," if "," in cell else "." if "." in cell else ""


@dataclass(frozen=True)
class NumberParser:
    """Turns cells into numbers. `marks` are the decimal marks in use: ".", "," or both."""

    marks: str = "."

    def parse_cell(self, cell: str) -> float:
        """NaN if the cell is missing; ValueError if it holds something else."""
        cell = unquoted(cell).translate(_LOOKALIKES)
        if is_missing(cell):
            return math.nan
        grouped = _GROUPED.fullmatch(cell)
        if grouped and grouped[1] not in self.marks:
            cell = cell.replace(grouped[1], "")
        if not is_number(cell) or any(mark in cell and mark not in self.marks for mark in ".,"):
            raise ValueError(cell)
        return float(cell.replace(",", ".").lower().replace("d", "e"))

    def parse_cells(self, cells: Sequence[str]) -> tuple[Samples, list[int]]:
        """The values, and the places of the cells that are not numbers."""
        joined = "\n".join(cells)
        if "_" not in joined and ("." in self.marks or "." not in joined):
            plain = joined.replace(",", ".").split("\n") if "," in self.marks else cells
            try:
                return np.array([float(cell or "nan") for cell in plain], float), []
            except ValueError:
                pass
        values, faults = np.full(len(cells), np.nan), []
        for i, cell in enumerate(cells):
            try:
                values[i] = self.parse_cell(cell)
            except ValueError:
                faults.append(i)
        return values, faults


class ClockParser:
    """Turns a column of times into seconds, in order, counting the midnights that pass."""

    def __init__(self) -> None:
        self._last_s, self._days = -math.inf, 0

    def parse_cells(self, cells: Sequence[str]) -> tuple[Samples, list[int]]:
        values, faults = np.full(len(cells), np.nan), []
        for i, cell in enumerate(map(unquoted, cells)):
            if match := _CLOCK.fullmatch(cell):
                values[i] = self._seconds(match)
            elif match := _DURATION.fullmatch(cell):
                values[i] = float(match[1].replace(",", ".")) * _SECONDS[match[2]]
            elif re.fullmatch(r"\d{4}-\d\d-\d\d", cell):  # some writers leave out a time of 00:00:00
                values[i] = _iso_seconds(cell)
            elif not is_missing(cell):
                faults.append(i)
        return values, faults

    def _seconds(self, match: re.Match[str]) -> float:
        if match[0][4:5] == "-" and not math.isnan(seconds := _iso_seconds(match[0])):
            return seconds
        # 01/02/2024 is ambiguous, and only differences matter, so such a date is not read.
        days, hours, minutes, whole, fraction, half = match.groups()
        hour = int(hours or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hours or 0)
        seconds = (
            float(days or 0) * _DAY_S + hour * 3600 + int(minutes) * 60 + float(f"{whole}.{fraction or 0}")
        )
        if seconds < self._last_s - _DAY_S / 2:
            self._days += 1
        self._last_s = seconds
        return seconds + self._days * _DAY_S


def _iso_seconds(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return math.nan
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
