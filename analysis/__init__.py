"""The science of Ictoscope: arrays in, typed results out.

    recording = analysis.read("night.edf")
    result = analysis.detect(recording, analysis.Parameters.preset("published", window=70))

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis.version import __version__

if TYPE_CHECKING:
    from analysis.cache import StageCache
    from analysis.errors import InputError, ParameterError
    from analysis.events import Artefact, BadChannel, Event, Family, Pattern
    from analysis.parameters import Parameters
    from analysis.pipeline import detect
    from analysis.readers import ReadOptions, from_array, from_mne, read
    from analysis.recording import Annotation, Recording
    from analysis.result import Result

__all__ = [
    "Annotation",
    "Artefact",
    "BadChannel",
    "Event",
    "Family",
    "InputError",
    "ParameterError",
    "Parameters",
    "Pattern",
    "ReadOptions",
    "Recording",
    "Result",
    "StageCache",
    "__version__",
    "detect",
    "from_array",
    "from_mne",
    "read",
]

_MODULES = {
    "cache": ("StageCache",),
    "errors": ("InputError", "ParameterError"),
    "events": ("Artefact", "BadChannel", "Event", "Family", "Pattern"),
    "parameters": ("Parameters",),
    "pipeline": ("detect",),
    "readers": ("ReadOptions", "from_array", "from_mne", "read"),
    "recording": ("Annotation", "Recording"),
    "result": ("Result",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"analysis.{module}"), name)
    raise AttributeError(f"module 'analysis' has no attribute {name!r}")
