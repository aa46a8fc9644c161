"""The EEG with its reviewed events as EDF+ (Kemp and Olivan 2003), written piece by piece.

EDF libraries hold a whole recording in memory, which days of EEG do not fit. Nothing of the source's header
or notes is copied: the patient is unknown, and the start is the format's own stand-in, 1 January 1985.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from analysis.errors import InputError
from analysis.export.contents import Contents
from analysis.recording import Recording, Samples
from analysis.utils.masks import runs

_DIGITAL_MAX = 32767
_BLOCK_VALUES = 1 << 21
_LONGEST_RECORD_S = 60
_NUMBER_WIDTH = 8  # characters for a number


def edf(contents: Contents) -> Iterator[bytes]:
    """The recording, or `contents.clip_s` of it, as EDF+: unfiltered, and on the channels as read."""
    recording, start_s = contents.recording, 0.0
    if contents.clip_s:
        if not all(abs(time_s) < 1e12 for time_s in contents.clip_s):
            raise InputError("The clip's start or end is no time. Give both in seconds from the start.")
        start_s = max(round(contents.clip_s[0] * recording.rate_hz), 0) / recording.rate_hz
        recording = recording.crop(*contents.clip_s)
    length, record_s = _record_shape(recording.rate_hz)
    count = math.ceil(recording.n_samples / length)
    low_uv, high_uv, gaps = _ranges_and_gaps(recording, length, count)
    marks = [*_events(contents, start_s, recording.duration_s), *gaps]
    notes = _notes_by_record(marks, record_s, count)
    stamp_bytes = len(f"+{count * record_s:.0f}.000000\x14\x14\0")
    note_bytes = 2 * math.ceil((stamp_bytes + max(map(len, notes.values()), default=0)) / 2)
    middle_uv, step_uv = (high_uv + low_uv)[:, None] / 2, (high_uv - low_uv)[:, None] / (2 * _DIGITAL_MAX)

    def pieces() -> Iterator[bytes]:
        yield _header(recording, length, record_s, count, low_uv, high_uv, note_bytes)
        for first, block in _blocks(recording, length, count):
            digital = np.rint((_filled(block, middle_uv) - middle_uv) / step_uv).astype("<i2")
            for i, record in enumerate(digital.reshape(len(block), -1, length).swapaxes(0, 1), first):
                stamp = f"+{_seconds(i * record_s)}\x14\x14\0".encode()
                yield record.tobytes() + (stamp + notes.get(i, b"")).ljust(note_bytes, b"\0")

    return pieces()


def _record_shape(rate_hz: float) -> tuple[int, float]:
    """The samples and seconds of a data record: whole seconds if the rate allows, or else the best fit."""
    ratio = Fraction(rate_hz).limit_denominator(_LONGEST_RECORD_S)
    if ratio and math.isclose(ratio, rate_hz, rel_tol=1e-9) and ratio.numerator <= 16 * max(rate_hz, 1):
        return ratio.numerator, float(ratio.denominator)
    lengths = range(math.ceil(rate_hz / 2), math.ceil(2 * rate_hz) + 1)
    shapes = [(length, float(_number(length / rate_hz))) for length in lengths]
    return min(shapes, key=lambda shape: abs(shape[0] / shape[1] - rate_hz))


def _blocks(recording: Recording, length: int, count: int) -> Iterator[tuple[int, Samples]]:
    """Whole records at a time, with the number of the first. Samples beyond the end are NaN."""
    step = max(_BLOCK_VALUES // (length * len(recording.channels)), 1)
    for first in range(0, count, step):
        yield first, recording.read(first * length, min(first + step, count) * length)


def _filled(block: Samples, middle_uv: Samples) -> Samples:
    """Replace NaN, which EDF cannot hold, by the channel's median. With an offset, 0 would make a step."""
    for row, fallback_uv in zip(block, middle_uv[:, 0], strict=True):
        if not (present := np.isfinite(row)).all():
            row[~present] = np.median(row[present]) if present.any() else fallback_uv
    return block


def _ranges_and_gaps(
    recording: Recording, length: int, count: int
) -> tuple[Samples, Samples, list[tuple[float, float, str]]]:
    """Each channel's range, as the header can state it, and marks for the stretches that lack samples."""
    low_uv, high_uv = np.full((2, len(recording.channels)), np.nan)
    gaps: list[list[int]] = []
    for first, block in _blocks(recording, length, count):
        missing = ~np.isfinite(block)
        block[missing] = np.nan
        low_uv, high_uv = (
            np.fmin(low_uv, np.fmin.reduce(block, 1)),
            np.fmax(high_uv, np.fmax.reduce(block, 1)),
        )
        for start, stop in (runs(missing.all(axis=0)) + first * length).tolist():
            if gaps and gaps[-1][1] == start:
                gaps[-1][1] = stop
            else:
                gaps.append([start, stop])
    low_uv, high_uv = np.nan_to_num(low_uv), np.nan_to_num(high_uv)
    if max(-low_uv.min(), high_uv.max()) >= 9e6:
        raise InputError(f"{recording.name} has values beyond 9 V, which EDF cannot state. Check its unit.")
    # Wide enough that rounding to the header's eight characters cuts nothing off, and never empty.
    margin_uv = 1e-5 * np.maximum(np.maximum(-low_uv, high_uv), 2)
    low_uv, high_uv = (
        np.array([float(_number(value)) for value in row])
        for row in (low_uv - margin_uv, high_uv + margin_uv)
    )
    rate_hz = recording.rate_hz
    return low_uv, high_uv, [(a / rate_hz, (b - a) / rate_hz, "BAD_ACQ_SKIP") for a, b in gaps]


def _events(contents: Contents, start_s: float, duration_s: float) -> Iterator[tuple[float, float, str]]:
    """Each event's onset, duration and text. Comments and reviewers stay out, as they may name a person."""
    for event, note in contents.rows:
        onset_s, end_s = event.onset_s - start_s, event.end_s - start_s
        if note.stands and onset_s < duration_s and (end_s > 0 or onset_s >= 0):
            text = f"{event.kind} ({note.verdict})"
            yield max(onset_s, 0), min(end_s, duration_s) - max(onset_s, 0), text


def _notes_by_record(marks: list[tuple[float, float, str]], record_s: float, count: int) -> dict[int, bytes]:
    notes: dict[int, bytes] = defaultdict(bytes)
    for onset_s, duration_s, text in sorted(marks):
        entry = f"+{_seconds(onset_s)}\x15{_seconds(duration_s)}\x14{text}\x14\0"
        notes[min(int(onset_s / record_s), count - 1)] += entry.encode()
    return notes


def _header(
    recording: Recording,
    length: int,
    record_s: float,
    count: int,
    low_uv: Samples,
    high_uv: Samples,
    note_bytes: int,
) -> bytes:
    signals = [
        (label, "", "uV", _number(low), _number(high), -_DIGITAL_MAX, _DIGITAL_MAX, "", length, "")
        for label, low, high in zip(_labels(recording), low_uv.tolist(), high_uv.tolist(), strict=True)
    ]
    signals.append(
        ("EDF Annotations", "", "", "-1", "1", -_DIGITAL_MAX - 1, _DIGITAL_MAX, "", note_bytes // 2, "")
    )
    source = "Startdate X X X Ictoscope" + " synthetic" * recording.synthetic
    fields = [("0", 8), ("X X X X", 80), (source, 80), ("01.01.85", 8), ("00.00.00", 8)]
    fields += [(str(256 * (len(signals) + 1)), 8), ("EDF+C", 44), (str(count), 8), (_number(record_s), 8)]
    fields.append((str(len(signals)), 4))
    for column, width in zip(zip(*signals, strict=True), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        fields += [(str(value), width) for value in column]
    return "".join(text.ljust(width) for text, width in fields).encode("ascii")


def _labels(recording: Recording) -> list[str]:
    """EDF allows 16 ASCII characters. Names that would then be alike get their channel's number."""
    names = ["".join(c if " " <= c <= "~" else "_" for c in name)[:16] for name in recording.channels]
    return [name if names.count(name) == 1 else f"{name[:11]}_{i}" for i, name in enumerate(names, 1)]


def _number(value: float) -> str:
    texts = (
        np.format_float_positional(value, decimals, trim="-") for decimals in range(_NUMBER_WIDTH - 2, -1, -1)
    )
    return next(text for text in texts if len(text) <= _NUMBER_WIDTH)


def _seconds(value: float) -> str:
    return np.format_float_positional(abs(value), 6, trim="-")
