"""The ways in: a file, an array, or an MNE object."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import InputError
from analysis.readers.discovery import find_recordings
from analysis.readers.files.archives import is_archive, unpack
from analysis.readers.files.binary import array_loader
from analysis.readers.files.failures import as_input_errors, check_file
from analysis.readers.files.limits import limits
from analysis.readers.formats import format_of, owner_of
from analysis.readers.formats.mne_raw import raw_signals
from analysis.readers.matrices.matrix import find_missing, matrix_shape
from analysis.readers.options import ReadOptions
from analysis.readers.rules.assemble import assemble
from analysis.readers.signals import Channel, Signals, Stream, short_list
from analysis.recording import Recording, Samples
from analysis.utils.wording import counted


def read(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    *,
    cache_dir: str | os.PathLike[str] | None = None,
    **overrides: Any,
) -> Recording:
    """Open a recording. Its samples stay in the file until they are asked for.

    `overrides` are fields of `ReadOptions`, as in `read("a.txt", rate_hz=173.61)`. A large text table is
    parsed only once if `cache_dir` names a folder for its parsed copy. A file that cannot be read raises
    `InputError`, and one that needs an answer `QuestionError`.
    """
    options = _merged(options, overrides)
    path, cache = Path(path).absolute(), Path(cache_dir).absolute() if cache_dir else None
    with as_input_errors(path.name):
        if is_archive(path):
            return _read_archive(path, options, cache)
        return _read_file(owner_of(path) or path, options, cache)


def from_array(
    data: ArrayLike,
    rate_hz: float | None,
    channels: Sequence[str] | None = None,
    unit: str = "µV",
    **overrides: Any,
) -> Recording:
    """One series, or channels × samples, with NaN where a sample is missing. The array is not copied.

    Samples × channels will do too, where the names or the limit on channels leave no doubt.
    """
    options = _merged(None, {"rate_hz": rate_hz, "unit": unit, **overrides})
    try:
        array = (
            np.ma.filled(data.astype(float), np.nan)
            if isinstance(data, np.ma.MaskedArray)
            else np.asarray(data)
        )
    except ValueError:
        raise InputError("The array's channels differ in length. Pad them with NaN.") from None
    array = array.reshape(matrix_shape(array.shape, array.dtype, "The array"))
    columns = list(getattr(data, "columns", ()))  # of a pandas table
    if channels is None and columns and all(isinstance(name, str) for name in columns):
        channels, array = columns, array.T
    labels = [] if channels is None else [channels] if isinstance(channels, str) else list(map(str, channels))
    if _is_transposed(len(array), array.shape[1], len(labels), options):
        array = array.T
    if labels and len(labels) != len(array):
        raise InputError(
            f"The array has {counted(len(array), 'channel')} and {len(labels)} names. Give one each."
        )
    limits().check("channels", len(array), "The array has")
    labels, loader = labels or [f"Ch{i + 1}" for i in range(len(array))], array_loader(array)

    def stream(rate_hz: float, kept: Sequence[int]) -> Stream:
        holes, warnings = find_missing(loader, array.shape[1], {i: labels[i] for i in kept})
        return Stream(array.shape[1], loader, (), holes, warnings)

    return assemble(Signals([Channel(label) for label in labels], stream), options, "array")


def from_mne(raw: Any, **overrides: Any) -> Recording:
    """The EEG, ECoG and depth channels of an `mne.io.Raw`, less those marked bad. It is not copied."""
    if not all(hasattr(raw, attribute) for attribute in ("n_times", "info", "first_time", "get_data")):
        raise InputError(f"A {type(raw).__name__} is not a continuous MNE recording. Give an mne.io.Raw.")
    name = Path(raw.filenames[0]).name if raw.filenames and raw.filenames[0] else "MNE recording"
    return assemble(raw_signals(raw, name), _merged(None, overrides), name)


def _merged(options: ReadOptions | None, overrides: dict[str, Any]) -> ReadOptions:
    given = {field: value for field, value in overrides.items() if value is not None}
    return ReadOptions.from_dict((options.to_dict() if options else {}) | given)


def _is_transposed(rows: int, columns: int, n_names: int, options: ReadOptions) -> bool:
    if options.channels_in:
        return options.channels_in == "columns"
    if n_names:
        return columns == n_names != rows
    if rows <= columns:
        return False
    if columns == 1 or rows > limits().channels:
        return True
    raise InputError(
        f"The array has {rows} rows of {columns} numbers, which would be more channels than samples. "
        'Transpose it, name its channels, or pass channels_in="rows".'
    )


def _read_file(path: Path, options: ReadOptions, cache_dir: Path | None) -> Recording:
    with as_input_errors(path.name):
        return assemble(format_of(path).read(path, options, cache_dir), options, path.name)


def _read_archive(path: Path, options: ReadOptions, cache_dir: Path | None) -> Recording:
    """The unpacked files last as long as the recording's loader does."""
    check_file(path)
    if cache_dir:
        cache_dir.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="ictoscope-", dir=cache_dir))
    try:
        unpack(path, folder)
        recording = _read_file(_only_recording(folder, path.name), options, cache_dir)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise

    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        return recording.loader(start, stop, picks)

    def remove(owner: int) -> None:
        if os.getpid() == owner:  # not from a forked child
            shutil.rmtree(folder, ignore_errors=True)

    weakref.finalize(load, remove, os.getpid())
    return replace(recording, loader=load)


def _only_recording(folder: Path, name: str) -> Path:
    found = find_recordings(folder)
    mains = [each.main for each in found if not each.error and not is_archive(each.main)]
    if len(mains) > 1:
        raise InputError(
            f"{name} holds {len(mains)} recordings: {short_list([main.name for main in mains])}. "
            "Unpack it, and open them one by one."
        )
    if not mains:
        errors = [each.error for each in found if each.error]
        raise InputError(
            errors[0] if errors else f"{name} holds no recording. Zip the recording's own files."
        )
    return mains[0]
