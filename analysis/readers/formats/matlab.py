"""MATLAB files: the array that holds the EEG, with the rate, labels and unit that are saved beside it."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.readers.files.binary import array_loader
from analysis.readers.files.limits import limits
from analysis.readers.formats import eeglab, matlab_files
from analysis.readers.matrices.matrix import Matrix, channels_in_rows, matrix_shape, matrix_signals
from analysis.readers.matrices.timing import is_time_label, time_unit
from analysis.readers.options import ReadOptions, ask
from analysis.readers.signals import Signals, short_list
from analysis.readers.units import spell_unit
from analysis.recording import Loader

_RATE = re.compile(
    r"(i?eeg|ecog|data|signal)?(fs|srate|sr|sfreq|fsample|freq|rate|samp(le|ling)?(rate|freq(uency)?))"
    r"(i?eeg)?((in)?hz)?"
)
_LABELS = re.compile(r"(ch|chan|channel|electrode)?(labels?|names?)|channels|electrodes")


def read(path: Path, options: ReadOptions, cache_dir: Path | None) -> Signals:
    variables = matlab_files.load(path)
    if not options.variable and (eeg := eeglab.find_dataset(variables)):
        return eeglab.dataset_signals(eeg, path)
    values = dict(_flattened(variables))
    chosen = _choose_variable(values, options, path.name)
    data = values[chosen].reshape(
        matrix_shape(values[chosen].shape, values[chosen].dtype, f"{chosen} in {path.name}")
    )
    # What describes the array lies beside it, or at the top of the file.
    scopes = ("", chosen.rpartition(".")[0])
    neighbours = {
        key.rpartition(".")[2]: v
        for key, v in values.items()
        if key.rpartition(".")[0] in scopes and key != chosen
    }
    by_plain_name = {re.sub(r"[\W_]", "", key).lower(): value for key, value in neighbours.items()}
    names = [_strings(value) for key, value in by_plain_name.items() if _LABELS.fullmatch(key)]
    labels = next((names_here for names_here in names if len(names_here) in data.shape), [])
    if labels and not options.channels_in and data.shape[0] != data.shape[1]:
        data = data if len(labels) == len(data) else data.T
    elif not channels_in_rows(len(data), data.shape[1], options, path.name):
        data = data.T
    limits().check("channels", len(data), f"{path.name} has")
    labels = labels if len(labels) == len(data) else [""] * len(data)
    unit = next(
        (
            v
            for k, v in by_plain_name.items()
            if k in ("unit", "units") and isinstance(v, str) and spell_unit(v)
        ),
        "",
    )
    units, loader = [unit] * len(data), array_loader(data)
    for key, value in neighbours.items():
        if is_time_label(key) and _is_numeric(value) and value.shape == data.shape[1:]:
            labels, units = [*labels, key], [*units, time_unit(key) or ""]
            loader = _with_row(loader, len(data), value)
            break
    return matrix_signals(Matrix(loader, data.shape[1], labels, units, _rate(by_plain_name)), options, path)


def _flattened(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every variable, field and cell under its MATLAB name, such as data.trial{1}."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif (
            isinstance(value, list)
            and 0 < len(value) <= 1000
            and all(_is_numeric(v) and v.ndim for v in value)
        ):
            yield from ((f"{prefix}{name}{{{i + 1}}}", item) for i, item in enumerate(value))
        else:
            yield prefix + name, value


def _is_numeric(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf"


def _choose_variable(values: dict[str, Any], options: ReadOptions, name: str) -> str:
    """The array that the user names, or the only one of its size."""
    sizes = {key: v.size for key, v in values.items() if isinstance(v, np.ndarray) and v.dtype.kind in "iufc"}
    arrays = sorted((key for key, size in sizes.items() if size > 1), key=lambda key: -sizes[key])
    if options.variable in arrays:
        return options.variable
    if not (arrays := [key for key in arrays if not is_time_label(key.rpartition(".")[2])]):
        raise InputError(f"{name} holds no array of numbers. Save the EEG as channels × samples.")
    # Labels, positions and events are short; any other array as long as the first may be the EEG.
    longest = max(values[arrays[0]].shape)
    candidates = [
        key
        for key in arrays
        if 4 * sizes[key] >= sizes[arrays[0]] or (values[key].ndim > 1 and sizes[key] > 2 * longest)
    ]
    if len(candidates) == 1 and not options.variable:
        return candidates[0]
    cause = (
        f"{name} has no array {options.variable!r}; it holds"
        if options.variable
        else f"{name} holds several arrays:"
    )
    raise ask("variable", f"{cause} {short_list(arrays)}.", "Name the one with the EEG", tuple(arrays[:100]))


def _strings(value: Any) -> list[str]:
    items = (
        [value]
        if isinstance(value, str)
        else list(value)
        if isinstance(value, list) or np.ndim(value) == 1
        else []
    )
    return [item.strip() for item in items] if all(isinstance(item, str) for item in items) else []


def _rate(values: dict[str, Any]) -> float | None:
    """The rate, if the variables named like one agree on it."""
    named = [np.ravel(v) for key, v in values.items() if _RATE.fullmatch(key) and not isinstance(v, list)]
    rates = {float(v[0]) for v in named if v.size == 1 and v.dtype.kind in "iuf" and 0 < v[0] < math.inf}
    return rates.pop() if len(rates) == 1 else None


def _with_row(loader: Loader, count: int, row: np.ndarray) -> Loader:
    extra = array_loader(row[None])
    return lambda a, b, picks: np.vstack(
        [loader(a, b, [i]) if i < count else extra(a, b, [0]) for i in picks]
    )
