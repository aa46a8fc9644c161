"""Bursts of spike-wave. In a burst no spike is isolated, so it is judged, and reported, as a whole."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.screening.discharges.candidates import Briefs
from analysis.screening.discharges.candidates import points as points_of
from analysis.screening.evidence import Brief, runs

SLOW_WAVE = 0.3  # of the spike's height
_PERIODS_S = (0.2, 0.5)  # 2–5 Hz
_WIDTHS_S = (0.012, 0.06)  # at half height. Muscle potentials are narrower
_Z, _CONTRAST, _PROMINENCE = 7.0, 3.0, 6.5  # contrast is low, since each spike lies on another's flank
_POINTS = (-0.5, 1.0, 2.0)  # for two complexes, three, and more


def gathered(briefs: Briefs) -> Iterator[tuple[Brief, np.void, float, int]]:
    """Each discharge in order: its extent, its clearest spike's shape, its points and its spike count."""
    shapes, candidates = briefs.shapes, briefs.candidates
    points, widths_s = points_of(shapes), shapes["rise_s"] + shapes["fall_s"]
    complex_like = (
        (shapes["after"] >= SLOW_WAVE)
        & (shapes["z"] >= _Z)
        & (shapes["contrast"] >= _CONTRAST)
        & (shapes["prominence"] >= _PROMINENCE)
        & (widths_s >= _WIDTHS_S[0])
        & (widths_s <= _WIDTHS_S[1])
    )
    periods_s = np.diff([brief.onset_s for brief in candidates])
    same_place = np.array([a.channels[0] in b.channels for a, b in pairwise(candidates)], bool)
    linked = complex_like[:-1] & complex_like[1:] & same_place & (np.diff(shapes["sign"]) == 0)
    in_time = (periods_s >= _PERIODS_S[0]) & (periods_s <= _PERIODS_S[1])
    last_of = {run[0]: run[1] for run in runs(linked & in_time)}
    first = 0
    while first < len(candidates):
        last = last_of.get(first, first)
        best, count = first + int(points[first : last + 1].argmax()), last - first + 1
        brief, score = candidates[best], float(points[best])
        if count > 1:
            onset_s = candidates[first].onset_s
            brief = replace(brief, onset_s=onset_s, duration_s=float(periods_s[first:last].mean()) * count)
            score = max(score, _POINTS[min(count, len(_POINTS) + 1) - 2])
        yield brief, shapes[best], score, count
        first = last + 1
