"""Makes a `Recording` from a file, an array or an MNE object."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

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
from analysis.readers.options import ArrayOverrides, ReadOptions, ReadOverrides
from analysis.readers.rules.assemble import assemble
from analysis.readers.signals import Channel, Signals, Stream, short_list
from analysis.recording import Recording, Samples
from analysis.utils.wording import counted

if TYPE_CHECKING:
    import mne


def read(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    *,
    cache_dir: str | os.PathLike[str] | None = None,
    **overrides: Unpack[ReadOverrides],
) -> Recording:
    """Open an EEG file. Its samples stay in the file until they are needed.

    Parameters
    ----------
    path : str or path-like
        A file in one of the formats that the manual's page "formats" lists, such as EDF, BDF, BrainVision,
        EEGLAB, FIF, MATLAB or a text table, or a zip that holds one recording.
    options : ReadOptions, optional
        Answers and corrections for this file.
    cache_dir : str or path-like, optional
        A folder for the parsed copy of a large text table, so that it is parsed only once.
    **overrides
        Fields of `ReadOptions`, such as `rate_hz=173.61`. They take precedence over `options`.

    Returns
    -------
    Recording
        The file's EEG channels in µV. Its `warnings` say what was assumed.

    Raises
    ------
    QuestionError
        If the file can be read once an option is set, such as the rate of a table that states none.
    InputError
        If the file is missing, damaged or not a recording.

    Examples
    --------
    >>> import numpy as np
    >>> np.savetxt("trace.txt", ictoscope.simulate_eeg().read(0, 2560, picks=[0])[0])
    >>> ictoscope.read("trace.txt", rate_hz=256).duration_s
    10.0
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
    **overrides: Unpack[ArrayOverrides],
) -> Recording:
    """Make a recording from an array, without copying it.

    Parameters
    ----------
    data : array_like
        One series, or channels × samples, with NaN where a sample is missing. Samples × channels is accepted
        where the names or the shape leave no doubt. A pandas DataFrame has a channel in each named column.
    rate_hz : float
        The sampling rate in Hz.
    channels : sequence of str, optional
        The channels' names. Give 10–20 names if you have them, because detection uses the electrodes'
        positions. The default is "Ch1", "Ch2" and so on.
    unit : {"µV", "mV", "V", "nV"}, default "µV"
        The unit of the numbers.
    **overrides
        Other fields of `ReadOptions`, such as `drop` or `channels_in`.

    Returns
    -------
    Recording
        The EEG channels in µV.

    Raises
    ------
    InputError
        If the array is not one or more series of numbers, the names do not match it, or the rate is missing.

    Examples
    --------
    >>> import numpy as np
    >>> samples_mv = np.random.default_rng(0).normal(0, 0.02, (2, 2560))
    >>> recording = ictoscope.from_array(samples_mv, 256, ["C3", "C4"], unit="mV")
    >>> recording.duration_s, round(recording.read().std())
    (10.0, 20)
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


def from_mne(raw: "mne.io.BaseRaw", **overrides: Unpack[ReadOverrides]) -> Recording:
    """Make a recording from MNE's continuous data, without copying it.

    Parameters
    ----------
    raw : mne.io.Raw
        The data. Its EEG, ECoG and depth channels are used, less those in `raw.info["bads"]`.
    **overrides
        Fields of `ReadOptions`, such as `keep` or `drop`.

    Returns
    -------
    Recording
        Those channels in µV, with the annotations of `raw`.

    Raises
    ------
    InputError
        If `raw` is not continuous data, as Epochs are not, or holds no EEG.

    Examples
    --------
    >>> import mne
    >>> samples_v = 1e-6 * ictoscope.simulate_eeg().read(picks=[0, 1])
    >>> raw = mne.io.RawArray(samples_v, mne.create_info(["Fp1", "Fp2"], 256, "eeg"), verbose="error")
    >>> ictoscope.from_mne(raw).channels
    ('Fp1', 'Fp2')
    """
    if not all(hasattr(raw, attribute) for attribute in ("n_times", "info", "first_time", "get_data")):
        raise InputError(f"A {type(raw).__name__} is not a continuous MNE recording. Give an mne.io.Raw.")
    name = Path(raw.filenames[0]).name if raw.filenames and raw.filenames[0] else "MNE recording"
    return assemble(raw_signals(raw, name), _merged(None, overrides), name)


def _merged(options: ReadOptions | None, overrides: Mapping[str, object]) -> ReadOptions:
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
    """Read the one recording in a zip. The unpacked files are deleted once its loader is no longer in use."""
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
