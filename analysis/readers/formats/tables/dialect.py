"""A table's delimiter and decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from analysis.readers.formats.tables.cells import (
    decimal_mark,
    is_clock,
    is_number,
    may_be_thousands,
    unquoted,
)
from analysis.readers.options import ReadOptions, ask

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
COMMENT = re.compile(r"\s*(#(?![A-Z/0]+!?(\W|$))|%|//)")
_SPACED_CELL = re.compile(r""""[^"]*"|'[^']*'(?!\S)|\[[^\]]*\]|\d{4}-\d\d-\d\d \d\d:\S+|[^ \t\n]+""")
_LINES_EXAMINED, _CHARACTERS_EXAMINED = 60, 2000


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return _SPACED_CELL.findall(line) if any(mark in line for mark in "\"'[:\xa0\u202f") else line.split()
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split(delimiter)


def cells_of(line: str, delimiter: str) -> list[str]:
    return [unquoted(cell) for cell in split(line, delimiter)]


def find_delimiter(lines: Sequence[str], options: ReadOptions, name: str) -> str:
    """The delimiter that leaves the most digits in numeric cells. No line may be blank or a comment."""
    if options.delimiter:
        return DELIMITERS[options.delimiter]
    examined = [line[:_CHARACTERS_EXAMINED] for line in lines[-_LINES_EXAMINED:]]
    numeric = [line for line in examined if len(re.findall(r"\d", line)) > len(re.findall(r"[^\W\d]", line))]
    present = [
        d for d in "\t;|," if 2 * sum(d in line for line in numeric or examined) > len(numeric or examined)
    ]
    delimiter = max([*present, " "], key=lambda d: sum(_numeric_digits(line, d) for line in examined))
    if delimiter == "," and _is_one_column(lines, options, name):
        return " "
    return delimiter


def _numeric_digits(line: str, delimiter: str) -> int:
    cells = cells_of(line, delimiter)
    if delimiter == "," and '"' not in line:
        cells = [cell for cell in cells if " " not in cell or is_clock(cell)]
    return sum(len(re.findall(r"\d", cell)) for cell in cells if is_number(cell) or is_clock(cell))


def _is_one_column(lines: Sequence[str], options: ReadOptions, name: str) -> bool:
    """Whether lines such as 12,5 hold one decimal number rather than two integers."""
    lines = [line.strip() for line in lines]
    first = next((i for i, line in enumerate(lines) if re.match(r"[-+−]?\d", line)), len(lines))
    body = [line for line in lines[first:] if re.match(r"[-+−]?\d", line)]
    if not body or not all(re.fullmatch(r"[-+−]?\d+(,\d+([eE][-+]?\d+)?)?", line) for line in body):
        return False
    if options.decimal:
        return options.decimal == "comma"
    if first and len(cells_of(lines[first - 1], ",")) == 2:
        return False
    if any(re.search(r",0\d|^-0,|[eE]", line) for line in body) or sum("," not in line for line in body) > 1:
        return True
    if first and len(lines[first - 1].split()) == 1:
        return True
    cause = f"In {name}, {body[0][:30]!r} may be one number with a decimal comma, or two whole numbers."
    raise ask("decimal", cause, "Choose comma for one number and point for two")


def find_decimal_marks(rows: Sequence[Sequence[str]], delimiter: str, options: ReadOptions, name: str) -> str:
    """The decimal marks of these rows of data."""
    if options.decimal:
        return "," if options.decimal == "comma" else "."
    cells = [cell for row in rows for cell in row if "," in cell or "." in cell]
    if not any("," in cell for cell in cells):
        return "."
    numbers = [cell for cell in cells if is_number(cell)]
    proofs = Counter(map(decimal_mark, numbers))
    unclear = [cell for cell in numbers if may_be_thousands(cell) and "," in cell]
    if proofs[","] and proofs["."]:
        return ".,"
    if proofs[","] or proofs["."] or not unclear:
        return "," if proofs[","] else "."
    # Semicolons are what spreadsheets write where the comma is the decimal mark.
    if delimiter == ";" and len(unclear) == len(numbers):
        return ","
    cause = f"In {name}, the comma of {unclear[0]!r} may mark decimals or thousands."
    raise ask("decimal", cause, "Choose the decimal mark")
