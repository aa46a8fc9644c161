"""Parsing a table with channels in rows, whose lines may be longer than memory."""

from collections.abc import Iterator
from itertools import chain, count
from typing import IO, TextIO

import numpy as np

from analysis.errors import InputError
from analysis.readers.files.limits import limits
from analysis.readers.files.text import PIECE, line_pieces
from analysis.readers.formats.tables.cells import (
    ClockParser,
    NumberParser,
    is_clock,
    is_missing,
    is_number,
    unquoted,
)
from analysis.readers.formats.tables.columns import bad_cell_message
from analysis.readers.formats.tables.dialect import COMMENT, split
from analysis.readers.formats.tables.layout import Layout
from analysis.readers.formats.tables.names import split_unit
from analysis.readers.formats.tables.store import ParsedTable
from analysis.readers.units import spell_unit

# A name, a type and a unit may come before the samples; a line with more words is text.
_MOST_WORDS = 4


def parse_rows(file: TextIO, layout: Layout, out: IO[bytes], name: str) -> ParsedTable:
    """Writes one channel of float64 after another to `out`."""
    parsed = ParsedTable()
    for line in count(layout.start + 1):
        pieces = line_pieces(file)
        if (first := next(pieces, None)) is None:
            break
        if COMMENT.match(first) or not first.strip(' \t,;|"\n'):
            for _ in pieces:
                pass
            continue
        batches = _cells(chain([first], pieces), layout, name)
        cells = next(batches)
        words = _leading_words(cells)
        if len(words) == len(cells) or len(words) == _MOST_WORDS:
            parsed.warnings.append(f"Line {line} holds no numbers and was left out.")
            limits().check("channels", len(parsed.warnings), f"{name} has at least")
            for _ in batches:
                pass
            continue
        # Where rows are named, an empty first cell is a name left out, not a missing sample.
        corner = layout.kinds[0] == "text" and not words
        label, unit = split_unit(" ".join(word for word in words if not spell_unit(word) or word is words[0]))
        unit = unit or next((word for word in words[1:] if spell_unit(word)), "")
        cells = cells[len(words) + corner :]
        is_time = bool(cells) and is_clock(unquoted(cells[0]))
        parser = ClockParser() if is_time else NumberParser(layout.marks)
        length, row = 0, len(parsed.labels)
        for batch in chain([cells], batches):
            values, faults = parser.parse_cells(batch)
            if faults and row not in dict(parsed.faults):
                place = f"line {line}, sample {length + faults[0] + 1}"
                parsed.faults.append((row, bad_cell_message(name, place, batch[faults[0]])))
            out.write(np.ascontiguousarray(values, "<f8").data)
            length += len(values)
        if parsed.labels and length != parsed.n_samples:
            raise InputError(
                f"Line {line} of {name} has {length} samples where those above have {parsed.n_samples}. "
                "With channels in rows, all must be as long. Check that the file is complete."
            )
        parsed.n_samples = length
        parsed.labels.append("Time" if is_time else label)
        parsed.units.append("s" if is_time else unit)
        limits().check("channels", len(parsed.labels), f"{name} has at least")
    return parsed


def _leading_words(cells: list[str]) -> list[str]:
    words: list[str] = []
    for cell in map(unquoted, cells[:_MOST_WORDS]):
        if is_number(cell) or is_clock(cell) or (is_missing(cell) and (words or cell != "-")):
            break
        words.append(cell)
    return words


def _cells(pieces: Iterator[str], layout: Layout, name: str) -> Iterator[list[str]]:
    """A line's cells in batches, cut only between cells."""
    delimiter, trailing = layout.delimiter, layout.ends_in_delimiter
    text = next(pieces)
    for piece in pieces:
        cut = max(text.rfind(delimiter), text.rfind("\t") if delimiter == " " else -1)
        if text.count('"', 0, max(cut, 0)) % 2:
            cut = text.rfind(delimiter, 0, text.rfind('"', 0, cut))
        if cut < 0 or len(text) - cut > PIECE:
            raise InputError(f"{name} has a cell far too long to be a number. Check the file.")
        yield split(text[:cut], delimiter)
        text = text[cut + 1 :] + piece
    text = text.rstrip(" \n")
    yield split(text.removesuffix(delimiter) if trailing else text, delimiter)
