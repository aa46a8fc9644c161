"""EEGLAB: a MATLAB structure (.set), with its samples inside or in a file of floats (.fdt).

The structure is loaded by pymatreader, as MNE loads it. MNE's reader itself would follow any path that the
structure names, load it twice more, and fail on faults in electrode positions. The tests hold this one to
MNE's samples.
"""

from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.readers.files.binary import BinaryMatrix, array_loader, file_bytes, truncation_warnings
from analysis.readers.files.companions import required_companion
from analysis.readers.files.limits import limits
from analysis.readers.formats import matlab_files
from analysis.readers.options import ReadOptions
from analysis.readers.rules.labels import not_eeg
from analysis.readers.rules.timeline import boundary_warnings, break_at
from analysis.readers.signals import Channel, Signals, Stream
from analysis.recording import Annotation, Loader


def find_dataset(variables: dict[str, Any]) -> dict[str, Any] | None:
    """The EEG structure among a file's variables. Newer versions save its fields as separate variables."""
    for candidate in (variables.get("EEG"), variables):
        if isinstance(candidate, dict) and {"data", "srate", "nbchan", "pnts"} <= candidate.keys():
            return candidate
    return None


def companions(path: Path) -> list[Path]:
    return _data_file(_load(path), path)


def read(path: Path, options: ReadOptions, cache_dir: Path | None) -> Signals:
    return dataset_signals(_load(path), path)


def dataset_signals(eeg: dict[str, Any], path: Path) -> Signals:
    if (trials := int(eeg.get("trials", 1))) > 1:
        raise InputError(
            f"{path.name} holds {trials} epochs. Open the continuous recording that they came from."
        )
    count, rate_hz, stated = int(eeg["nbchan"]), float(eeg["srate"]), int(eeg["pnts"])
    limits().check("channels", count, f"{path.name} has")
    if count < 1 or not 0 < rate_hz < np.inf:
        raise InputError(f"{path.name} gives no valid rate or number of channels. Save it again.")
    loader: Loader
    if data_files := _data_file(eeg, path):
        n_samples = data_files[0].stat().st_size // (4 * count)
        if n_samples > stated:
            raise InputError(
                f"{data_files[0].name} is larger than {path.name} says. Check that they are a pair."
            )
        loader = BinaryMatrix(file_bytes(data_files[0]), np.dtype("<f4"), count, n_samples).load
    else:
        data = np.atleast_2d(eeg["data"])
        if data.ndim != 2 or len(data) != count or data.dtype.kind not in "iuf":
            raise InputError(f"The data of {path.name} do not match its number of channels. Save it again.")
        n_samples, loader = data.shape[1], array_loader(data)
    warnings = truncation_warnings(path.name, n_samples, stated, rate_hz)
    locations = _struct_array(eeg.get("chanlocs"), "labels")
    if locations and len(locations) != count:
        raise InputError(f"{path.name} has {len(locations)} labels for {count} channels. Save it again.")
    channels = [
        Channel(_text(location.get("labels")), "µV", rate_hz, not_eeg(_text(location.get("type"))))
        for location in locations or [{}] * count
    ]
    notes = [
        Annotation(
            (_number(event["latency"]) - 1) / rate_hz,
            _number(event.get("duration")) / rate_hz,
            _text(event.get("type")),
        )
        for event in _struct_array(eeg.get("event"), "latency")
    ]
    # EEGLAB records each cut as an event, half a sample before the join.
    boundaries = [
        int(np.ceil(n.onset_s * rate_hz - 0.25))
        for n in notes
        if n.text == "boundary" and abs(n.onset_s) < 1e9
    ]
    stream = break_at(
        Stream(n_samples, loader, warnings=boundary_warnings(boundaries, n_samples, rate_hz)), boundaries
    )
    return Signals(channels, stream, notes, warnings, [path, *data_files])


def _load(path: Path) -> dict[str, Any]:
    if (eeg := find_dataset(matlab_files.load(path))) is None:
        raise InputError(f"{path.name} holds no single EEGLAB dataset. Save one with pop_saveset.")
    return eeg


def _data_file(eeg: dict[str, Any], path: Path) -> list[Path]:
    if not isinstance(eeg["data"], str):
        return []
    if eeg["data"].lower().endswith(".dat"):
        raise InputError(
            f"{path.name} keeps its samples in EEGLAB's old .dat form. Save it with a newer EEGLAB."
        )
    return [required_companion(path, eeg["data"], ".fdt")]


def _struct_array(value: object, key: str) -> list[dict[str, Any]]:
    """A structure array's elements. pymatreader gives a list for each field, unless there is only one."""
    if not isinstance(value, dict) or key not in value:
        return []
    if not isinstance(value[key], list):
        return [value]
    return [{name: column[i] for name, column in value.items()} for i in range(len(value[key]))]


def _number(value: Any) -> float:
    array = np.ravel(value)
    return float(array[0]) if array.size and array.dtype.kind in "iuf" else np.nan


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if np.isnan(number := _number(value)) else f"{number:.15g}"
