"""BrainVision: a header (.vhdr, or .ahdr from a V-Amp), samples (.eeg) and markers (.vmrk).

It is read here because MNE discards the length of each pause and each channel's reference, and cannot read
all of Analyzer's text. The tests hold the samples to MNE's.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np

from analysis.errors import InputError
from analysis.readers.files.binary import BinaryMatrix, count_samples, file_bytes, truncation_warnings
from analysis.readers.files.companions import beside, required_companion
from analysis.readers.files.headers import key_values, positive_number, sections
from analysis.readers.files.limits import limits
from analysis.readers.files.text import open_text, skip_lines
from analysis.readers.formats.tables import store
from analysis.readers.formats.tables.store import ParsedTable
from analysis.readers.options import ReadOptions
from analysis.readers.rules.timeline import boundary_warnings, break_at, on_true_time
from analysis.readers.signals import Channel, Signals, Stream
from analysis.recording import Annotation, Samples

Header = dict[str, list[str]]

_SAMPLE_TYPES = {"INT_16": "<i2", "UINT_16": "<u2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}
# A line of text may hold a whole channel, and is parsed at once.
_LARGEST_TEXT_BYTES = 1 << 28
_LINES_AT_ONCE = 4096


def companions(path: Path) -> list[Path]:
    """The file of samples, and the marker file if it is there."""
    common = key_values(sections(path)["common infos"])
    if not common:
        raise InputError(f"{path.name} is not a BrainVision header. Export the recording again.")
    data, marks = (common.get(key, "").replace("$b", path.stem) for key in ("datafile", "markerfile"))
    suffix = Path(data).suffix.lower()
    paths = [required_companion(path, data, suffix if suffix in (".dat", ".seg") else ".eeg")]
    return paths + [marker for marker in [beside(path, marks, _marker_name(path))] if marker]


def _marker_name(path: Path) -> str:
    return path.stem + (".amrk" if path.suffix.lower() == ".ahdr" else ".vmrk")


def read(path: Path, options: ReadOptions, cache_dir: Path | None) -> Signals:
    header, (data, *marker) = sections(path), companions(path)
    common = key_values(header["common infos"])
    rate_hz = round(1e6 / positive_number(common, "SamplingInterval", path), 6)
    # Recorder rounds the interval, so that 512 Hz may be written as 1953.13 µs.
    rate_hz = round(rate_hz) if abs(round(rate_hz) / rate_hz - 1) < 1e-5 else rate_hz
    count = int(positive_number(common, "NumberOfChannels", path))
    limits().check("channels", count, f"{path.name} has")
    entries = key_values(header["channel infos"])
    if any(f"ch{i + 1}" not in entries for i in range(count)):
        raise InputError(f"{path.name} describes fewer channels than it announces. Export it again.")
    fields = [[*entries[f"ch{i + 1}"].split(","), "", "", ""][:4] for i in range(count)]
    names, references, resolutions, units = (
        [cell.replace("\\1", ",").strip() for cell in column] for column in zip(*fields, strict=True)
    )
    _refuse_variants(header, data, path)
    warnings: list[str] = []
    if common.get("dataformat", "").upper() == "ASCII":
        matrix = _text_samples(header, data, names)
    else:
        matrix, warnings = _binary_samples(header, data, count, path)
    stated = int(common["datapoints"]) if common.get("datapoints", "").isdigit() else matrix.n_samples
    if not matrix.interleaved and matrix.n_channels > 1 and (warnings or stated != matrix.n_samples):
        raise _wrong_length_error(data)
    warnings = truncation_warnings(data.name, matrix.n_samples, stated, rate_hz) or warnings
    gains = np.array([float(resolution or 1) for resolution in resolutions])

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        return matrix.load(start, stop, picks) * gains[list(picks), None]

    labels = _labels(names, references)
    channels = [Channel(label, unit or "µV", rate_hz) for label, unit in zip(labels, units, strict=True)]
    stream = Stream(matrix.n_samples, load)
    notes: list[Annotation] = []
    if marker:
        stream, notes = _with_markers(stream, marker[0], rate_hz)
    elif common.get("markerfile"):
        warnings.append(
            f"{_marker_name(path)} is missing, so there are no annotations, and pauses are unknown."
        )
    return Signals(
        channels,
        stream,
        notes,
        warnings,
        [path, data, *marker],
        started_at=_start_time(marker[0]) if marker else None,
    )


def _labels(names: Sequence[str], references: Sequence[str]) -> list[str]:
    """Name a channel with a reference of its own as a pair, such as Fp1-F7. A shared one is left out."""
    [(commonest, count)] = Counter(references).most_common(1)
    shared = commonest if count > max(len(names) / 2, 1) else ""
    return [
        name if reference in ("", shared) or "-" in name else f"{name}-{reference}"
        for name, reference in zip(names, references, strict=True)
    ]


def _is_multiplexed(header: Header) -> bool:
    return key_values(header["common infos"]).get("dataorientation", "").upper() != "VECTORIZED"


def _refuse_variants(header: Header, data: Path, path: Path) -> None:
    common, binary = key_values(header["common infos"]), key_values(header["binary infos"])
    is_text = common.get("dataformat", "").upper() == "ASCII"
    variants = {
        "spectra, not samples": not common.get("datatype", "TIMEDOMAIN").upper().endswith("TIMEDOMAIN"),
        "big-endian numbers": binary.get("usebigendianorder", "").upper() == "YES",
        "headers among its samples": any(
            binary.get(key, "0") != "0"
            for key in ("dataoffset", "segmentheadersize", "channeloffset", "trailersize")
        ),
        "numbers of an unusual type": not is_text
        and binary.get("binaryformat", "").upper() not in _SAMPLE_TYPES,
        "a very long text": is_text and data.stat().st_size > _LARGEST_TEXT_BYTES,
    }
    if variant := next((text for text, holds in variants.items() if holds), None):
        raise InputError(f"{path.name} describes {variant}. Export it as multiplexed binary data, or as EDF.")


def _wrong_length_error(data: Path) -> InputError:
    return InputError(
        f"{data.name} is cut short or too long. It stores one channel after another, so they cannot be "
        "told apart. Copy it again."
    )


def _binary_samples(header: Header, data: Path, count: int, path: Path) -> tuple[BinaryMatrix, list[str]]:
    binary = key_values(header["binary infos"])
    dtype = np.dtype(_SAMPLE_TYPES[binary["binaryformat"].upper()])
    count += path.suffix.lower() == ".ahdr"  # the V-Amp stores one more channel than its header lists
    n_samples, warnings = count_samples(data, count * dtype.itemsize)
    return BinaryMatrix(file_bytes(data), dtype, count, n_samples, _is_multiplexed(header)), warnings


def _text_samples(header: Header, data: Path, names: Sequence[str]) -> BinaryMatrix:
    """Parse ASCII data. A line holds one sample of every channel, or one channel, often after its name."""
    text, multiplexed = key_values(header["ascii infos"]), _is_multiplexed(header)
    skipped, comma = int(text.get("skipcolumns") or 0), "." if text.get("decimalsymbol") == "," else " "

    def numbers(line: str, name: str) -> str:
        if skipped and name and line.startswith(name + " "):  # a name may hold spaces
            line = "name" + line[len(name) :]
        return "".join(line.replace(",", comma).split(None, skipped)[skipped:])

    def parse(out: IO[bytes]) -> ParsedTable:
        shapes = []
        with open_text(data, "utf-8-sig") as file:
            skip_lines(file, int(text.get("skiplines") or 0))
            lines, labels = filter(str.strip, file), iter(() if multiplexed else names)
            while batch := list(islice(lines, _LINES_AT_ONCE if multiplexed else 1)):
                values = np.loadtxt([numbers(line, next(labels, "")) for line in batch], "<f8", ndmin=2)
                out.write(values.data)
                shapes.append(values.shape)
        rows, widths = sum(rows for rows, _ in shapes), {width for _, width in shapes}
        if multiplexed and widths - {len(names)}:
            raise InputError(
                f"{data.name} does not have a number for each channel on each line. Export it again."
            )
        if not multiplexed and (rows != len(names) or len(widths) != 1):
            raise _wrong_length_error(data)
        return ParsedTable(rows if multiplexed else widths.pop())

    parsed, read_bytes = store.in_temporary_file(parse)
    return BinaryMatrix(read_bytes, np.dtype("<f8"), len(names), parsed.n_samples, multiplexed)


def _with_markers(stream: Stream, path: Path, rate_hz: float) -> tuple[Stream, list[Annotation]]:
    """The stream with the pauses and boundaries of its "New Segment" markers, and the other markers."""
    notes, pauses, boundaries = [], [], []
    last: tuple[int, datetime | None] = (0, None)
    for entry in key_values(sections(path)["marker infos"]).values():
        kind, text, position, size, _, date, *_ = (part.strip() for part in [*entry.split(","), *[""] * 5])
        if not position.isdecimal() or len(position) > 15:
            continue
        sample = max(int(position) - 1, 0)
        if kind != "New Segment":
            label = f"{kind}/{text}".replace("\\1", ",")
            notes.append(
                Annotation(sample / rate_hz, int(size[:15]) / rate_hz if size.isdecimal() else 0, label)
            )
            continue
        now = _date(date)
        lost = (
            round((now - last[1]).total_seconds() * rate_hz) - (sample - last[0]) if now and last[1] else -2
        )
        if lost > 1:
            pauses.append((sample, lost))
        elif lost < -1:
            boundaries.append(sample)
        last = (sample, now)
    warnings = boundary_warnings(boundaries, stream.n_samples, rate_hz)
    if (latest_s := max((note.onset_s for note in notes), default=0)) > stream.n_samples / rate_hz:
        warnings.append(
            f"The markers go on for {latest_s - stream.n_samples / rate_hz:.6g} s after the samples end, so "
            "the recording is probably cut short."
        )
    stream = break_at(replace(stream, pauses=pauses, warnings=warnings), boundaries)
    return stream, on_true_time(notes, stream, rate_hz)


def _start_time(path: Path) -> datetime | None:
    """The date of the marker that opens the first segment."""
    entries = (entry.split(",") for entry in key_values(sections(path)["marker infos"]).values())
    opening = (parts for parts in entries if parts[0] == "New Segment" and parts[2:3] in (["0"], ["1"]))
    return _date(next(opening, [""])[-1].strip())


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None
