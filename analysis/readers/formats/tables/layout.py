"""Where a table's data start, which way they lie and what the columns are called, from its first lines."""

import re
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from analysis.errors import InputError
from analysis.readers.files.limits import limits
from analysis.readers.files.text import PIECE, line_pieces, open_text, skip_lines, strip_invisible
from analysis.readers.formats.tables.cells import is_clock, is_missing, is_number
from analysis.readers.formats.tables.devices import Device, card_width, is_filler
from analysis.readers.formats.tables.dialect import COMMENT, cells_of, find_decimal_marks, find_delimiter
from analysis.readers.formats.tables.names import find_names, is_known_label, is_numbering
from analysis.readers.formats.tables.preamble import stated_rates
from analysis.readers.matrices.matrix import channels_in_rows
from analysis.readers.options import ReadOptions, ask
from analysis.readers.rules.labels import is_electrode, not_eeg

Kind = Literal["number", "clock", "text"]

_PREVIEW_LINES, _PREVIEW_CHARACTERS = 1500, 1 << 21
_ROWS_EXAMINED = 200


@dataclass(frozen=True)
class Layout:
    """How to parse a table. `start` counts the lines before the data, and `marks` are the decimal marks.

    Rows narrower than `least_width` are broken. With channels in rows, the names come from the rows
    themselves, and `kinds` describes the first cell alone.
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
    device: Device = field(default=Device(), repr=False)


@dataclass(frozen=True)
class _Preview:
    """The first lines. `rows` has the cells of those with content, and `body` lists the typical ones.

    `least_width` is set where rows may rightly end before the last column.
    """

    lines: list[str]
    whole: bool
    delimiter: str
    rows: dict[int, list[str]]
    numeric: list[int]
    body: list[int]
    least_width: int = 0

    @property
    def width(self) -> int:
        return len(self.rows[self.body[0]])

    def marks(self, start: int, options: ReadOptions, name: str) -> str:
        return find_decimal_marks(
            [self.rows[i] for i in self.numeric if i >= start], self.delimiter, options, name
        )


def find_layout(path: Path, encoding: str, options: ReadOptions) -> Layout:
    name, preview = path.name, _preview(path, encoding, options)
    rows, body, width = preview.rows, preview.body, preview.width
    if options.channels_in == "rows" or (not options.channels_in and _plainly_in_rows(preview)):
        return _row_layout(preview, options, name)
    if width > limits().channels:
        raise limits().refusal("channels", f"{name} has too many channels")
    kinds = [_column_kind([rows[i][j] for i in body[-_ROWS_EXAMINED:]]) for j in range(width)]
    if preview.delimiter == " " and 2 * kinds.count("text") > width:
        raise _no_table(name, True)
    start = _first_data_line(rows, kinds, body[0])
    above = preview.lines[:start]
    following = next((i for i in body if i > start), None)
    if following and is_filler(rows[start], rows[following], above):
        start = following
    data = [rows[i] for i in body if i >= start] or [rows[body[-1]]]
    names = find_names(above, data, preview.delimiter, path)
    count = sum(i >= start for i in rows)
    unnamed = not names.header or (width > count and _may_number_samples(names.header))
    if preview.whole and unnamed and channels_in_rows(count, width, options, name):
        return _row_layout(preview, options, name)
    _check_shape(data, kinds, names.labels, preview.delimiter, options, name)
    # Empty rows between the names and the first numbers are the parser's to judge, like any others.
    while names.header and width > 1 and re.fullmatch(r"[,;|\t]+", preview.lines[start - 1]):
        start -= 1
    return Layout(
        preview.delimiter,
        preview.marks(start, options, name),
        (options.skip_lines or 0) + start,
        names.preamble,
        least_width=preview.least_width or max(j + 1 for row in data for j, cell in enumerate(row) if cell),
        kinds=[*kinds, "text"] if len(names.labels) > width else kinds,
        labels=names.labels,
        units=names.units,
        header=names.header,
        device=names.device,
    )


def _preview(path: Path, encoding: str, options: ReadOptions) -> _Preview:
    lines, whole = _first_lines(path, encoding, options.skip_lines or 0)
    filled = [i for i, line in enumerate(lines) if line.strip(' \t,;|"') and not COMMENT.match(line)]
    delimiter = find_delimiter([lines[i] for i in filled], options, path.name)
    most = limits().channels + 2
    rows = {i: cells_of(lines[i][: 40 * most], delimiter)[:most] for i in filled}
    numeric = [i for i in filled if any(is_number(cell) or is_clock(cell) for cell in rows[i])]
    if not numeric:
        raise _no_table(path.name, whole)
    if least := card_width([rows[i] for i in numeric]):
        rows |= {i: [*rows[i], "", "", ""][: least + 3] for i in numeric if len(rows[i]) >= least}
    # Weighting by width keeps a few lines of title from outvoting a few very long rows.
    widths = Counter(len(rows[i]) for i in numeric[-_ROWS_EXAMINED:])
    width = max(widths, key=lambda n: (widths[n] * n, n))
    body = [i for i in numeric if len(rows[i]) == width]
    return _Preview(lines, whole, delimiter, rows, numeric, body, least)


def _no_table(name: str, whole: bool) -> InputError:
    return InputError(
        f"{name} holds no table of numbers{'' if whole else ' in its first lines'}. "
        "A recording has a column or a row of numbers for each channel."
    )


def _plainly_in_rows(preview: _Preview) -> bool:
    """Whether the table is too wide for channels in columns, or each row starts with another electrode."""
    firsts = [preview.rows[i][0] for i in preview.body]
    if preview.width > limits().channels:
        above = [row for i, row in preview.rows.items() if i < preview.body[0] and len(row) == preview.width]
        named = any(_has_names(row) and not _may_number_samples(row[:-1]) for row in above)
        return len(firsts) <= limits().channels and not named
    return preview.width > 2 and 2 * sum(map(is_electrode, firsts)) >= len(firsts) < 2 * len(set(firsts))


def _may_number_samples(header: Sequence[str]) -> bool:
    """Whether the header numbers samples, as 0, 1, 2 or t1, t2, t3 do, and ch1, ch2, ch3 do not."""
    return is_numbering([re.sub(r"(?i)^(t|s|x|v|time|sample)_?(?=\d)", "", cell) for cell in header])


def _row_layout(preview: _Preview, options: ReadOptions, name: str) -> Layout:
    rows, body = preview.rows, preview.body
    start = next((i for i in preview.numeric if 2 * sum(map(_is_value, rows[i])) >= preview.width), body[0])
    corner = not rows[start][0] and is_numbering(rows[start])
    return Layout(
        preview.delimiter,
        preview.marks(start, options, name),
        (options.skip_lines or 0) + start,
        preview.lines[:start],
        in_rows=True,
        ends_in_delimiter=all(preview.lines[i].rstrip(" ").endswith(preview.delimiter) for i in body),
        kinds=["text" if corner or any(not _is_value(rows[i][0]) for i in body) else "number"],
    )


def _check_shape(
    data: Sequence[Sequence[str]],
    kinds: Sequence[Kind],
    labels: Sequence[str],
    delimiter: str,
    options: ReadOptions,
    name: str,
) -> None:
    """Refuse the tables that parse well and yet do not have a channel in each column."""
    if _is_long_format(data, kinds, labels):
        raise InputError(f"{name} names a channel on each line. Reshape it to one column for each channel.")
    if delimiter == "," and len(kinds) % 2 == 0 and not any(labels) and options.decimal != "point":
        pairs = [f"{row[j]},{row[j + 1]}" for row in data[:_ROWS_EXAMINED] for j in range(0, len(row), 2)]
        if all(re.fullmatch(r"-?\d+,\d+", p) for p in pairs) and any(
            re.search(r",0\d|^-0,", p) for p in pairs
        ):
            cause = f"{name} seems to use commas both between its cells and as its decimal mark."
            raise ask("decimal", cause, "Export it with semicolons, or choose point if its numbers are whole")


def _first_lines(path: Path, encoding: str, skipped: int) -> tuple[list[str], bool]:
    """The start of each of the first lines, and whether they are all that there is."""
    lines: list[str] = []
    with open_text(path, encoding) as file:
        skip_lines(file, skipped)
        budget = _PREVIEW_CHARACTERS
        while len(lines) < _PREVIEW_LINES and (budget > 0 or len(lines) < 4):
            if not (line := file.readline(PIECE)):
                return lines, True
            budget -= len(line)
            if len(line) == PIECE and not line.endswith("\n"):
                *_, end = line, *deque(line_pieces(file), maxlen=1)
                line += end[-2:]  # how the line ends matters too
            lines.append(strip_invisible(line).rstrip("\n"))
    return lines, False


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or is_clock(cell)


def _column_kind(cells: Sequence[str]) -> Kind:
    filled = [cell for cell in cells if not is_missing(cell)]
    if 2 * sum(map(is_number, filled)) >= len(filled):
        return "number"
    return "clock" if 2 * sum(map(is_clock, filled)) >= len(filled) else "text"


def _is_long_format(data: Sequence[Sequence[str]], kinds: Sequence[Kind], labels: Sequence[str]) -> bool:
    """Whether a column says which channel each line belongs to, as in "time, channel, value"."""
    for j, (kind, label) in enumerate(zip(kinds, labels, strict=False)):
        cells = [row[j] for row in data[:_ROWS_EXAMINED]]
        if kind == "text" and 2 * sum(map(is_electrode, cells)) > len(cells) and len(set(cells)) > 1:
            return True
        if label.lower() in ("channel", "electrode", "sensor") and kinds.count("number") > 1:
            return 1 < len(set(cells)) <= len(cells) // 3 and not any("." in cell for cell in cells)
    return False


def _first_data_line(rows: dict[int, list[str]], kinds: Sequence[Kind], fallback: int) -> int:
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
    known = [is_known_label(cell) for cell in row]
    return any(known) and 2 * sum(
        k or bool(not_eeg(cell)) for k, cell in zip(known, row, strict=True)
    ) >= len(row)
