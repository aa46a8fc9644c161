"""Nihon Kohden: samples (.EEG), electrode names (.21E) and notes (.LOG), read by MNE.

MNE joins the file's blocks as if there were no pause between them, so their times are read here. The
patient's file (.PNT) is never opened.
"""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.errors import InputError
from analysis.readers.files.binary import truncation_warnings
from analysis.readers.files.companions import beside, staging_folder
from analysis.readers.files.disk import opened
from analysis.readers.files.failures import as_input_errors
from analysis.readers.files.headers import sections
from analysis.readers.formats.mne_raw import open_raw, raw_loader, raw_notes
from analysis.readers.options import ReadOptions
from analysis.readers.rules.timeline import boundary_warnings, break_at, on_true_time
from analysis.readers.signals import Channel, Signals, Stream
from analysis.recording import Samples

if TYPE_CHECKING:
    from mne.io import BaseRaw

SIGNATURES = (b"EEG-1", b"EEG-2", b"QI-403A", b"DAE-2100")
# Block times are whole seconds, so a smaller difference is no evidence of a pause.
_CLOCK_STEP_S = 1.0


@dataclass(frozen=True)
class _Block:
    start: datetime | None
    n_samples: int
    n_present: int
    end_byte: int


def companions(path: Path) -> list[Path]:
    return [companion for suffix in (".21E", ".LOG") if (companion := beside(path, path.stem + suffix))]


def read(path: Path, options: ReadOptions, cache_dir: Path | None) -> Signals:
    blocks = _blocks(path)
    raw, warnings = _open(path)
    rate_hz = float(raw.info["sfreq"])
    whole = next((i for i, block in enumerate(blocks) if block.n_present < block.n_samples), len(blocks))
    n_samples = sum(block.n_present for block in blocks[: whole + 1])
    warnings += truncation_warnings(path.name, n_samples, raw.n_times, rate_hz)
    edges = list(accumulate(block.n_samples for block in blocks))
    pauses, boundaries = [], []
    for edge, (before, after) in zip(edges, pairwise(blocks), strict=False):
        elapsed_s = (after.start - before.start).total_seconds() if before.start and after.start else 0
        lost_s = elapsed_s - before.n_samples / rate_hz
        if lost_s >= _CLOCK_STEP_S:
            pauses.append((edge, round(lost_s * rate_hz)))
        elif lost_s <= -_CLOCK_STEP_S:
            boundaries.append(edge)
    from_mne = raw_loader(raw, path.name, per_volt=1e6)

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        # MNE misplaces samples when a read starts inside one block and ends in another.
        cuts = [start, *sorted({edge for edge in edges if start < edge < stop}), stop]
        return np.hstack([from_mne(a, b, picks) for a, b in pairwise(cuts)])

    stream = break_at(
        Stream(n_samples, load, pauses, warnings=boundary_warnings(boundaries, n_samples, rate_hz)),
        boundaries,
    )
    notes = [note for note in raw_notes(raw) if note.text not in ("BAD boundary", "EDGE boundary")]
    # MNE's channel types are not used: it takes FZ, CZ and PZ for auxiliary inputs.
    channels = [Channel(label, "µV", rate_hz) for label in raw.ch_names]
    notes = on_true_time(notes, stream, rate_hz)
    return Signals(channels, stream, notes, warnings, [path, *companions(path)], started_at=blocks[0].start)


def _open(path: Path) -> tuple["BaseRaw", list[str]]:
    from mne.io import read_raw_nihon

    content: dict[str, Path | str] = {"clean.EEG": path}
    warnings = []
    if names := beside(path, path.stem + ".21E"):
        header = sections(names)
        lines = [
            line for line in header["electrode"] + header["reference"] if re.fullmatch(r"\d{1,4}=[^=]*", line)
        ]
        content["clean.21E"] = "\n".join(["[ELECTRODE]", *lines]).encode("ascii", "replace").decode()
    else:
        warnings.append(f"{path.stem}.21E is missing, so the channels have the amplifier's default names.")
    log = beside(path, path.stem + ".LOG")

    def attempt(files: dict[str, Path | str]) -> "BaseRaw":
        with staging_folder(files) as folder, as_input_errors(path.name):
            raw = open_raw(read_raw_nihon, folder / "clean.EEG", encoding="latin-1")
            raw.filenames = [path]
        return raw

    try:
        if log:
            return attempt(content | {"clean.LOG": log}), warnings
    except InputError:
        pass
    state = "damaged" if log else "missing"
    return attempt(content), [*warnings, f"{path.stem}.LOG is {state}, so there are no annotations."]


def _blocks(path: Path) -> list[_Block]:
    size, blocks = path.stat().st_size, []
    with opened(path) as file:

        def at(offset: int, layout: str) -> tuple[Any, ...]:
            file.seek(offset)
            data = file.read(struct.calcsize(layout))
            if len(data) < struct.calcsize(layout):
                raise InputError(
                    f"{path.name} is cut short: a header of its samples is missing. Copy it again."
                )
            return struct.unpack(layout, data)

        n_controls, control = at(0x91, "<BI")
        for i in range(at(control + 17, "B")[0]):
            [address] = at(control + 18 + 20 * i, "<I")
            date, rate_hz, tenths, n_channels = at(address + 0x14, "<6sHI6xB")
            n_samples, frame = tenths * (rate_hz & 0x3FFF) // 10, 2 * (n_channels + 1)
            first = address + 0x27 + 10 * n_channels
            present = min(n_samples, max(size - first, 0) // frame)
            blocks.append(_Block(_date(date), n_samples, present, first + n_samples * frame))
    # Newer systems keep their samples in blocks that MNE does not know, behind a token block of the old kind.
    if n_controls != 1 or not blocks or size > 2 * max(block.end_byte for block in blocks) + (1 << 16):
        raise InputError(f"{path.name} is a Nihon Kohden variant that cannot be read. Export it as EDF.")
    return blocks


def _date(digits: bytes) -> datetime | None:
    try:
        return datetime.strptime(digits.hex(), "%y%m%d%H%M%S")
    except ValueError:
        return None
