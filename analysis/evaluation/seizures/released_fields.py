"""The fields on discharges in `evaluate scalp --json`, which are kept because released scripts may read them.

The shipped model gives them, so they are in sample. `evaluate discharges` has the held-out figures.
"""

from collections.abc import Sequence

from analysis.detection import screening
from analysis.evaluation import discharges
from analysis.evaluation.seizures.figures import Figures
from analysis.evaluation.seizures.trials import SeizureTrial
from analysis.events import Event
from analysis.recording import Recording
from analysis.synthetic.injection import with_spikes
from analysis.training.corpus import Collection

_FIRST_SEED = 100
_SPIKE_S = 0.07  # a wider wave is a sharp wave


def add(evaluation: Figures, trials: Sequence[SeizureTrial]) -> None:
    """Add the fields to `evaluation`, in place."""
    scores: dict[str, list[float]] = {}
    for trial in trials:
        if trial.group != Collection.BONN:
            events = _discharges(trial.recording)
            scores.setdefault(trial.group, []).extend(event.score for event in events)
    added: list[tuple[bool, float]] = []
    for seed, trial in enumerate(trial for trial in trials if trial.group == Collection.EEGMAT):
        spiked, truth = with_spikes(trial.recording, _FIRST_SEED + seed)
        events = _discharges(spiked)
        added += [
            (s.width_s < _SPIKE_S, e.score if (e := discharges.event_at(s, events)) else 0.0) for s in truth
        ]
    for figures in (evaluation["figures"], *evaluation["trade_off"]):
        least = figures["threshold"]
        for group, own in scores.items():
            figures[group]["discharges"] = sum(score >= least for score in own)
        narrow, wide = (
            [score >= least for is_narrow, score in added if is_narrow == side] for side in (True, False)
        )
        figures["spikes"] = _count(narrow + wide) | {
            "under_70_ms": _count(narrow),
            "from_70_ms": _count(wide),
        }
    held_out = evaluation["held_out"]
    held_out["siena"]["baselines_flagged"] = held_out["baselines"]["flagged"]
    held_out["spikes"], evaluation["discharge_ablation"] = {"found": None, "false": None}, []


def _discharges(recording: Recording) -> list[Event]:
    return [e for e in screening.events(screening.measure(recording), 0.5, 0.1) if e.kind == "discharge"]


def _count(hits: Sequence[bool]) -> Figures:
    return {"count": len(hits), "found": sum(hits)}
