"""The ways in: a file, an array, or an MNE object."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.readers.assemble import assemble
from analysis.readers.edf import read_edf
from analysis.readers.options import ReadOptions
from analysis.readers.signals import Channel, Signals, Stream
from analysis.readers.tables.table import read_table
from analysis.recording import Recording


def read(
    path: str | Path,
    options: ReadOptions | None = None,
    *,
    cache_dir: str | Path | None = None,
    **overrides: Any,
) -> Recording:
    options = ReadOptions.from_dict(
        (options.to_dict() if options else {}) | {k: v for k, v in overrides.items() if v is not None}
    )
    path = Path(path).absolute()
    if path.suffix.lower() in (".edf", ".bdf"):
        return assemble(read_edf(path), options, path.name)
    return assemble(read_table(path, options, Path(cache_dir) if cache_dir else None), options, path.name)


def _signals(data: Any, labels: Sequence[str]) -> Signals:
    channels = [Channel(label) for label in labels or [""] * len(data)]
    return Signals(
        channels, lambda rate, kept: Stream(data.shape[1], lambda a, b, picks: data[list(picks), a:b])
    )


def from_array(
    data: ArrayLike, rate_hz: float | None, channels: Sequence[str] | None = None, unit: str = "µV"
) -> Recording:
    signals = _signals(np.atleast_2d(np.asarray(data, float)), channels or ())
    return assemble(signals, ReadOptions(rate_hz=rate_hz, unit=unit), "array")


def from_mne(raw: Any) -> Recording:
    return from_array(raw.get_data(), raw.info["sfreq"], raw.ch_names, "V")
