"""A single record of the Bonn data. Its file is a bare column of numbers, which states no rate."""

import re
from pathlib import PurePath

from analysis.readers.options import hint
from analysis.readers.signals import Signals

RATE_HZ = 173.61
WARNING = (
    f"By its name and its length this is a record of the Bonn data, so it is read at {RATE_HZ} Hz. "
    f"If it is not, enter the rate {hint('rate_hz')}."
)

_NAME = re.compile(r"(?i)[A-EFNOSZ](0\d\d|100)\.txt")
LENGTHS = (4096, 4097)  # the authors' files hold 4097 samples; some copies drop the last


def has_bonn_shape(signals: Signals) -> bool:
    return len(signals.channels) == 1 and signals.stream_at(RATE_HZ, [0]).n_samples in LENGTHS


def has_bonn_name(name: str) -> bool:
    return bool(_NAME.fullmatch(PurePath(name).name))
