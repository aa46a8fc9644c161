"""The annotation signals of EDF+ and BDF+: the time of each record, and the notes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.readers.files.disk import BLOCK_BYTES, opened, read_at
from analysis.readers.files.text import decode
from analysis.readers.formats.edf_header import EdfHeader
from analysis.recording import Annotation

_NUMBER = rb"\d{1,18}(?:[.,]\d*)?(?:[eE][-+]?\d\d?)?"
_STAMP = re.compile(rb"([-+]" + _NUMBER + rb")(?:\x15" + _NUMBER + rb")?\x14\x14?")
_LIST = re.compile(rb"([-+]" + _NUMBER + rb")(?:\x15(" + _NUMBER + rb")?)?\x14([^\0]*)")
_MOST_NOTES, _LONGEST_NOTE_BYTES = 100_001, 2000
# Up to this size, reading whole records costs less than a system call for each.
_SMALL_RECORD_BYTES = 1 << 14


@dataclass(frozen=True)
class EdfAnnotations:
    """Times count from the first record. A record with no readable time stamp has NaN."""

    record_starts_s: NDArray[np.float64]
    annotations: list[Annotation]
    origin_s: float = 0.0  # of the first record, after the time in the header


def read_annotations(path: Path, header: EdfHeader) -> EdfAnnotations | None:
    """The annotations, or None for plain EDF, which has no annotation signal."""
    signals = [signal for signal in header.signals if signal.holds_annotations and signal.count]
    if not signals:
        return None
    starts_s = np.full(header.n_records, np.nan)
    entries: list[tuple[float, float, str]] = []
    for signal in signals:
        first, size = signal.first * header.sample_bytes, signal.count * header.sample_bytes
        for record, text in enumerate(_texts(path, header, first, min(size, 8 * BLOCK_BYTES))):
            if signal is signals[0] and (stamp := _STAMP.match(text)):
                starts_s[record] = _float(stamp[1])
                rest = text[stamp.end() :]
                # Nihon Kohden leaves out the NUL that ends the time stamp's list.
                text = rest if not rest or _LIST.match(rest) else text
            if text and len(entries) < _MOST_NOTES:
                entries += _notes(text)
    origin_s = float(starts_s[0]) if np.isfinite(starts_s[0]) else 0.0
    notes = [Annotation(round(onset - origin_s, 9), duration, text) for onset, duration, text in entries]
    return EdfAnnotations(starts_s - origin_s, notes, origin_s)


def _texts(path: Path, header: EdfHeader, first: int, size: int) -> Iterator[bytes]:
    """One signal's bytes in each record, less the padding."""
    with opened(path) as file:
        if header.record_bytes > _SMALL_RECORD_BYTES:
            for record in range(header.n_records):
                file.seek(header.data_start + record * header.record_bytes + first)
                yield file.read(size).rstrip(b"\0")
            return
        step = BLOCK_BYTES // header.record_bytes
        for record in range(0, header.n_records, step):
            count = min(step, header.n_records - record)
            block = read_at(
                file, header.data_start + record * header.record_bytes, count * header.record_bytes
            )
            yield from block.reshape(count, -1)[:, first : first + size].view(f"S{size}").ravel().tolist()


def _notes(text: bytes) -> Iterator[tuple[float, float, str]]:
    for onset, duration, notes in _LIST.findall(text):
        for note in notes.split(b"\x14"):
            if note := decode(note[:_LONGEST_NOTE_BYTES]).strip():
                yield _float(onset), _float(duration or b"0"), note


def _float(text: bytes) -> float:
    return float(text.replace(b",", b"."))
