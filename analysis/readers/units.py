"""Units of voltage, and whether an amplitude can be EEG."""

import re

import numpy as np

from analysis.recording import Samples

MICROVOLTS = {"nV": 1e-3, "µV": 1.0, "mV": 1e3, "V": 1e6}

# The spread of EEG within a few seconds, from a suppressed background to a generalised seizure.
PLAUSIBLE_UV = (1.5, 1000.0)
# Numbers this small are not µV. The bound lies below the spread of the textbook chaotic series (0.2 to 10),
# which must pass unchanged, and above that of all but ictal EEG in mV.
_TOO_SMALL_UV = 0.15
# Ten times the largest seizure: only a wrong unit, or no EEG at all, gives this on most channels.
_TOO_LARGE_UV = 3000.0

_PREFIXES = {
    "": "V",
    "m": "mV",
    "milli": "mV",
    "n": "nV",
    "nano": "nV",
    # Both mu signs, and what they become in another code page.
    **dict.fromkeys(("u", "µ", "μ", "micro", "mikro", "mc", "âµ", "î¼", "\x83ê", "æ", "?", "\ufffd"), "µV"),
}
_CYRILLIC = {"мкв": "µV", "мв": "mV"}


def spell_unit(text: str) -> str | None:
    """The usual spelling of a unit of voltage ("UV" gives "µV"), or None."""
    text = text.strip(" ()[]\0").lower()
    match = re.fullmatch(r"(.*?)[ -]?v(?:olts?)?", text)
    return _PREFIXES.get(match[1]) if match else _CYRILLIC.get(text)


def spread(window: Samples) -> Samples:
    """Each channel's standard deviation, less any straight drift. NaN where it is flat or missing."""
    present = np.isfinite(window)
    counts = present.sum(axis=1, keepdims=True)

    def centred(values: Samples) -> Samples:
        known = np.where(present, values, 0)
        return (known - known.sum(axis=1, keepdims=True) / np.maximum(counts, 1)) * present

    time, values = centred(np.arange(window.shape[1], dtype=float)), centred(window)
    slopes = (time * values).sum(axis=1) / np.maximum((time * time).sum(axis=1), 1)
    squares = np.square(values - time * slopes[:, None]).sum(axis=1)
    varies = window.max(axis=1, where=present, initial=-np.inf) > window.min(
        axis=1, where=present, initial=np.inf
    )
    return np.where((counts[:, 0] > 2) & varies, np.sqrt(squares / np.maximum(counts[:, 0], 1)), np.nan)


def likelier_unit(unit: str, typical: float) -> str:
    """`unit`, unless it makes the `typical` spread impossible for EEG and another unit makes it ordinary."""
    if not _TOO_SMALL_UV <= typical * MICROVOLTS[unit] <= _TOO_LARGE_UV:
        for other in ("µV", "mV", "V"):
            if PLAUSIBLE_UV[0] <= typical * MICROVOLTS[other] <= PLAUSIBLE_UV[1]:
                return other
    return unit
