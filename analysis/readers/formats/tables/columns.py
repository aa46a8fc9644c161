"""Parsing a table with channels in columns, a batch of lines at a time."""

import re
from collections.abc import Iterator, Sequence
from typing import IO, TextIO

import numpy as np

from analysis.errors import InputError
from analysis.readers.files.text import PIECE, strip_invisible
from analysis.readers.formats.tables.cells import ClockParser, NumberParser, unquoted
from analysis.readers.formats.tables.dialect import COMMENT, split
from analysis.readers.formats.tables.layout import Layout
from analysis.readers.formats.tables.store import ParsedTable
from analysis.readers.matrices.timing import is_time_label
from analysis.readers.options import ask
from analysis.recording import Samples
from analysis.utils.wording import counted

# One or two empty rows are spacing; a longer run, in a table with no time column, is missing samples.
_SHORTEST_EMPTY_GAP = 3
# Totals, a signature or a line cut short may follow the data, but no more lines than this.
_LONGEST_FOOTER = 10
_LONGEST_NOTE = 10  # lines
_BROKEN_SHARE = 0.01


def bad_cell_message(name: str, place: str, cell: str) -> str:
    """Say where a cell is no number. It is quoted only if it resembles one: text may name the patient."""
    cell = unquoted(cell)
    shown = (
        repr(cell) if len(cell) < 24 and not re.search(r"[^\W\d]{3}|\d[-/.]\d+[-/.]\d{2}", cell) else "text"
    )
    hint = " (or is the decimal mark wrong?)" if re.fullmatch(r"[-+]?\d+[.,]\d+", cell) else ""
    return f"{name} has {shown} where a number should be, in {place}{hint}."


class ColumnParser:
    """Parses the table's lines, and writes them to `out` as rows of float64."""

    def __init__(self, layout: Layout, out: IO[bytes], name: str, use_time: bool) -> None:
        self._layout, self._out, self._name = layout, out, name
        self._width = len(layout.kinds)
        numbers = NumberParser(layout.marks)
        self._parsers = {
            j: ClockParser() if kind == "clock" else numbers
            for j, kind in enumerate(layout.kinds)
            if kind != "text"
        }
        self._has_time = use_time and ("clock" in layout.kinds or any(map(is_time_label, layout.labels)))
        self._n_rows = self._valid_rows = 0
        self._empty_run = self._empty_skipped = self._repeats = 0
        self._n_broken = 0
        self._first_broken: tuple[int, int, int] | None = None  # row, line, width
        self._bad_cells: dict[int, tuple[int, str]] = {}  # column: row, message

    def parse(self, file: TextIO) -> ParsedTable:
        line_number = self._layout.start + 1
        for lines in self._batches(file):
            if self._empty_run or (values := self._parse_plain(lines)) is None:
                self._parse_by_cell(lines, line_number)
            else:
                self._write(values)
                self._valid_rows = self._n_rows
            line_number += len(lines)
        return self._finish()

    def _batches(self, file: TextIO) -> Iterator[list[str]]:
        # Each line becomes a row of floats however short it is, so wide tables take smaller batches.
        while text := file.read(PIECE * 4 // max(self._width // 8, 2)):
            rest = "" if text.endswith("\n") else file.readline(PIECE)
            if len(rest) == PIECE:
                raise InputError(f"{self._name} has a line far longer than those above it. Check the file.")
            yield strip_invisible(text + rest).removesuffix("\n").split("\n")

    def _parse_plain(self, lines: list[str]) -> Samples | None:
        """Parse the lines at C speed if every cell is a plain number, or else return None."""
        delimiter, marks = self._layout.delimiter, self._layout.marks
        if any(kind != "number" for kind in self._layout.kinds) or not lines[0].strip():
            return None
        if marks != ".":
            text = "\n".join(lines)
            if delimiter == "," or "." in text:
                return None
            lines = text.replace(",", ".").split("\n")
        try:
            values = np.loadtxt(lines, delimiter=delimiter.strip(" ") or None, comments=None, ndmin=2)
        except ValueError:
            return None
        return values if values.shape == (len(lines), self._width) else None

    def _parse_by_cell(self, lines: list[str], first_line: int) -> None:
        rows: list[Sequence[str]] = []
        line_numbers: list[int] = []
        for number, line in self._records(lines, first_line):
            if not line.strip(' \t,;|"\xa0'):
                if self._width == 1 or line.strip(" \xa0"):
                    self._empty_run += 1
            elif not COMMENT.match(line) and (row := self._row(line)) is not None:
                if self._empty_run:
                    self._convert(rows, line_numbers)
                    self._end_empty_run()
                    rows, line_numbers = [], []
                rows.append(row)
                line_numbers.append(number)
        self._convert(rows, line_numbers)

    def _records(self, lines: list[str], first_line: int) -> Iterator[tuple[int, str]]:
        """Numbered lines, joined where a quoted note holds line breaks."""
        i = 0
        while i < len(lines):
            last = i
            if lines[i].count('"') % 2 and re.search(r'(^|[,;|\t])"[^"]*(""[^"]*)*$', lines[i]):
                ahead = range(i + 1, min(i + _LONGEST_NOTE, len(lines)))
                last = next((j for j in ahead if lines[j].count('"') % 2), i)
            yield first_line + i, " ".join(lines[i : last + 1])
            i = last + 1

    def _row(self, line: str) -> Sequence[str] | None:
        """The line's cells, or None for a line that is no sample."""
        cells = split(line, self._layout.delimiter)
        header = self._layout.header
        if (
            header
            and unquoted(cells[0]) == header[0]
            and list(map(unquoted, cells[: len(header)])) == list(header)
        ):
            self._repeats += 1
            return None
        if len(cells) > self._layout.least_width and cells[-1] and self._layout.kinds[-1] == "text":
            others = [cells[j] for j in self._parsers if j < len(cells) and self._layout.kinds[j] == "number"]
            if not any(map(unquoted, others)):
                return None  # a note with a time stamp
        return cells

    def _end_empty_run(self) -> None:
        run, self._empty_run = self._empty_run, 0
        if self._has_time:
            return
        if run < _SHORTEST_EMPTY_GAP:
            self._empty_skipped += run
            return
        for start in range(0, run, 4096):
            self._write(np.full((min(4096, run - start), self._width), np.nan))

    def _convert(self, rows: list[Sequence[str]], line_numbers: list[int]) -> None:
        if not rows:
            return
        width, valid = self._width, np.ones(len(rows), bool)
        for i, row in enumerate(rows):
            if len(row) != width:
                if len(row) < self._layout.least_width or any(map(unquoted, row[width:])):
                    self._n_broken += 1
                    self._first_broken = self._first_broken or (self._n_rows + i, line_numbers[i], len(row))
                    valid[i], row = False, ()
                rows[i] = [*row, *[""] * width][:width]
        values = np.full((len(rows), width), np.nan)
        columns = list(zip(*rows, strict=True))
        faulty = np.zeros(values.shape, bool)
        for j, parser in self._parsers.items():
            values[:, j], faults = parser.parse_cells(columns[j])
            faulty[faults, j] = True
            if faults and j not in self._bad_cells:
                place = f"line {line_numbers[faults[0]]}, column {j + 1}"
                self._bad_cells[j] = (
                    self._n_rows + faults[0],
                    bad_cell_message(self._name, place, columns[j][faults[0]]),
                )
        # A footer starts with a word, such as Total; a row with a bad cell further on is still a sample.
        valid &= ~faulty[:, 0]
        if valid.any():
            self._valid_rows = self._n_rows + int(np.flatnonzero(valid)[-1]) + 1
        self._write(values)

    def _write(self, values: Samples) -> None:
        self._out.write(np.ascontiguousarray(values, "<f8").data)
        self._n_rows += len(values)

    def _finish(self) -> ParsedTable:
        layout, warnings = self._layout, []
        n_rows, footer = self._n_rows, self._n_rows - self._valid_rows
        if 0 < footer <= _LONGEST_FOOTER and self._valid_rows:
            n_rows = self._valid_rows
            warnings.append(
                f"Left out at the end of the file: {counted(footer, 'line')} of text or cut short."
            )
        if self._first_broken and self._first_broken[0] < n_rows:
            _, line, width = self._first_broken
            cause = (
                f"Line {line} of {self._name} has {counted(width, 'cell')} where others have {self._width}."
            )
            if self._n_broken > max(_BROKEN_SHARE * n_rows, 1) + footer:
                raise ask("delimiter", cause, "Many lines differ so. Correct them, or set the delimiter")
            warnings.append(f"{cause} Such lines cannot be matched to the channels, and are gaps.")
        if self._repeats:
            warnings.append(
                f"The row of names comes again {counted(self._repeats, 'time')}. If recordings were joined, "
                "each join may look like an event."
            )
        # Some programs write an empty line after every line.
        if 0 < self._empty_skipped < n_rows - 1:
            warnings.append(
                f"Skipped as spacing: {counted(self._empty_skipped, 'empty row')}. "
                "Write NaN where a sample is missing."
            )
        faults = [(j, message) for j, (row, message) in self._bad_cells.items() if row < n_rows]
        return ParsedTable(n_rows, list(layout.labels), list(layout.units), faults, warnings)
