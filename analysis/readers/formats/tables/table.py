"""Reading a text table: its layout is detected, and its numbers are parsed once and read like an array."""

import hashlib
import re
from pathlib import Path
from typing import IO

import numpy as np

from analysis.errors import InputError
from analysis.readers.files.binary import BinaryMatrix, ByteReader
from analysis.readers.files.disk import content_hash, head
from analysis.readers.files.text import find_encoding, open_text, skip_lines
from analysis.readers.formats.tables import store
from analysis.readers.formats.tables.columns import ColumnParser
from analysis.readers.formats.tables.dialect import COMMENT
from analysis.readers.formats.tables.layout import Layout, find_layout
from analysis.readers.formats.tables.preamble import stated_rates, stated_unit
from analysis.readers.formats.tables.rows import parse_rows
from analysis.readers.formats.tables.store import ParsedTable
from analysis.readers.matrices.matrix import Matrix, matrix_signals
from analysis.readers.options import ReadOptions, ask, hint
from analysis.readers.signals import Signals, short_list

# Part of a parsed copy's name: raise it when the same text and layout come to give other numbers.
_VERSION = 1
# A smaller table parses in a moment, and stays in memory.
_SMALL_BYTES = 1 << 21


def read(path: Path, options: ReadOptions, cache_dir: Path | None) -> Signals:
    encoding, certain = (options.encoding, True) if options.encoding else find_encoding(head(path, 1 << 16))
    try:
        layout = find_layout(path, encoding, options)
        parsed, read_bytes = _parse(path, encoding, layout, options, cache_dir)
    except UnicodeError:
        raise ask("encoding", f"{path.name} is not text in {encoding}.", "Name its encoding") from None
    if not parsed.n_samples:
        raise InputError(f"{path.name} holds no samples. Export the recording again.")
    warnings = [*layout.device.warnings, *parsed.warnings]
    if not certain and (odd := [label for label in parsed.labels if not label.replace("µ", "").isascii()]):
        warnings.append(
            f"The file is not Unicode, and was read as {encoding}. If {short_list(odd)} is misspelt, "
            f"name the encoding {hint('encoding')}."
        )
    rates_hz = stated_rates(layout.preamble)
    # With one column and no name, a spoilt first sample looks just like a title.
    title = layout.preamble[-1] if layout.preamble and list(layout.labels) == [""] else ""
    if re.search(r"\d", title) and not COMMENT.match(title) and not stated_rates([title]):
        warnings.append(f"Line {layout.start} is not a number, and was taken as a title.")
    if len(rates_hz) > 1 and not (options.rate_hz or options.true_rate_hz):
        choices = tuple(f"{rate:g}" for rate in rates_hz[:8])
        raise ask(
            "rate_hz",
            f"{path.name} states several rates: {short_list(choices)} Hz.",
            "Enter the EEG's",
            choices,
        )
    unit = stated_unit(layout.preamble) or layout.device.unit
    numbers = BinaryMatrix(
        read_bytes, np.dtype("<f8"), len(parsed.labels), parsed.n_samples, not layout.in_rows
    )
    kinds = () if layout.in_rows else layout.kinds
    matrix = Matrix(
        numbers.load,
        parsed.n_samples,
        parsed.labels,
        [own or unit for own in parsed.units],
        rate_hz=rates_hz[0] if len(rates_hz) == 1 else layout.device.rate_hz,
        text=[j for j, kind in enumerate(kinds) if kind == "text"],
        clocks=[j for j, kind in enumerate(kinds) if kind == "clock"],
        bad_cells=dict(parsed.faults),
        warnings=warnings,
    )
    return matrix_signals(matrix, options, path)


def _parse(
    path: Path, encoding: str, layout: Layout, options: ReadOptions, cache_dir: Path | None
) -> tuple[ParsedTable, ByteReader]:
    use_time = (options.time_column or "").lower() != "none"

    def parse(out: IO[bytes]) -> ParsedTable:
        with open_text(path, encoding) as file:
            skip_lines(file, layout.start)
            if layout.in_rows:
                return parse_rows(file, layout, out, path.name)
            return ColumnParser(layout, out, path.name, use_time).parse(file)

    if path.stat().st_size <= _SMALL_BYTES:
        return store.in_memory(parse)
    if cache_dir is None:
        return store.in_temporary_file(parse)
    # The name is part of the key because the messages that are kept mention it.
    key = hashlib.sha256(repr((_VERSION, path.name, encoding, layout, use_time)).encode())
    return store.in_cache(parse, cache_dir, content_hash(path), key.hexdigest())
