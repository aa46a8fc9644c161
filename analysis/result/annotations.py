"""Events as MNE's annotations, on the time axis of MNE's Raw."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from analysis.events import Event

if TYPE_CHECKING:
    import mne

Spans = Sequence[tuple[float, float]]

# A result of format 1 lists its gaps without their kind. Only the reader's warning says which are pauses.
_PAUSES = re.compile(r"The recording has \d+ gaps?, (\S+) s in all, the first at (\S+) s\.")
_PRINTED_PRECISION = 1e-5


def annotations_of(events: Sequence[Event], pauses_s: Spans, extras: bool = True) -> "mne.Annotations":
    """MNE joins the samples on either side of a pause, so times here leave the pauses out.

    With `extras`, each annotation also has the event's leading channel and its family.
    """
    import mne

    times_s = np.array([(event.onset_s, event.duration_s) for event in events], float).reshape(-1, 2)
    onsets_s, durations_s = times_s.T.copy()
    for start_s, end_s in pauses_s:
        before_s, by_end_s = ((t - start_s).clip(0, end_s - start_s) for t in (times_s[:, 0], times_s.sum(1)))
        onsets_s -= before_s
        durations_s -= by_end_s - before_s
    details = [
        {"channel": event.channels[0] if event.channels else None, "family": event.family} for event in events
    ]
    kinds = [event.kind for event in events]
    return mne.Annotations(onsets_s, durations_s.clip(0), kinds, extras=details if extras else None)


def pauses_of_format_1_s(warnings: Sequence[str], gaps_s: Spans, rate_hz: float) -> list[tuple[float, float]]:
    """The gaps for which the file stores no samples. MNE keeps the others, such as its own BAD_ACQ_SKIP."""
    stated = next(filter(None, map(_PAUSES.match, warnings)), None)
    if stated is None:
        return []
    total_s, first_s = float(stated[1]), float(stated[2])
    slack_s = 0.5 / rate_hz + _PRINTED_PRECISION * total_s
    gaps_s = [gap for gap in gaps_s if gap[1] > first_s * (1 - _PRINTED_PRECISION)]
    pauses_s = []
    # The longest first, so that the one-sample gaps that mark a file's seams are the ones left over.
    for start_s, end_s in sorted(gaps_s, key=lambda gap: gap[0] - gap[1]):
        if end_s - start_s <= total_s + slack_s + 1 / rate_hz and total_s > slack_s:
            pauses_s.append((start_s, end_s))
            total_s -= end_s - start_s
    return pauses_s
