"""A file's bytes as lines of text, whatever their encoding and line ending."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from analysis.readers.files.disk import head, opened

# Longer lines are read in pieces; only a table with channels in rows has any.
PIECE = 1 << 18
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a\0]")


def find_encoding(start: bytes) -> tuple[str, bool]:
    """The encoding of a file that starts so, and whether that is certain.

    Numbers read the same in every code page, so a wrong guess can only misspell a label.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding, True
    for encoding, zeros, others in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if zeros.count(0) > 0.7 * len(zeros) and others.count(0) < 0.01 * len(others):
            return encoding, True
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Western words have an accent here and there; Cyrillic ones have nothing else.
        return "cp1251" if re.search(rb"[\xc0-\xff]{3}", start) else "cp1252", False
    return "utf-8", True


def decode(text: bytes) -> str:
    """A header field as text. Older systems write their Western code page in place of UTF-8."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return text.decode(encoding)
        except UnicodeDecodeError:
            pass
    return text.decode("latin-1")


def start_of(path: Path, size: int = 1 << 16) -> str:
    """The first `size` bytes of the file as text."""
    start = head(path, size)
    return start.decode(find_encoding(start)[0], "replace")


def is_binary(text: str) -> bool:
    return len(re.findall(r"[\0-\x08\x0e-\x19\x1b-\x1f]", text.rstrip("\0"))) > max(len(text) // 200, 1)


def strip_invisible(text: str) -> str:
    """The text without the invisible characters that joined files, DOS and word processors leave behind."""
    if text.isascii() and "\0" not in text and "\x1a" not in text:
        return text
    return _INVISIBLE.sub("", text)


@contextmanager
def open_text(path: Path, encoding: str) -> Iterator[TextIO]:
    with opened(path) as file, io.TextIOWrapper(io.BufferedReader(file), encoding, "replace") as text:
        yield text


def line_pieces(file: TextIO) -> Iterator[str]:
    """The next line in pieces of at most PIECE characters. At the end of the file there are none."""
    while piece := file.readline(PIECE):
        yield strip_invisible(piece)
        if piece.endswith("\n"):
            return


def skip_lines(file: TextIO, n_lines: int) -> None:
    for _ in range(n_lines):
        if not sum(1 for _ in line_pieces(file)):
            return
