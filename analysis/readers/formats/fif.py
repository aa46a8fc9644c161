"""FIF, read by MNE once its tags are known to be sound and its parts to lie beside it."""

import struct
from dataclasses import replace
from inspect import signature
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.files.companions import beside, staged
from analysis.readers.files.disk import opened
from analysis.readers.files.limits import limits
from analysis.readers.formats.mne_raw import open_raw, raw_signals
from analysis.readers.signals import Signals

_TAG = struct.Struct(">iiii")  # kind, type, size, place of the next
_BLOCK_END, _N_CHANNELS, _BUFFER = 105, 200, 300
_RAW_BLOCKS = (102, 112, 119)
_MOST_TAGS, _MOST_PARTS = 2_000_000, 100


def looks_like(start: bytes) -> bool:
    return start.startswith(_TAG.pack(100, 31, 20, 0)[:12])


def files(path: Path) -> list[Path]:
    """The later parts of a split recording."""
    parts = [path]
    while True:
        _walk(parts[-1])
        following = _next_part(parts[-1])
        if following is None:
            return parts[1:]
        part = beside(path, following.name)
        if following.parent != path.parent or part in parts or following == path or len(parts) > _MOST_PARTS:
            raise InputError(f"{path.name} names a next part outside its folder, or itself. Save it again.")
        if part != following:
            raise InputError(
                f"{path.name} continues in {following.name[:100]}, which is missing. Keep the parts in one "
                "folder under their first names, or upload them together."
            )
        limits().check("file_bytes", following.stat().st_size, f"{following.name} holds")
        parts.append(following)


def _next_part(path: Path) -> Path | None:
    """By MNE's private functions: a parser of our own might see another name than MNE will follow."""
    import mne

    try:
        from mne._fiff.open import _get_next_fname, fiff_open

        signature(_get_next_fname).bind("file", "path", "tree")
    except (ImportError, TypeError):
        raise InputError(
            f"{path.name} cannot be read with MNE {mne.__version__}, which has changed how it finds the "
            "parts of a FIF file. Install MNE 1.13, or export the recording as EDF."
        ) from None
    with staged({"clean.fif": path}) as folder:
        file, tree, _ = open_raw(fiff_open, folder / "clean.fif")
        with file:
            return _get_next_fname(file, path, tree)


def read(path: Path) -> Signals:
    from mne.io import read_raw_fif

    parts = [path, *files(path)]
    walks = [_walk(part) for part in parts]
    if not all(closed for closed, _ in walks[:-1]):
        raise InputError(f"A part of {path.name} is cut short, so later times are unknown. Copy it again.")
    raw = open_raw(read_raw_fif, path, allow_maxshield="yes")
    signals = replace(raw_signals(raw, path.name), files=parts)
    closed, torn_bytes = walks[-1]
    if closed:
        return signals
    sample_bytes = {"short": 2, "double": 8}.get(raw.orig_format, 4)
    stream = signals.stream(raw.info["sfreq"], ())
    found = stream.n_samples - torn_bytes // (sample_bytes * len(raw.ch_names))
    stream = replace(stream, n_samples=found, holes=[hole for hole in stream.holes if hole[1] <= found])
    warning = (
        f"The file is cut short after {found / raw.info['sfreq']:.6g} s. FIF states no length, so how "
        "much is missing is unknown."
    )
    return replace(signals, stream=lambda rate, kept: stream, warnings=[*signals.warnings, warning])


def _walk(path: Path) -> tuple[bool, int]:
    """Whether the samples' block is closed, and the stated size of a last buffer that is not all there."""
    size, place, has_samples, closed, torn_bytes = path.stat().st_size, 0, False, False, 0
    damaged = InputError(f"{path.name} is damaged or is no FIF file. Copy or save it again.")
    with opened(path) as file:
        if not looks_like(file.read(16)):
            raise damaged
        for _ in range(_MOST_TAGS):
            file.seek(place)
            if len(data := file.read(_TAG.size + 4)) < _TAG.size:
                break
            kind, _, length, following = _TAG.unpack_from(data)
            value = int.from_bytes(data[_TAG.size :])
            # MNE would go round a loop of tags for ever.
            if length < 0 or 0 < following <= place:
                raise damaged
            if place + _TAG.size + length > size:
                torn_bytes = length if kind == _BUFFER else 0
                break
            if kind == _N_CHANNELS:
                limits().check("channels", value, f"{path.name} has")
            has_samples |= kind == _BUFFER
            closed |= kind == _BLOCK_END and value in _RAW_BLOCKS
            if following < 0:
                break
            place = following or place + _TAG.size + length
        else:
            raise damaged
    if not has_samples:
        raise InputError(
            f"{path.name} holds no continuous samples: it is cut short, or holds epochs, averages or a "
            "model. Open the raw recording."
        )
    return closed, torn_bytes
