"""From the candidates of a whole recording to the stored table of discharges."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.screening.discharges import complexes
from analysis.screening.discharges.candidates import Briefs
from analysis.screening.discharges.reports import DISCHARGE
from analysis.screening.evidence import Evidence, NameLists, during, seconds_of

_FAINTEST_POINTS = -4.6  # a score of 0.01: fainter candidates are not stored
_POP_MARGIN_S = 2  # a loose electrode makes spikes of every shape around its pops


def evidence(
    briefs: Briefs, channels: Sequence[str], duration_s: float, ictal: NDArray[np.bool_], lists: NameLists
) -> Evidence:
    """The discharges' entries of Evidence. `ictal` marks the seconds in and beside seizures."""
    popping = {name: np.zeros(len(ictal), bool) for name in channels}
    for pop in briefs.pops:
        popping[pop.channels[0]][seconds_of(pop, _POP_MARGIN_S)] = True
    rows = []
    for brief, shape, points, count in complexes.gathered(briefs):
        if (
            points >= _FAINTEST_POINTS
            and not during(brief, ictal)
            and not during(brief, popping[brief.channels[0]])
        ):
            length_s = min(brief.duration_s, duration_s - brief.onset_s)
            measures = shape["height_uv"], shape["rise_s"] + shape["fall_s"], shape["contrast"]
            waves = count if shape["after"] >= complexes.SLOW_WAVE else 0
            rows.append((brief.onset_s, length_s, points, *measures, waves, lists.number(brief.channels)))
    return {"discharges": np.array(rows, DISCHARGE)}
