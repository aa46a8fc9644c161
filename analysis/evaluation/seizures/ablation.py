"""The seizure figures that need new models: without a whole set, without some evidence, and with more."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis import network
from analysis.detection.blocks import step_count
from analysis.detection.derivations import Derivation, combine
from analysis.detection.evidence import to_score
from analysis.detection.seizures import inputs
from analysis.detection.seizures.stored import GROUPS, with_absences
from analysis.evaluation.seizures.held_out import DEFAULT_THRESHOLD, Figures, at_threshold, screened
from analysis.evaluation.seizures.trials import Group, Screened, Trial
from analysis.parameters import Parameters
from analysis.preprocessing.filters import filtered
from analysis.recording import Recording
from analysis.training.corpus import SEIZURE_FREE, Clip, Collection
from analysis.training.seizures import examples, folds
from analysis.training.seizures.fitting import Settings
from analysis.utils.parallel import Progress, part_of

PAPERS_EVIDENCE = ("λ", "forecast error", "segment borders")
_POINTS_HZ = 64  # so a window of 70 points lasts about a second
# The small collections are left out together.
_OWN_FOLD = (
    *(Collection.CHBMIT, Collection.SIENA, Collection.BONN),
    *(Collection.CHILDREN, Collection.GUINEA, Collection.AMBULATORY),
)
# The ablation fits many models, so each is smaller than the shipped one, and sees fewer examples.
_QUICK, _QUICK_SHARE, _QUICK_FOLDS = Settings(networks=1, steps=700), 0.5, 3
_SCALP = (Group.CHBMIT, Group.AFTER, Group.SIENA, Group.SIENA_ALONE, Group.BASELINES, *SEIZURE_FREE)


def without_each_set(trials: Sequence[Trial], progress: Progress) -> Figures:
    """Each trial scored by a model that saw nothing of its collection."""
    clips = _clips(trials)
    made = examples.make(clips, progress=part_of(progress, 0, 0.3))
    fold_of = {c.person: (*_OWN_FOLD, c.collection).index(c.collection) for c in clips}
    models = folds.fit(made, fold_of, Settings(networks=2), part_of(progress, 0.3, 1))
    return at_threshold(screened(trials, lambda clip: models[fold_of[clip.person]]), DEFAULT_THRESHOLD)


def table(trials: Sequence[Trial], progress: Progress) -> Figures:
    """Each variant is cross-validated by person on the scalp sets."""
    clips, scalp = _clips(trials), [trial for trial in trials if trial.group in _SCALP]
    made = examples.make(clips, share=_QUICK_SHARE, extra=papers_evidence, progress=part_of(progress, 0, 0.3))
    extra = {trial: papers_evidence(trial.recording, trial.surveyed.derivations) for trial in scalp}
    fold_of, variants = folds.by_person(clips, _QUICK_FOLDS), dict(_variants())
    rows: list[Figures] = []
    for name, settings in variants.items():
        progress(0.3 + 0.7 * len(rows) / len(variants), f"Ablation: {name}")
        models = folds.fit(made, fold_of, settings)
        results = {t: t.screened(models[fold_of.get(t.clip.person, 0)], extra[t]) for t in scalp}
        rows.append({"variant": name} | summary(results))
    return {"rows": rows}


def _clips(trials: Sequence[Trial]) -> list[Clip]:
    real = (trial for trial in trials if trial.group not in (Group.SIMULATED, Group.NUISANCE))
    return list(dict.fromkeys(trial.clip for trial in real))


def _variants() -> Iterator[tuple[str, Settings]]:
    def without(*names: str, seed: int = 0) -> Settings:
        return replace(_QUICK, seed=seed, without=tuple(map((*inputs.NAMES, *PAPERS_EVIDENCE).index, names)))

    yield "The shipped inputs", without(*PAPERS_EVIDENCE)
    for seed in (1, 2):
        yield f"The same, from random start {seed}", without(*PAPERS_EVIDENCE, seed=seed)
    for name in PAPERS_EVIDENCE:
        yield f"With {name}", without(*(other for other in PAPERS_EVIDENCE if other != name))
    yield "With all three", without()
    yield "With all three and nothing else", without(*inputs.NAMES)
    for group in GROUPS:
        yield f"Without {group}", without(*PAPERS_EVIDENCE, *inputs.GROUPS[group])


def summary(results: Mapping[Trial, Screened]) -> Figures:
    """How well the best score of a recording tells seizures from the rest, and the counts at the lowest
    threshold that leaves three of the seizure-free sets' recordings flagged."""
    from sklearn.metrics import average_precision_score

    best = {
        trial: float(with_absences(found.joint, found.absences).max()) for trial, found in results.items()
    }
    quiet = sorted(points for trial, points in best.items() if trial.group in SEIZURE_FREE)
    threshold = float(np.clip(to_score(np.array(quiet[-4:][0] + 1e-3)), 0.01, 0.99))
    precision = average_precision_score([bool(trial.clip.seizures) for trial in best], list(best.values()))
    return {"average_precision": float(precision)} | at_threshold(results, threshold)


def papers_evidence(recording: Recording, derivations: Sequence[Derivation]) -> NDArray[np.float32]:
    """Derivations × seconds × PAPERS_EVIDENCE, from the default network run on each derivation."""
    parameters = Parameters(tau=max(round(recording.rate_hz / _POINTS_HZ), 1))
    derived = Recording.of(combine(recording.read(), derivations), recording.rate_hz)
    tracks = network.segment(filtered(derived, parameters.highpass_hz, parameters.lowpass_hz), parameters)
    edges = np.arange(step_count(recording) + 1) * recording.rate_hz
    out = np.zeros((len(tracks), len(edges) - 1, len(PAPERS_EVIDENCE)), np.float32)
    for own, track in zip(out, tracks, strict=True):
        at = np.minimum(np.searchsorted(track.bounds, (edges[:-1] + edges[1:]) / 2), len(track.lyapunov)) - 1
        own[:, 0], own[:, 1] = track.lyapunov[at], np.log2(track.error[at] + 1e-3)
        own[:, 2] = 1 / np.diff(track.bounds)[at] * recording.rate_hz
    return np.clip(np.nan_to_num(out), -20, 20)
