"""Tables and arrays: which way they lie, and which of their columns are time, counters or missing."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.readers.files.disk import BLOCK_BYTES
from analysis.readers.files.limits import limits
from analysis.readers.matrices.counters import Column, PacketCounter, is_counter_label, read_counter
from analysis.readers.matrices.timing import (
    Timing,
    from_column,
    from_counter,
    is_epoch,
    is_time_label,
    time_unit,
)
from analysis.readers.options import ReadOptions, ask, hint
from analysis.readers.rules.labels import is_electrode, not_eeg
from analysis.readers.signals import Channel, Signals, Stream, short_list
from analysis.recording import Loader, Samples
from analysis.utils.masks import runs
from analysis.utils.wording import counted

# An unlabelled matrix must be this many times longer than wide for its long side to be surely time.
_CLEARLY_LONGER = 3
_WINDOWS, _WINDOW = 8, 512
_NO_NUMBERS = ("text, not numbers", "empty")
_CONSTANT = "constant or marker values"
_LONGEST_STEP_S = 0.05  # 20 Hz
_MOST_DROPOUTS = 100_000


@dataclass(frozen=True)
class Matrix:
    """A table or an array whose columns are yet to be told apart.

    `text` lists the columns that hold no numbers, and `clocks` those whose times were turned into seconds.
    `bad_cells` has a message for each column with a cell that is no number, which matters only if it is kept.
    """

    loader: Loader
    n_samples: int
    labels: Sequence[str]
    units: Sequence[str]
    rate_hz: float | None = None
    text: Sequence[int] = ()
    clocks: Sequence[int] = ()
    bad_cells: Mapping[int, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    def column(self, i: int) -> Column:
        return lambda start, stop: self.loader(start, stop, [i])[0]


def matrix_shape(shape: tuple[int, ...], dtype: np.dtype, name: str) -> tuple[int, int]:
    """The rows and columns of an array that can be a recording."""
    if dtype.kind not in "iuf":
        held = {"O": "Python objects, which are never unpickled", "c": "complex numbers"}.get(dtype.kind)
        raise InputError(
            f"{name} holds {held or 'something other than numbers'}. Give an array of real numbers."
        )
    if not shape or min(shape) < 1:
        raise InputError(f"{name} holds no series of samples. Give an array of channels × samples.")
    if len(shape) > 2 and len(shape := tuple(n for n in shape if n > 1)) > 2:
        raise InputError(
            f"{name} has {len(shape)} dimensions ({' × '.join(map(str, shape))}), as epochs do. "
            "Give one continuous recording of channels × samples."
        )
    rows, columns = (1, 1, *shape)[-2:]
    return rows, columns


def channels_in_rows(n_rows: int, n_columns: int, options: ReadOptions, name: str) -> bool:
    """Whether each row is a channel, for a matrix whose labels do not tell. If unclear, the user is asked."""
    if options.channels_in:
        return options.channels_in == "rows"
    short, long = sorted((n_rows, n_columns))
    if short > 1 and long < _CLEARLY_LONGER * short and long <= limits().channels:
        cause = f"{name} has {n_rows} rows and {n_columns} columns, either of which may be the channels."
        raise ask("channels_in", cause, "Say whether channels are in columns or in rows")
    return n_columns > n_rows


def matrix_signals(matrix: Matrix, options: ReadOptions, path: Path) -> Signals:
    """The matrix's channels, with the rate and the gaps that its time column or its counter gives."""
    name, count = path.name, len(matrix.labels)
    limits().check("channels", count, f"{name} has")
    labels = options.labels if len(options.labels) == count else matrix.labels
    windows = _windows(matrix)
    reasons = _exclusion_reasons(matrix, labels, windows)
    time, guessed = _time_column(matrix, labels, reasons, windows, options, name)
    counter = _packet_counter(matrix, labels, reasons, time)
    evenly_spaced = (options.time_column or "").casefold() == "none"
    timing = Timing(matrix.rate_hz) if evenly_spaced else from_counter(counter, matrix.rate_hz)
    if time is not None:
        reasons[time] = "time"
        if time in matrix.bad_cells:
            raise ask(
                "time_column", matrix.bad_cells[time], "Correct the cell, or set the time column to none"
            )
        column, unit = _stamps(matrix, labels, windows, time)
        timing = from_column(column, matrix.n_samples, unit, counter, matrix.rate_hz, options, name)
        if guessed and timing.measured:
            timing.warnings.append(
                f"Column {time + 1} has no name and rises like a clock, so it was taken as time. If not, "
                f"set the time column to none {hint('time_column')}."
            )
    if empty := [
        label
        for label, why in zip(labels, reasons, strict=True)
        if why in _NO_NUMBERS and is_electrode(label)
    ]:
        timing.warnings.append(f"Left out, because the file has no numbers for them: {short_list(empty)}.")
    names = list(matrix.labels)
    numbers = iter(range(1, count + 1))
    for i, label in enumerate(names):
        # Signals are numbered alike with and without a time or index column before them.
        names[i] = label or (f"Column {i + 1}" if reasons[i] else f"Ch{next(numbers)}")
    flat = [names[i] for i in range(count) if reasons[i] == _CONSTANT and not not_eeg(labels[i])]
    if flat := [label for label in flat if label not in (*options.keep, *options.drop)]:
        timing.warnings.append(
            f"Left out, because their values hardly ever change: {short_list(flat)}. "
            f"Keep those that are EEG {hint('keep')}."
        )
    channels = [Channel(names[i], matrix.units[i], timing.rate_hz, reasons[i]) for i in range(count)]

    def stream(rate_hz: float, kept: Sequence[int]) -> Stream:
        _refuse_bad_cells(matrix, kept)
        dropouts, warnings = find_missing(matrix.loader, matrix.n_samples, {i: names[i] for i in kept})
        return Stream(matrix.n_samples, matrix.loader, timing.pauses, dropouts, warnings)

    return Signals(channels, stream, (), [*matrix.warnings, *timing.warnings], [path], timing.measured)


def find_missing(
    loader: Loader, n_samples: int, channels: Mapping[int, str]
) -> tuple[list[tuple[int, int]], list[str]]:
    """The ranges that every channel lacks, and a warning if any sample is missing."""
    counts = np.zeros(len(channels), int)
    dropouts: list[tuple[int, int]] = []
    step = max(BLOCK_BYTES // 8 // len(channels), 4096)
    for start in range(0, n_samples, step):
        missing = np.isnan(loader(start, min(start + step, n_samples), list(channels)))
        if missing.any():
            counts += missing.sum(axis=1)
            if len(dropouts) < _MOST_DROPOUTS:
                dropouts += map(tuple, (runs(missing.all(axis=0)) + start).tolist())
    if not counts.any():
        return [], []
    total, names = int(counts.sum()), [name for name, n in zip(channels.values(), counts, strict=True) if n]
    share = total / (n_samples * len(channels))
    return dropouts, [
        f"Missing (empty, NaN or infinite) in {short_list(names)}: {counted(total, 'value')}, "
        f"{100 * share:.2g}% of all. They are gaps, and nothing is computed across one."
    ]


def _refuse_bad_cells(matrix: Matrix, columns: Sequence[int]) -> None:
    for column in columns:
        if column in matrix.bad_cells:
            raise ask("drop", matrix.bad_cells[column], "Correct or empty the cell, or drop that channel")


def _windows(matrix: Matrix) -> Samples:
    """Windows spread over the whole matrix, as columns × windows × samples."""
    length = min(_WINDOW, matrix.n_samples)
    count = min(_WINDOWS, -(-matrix.n_samples // length))
    starts = np.linspace(0, matrix.n_samples - length, count).astype(int).tolist()
    return np.stack([matrix.loader(a, a + length, range(len(matrix.labels))) for a in starts], axis=1)


def _steps(windows: Samples) -> Samples:
    with np.errstate(all="ignore"):
        steps = np.diff(windows).ravel()
    return steps[np.abs(steps) < 1e30]


def _exclusion_reasons(matrix: Matrix, labels: Sequence[str], windows: Samples) -> list[str]:
    """Why each column's values rule it out as EEG, or "". A label that names an electrode outweighs them."""
    reasons = [""] * len(labels)
    for i, label in enumerate(labels):
        steps, values = _steps(windows[i]), windows[i][np.isfinite(windows[i])]
        if i in matrix.text:
            reasons[i] = "text, not numbers"
        elif i in matrix.clocks:
            reasons[i] = "time"
        elif not values.size and _is_empty(matrix, i):
            reasons[i] = "empty"
        elif is_electrode(label) or is_time_label(label) or steps.size < 4:
            continue
        elif ((steps >= 0).all() and (steps > 0).mean() > 0.1 and steps.size > 8) or (
            steps == 1
        ).mean() > 0.9:
            reasons[i] = "index or counter"
        elif values.size > 64 and len(np.unique(values)) <= 8 and (steps == 0).mean() > 0.9:
            reasons[i] = _CONSTANT
    if all(reasons):
        return [why if why in (*_NO_NUMBERS, "time") else "" for why in reasons]
    return reasons


def _is_empty(matrix: Matrix, column: int) -> bool:
    step = BLOCK_BYTES // 8
    blocks = (
        matrix.loader(a, min(a + step, matrix.n_samples), [column]) for a in range(0, matrix.n_samples, step)
    )
    return column not in matrix.bad_cells and all(np.isnan(block).all() for block in blocks)


def _packet_counter(
    matrix: Matrix, labels: Sequence[str], reasons: list[str], time: int | None
) -> PacketCounter:
    """A column that is named like one, or else a first column with no name that goes round like one."""
    named = [i for i, label in enumerate(labels) if is_counter_label(label)]
    counters = {}
    for i in named or ([0] if len(labels) > 1 and not labels[0] else []):
        counter = read_counter(matrix.column(i), matrix.n_samples) if i != time else None
        if counter and (named or counter.cycle):
            reasons[i], counters[i] = "index or counter", counter
    # Beside the device's counter there may be a row number.
    return max(counters.values(), key=lambda each: (each.cycle, len(each.lost)), default=PacketCounter())


def _stamps(matrix: Matrix, labels: Sequence[str], windows: Samples, time: int) -> tuple[Column, str | None]:
    """The time column and its unit. Emotiv has whole seconds in one column, and milliseconds in another."""
    units = [
        "s" if i in matrix.clocks else time_unit(matrix.units[i]) or time_unit(label)
        for i, label in enumerate(labels)
    ]
    stamps = matrix.column(time)
    if units[time] == "ms" and (windows[time] < 1000).all() and (_steps(windows[time]) < 0).any():
        whole = (i for i, label in enumerate(labels) if units[i] == "s" and is_time_label(label))
        if seconds := next((matrix.column(i) for i in whole if not (windows[i] % 1).any()), None):
            return lambda start, stop: 1000 * seconds(start, stop) + stamps(start, stop), "ms"
    return stamps, units[time]


def _time_column(
    matrix: Matrix,
    labels: Sequence[str],
    reasons: list[str],
    windows: Samples,
    options: ReadOptions,
    name: str,
) -> tuple[int | None, bool]:
    """The time column, if any, and whether it was guessed from its values alone."""
    named = [i for i, label in enumerate(labels) if is_time_label(label) or i in matrix.clocks]
    if wanted := (options.time_column or "").casefold():
        if wanted == "none":
            for i in named:
                reasons[i] = "time"
            return None, False
        folded = [label.casefold() for label in labels]
        if wanted in folded:
            return folded.index(wanted), False
        if re.fullmatch(r"[1-9]\d{0,5}", wanted) and int(wanted) <= len(labels):
            return int(wanted) - 1, False
        choices = tuple(label or str(i + 1) for i, label in enumerate(labels))
        cause = f"{name} has no column {options.time_column!r}."
        raise ask("time_column", cause, "Give its name or number, or none", (*choices, "none"))
    usable = [i for i in named if reasons[i] in ("", "time")]
    for i in usable:
        reasons[i] = "time"
    if usable:
        # Of a date and a time, or of seconds and their formatted copy, the finest is the most useful.
        return max(
            usable, key=lambda i: round(float((_steps(windows[i]) > 0).sum()) / windows[i].size, 1)
        ), False
    for i, label in enumerate(labels):
        if reasons[i] == "index or counter" and re.fullmatch(r"\d*|Unnamed.*", label):
            steps = _steps(windows[i])
            even = (np.abs(steps - np.median(steps)) <= 0.3 * np.median(steps)).mean() > 0.8
            in_seconds = i < 2 and even and (options.time_unit or np.median(steps) <= _LONGEST_STEP_S)
            if in_seconds or is_epoch(windows[i, 0, 0]):
                return i, True
    return None, False
