"""Ictoscope finds seizures and epileptiform discharges in EEG.

It is a research tool, not a medical device: events are candidates for review, and their absence rules
nothing out.

An analysis has three steps. Times are in seconds from the first sample, and amplitudes are in µV.

1. Get a `Recording` with `read` (a file), `from_mne`, `from_array` or `simulate_eeg`.
2. Pass it to `detect`, with `Parameters` if the defaults do not suit.
3. Use the `Result`: its `events`, `to_dataframe()`, `plot()`, `with_threshold()` and `save()`.

Input that cannot be used raises `InputError`, whose message names the cause and the remedy.

Four submodules load on first use:

export
    A result as CSV, SzCORE TSV, MNE annotations, EDF+ or an HTML report.
demos
    Synthetic recordings, each with parameters that suit it.
systems
    The Hénon map and the Lorenz flow, whose Lyapunov exponents are known.
bonn
    The loader of the Bonn EEG data, and the classifiers that are evaluated on it.

Run `python -m ictoscope` to start the dashboard. It serves the manual, whose page /manual/python is the
guide to this package.

Examples
--------
>>> import ictoscope
>>> recording = ictoscope.simulate_eeg()
>>> result = ictoscope.detect(recording)
>>> [event.onset_s for event in result.events if event.kind == "seizure"]
[91.0]
"""

from typing import TYPE_CHECKING

import lazy_loader

from analysis.detection.activation import Activation
from analysis.errors import InputError, ParameterError
from analysis.events import Artefact, BadChannel, Event, Family, Finding, Pattern
from analysis.network.track import Status, Track
from analysis.parameters import Parameters
from analysis.pipeline import detect
from analysis.readers import QuestionError, ReadOptions, from_array, from_mne, read
from analysis.recording import Annotation, Auxiliary, DroppedChannel, Recording
from analysis.result import MergedSegment, Result, Segment
from analysis.sources import Component, Source
from analysis.synthetic.eeg_simulator import simulate_eeg
from analysis.utils.cache import StageCache
from analysis.version import __version__

if TYPE_CHECKING:
    from ictoscope import bonn, demos, export, systems
else:  # Hidden from type checkers, which would take a `__getattr__` to mean that every name exists.
    __getattr__, _, _ = lazy_loader.attach(__name__, ["bonn", "demos", "export", "systems"])

__all__ = [
    "Activation",
    "Annotation",
    "Artefact",
    "Auxiliary",
    "BadChannel",
    "Component",
    "DroppedChannel",
    "Event",
    "Family",
    "Finding",
    "InputError",
    "MergedSegment",
    "ParameterError",
    "Parameters",
    "Pattern",
    "QuestionError",
    "ReadOptions",
    "Recording",
    "Result",
    "Segment",
    "Source",
    "StageCache",
    "Status",
    "Track",
    "__version__",
    "bonn",
    "demos",
    "detect",
    "export",
    "from_array",
    "from_mne",
    "read",
    "simulate_eeg",
    "systems",
]


def __dir__() -> list[str]:
    return __all__
