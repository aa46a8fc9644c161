"""Evidence: what screening measured, as the named arrays that a saved result holds.

None of it depends on the threshold. This module is the one description of its layout. Saved results must keep
opening, so no key or field is ever renamed, and a reader must allow for one that was added later.

| Key | Content |
|---|---|
| channels, derivations | Their names |
| members | Derivations × channels: the channels that each derivation is made of |
| duration_s | The recording's length |
| background | A phrase that names the background, for reasons |
| warnings | Sentences for the user |
| seconds | Derivations × seconds of SECOND |
| HEAD_LOG_ODDS | The seizure log-odds of the whole head in each second, without absences |
| absences | Rows of ABSENCE |
| ABLATED_LOG_ODDS | ABLATED_GROUPS × seconds: the head's log-odds without a group; NaN far from seizures |
| discharges | Rows of DISCHARGE |
| families | The name of each family of discharges |
| run_rates_hz | The rate of each periodic run |
| artefacts | Rows of ARTEFACT |
| name_lists | Lists of channel names as JSON, to which CHANNEL_LIST refers |
| spectrogram | `trends.Codes` |

Results of format 1 have no absences, ABLATED_LOG_ODDS, families, run_rates_hz or spectrogram. Their
discharges have only the first eight fields, and `seizures.format1` describes their seconds.

Stored log-odds are those of the score, ln(score / (1 − score)), so 0 stands for a score of 0.5.
"""

import json
import math
from collections.abc import Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray

from analysis.detection.discharges.measures import CRITERIA
from analysis.errors import InputError

Evidence = dict[str, np.ndarray]

# The keys, and then the fields, whose stored names do not say what they hold.
HEAD_LOG_ODDS: Final = "joint"
ABLATED_LOG_ODDS: Final = "without"
LOG_ODDS: Final = "points"
CHANNEL_LIST: Final = "names"
RESPONSE_Z: Final = "contrast"
COMPLEX_COUNT: Final = "waves"
CONTRIBUTIONS: Final = "moved"

NO_SIGNAL_LOG_ODDS = -9.0  # marks a second with no signal. Nothing that was measured goes so low
HYSTERESIS_LOG_ODDS = 0.75  # this far under the threshold, a second or a channel still belongs to a seizure

# The groups of `seizures.inputs.GROUPS` that a seizure's reasons can name.
ABLATED_GROUPS = ("amplitude", "rise", "spectrum", "rhythm", "spike-wave", "waveform", "evolution", "field")
BAND_NAMES = ("0.5–1.5 Hz", "1.5–4 Hz", "4–8 Hz", "8–13 Hz", "13–25 Hz", "25–40 Hz")
SECOND = np.dtype(
    [
        (LOG_ODDS, "f2"),
        ("level", "f2"),  # log2 of the RMS in µV, at 1.5–25 Hz
        ("band", "u1"),  # the index in BAND_NAMES of the band with the most power
        ("rise", "f2"),  # octaves over the background, in the band within 1.5–25 Hz that rose most
        ("rising_band", "u1"),  # the index of that band
        ("rhythm", "f2"),  # the height of the highest autocorrelation peak
        ("hz", "f2"),  # the rhythm's frequency
        ("locking", "f2"),  # the correlation of the 10–30 Hz envelope with the slow waves
        ("kurtosis", "f2"),  # of the slope
        ("prominence", "f2"),  # octaves over the median derivation
    ]
)

ABSENCE = np.dtype([("onset_s", "f8"), ("end_s", "f8"), (LOG_ODDS, "f4")])
ABSENCE_SPILL_S = 2  # an absence raises the seizure log-odds this far beyond its borders

# The measures of `discharges.measures` that are stored as they are, for the reasons to quote.
QUOTED_MEASURES = (
    *("slow_before", "sharpness", "background_s", "rise_s", "fall_s"),
    *("disturbance", "dipole_fit", "second_site"),
)
DISCHARGE = np.dtype(
    [
        ("onset_s", "f8"),
        ("duration_s", "f4"),
        (LOG_ODDS, "f4"),
        ("height_uv", "f4"),
        ("width_s", "f4"),  # at half height
        (RESPONSE_Z, "f4"),  # the matched filter's response, in SDs of the 9 s around it
        (COMPLEX_COUNT, "i4"),  # spike-wave complexes; 0 for a spike with no slow wave
        (CHANNEL_LIST, "i4"),
        ("family", "u1"),  # an index in "families"
        ("run", "i4"),  # an index in "run_rates_hz", or −1 outside a periodic run
        ("wave_s", "f2"),  # from foot to foot
        ("slow_wave_uv", "f4"),
        ("look_alikes", "f2"),  # similar candidates within ten minutes, each weighted by its score
        *((name, "f2") for name in QUOTED_MEASURES),
        (CONTRIBUTIONS, "f2", len(CRITERIA)),  # what each of CRITERIA added to the log-odds
    ]
)

# A row's "kind" is an index in ARTEFACT_KINDS, so a new kind goes at the end.
ARTEFACT_KINDS = ("blink", "muscle", "movement", "pop", "mains", "flat", "clipped")
ARTEFACT = np.dtype([("onset_s", "f8"), ("duration_s", "f4"), ("kind", "u1"), (CHANNEL_LIST, "i4")])


class NameLists:
    """Numbers each list of channel names, so that a row of numbers can refer to one."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[str, ...], int] = {}

    def number(self, names: tuple[str, ...]) -> int:
        return self._numbers.setdefault(names, len(self._numbers))

    def to_array(self) -> NDArray[np.uint8]:
        """The lists as the bytes of JSON, since an array of strings would pad each to the longest."""
        return np.frombuffer(json.dumps(list(self._numbers)).encode(), np.uint8)


def name_lists(evidence: Evidence) -> list[tuple[str, ...]]:
    return [tuple(names) for names in json.loads(evidence["name_lists"].tobytes())]


def overlapping(evidence: Evidence, key: str, start_s: float, end_s: float, names: set[str]) -> NDArray:
    """The rows of the table `key` that touch the stretch and any of the channels `names`."""
    table, lists = evidence[key], name_lists(evidence)
    table = table[(table["onset_s"] < end_s) & (table["onset_s"] + table["duration_s"] > start_s)]
    return table[np.array([not names.isdisjoint(lists[number]) for number in table[CHANNEL_LIST]], bool)]


def to_score(log_odds: NDArray | float) -> NDArray:
    """The score, from 0 to 1, that these log-odds stand for."""
    return 1 / (1 + np.exp(-np.asarray(log_odds, dtype=np.float64)))


def to_log_odds(threshold: float) -> float:
    """The log-odds of a threshold, kept high enough that a second with no signal never reaches them."""
    if not 0 < threshold < 1:
        raise InputError(f"Screening scores lie between 0 and 1. Give such a threshold, not {threshold:g}.")
    return max(math.log(threshold / (1 - threshold)), NO_SIGNAL_LOG_ODDS + 1)


def median_high(values: NDArray) -> float:
    """The median, or the higher of the two middle values, so that it is always a measured value."""
    return float(np.sort(values)[len(values) // 2])


def derivation_rows(evidence: Evidence, channels: Sequence[str]) -> NDArray[np.intp]:
    """The derivations within these channels or of these names; failing that, those that touch them."""
    members, chosen = evidence["members"], np.isin(evidence["channels"], list(channels))
    within = ~(members & ~chosen).any(axis=1) | np.isin(evidence["derivations"], list(channels))
    return np.flatnonzero(within if within.any() else (members & chosen).any(axis=1))


def absence_seconds(absence: np.void, margin_s: int = 0) -> slice:
    """The whole seconds that a row of ABSENCE touches, with `margin_s` more on either side."""
    return slice(max(int(absence["onset_s"]) - margin_s, 0), math.ceil(absence["end_s"]) + margin_s)


def with_absences(log_odds: NDArray, absences: NDArray) -> NDArray:
    """Each second's log-odds, raised to those of the absence that it lies in."""
    raised = log_odds.copy()
    for absence in absences:
        raised[absence_seconds(absence)] = np.maximum(raised[absence_seconds(absence)], absence[LOG_ODDS])
    return raised
