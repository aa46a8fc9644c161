"""MNE's Raw objects as Signals."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, ParamSpec, TypeVar

import numpy as np

from analysis.readers.files.binary import infinities_to_nan
from analysis.readers.files.failures import as_input_errors
from analysis.readers.rules.timeline import boundary_warnings, break_at
from analysis.readers.signals import Channel, Signals, Stream
from analysis.recording import Annotation, Loader, Samples

if TYPE_CHECKING:
    from mne.io import BaseRaw

P = ParamSpec("P")
T = TypeVar("T")

_BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs")
_TYPE_NAMES = {"stim": "markers", "mag": "MEG", "grad": "MEG", "ref_meg": "MEG", "resp": "breathing"}
# MNE's log level is global, so only one thread at a time may set and restore it.
_opening = threading.Lock()


def open_raw(reader: Callable[P, T], *arguments: P.args, **options: P.kwargs) -> T:
    """Call an MNE reader silently. MNE logs to standard output, and quotes paths and header fields."""
    from mne import use_log_level

    with _opening, use_log_level("critical"), np.errstate(all="ignore"):
        return reader(*arguments, **options)


def raw_loader(raw: "BaseRaw", name: str, per_volt: float = 1.0) -> Loader:
    def load(start: int, stop: int, picks: Sequence[int]) -> Samples:
        if not len(picks):
            return np.empty((0, stop - start))
        used, places = np.unique(picks, return_inverse=True)
        with as_input_errors(name), np.errstate(all="ignore"):
            return infinities_to_nan(raw.get_data(used, start, stop)[places] * per_volt)

    return load


def raw_notes(raw: "BaseRaw") -> list[Annotation]:
    notes = raw.annotations
    return [
        Annotation(float(onset - raw.first_time), float(duration), str(text))
        for onset, duration, text in zip(notes.onset, notes.duration, notes.description, strict=True)
    ]


def raw_signals(raw: "BaseRaw", name: str) -> Signals:
    """The signals of a Raw. MNE marks its discontinuities by annotations, which become boundaries here."""
    rate_hz, bad = float(raw.info["sfreq"]), raw.info["bads"]
    channels = []
    for label, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True):
        reason = "" if kind in _BRAIN_TYPES else _TYPE_NAMES.get(kind, f"of type {kind.upper()}")
        channel = Channel(label, "V", rate_hz, reason, typed_eeg=kind in _BRAIN_TYPES[1:])
        channels.append(replace(channel, not_eeg="marked bad in the file") if label in bad else channel)
    notes = raw_notes(raw)
    n_samples = int(raw.n_times)
    valid = [note for note in notes if abs(note.onset_s) + abs(note.duration_s) < 1e12]
    boundaries = [
        round(note.onset_s * rate_hz) for note in valid if note.text in ("EDGE boundary", "boundary")
    ]
    stream = Stream(n_samples, raw_loader(raw, name))
    stream = break_at(replace(stream, warnings=boundary_warnings(boundaries, n_samples, rate_hz)), boundaries)
    started_at = raw.info["meas_date"] and raw.info["meas_date"] + timedelta(seconds=raw.first_time)
    return Signals(channels, stream, notes, started_at=started_at)
