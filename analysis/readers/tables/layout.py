"""Where a table's data start, how they lie, and what its columns are called: judged from its first lines."""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from analysis.errors import InputError
from analysis.readers.bounds import limits
from analysis.readers.labels import is_electrode, not_eeg
from analysis.readers.matrix import channels_in_rows
from analysis.readers.options import ReadOptions
from analysis.readers.tables.cells import is_clock, is_missing, is_number
from analysis.readers.tables.dialect import COMMENT, cells_of, find_delimiter, find_marks
from analysis.readers.tables.names import find_names, is_known, is_numbering
from analysis.readers.tables.preamble import stated_rates
from analysis.readers.tables.text import PIECE, line_pieces, open_text, skip, visible

Kind = Literal["number", "clock", "text"]

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 1500, 1 << 21
_ROWS_JUDGED = 200


@dataclass(frozen=True)
class Layout:
    """`start` counts the lines before the data. Rows narrower than `least_width` are broken.

    With channels in rows, the names come from the rows themselves, and `kinds` is of the first cell alone.
    """

    delimiter: str
    marks: str
    start: int
    preamble: Sequence[str]
    in_rows: bool = False
    ends_in_delimiter: bool = False
    least_width: int = 0
    kinds: Sequence[Kind] = ()
    labels: Sequence[str] = ()
    units: Sequence[str] = ()
    header: Sequence[str] = field(default=(), repr=False)


def find_layout(path: Path, encoding: str, options: ReadOptions) -> Layout:
    name, skipped = path.name, options.skip_lines or 0
    lines, whole = _first_lines(path, encoding, skipped)
    filled = [i for i, line in enumerate(lines) if line.strip(' \t,;|"') and not COMMENT.match(line)]
    delimiter = find_delimiter([lines[i] for i in filled], options, name)
    most = limits().channels + 2
    rows = {i: cells_of(lines[i][: 40 * most], delimiter)[:most] for i in filled}
    numeric = [i for i in filled if any(is_number(cell) or is_clock(cell) for cell in rows[i])]
    if not numeric:
        raise InputError(
            f"{name} holds no table of numbers{' in its first lines' * (not whole)}. "
            "A recording has a column or a row of numbers for each channel."
        )
    # Weighting by width keeps a few lines of title from outvoting a few very long rows.
    widths = Counter(len(rows[i]) for i in numeric[-_ROWS_JUDGED:])
    width = max(widths, key=lambda n: (widths[n] * n, n))
    body = [i for i in numeric if len(rows[i]) == width]
    kinds = [_kind([rows[i][j] for i in body[-_ROWS_JUDGED:]]) for j in range(width)]

    def marks(first: int) -> str:
        return find_marks([rows[i] for i in numeric if i >= first], delimiter, options, name)

    def in_rows() -> Layout:
        first = next((i for i in numeric if 2 * sum(map(_is_value, rows[i])) >= width), body[0])
        trailing = all(lines[i].endswith(delimiter) for i in body)
        named: Kind = "text" if any(not _is_value(rows[i][0]) for i in body) else "number"
        return Layout(delimiter, marks(first), skipped + first, lines[:first], True, trailing, kinds=[named])

    row_names = sum(is_electrode(rows[i][0]) for i in body)
    if options.channels_in == "rows":
        return in_rows()
    if width > limits().channels and not options.channels_in and len(body) <= limits().channels:
        return in_rows()
    if not options.channels_in and 2 * row_names >= len(body) and width > 2:
        if len({rows[i][0] for i in body}) * 2 > len(body):
            return in_rows()
        raise InputError(
            f"{name} names a channel on each line, with one sample a line. Reshape it to one column a channel."
        )
    if width > limits().channels:
        raise limits().refusal("channels", f"{name} has too many channels, in rows or in columns")
    start = _start(rows, kinds, body[0])
    data = [rows[i] for i in body if i >= start] or [rows[body[-1]]]
    names = find_names(lines[:start], data, delimiter, name)
    count = sum(i >= start for i in filled)
    if whole and not names.header and channels_in_rows(count, width, options, name):
        return in_rows()
    return Layout(
        delimiter,
        marks(start),
        skipped + start,
        names.preamble,
        least_width=max(j + 1 for row in data for j, cell in enumerate(row) if cell),
        kinds=[*kinds, "text"] if len(names.labels) > width else kinds[: len(names.labels)],
        labels=names.labels,
        units=names.units,
        header=names.header,
    )


def _first_lines(path: Path, encoding: str, skipped: int) -> tuple[list[str], bool]:
    """The start of each of the first lines, and whether they are all that there is."""
    lines: list[str] = []
    with open_text(path, encoding) as file:
        skip(file, skipped)
        budget = _SAMPLE_CHARACTERS
        while len(lines) < _SAMPLE_LINES and (budget > 0 or len(lines) < 4):
            if not (line := file.readline(PIECE)):
                return lines, True
            budget -= len(line)
            if len(line) == PIECE and not line.endswith("\n"):
                *_, end = line, *deque(line_pieces(file), maxlen=1)
                line += end[-2:]  # how the line ends matters too
            lines.append(visible(line).rstrip("\n"))
    return lines, False


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or is_clock(cell)


def _kind(cells: Sequence[str]) -> Kind:
    filled = [cell for cell in cells if not is_missing(cell)]
    if 2 * sum(map(is_number, filled)) >= len(filled):
        return "number"
    return "clock" if 2 * sum(map(is_clock, filled)) >= len(filled) else "text"


def _start(rows: dict[int, list[str]], kinds: Sequence[Kind], fallback: int) -> int:
    """The first line of data."""
    columns = [j for j, kind in enumerate(kinds) if kind != "text"]

    def is_names(row: list[str]) -> bool:
        return len(row) >= len(kinds) - 1 and not any(map(_is_value, filter(None, row)))

    def is_data(row: list[str], below_names: bool) -> bool:
        cells = [row[j] for j in columns if j < len(row)]
        words, numbers = sum(not _is_value(cell) for cell in cells), sum(map(is_number, cells))
        if 2 * len(cells) <= len(columns) or not "".join(cells).strip("-–—"):
            return False
        if not below_names and is_numbering(row):
            return False
        # A first row with a bad cell is still data, so that it is reported; "Rate,256,," is not.
        return not words or (numbers > (0 if below_names else words) and not stated_rates([" ".join(row)]))

    order = list(rows)
    below_names = False
    for place, line in enumerate(order):
        # Numbers above the row of names, such as a date or a count, belong to the title.
        later = (rows[i] for i in order[place + 1 : place + 6])
        if is_data(rows[line], below_names) and (
            below_names or not any(is_names(row) and _has_names(row) for row in later)
        ):
            return line
        below_names |= is_names(rows[line]) and _has_names(rows[line])
    return fallback


def _has_names(row: Sequence[str]) -> bool:
    known = [is_known(cell) for cell in row]
    return any(known) and 2 * sum(
        k or bool(not_eeg(cell)) for k, cell in zip(known, row, strict=True)
    ) >= len(row)
