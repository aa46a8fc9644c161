"""Fields that `evaluate scalp --json` has had since it also evaluated discharges, and that scripts may read.

The shipped model gives them, so they are in sample. `evaluate discharges` has the held-out figures.
"""

from collections.abc import Sequence
from typing import Any

from analysis.detection import screening
from analysis.evaluation import discharges
from analysis.evaluation.seizures.trials import Trial
from analysis.events import Event
from analysis.recording import Recording
from analysis.synthetic.simulation import with_spikes
from analysis.training.corpus import Collection

_FIRST_SEED = 100
_SPIKE_S = 0.07


def add(evaluation: dict[str, Any], trials: Sequence[Trial]) -> None:
    scores: dict[str, list[float]] = {}
    for trial in trials:
        if trial.group != Collection.BONN:
            found = _discharges(trial.recording)
            scores.setdefault(trial.group, []).extend(event.score for event in found)
    added: list[tuple[bool, float]] = []
    for seed, trial in enumerate(trial for trial in trials if trial.group == Collection.EEGMAT):
        spiked, truth = with_spikes(trial.recording, _FIRST_SEED + seed)
        found = _discharges(spiked)
        added += [(s.width_s < _SPIKE_S, e.score if (e := discharges.at(s, found)) else 0.0) for s in truth]
    for figures in (evaluation["figures"], *evaluation["trade_off"]):
        least = figures["threshold"]
        for group, own in scores.items():
            figures[group]["discharges"] = sum(score >= least for score in own)
        narrow, wide = ([score >= least for brief, score in added if brief == side] for side in (True, False))
        figures["spikes"] = _count(narrow + wide) | {
            "under_70_ms": _count(narrow),
            "from_70_ms": _count(wide),
        }
    held_out = evaluation["held_out"]
    held_out["siena"]["baselines_flagged"] = held_out["baselines"]["flagged"]
    held_out["spikes"], evaluation["discharge_ablation"] = {"found": None, "false": None}, []


def _discharges(recording: Recording) -> list[Event]:
    return [e for e in screening.events(screening.measure(recording), 0.5, 0.1) if e.kind == "discharge"]


def _count(hits: Sequence[bool]) -> dict[str, Any]:
    return {"count": len(hits), "found": sum(hits)}
