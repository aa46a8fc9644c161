"""FIF, which MNE reads once its tags have been checked and its parts are known to lie in one folder."""

import struct
from dataclasses import replace
from inspect import signature
from pathlib import Path

from analysis.errors import InputError
from analysis.readers.files.companions import beside, staging_folder
from analysis.readers.files.disk import opened
from analysis.readers.files.limits import limits
from analysis.readers.formats.mne_raw import open_raw, raw_signals
from analysis.readers.options import ReadOptions
from analysis.readers.signals import Signals

_TAG = struct.Struct(">iiii")  # kind, type, size, place of the next
_BLOCK_END, _N_CHANNELS, _BUFFER = 105, 200, 300
_RAW_BLOCKS = (102, 112, 119)
_MOST_TAGS, _MOST_PARTS = 2_000_000, 100


def _looks_like_fif(start: bytes) -> bool:
    return start.startswith(_TAG.pack(100, 31, 20, 0)[:12])


def companions(path: Path) -> list[Path]:
    """The later parts of a split recording."""
    parts = [path]
    while True:
        _check_tags(parts[-1])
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
    """The next part's path, from MNE's private functions: our own parser might see another than MNE."""
    import mne

    try:
        from mne._fiff.open import _get_next_fname, fiff_open

        signature(_get_next_fname).bind("file", "path", "tree")
    except (ImportError, TypeError):
        raise InputError(
            f"{path.name} cannot be read with MNE {mne.__version__}, which has changed how it finds the "
            "parts of a FIF file. Install MNE 1.13, or export the recording as EDF."
        ) from None
    with staging_folder({"clean.fif": path}) as folder:
        file, tree, _ = open_raw(fiff_open, folder / "clean.fif")
        with file:
            return _get_next_fname(file, path, tree)


def read(path: Path, options: ReadOptions, cache_dir: Path | None) -> Signals:
    from mne.io import read_raw_fif

    parts = [path, *companions(path)]
    checks = [_check_tags(part) for part in parts]
    if not all(closed for closed, _ in checks[:-1]):
        raise InputError(f"A part of {path.name} is cut short, so later times are unknown. Copy it again.")
    raw = open_raw(read_raw_fif, path, allow_maxshield="yes")
    signals = replace(raw_signals(raw, path.name), files=parts)
    closed, cut_buffer_bytes = checks[-1]
    if closed:
        return signals
    sample_bytes = {"short": 2, "double": 8}.get(raw.orig_format, 4)
    stream = signals.stream_at(raw.info["sfreq"], ())
    n_samples = stream.n_samples - cut_buffer_bytes // (sample_bytes * len(raw.ch_names))
    stream = replace(
        stream,
        n_samples=n_samples,
        dropouts=[dropout for dropout in stream.dropouts if dropout[1] <= n_samples],
    )
    warning = (
        f"The file is cut short after {n_samples / raw.info['sfreq']:.6g} s. FIF states no length, so how "
        "much is missing is unknown."
    )
    return replace(signals, stream=stream, warnings=[*signals.warnings, warning])


def _check_tags(path: Path) -> tuple[bool, int]:
    """Refuse a file with damaged tags or without samples.

    Returns whether the block of samples is closed, and the stated size of a last buffer that is cut short.
    """
    size, place, has_samples, closed, cut_buffer_bytes = path.stat().st_size, 0, False, False, 0
    damaged = InputError(f"{path.name} is damaged or is no FIF file. Copy or save it again.")
    with opened(path) as file:
        if not _looks_like_fif(file.read(16)):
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
                cut_buffer_bytes = length if kind == _BUFFER else 0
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
    return closed, cut_buffer_bytes
