"""Reading files, arrays and MNE objects into a `Recording` in µV. docs/formats.md states the rules.

`discovery` lists the recordings of a folder, and `opening` reads one with the user's `options`. It finds the
file's format in `formats`, whose reader returns `signals`: what the file itself states. `rules` then choose
the channels, the rate and the unit, in the same way for every format.

`files`, `matrices` and `units` serve the formats. `reference` reads the seizures that a person marked, and
`bonn` the Bonn data set. MNE and SciPy load on first use.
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
