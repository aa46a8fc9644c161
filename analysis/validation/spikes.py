"""Discharges: simulated spikes found, against discharges reported in the same recordings without them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis import screening
from analysis.screening.discharges import candidates as discharges
from analysis.validation.corpus import Case, Clip
from analysis.validation.simulation import Spike, with_spikes

TOLERANCE_S = 0.1
ALLOWED_PER_MINUTE = 0.5
# The weights were fitted with seeds under 100. These spikes are new, but their backgrounds are not.
_FIRST_SEED = 100
_FALSE_WEIGHT = 3.0  # of a false candidate in the regression, where spikes outnumber them


@dataclass(frozen=True)
class Trial:
    plain: Case
    spiked: Case
    spikes: list[Spike]


def trials(cases: Sequence[Case], repeats: int = 2, first_seed: int = _FIRST_SEED) -> list[Trial]:
    made = []
    for number, case in enumerate([*cases] * repeats):
        recording, spikes = with_spikes(case.clip.recording, first_seed + number)
        made.append(Trial(case, Case(case.group, case.name, case.person, False, Clip(recording)), spikes))
    return made


def found(trial: Trial, threshold: float) -> list[bool]:
    """For each spike, whether a discharge starts within the tolerance of its start."""
    onsets_s = [
        e.onset_s for e in screening.events(trial.spiked.evidence, threshold) if e.kind == "discharge"
    ]
    return [
        any(abs(onset_s - spike.onset_s) <= TOLERANCE_S for onset_s in onsets_s) for spike in trial.spikes
    ]


def held_out(made: Sequence[Trial], without: str | None = None) -> dict[str, Any]:
    """Each subject scored with weights, and a threshold, that were fitted on the others."""
    kept = [name != without for name in discharges.WEIGHTS]
    people = {trial.plain.person: trial.plain for trial in made}
    false = {
        person: discharges.terms(case.clip.surveyed.briefs.shapes)[:, kept] for person, case in people.items()
    }
    true = {p: np.vstack([_of_spikes(t) for t in made if t.plain.person == p])[:, kept] for p in people}
    hits = alarms = 0
    for person in people:
        others = [other for other in people if other != person]
        if not others:
            return {"found": None, "false": None}
        weights = fit(np.vstack([true[p] for p in others]), np.vstack([false[p] for p in others]))
        ranked = np.sort(np.vstack([false[p] for p in others]) @ weights)[::-1]
        allowed = int(ALLOWED_PER_MINUTE * sum(people[p].clip.recording.duration_s for p in others) / 60)
        bar = ranked[min(allowed, len(ranked)) - 1]
        hits += int((true[person] @ weights > bar).sum())
        alarms += int((false[person] @ weights > bar).sum())
    return {"found": hits, "false": alarms}


def fit(true: NDArray, false: NDArray) -> NDArray:
    from sklearn.linear_model import LogisticRegression

    labels = np.arange(len(true) + len(false)) < len(true)
    model = LogisticRegression(C=1.0, max_iter=1000, class_weight={True: 1.0, False: _FALSE_WEIGHT})
    return model.fit(np.vstack([true, false]), labels).coef_[0]


def _of_spikes(trial: Trial) -> NDArray:
    """The terms of each spike that became a candidate."""
    briefs = trial.spiked.clip.surveyed.briefs
    lags_s = np.abs(
        np.subtract.outer([s.onset_s for s in trial.spikes], [c.onset_s for c in briefs.candidates])
    )
    return discharges.terms(briefs.shapes[lags_s.argmin(axis=1)[lags_s.min(axis=1) <= TOLERANCE_S]])
