"""The header of an EDF or BDF file. The fields that identify the patient are never parsed."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.files.disk import head
from analysis.readers.files.limits import limits
from analysis.readers.files.text import decode
from analysis.recording import UNDATED

_BLOCK = 256
_WIDTHS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filter": 80,
    "samples per record": 8,
}


@dataclass(frozen=True)
class EdfSignal:
    """A value is digital × gain + offset. `first` is the signal's first sample within a record."""

    label: str
    unit: str
    gain: float
    offset: float
    calibrated: bool
    first: int
    count: int

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    """The fields that reading needs. `n_records` counts the whole records that the file really holds."""

    signals: tuple[EdfSignal, ...]
    sample_bytes: int
    data_start: int
    record_bytes: int
    record_s: float
    n_records: int
    discontinuous: bool
    warnings: tuple[str, ...]
    started_at: datetime | None = None


def looks_like_edf(start: bytes) -> bool:
    return start[:8] in (b"0       ", b"\xffBIOSEMI") and not any(end in start[:_BLOCK] for end in b"\r\n")


def read_header(path: Path) -> EdfHeader:
    fixed = head(path, _BLOCK)
    count = _number(fixed[252:256])
    # Emotiv writes a date for the version, so a header whose size fits its signals will do too.
    is_marked = fixed[:1] == b"\xff" or fixed[:8].strip(b" \0") == b"0"
    if not is_marked and _number(fixed[184:192]) != _BLOCK * (count + 1):
        raise InputError(f"{path.name} does not begin as an EDF or BDF file does. Export it again as EDF.")
    if len(fixed) < _BLOCK:
        raise _cut_in_header(path)
    if not (count >= 1 and count.is_integer()):
        raise _damaged(path, "number of signals")
    limits().check("channels", count - 1, f"{path.name} has at least")
    header_bytes = _BLOCK * (int(count) + 1)
    block = head(path, header_bytes)
    if len(block) < header_bytes:
        raise _cut_in_header(path)
    signals = _signals(block, int(count), path)
    sample_bytes = 3 if fixed[:1] == b"\xff" else 2
    record_bytes = sample_bytes * sum(signal.count for signal in signals)
    if all(signal.holds_annotations or not signal.count for signal in signals):
        raise InputError(
            f"{path.name} holds annotations and no signal. Open the recording that it belongs to."
        )
    record_s = _number(fixed[244:252])
    if not 1e-6 <= record_s <= 1e8:
        raise _damaged(path, "duration of a data record")
    size, stated_start = path.stat().st_size, _number(fixed[184:192])
    if stated_start != header_bytes and (size - header_bytes) % record_bytes:
        if header_bytes < stated_start < size and (size - stated_start) % record_bytes == 0:
            header_bytes = int(stated_start)
        elif math.isfinite(stated_start):
            raise _damaged(path, "size, which does not match its number of signals,")
    n_records, rest = divmod(size - header_bytes, record_bytes)
    if not n_records:
        raise InputError(
            f"{path.name} is cut short: it ends before its first data record does. Copy or export it again."
        )
    warnings = _length_warnings(_number(fixed[236:244]), n_records, rest, record_s)
    discontinuous = fixed[193:197].upper() == b"DF+D"
    return EdfHeader(
        signals,
        sample_bytes,
        header_bytes,
        record_bytes,
        record_s,
        n_records,
        discontinuous,
        warnings,
        _start_time(fixed[168:176], fixed[176:184]),
    )


def _start_time(date: bytes, time: bytes) -> datetime | None:
    """The start, from dd.mm.yy and hh.mm.ss. The years run from 1985 to 2084."""
    try:
        day, month, year = map(int, re.findall(rb"\d+", date))
        midnight = datetime(1985 + (year - 85) % 100, month, day)
    except (ValueError, OverflowError):
        midnight = UNDATED
    try:
        hour, minute, second = map(int, re.findall(rb"\d+", time))
        return midnight.replace(hour=hour, minute=minute, second=second)
    except ValueError:
        return None


def _signals(block: bytes, count: int, path: Path) -> tuple[EdfSignal, ...]:
    columns, start = {}, _BLOCK
    for field, width in _WIDTHS.items():
        columns[field] = [block[start + i * width : start + (i + 1) * width] for i in range(count)]
        start += width * count
    signals, first = [], 0
    for i in range(count):
        samples = _number(columns["samples per record"][i])
        if not (0 <= samples < 1e8 and samples.is_integer()):
            raise _damaged(path, f"number of samples for signal {i + 1}")
        low, high = (_number(columns[f"physical {end}"][i]) for end in ("minimum", "maximum"))
        bottom, top = (_number(columns[f"digital {end}"][i]) for end in ("minimum", "maximum"))
        gain = (high - low) / (top - bottom) if top != bottom else math.nan
        calibrated = 1e-30 < abs(gain) < 1e30
        gain, offset = (gain, low - bottom * gain) if calibrated else (1.0, 0.0)
        label, unit = (decode(columns[field][i]).strip(" \0") for field in ("label", "unit"))
        if columns["unit"][i].startswith(b"\x83\xca"):  # μ in Shift JIS
            unit = "µ" + unit[2:]
        signals.append(EdfSignal(label, unit, gain, offset, calibrated, first, int(samples)))
        first += int(samples)
    return tuple(signals)


def _length_warnings(stated: float, n_records: int, rest_bytes: int, record_s: float) -> tuple[str, ...]:
    present_s = n_records * record_s
    if stated > n_records:
        return (
            f"The file is cut short: {(stated - n_records) * record_s:.6g} s of the "
            f"{stated * record_s:.6g} s that its header announces are missing. "
            f"The first {present_s:.6g} s were read.",
        )
    if stated == n_records:
        return ()
    if stated > 0:
        cause = f"The header announces {stated * record_s:.6g} s, but the file holds more."
    else:
        cause = "The header gives no record count, as when a recording was not closed properly."
    rest = " An unfinished last record was left out." if rest_bytes else ""
    return (f"{cause} All {present_s:.6g} s were read.{rest}",)


def _number(field: bytes) -> float:
    try:
        number = float(field.split(b"\0")[0].replace(b",", b"."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def _cut_in_header(path: Path) -> InputError:
    return InputError(f"{path.name} is cut short: it ends inside its header. Copy or export it again.")


def _damaged(path: Path, field: str) -> InputError:
    return InputError(f"The header of {path.name} is damaged: its {field} is not valid. Export it again.")
