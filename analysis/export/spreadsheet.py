"""CSV that a spreadsheet opens as it is, and in which text never becomes a formula."""

import csv
import io
import math
from collections.abc import Iterable, Sequence


def as_text(text: str) -> str:
    """Text with an apostrophe in front, where a spreadsheet would otherwise evaluate it."""
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky else text


def _cell(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return as_text(value) if isinstance(value, str) else value


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles µ and λ. None and NaN are empty cells."""
    out = io.StringIO()
    # Text is always quoted, so that a spreadsheet that splits at semicolons finds no cell inside it.
    writer = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC)
    csv.writer(out).writerow(map(_cell, header))
    writer.writerows([_cell(value) for value in row] for row in rows)
    return out.getvalue().encode("utf-8-sig")
