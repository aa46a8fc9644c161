"""What each piece of seizure evidence is worth, and how far fitted constants carry to another patient."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis import pipeline
from analysis.parallel import Progress
from analysis.parameters import Parameters
from analysis.screening import seizures
from analysis.screening.points import Rules
from analysis.validation.corpus import Case, Clip, Group

Extra = Callable[[Case], NDArray]

_RULES = Rules()
_WITHOUT = {
    "Without the rise over the background": replace(_RULES, rise=0),
    "Without rhythm": replace(_RULES, rhythm=0),
    "Without persistence": replace(_RULES, persistence_s=1),
    "Without spread": replace(_RULES, spread=False),
    "Without absolute amplitude": replace(_RULES, absolute=False),
    "Without the fast band": replace(_RULES, fast=False),
    "Without evolution": replace(_RULES, evolution=False),
    "Without the drift check": replace(_RULES, drift=0),
    "Without the muscle check": replace(_RULES, muscle=0),
    "Without the broadband check": replace(_RULES, broadband=0),
    "Without the alpha check": replace(_RULES, alpha=0),
    "Without the blink check": replace(_RULES, blinking=0),
    "Without the pop check": replace(_RULES, popping=0),
}
_NETWORK = {"λ": "lyapunov", "forecast error": "error"}
_NETWORK_WEIGHTS = (-0.5, -0.2, 0.2, 0.5)  # points per SD from the background's median
_GRID = [replace(_RULES, rhythm=rhythm, drift=drift) for rhythm, drift in product((2, 3, 5), (0.5, 1.25, 2))]

COLUMNS = {
    "seizures_missed": (Group.SIENA, Group.MICHIGAN, Group.CLIPS),
    "quiet_flagged": (Group.BASELINES, Group.EEGMAT, Group.GUINEA, Group.QUIET_CLIPS),
    "bonn_wrong": (Group.BONN,),
    "simulated_missed": (Group.SIMULATED,),
    "nuisances_flagged": (Group.NUISANCE,),
}


def peaks(cases: Sequence[Case], rules: Rules = _RULES, extra: Extra | None = None) -> NDArray:
    """The most points that each case reaches."""

    def peak(case: Case) -> float:
        surveyed, levels = case.clip.surveyed, case.background.levels if case.background else None
        added = extra(case) if extra else None
        return float(
            seizures.decide(surveyed.features, surveyed.derivations, levels, rules, added).joint.max()
        )

    return np.array([peak(case) for case in cases])


def best_bar(points: NDArray, truth: NDArray[np.bool_]) -> tuple[float, float]:
    """The threshold with the fewest errors, and their number. A soft count prefers the middle of a gap."""
    bars = np.arange(-4, 4, 0.05)[:, None]
    errors = (1 / (1 + np.exp(np.where(truth, 1, -1) * (points - bars) / 0.15))).sum(axis=1)
    return float(bars[errors.argmin(), 0]), float(errors.min())


def table(all_cases: Sequence[Case], progress: Progress) -> dict[str, Any]:
    """Errors of each variant at its own best threshold. Of Bonn, only the even records take part."""
    cases = [
        c for c in all_cases if c.group != Group.SIENA_ALONE and not (c.group == Group.BONN and c.fitted_on)
    ]
    truth = np.array([case.has_seizure for case in cases])
    columns = {name: np.array([case.group in groups for case in cases]) for name, groups in COLUMNS.items()}

    def row(name: str, points: NDArray) -> dict[str, Any]:
        wrong = (points >= best_bar(points, truth)[0]) != truth
        return (
            {"variant": name}
            | {key: int(wrong[mask].sum()) for key, mask in columns.items()}
            | {"errors": int(wrong.sum()), "errors_at_default": int(((points >= 0) != truth).sum())}
        )

    def variants() -> Iterator[dict[str, Any]]:
        yield row("As shipped", peaks(cases))
        for name, rules in _WITHOUT.items():
            yield row(name, peaks(cases, rules))
        measured = cache(_network_seconds)
        for name, field in _NETWORK.items():
            tried = [
                row(
                    f"With {name} added, at its best weight",
                    peaks(cases, extra=_extra(measured, field, weight)),
                )
                | {"weight": weight}
                for weight in _NETWORK_WEIGHTS
            ]
            yield min(tried, key=lambda found: found["errors"])

    rows = []
    for found in variants():
        rows.append(found)
        progress(len(rows) / (len(_WITHOUT) + 12), "Ablation")  # the network's rows take longest
    return {"cases": {name: int(mask.sum()) for name, mask in columns.items()}, "rows": rows}


def leave_one_patient_out(all_cases: Sequence[Case]) -> dict[str, Any]:
    """Each Siena patient, scored with the threshold and two weights that do best on everyone else."""
    cases = [c for c in all_cases if c.group in (Group.SIENA, Group.BASELINES, Group.EEGMAT, Group.GUINEA)]
    truth, people = np.array([c.has_seizure for c in cases]), np.array([c.person for c in cases])
    tried = [peaks(cases, rules) for rules in _GRID]
    found = false = 0
    for person in dict.fromkeys(case.person for case in cases if case.group == Group.SIENA):
        own = people == person
        fits = [best_bar(points[~own], truth[~own]) for points in tried]
        best = min(range(len(fits)), key=lambda i: fits[i][1])
        flagged = tried[best][own] >= fits[best][0]
        found, false = found + int(flagged[truth[own]].sum()), false + int(flagged[~truth[own]].sum())
    return {"found": found, "baselines_flagged": false}


def _network_seconds(clip: Clip) -> dict[str, NDArray]:
    """λ and log forecast error of the default sources, by derivation and second. NaN where undefined."""
    recording, surveyed, parameters = clip.recording, clip.surveyed, Parameters()
    sources = pipeline.cached_sources(recording, parameters)
    tracks = pipeline.tracks_of(recording, sources, parameters)
    samples = (np.arange(surveyed.features.shape[1] * 8) + 0.5) * recording.rate_hz / 8
    nearest = [
        max(
            range(len(sources)),
            key=lambda i: sum(recording.channels[m] in sources[i].channels for m in d.members),
        )
        for d in surveyed.derivations
    ]
    measured = {}
    for field in _NETWORK.values():
        values = np.array(
            [getattr(t, field)[np.searchsorted(t.bounds[1:-1], samples, "right")] for t in tracks]
        )
        values = np.log(values + 1e-6) if field == "error" else values
        measured[field] = values.reshape(len(tracks), -1, 8).mean(axis=2)[nearest]
    return measured


def _extra(measured: Callable[[Clip], dict[str, NDArray]], field: str, weight: float) -> Extra:
    def extra(case: Case) -> NDArray:
        usual = np.ma.masked_invalid(measured(case.baseline or case.clip)[field])
        centre, spread = np.ma.median(usual, axis=1)[:, None], usual.std(axis=1)[:, None] + 1e-6
        departure = np.ma.masked_invalid((measured(case.clip)[field] - centre) / spread).filled(0)
        return weight * np.clip(departure, -3, 3)

    return extra
