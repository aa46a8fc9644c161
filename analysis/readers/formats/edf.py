"""EDF, EDF+ and BDF.

The samples are decoded here because MNE closes the gaps of EDF+D, takes a blank or upper-case unit for volts,
resamples every channel to the fastest, and cannot tell how much of a file is missing. The tests hold this
reader to MNE's and edfio's samples.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from io import FileIO
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.readers.files.disk import BLOCK_BYTES, opened, read_at
from analysis.readers.formats.edf_annotations import read_annotations
from analysis.readers.formats.edf_header import EdfHeader, EdfSignal, read_header
from analysis.readers.options import ReadOptions
from analysis.readers.signals import Channel, Signals, Stream
from analysis.recording import Samples

# Writers round their time stamps, some to the millisecond: a smaller step is no gap.
_STAMP_ROUNDING_S = 0.0011
# Half the length of resample_poly's filter, in samples of the slower rate.
_FILTER_REACH = 10


def read(path: Path, options: ReadOptions, cache_dir: Path | None) -> Signals:
    header = read_header(path)
    notes = read_annotations(path, header)
    signals = [signal for signal in header.signals if signal.count and not signal.holds_annotations]
    channels = [
        Channel(
            signal.label,
            signal.unit,
            round(signal.count / header.record_s, 9),
            "" if signal.calibrated else "the header gives it no valid range",
        )
        for signal in signals
    ]

    def stream(rate_hz: float, kept: Sequence[int]) -> Stream:
        count = next(s.count for s, c in zip(signals, channels, strict=True) if c.rate_hz == rate_hz)
        pauses = _pauses(header, notes.record_starts_s if notes else None, count, path)
        return Stream(header.n_records * count, _Records(path, header, signals, count).load, pauses)

    late = timedelta(seconds=notes.origin_s if notes and abs(notes.origin_s) < 1e6 else 0)
    started_at = header.started_at and header.started_at + late
    annotations = notes.annotations if notes else ()
    return Signals(channels, stream, annotations, header.warnings, [path], started_at=started_at)


def _pauses(
    header: EdfHeader, starts_s: NDArray[np.float64] | None, count: int, path: Path
) -> list[tuple[int, int]]:
    """The pauses, which lie wherever a record starts later than the one before it ends."""
    if starts_s is None or np.isnan(starts_s).any():
        if header.discontinuous:
            raise InputError(
                f"{path.name} is marked as having gaps (EDF+D), but some records have no time stamp, so its "
                "times cannot be known. Export it again."
            )
        return []
    rate_hz = count / header.record_s
    steps_s = np.diff(starts_s) - header.record_s
    tolerance_s = max(0.5 / rate_hz, _STAMP_ROUNDING_S)
    late = np.flatnonzero(steps_s > tolerance_s)
    if (early := np.flatnonzero(steps_s < -tolerance_s)).size:
        if header.discontinuous:
            raise InputError(
                f"The time stamps of {path.name} run backwards or overlap at {starts_s[early[0]]:.6g} s, so "
                "its times cannot be known. Export it again."
            )
        return []
    if not header.discontinuous and len(late) > max(len(steps_s) // 2, 1):
        return []  # a continuous file whose writer numbered the records instead of timing them
    # Rounding the total delay, not each gap, keeps errors from adding up.
    delays = np.rint((starts_s[late + 1] - (late + 1) * header.record_s) * rate_hz)
    lengths = np.diff(delays, prepend=0)
    return [((int(record) + 1) * count, max(int(n), 1)) for record, n in zip(late, lengths, strict=True)]


@dataclass(frozen=True)
class _Records:
    """A loader of the data records, which resamples every signal to `count` samples a record."""

    path: Path
    header: EdfHeader
    signals: Sequence[EdfSignal]
    count: int

    def load(self, start: int, stop: int, picks: Sequence[int]) -> Samples:
        signals = [self.signals[pick] for pick in picks]
        out = np.empty((len(signals), stop - start))
        with opened(self.path) as file:
            native = [(row, s) for row, s in zip(out, signals, strict=True) if s.count == self.count]
            self._fill(file, native, start, stop)
            for row, signal in zip(out, signals, strict=True):
                if signal.count != self.count:
                    row[:] = self._resampled(file, signal, start, stop)
        return out

    def _fill(self, file: FileIO, rows: Sequence[tuple[Samples, EdfSignal]], start: int, stop: int) -> None:
        """Decode samples [start, stop) of signals that share one rate into their rows."""
        if not rows:
            return
        header, count = self.header, rows[0][1].count
        width, step = header.sample_bytes, max(BLOCK_BYTES // header.record_bytes, 1)
        for record in range(start // count, -(-stop // count), step):
            first, last = max(start, record * count), min(stop, (record + step) * count)
            offset, skip = header.data_start + record * header.record_bytes, first - record * count
            block = None
            # Some files are one enormous record, of which only the part asked for is read.
            if header.record_bytes <= BLOCK_BYTES:
                n_records = -(-last // count) - record
                block = read_at(file, offset, n_records * header.record_bytes).reshape(n_records, -1)
            for row, signal in rows:
                if block is None:
                    data = read_at(file, offset + (signal.first + skip) * width, (last - first) * width)
                else:
                    data = block[:, signal.first * width : (signal.first + count) * width].ravel()
                    data = data[skip * width : (skip + last - first) * width]
                part = row[first - start : last - start]
                np.multiply(_integers(data, width), signal.gain, out=part)
                part += signal.offset

    def _resampled(self, file: FileIO, signal: EdfSignal, start: int, stop: int) -> Samples:
        """A signal of another rate. The margin makes each sample independent of the range asked for."""
        from scipy.signal import resample_poly

        common = math.gcd(self.count, signal.count)
        up, down = self.count // common, signal.count // common
        margin = _FILTER_REACH // min(up, down) + 1
        first, last = (
            max(start // up - margin, 0),
            min(-(-stop // up) + margin, self.header.n_records * common),
        )
        samples = np.empty((last - first) * down)
        self._fill(file, [(samples, signal)], first * down, last * down)
        # The filter's ripple would turn a large offset into a tone: dividing by its response to 1 cancels it.
        both = resample_poly([samples, np.ones_like(samples)], up, down, axis=1, padtype="edge")
        return (both[0] / both[1])[start - first * up : stop - first * up]


def _integers(data: NDArray[np.uint8], width: int) -> NDArray[np.signedinteger]:
    if width == 2:
        return data.view("<i2")
    padded = np.zeros((len(data) // 3, 4), np.uint8)
    padded[:, 1:] = data.reshape(-1, 3)
    return padded.view("<i4").ravel() >> 8
