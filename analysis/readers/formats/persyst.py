"""Persyst: a layout (.lay) and interleaved samples (.dat).

MNE's reader ignores the header length, the channel numbers and the times of pauses, and fails on common
spellings of the patient's dates. The tests hold this one to MNE's samples.
"""

from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.readers.files.binary import BinaryMatrix, count_samples, file_bytes
from analysis.readers.files.companions import required_companion
from analysis.readers.files.headers import key_values, positive_number, sections
from analysis.readers.files.limits import limits
from analysis.readers.options import ReadOptions
from analysis.readers.rules.timeline import boundary_warnings, break_at, on_true_time
from analysis.readers.signals import Channel, Signals, Stream
from analysis.recording import UNDATED, Annotation

_TYPES = {"0": "<i2", "7": "<i4"}
# Sample times come from the computer's clock, which wanders a little against the amplifier's.
_CLOCK_WANDER_S, _CLOCK_DRIFT = 0.1, 2e-4
_DAY_S = 86_400


def companions(path: Path) -> list[Path]:
    info = key_values(sections(path)["fileinfo"])
    if not info:
        raise InputError(f"{path.name} is not a Persyst layout. Export the recording again.")
    if info.get("filetype", "interleaved").lower() != "interleaved" or info.get("datatype") not in _TYPES:
        raise InputError(
            f"{path.name} describes samples in another format than Persyst's own. Open that file itself, or "
            "export the recording as EDF."
        )
    return [required_companion(path, info.get("file", ""), ".dat")]


def read(path: Path, options: ReadOptions, cache_dir: Path | None) -> Signals:
    header, [data] = sections(path), companions(path)
    info = key_values(header["fileinfo"])
    rate_hz, count = (
        positive_number(info, "SamplingRate", path),
        int(positive_number(info, "WaveformCount", path)),
    )
    limits().check("channels", count, f"{path.name} has")
    dtype, skip = np.dtype(_TYPES[info["datatype"]]), max(int(info.get("headerlength") or 0), 0)
    n_samples, warnings = count_samples(data, dtype.itemsize * count, skip)
    gain = positive_number({"calibration": info.get("calibration", "").lstrip("-")}, "Calibration", path)
    gain *= -1 if info["calibration"].startswith("-") else 1
    labels = {
        number.strip(): label for label, _, number in (line.rpartition("=") for line in header["channelmap"])
    }
    channels = [Channel(labels.get(str(i + 1), ""), "µV", rate_hz) for i in range(count)]
    pauses, boundaries = _breaks(header["sampletimes"], rate_hz)
    load = BinaryMatrix(file_bytes(data, skip), dtype, count, n_samples, gain=gain).load
    stream = break_at(
        Stream(n_samples, load, pauses, warnings=boundary_warnings(boundaries, n_samples, rate_hz)),
        boundaries,
    )
    notes = on_true_time(_comments(header["comments"]), stream, rate_hz)
    return Signals(channels, stream, notes, warnings, [path, data], started_at=_start_time(header))


def _start_time(header: dict[str, list[str]]) -> datetime | None:
    """The time of day alone, because the date is spelled in too many ways."""
    with suppress(ValueError):
        stated = datetime.strptime(key_values(header["patient"]).get("testtime", "")[:8], "%H:%M:%S")
        return datetime.combine(UNDATED, stated.time())
    return None


def _breaks(lines: list[str], rate_hz: float) -> tuple[list[tuple[int, int]], list[int]]:
    """Pauses and boundaries, from lines of "sample=seconds since midnight"."""
    times = sorted((int(sample), float(time.replace(",", "."))) for sample, time in key_values(lines).items())
    pauses, boundaries = [], []
    for (before, before_s), (after, after_s) in pairwise(times):
        stored_s = (after - before) / rate_hz
        lost_s, wander_s = after_s - before_s - stored_s, _CLOCK_WANDER_S + _CLOCK_DRIFT * stored_s
        if lost_s < -_DAY_S / 2:
            lost_s = (lost_s + wander_s) % _DAY_S - wander_s
        if lost_s > wander_s:
            pauses.append((after, round(lost_s * rate_hz)))
        elif lost_s < -wander_s:
            boundaries.append(after)
    return pauses, boundaries


def _comments(lines: list[str]) -> list[Annotation]:
    notes = []
    for line in lines:
        try:
            onset_s, duration_s, _, _, text = line.split(",", 4)
            notes.append(Annotation(float(onset_s), float(duration_s), text))
        except ValueError:
            continue  # the second line of a long comment
    return notes
