"""Files, arrays and MNE objects in; a `Recording` in µV out. docs/formats.md states the rules.

Each format's reader gives `Signals`: what the file says. `assemble` alone chooses the channels, the unit and
the rate, so that all formats follow the same rules. MNE and SciPy load on first use.
"""

from analysis.readers.discovery import Found, find_recordings
from analysis.readers.files.archives import unpack
from analysis.readers.files.limits import Limits, limits
from analysis.readers.formats import SUFFIXES
from analysis.readers.opening import from_array, from_mne, read
from analysis.readers.options import OPTIONS, Option, QuestionError, ReadOptions

__all__ = [
    "OPTIONS",
    "SUFFIXES",
    "Found",
    "Limits",
    "Option",
    "QuestionError",
    "ReadOptions",
    "find_recordings",
    "from_array",
    "from_mne",
    "limits",
    "read",
    "unpack",
]
