"""What OpenBCI's Cyton writes to its SD card: on each line a counter and one sample, in hexadecimal.

Lines that start with % announce a number on the next, such as the board's clock in ms at each start and stop.
"""

import re
from pathlib import Path
from typing import IO

import numpy as np

from analysis.readers.files.binary import BinaryMatrix
from analysis.readers.files.disk import head
from analysis.readers.files.text import PIECE, find_encoding, open_text, start_of
from analysis.readers.formats.tables import store
from analysis.readers.formats.tables.store import ParsedTable
from analysis.readers.matrices.counters import PacketCounter, read_counter
from analysis.readers.options import ReadOptions, hint
from analysis.readers.signals import Channel, Signals, Stream

_SAMPLE = re.compile(r"(?m)^[0-9A-F]{2}(?:(?:,[0-9A-F]{6}){8}){1,2}(?=(?:,[0-9A-F]{4})*,?\s*$)")
# The board's defaults, which the file does not record: a range of ±4.5 V in 24 bits, after a gain of 24.
_RATE_HZ, _UV_PER_COUNT = 250.0, 4.5e6 / 24 / (2**23 - 1)


def looks_like(text: str) -> bool:
    samples = _SAMPLE.findall(text)
    return 2 * len(samples) > text.count("\n") and bool(re.search("[A-F]", "".join(samples)))


def read(path: Path, options: ReadOptions, cache_dir: Path | None) -> Signals:
    length = max(map(len, _SAMPLE.findall(start_of(path, 8192))))
    count, rate_hz = length // 7, options.rate_hz or _RATE_HZ
    paused_ms: dict[int, int] = {}

    def parse(out: IO[bytes]) -> ParsedTable:
        n_samples, announced, stopped_ms = 0, "", None
        with open_text(path, find_encoding(head(path, 8192))[0]) as file:
            while lines := file.readlines(PIECE):
                samples = []
                for line in lines:
                    if (match := _SAMPLE.match(line)) and len(match[0]) == length:
                        samples.append("0000" + match[0])
                    elif re.fullmatch(r"[0-9A-F]{8}\s*", line):
                        if announced == "%STOP AT":
                            stopped_ms = int(line, 16)
                        elif announced == "%START AT" and stopped_ms is not None:
                            paused_ms[n_samples + len(samples)] = int(line, 16) - stopped_ms
                    else:
                        announced = line.strip()
                out.write(_integers("".join(samples)))
                n_samples += len(samples)
        return ParsedTable(n_samples)

    parsed, stored = store.in_temporary_file(parse)
    matrix = BinaryMatrix(stored, np.dtype(">i4"), count + 1, parsed.n_samples)
    counter = read_counter(lambda a, b: matrix.load(a, b, [0])[0] / 256, matrix.n_samples) or PacketCounter()
    pauses = counter.lost | {row: max(round(ms * rate_hz / 1000), 1) for row, ms in paused_ms.items()}
    stream = Stream(
        matrix.n_samples,
        lambda a, b, picks: matrix.load(a, b, [i + 1 for i in picks]) * (_UV_PER_COUNT / 256),
        list(pauses.items()),
    )
    warning = (
        f"An OpenBCI SD card states no rate or gain. It was read at {rate_hz:g} Hz and the default gain of "
        f"24. If the board was set to another rate, enter it {hint('rate_hz')}."
    )
    channels = [Channel(f"EXG Channel {i}", "µV", rate_hz) for i in range(count)]
    return Signals(channels, stream, (), [warning], [path])


def _integers(digits: str) -> bytes:
    """Numbers of three bytes, each with a zero byte after it: 256 times their value, with its sign."""
    triples = np.frombuffer(bytes.fromhex(digits.replace(",", "")), np.uint8).reshape(-1, 3)
    return np.pad(triples, ((0, 0), (0, 1))).tobytes()
