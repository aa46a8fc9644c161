"""The seizure figures that need new models: with a whole set left out, and with inputs removed or added."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis import network
from analysis.detection.blocks import second_count
from analysis.detection.derivations import Derivation, combine
from analysis.detection.evidence import ABLATED_GROUPS, to_score, with_absences
from analysis.detection.seizures import inputs
from analysis.evaluation.seizures.figures import DEFAULT_THRESHOLD, Figures, at_threshold
from analysis.evaluation.seizures.trials import SeizureTrial, TrialGroup, TrialScores, score_each
from analysis.parameters import Parameters
from analysis.preprocessing.filters import filtered
from analysis.recording import Recording
from analysis.training.corpus import SEIZURE_FREE, Clip, Collection
from analysis.training.seizures import examples, folds
from analysis.training.seizures.fitting import Hyperparameters
from analysis.utils.parallel import Progress, part_of

PAPERS_EVIDENCE = ("λ", "forecast error", "segment borders")
_POINTS_HZ = 64  # so a window of 70 points lasts about a second
# The small collections are left out together.
_OWN_FOLD = (
    *(Collection.CHBMIT, Collection.SIENA, Collection.BONN),
    *(Collection.CHILDREN, Collection.GUINEA, Collection.AMBULATORY),
)
# The ablation fits many models, so each is smaller than the shipped one, and sees fewer examples.
_QUICK, _QUICK_SHARE, _QUICK_FOLDS = Hyperparameters(networks=1, steps=700), 0.5, 3
_SCALP = (
    TrialGroup.CHBMIT,
    TrialGroup.POST_ICTAL,
    TrialGroup.SIENA,
    TrialGroup.SIENA_ALONE,
    TrialGroup.BASELINES,
    *SEIZURE_FREE,
)


def without_each_set(trials: Sequence[SeizureTrial], progress: Progress) -> Figures:
    """The figures when each trial is scored by a model that saw nothing of its collection."""
    clips = _clips(trials)
    all_examples = examples.make(clips, progress=part_of(progress, 0, 0.3))
    fold_of = {c.person: (*_OWN_FOLD, c.collection).index(c.collection) for c in clips}
    models = folds.fit(all_examples, fold_of, Hyperparameters(networks=2), part_of(progress, 0.3, 1))
    return at_threshold(score_each(trials, lambda clip: models[fold_of[clip.person]]), DEFAULT_THRESHOLD)


def table(trials: Sequence[SeizureTrial], progress: Progress) -> Figures:
    """A row for each variant of the inputs, cross-validated by person on the scalp sets."""
    clips, scalp = _clips(trials), [trial for trial in trials if trial.group in _SCALP]
    all_examples = examples.make(
        clips, share=_QUICK_SHARE, extra=papers_evidence, progress=part_of(progress, 0, 0.3)
    )
    extra = {trial: papers_evidence(trial.recording, trial.scanned.derivations) for trial in scalp}
    fold_of, variants = folds.by_person(clips, _QUICK_FOLDS), dict(_variants())
    rows: list[Figures] = []
    for name, hyperparameters in variants.items():
        progress(0.3 + 0.7 * len(rows) / len(variants), f"Ablation: {name}")
        models = folds.fit(all_examples, fold_of, hyperparameters)
        results = {t: t.scored(models[fold_of.get(t.clip.person, 0)], extra[t]) for t in scalp}
        rows.append({"variant": name} | _summary(results))
    return {"rows": rows}


def _clips(trials: Sequence[SeizureTrial]) -> list[Clip]:
    real = (trial for trial in trials if trial.group not in (TrialGroup.SIMULATED, TrialGroup.NUISANCE))
    return list(dict.fromkeys(trial.clip for trial in real))


def _variants() -> Iterator[tuple[str, Hyperparameters]]:
    def without(*names: str, seed: int = 0) -> Hyperparameters:
        return replace(
            _QUICK, seed=seed, excluded_inputs=tuple(map((*inputs.NAMES, *PAPERS_EVIDENCE).index, names))
        )

    yield "The shipped inputs", without(*PAPERS_EVIDENCE)
    for seed in (1, 2):
        yield f"The same, from random start {seed}", without(*PAPERS_EVIDENCE, seed=seed)
    for name in PAPERS_EVIDENCE:
        yield f"With {name}", without(*(other for other in PAPERS_EVIDENCE if other != name))
    yield "With all three", without()
    yield "With all three and nothing else", without(*inputs.NAMES)
    for group in ABLATED_GROUPS:
        yield f"Without {group}", without(*PAPERS_EVIDENCE, *inputs.GROUPS[group])


def _summary(results: Mapping[SeizureTrial, TrialScores]) -> Figures:
    """The average precision of each recording's best score, and the counts at a matched threshold.

    That threshold is the lowest at which only three recordings of the seizure-free sets are flagged.
    """
    from sklearn.metrics import average_precision_score

    best = {
        trial: float(with_absences(scores.head_log_odds, scores.absences).max())
        for trial, scores in results.items()
    }
    seizure_free = sorted(log_odds for trial, log_odds in best.items() if trial.group in SEIZURE_FREE)
    threshold = float(np.clip(to_score(np.array(seizure_free[-4:][0] + 1e-3)), 0.01, 0.99))
    precision = average_precision_score([bool(trial.clip.seizures) for trial in best], list(best.values()))
    return {"average_precision": float(precision)} | at_threshold(results, threshold)


def papers_evidence(recording: Recording, derivations: Sequence[Derivation]) -> NDArray[np.float32]:
    """Derivations × seconds × PAPERS_EVIDENCE, from the default network run on each derivation."""
    parameters = Parameters(tau=max(round(recording.rate_hz / _POINTS_HZ), 1))
    derived = Recording.of(combine(recording.read(), derivations), recording.rate_hz)
    tracks = network.segment(filtered(derived, parameters.highpass_hz, parameters.lowpass_hz), parameters)
    edges = np.arange(second_count(recording) + 1) * recording.rate_hz
    out = np.zeros((len(tracks), len(edges) - 1, len(PAPERS_EVIDENCE)), np.float32)
    for own, track in zip(out, tracks, strict=True):
        at = np.minimum(np.searchsorted(track.bounds, (edges[:-1] + edges[1:]) / 2), len(track.lyapunov)) - 1
        own[:, 0], own[:, 1] = track.lyapunov[at], np.log2(track.error[at] + 1e-3)
        own[:, 2] = 1 / np.diff(track.bounds)[at] * recording.rate_hz
    return np.clip(np.nan_to_num(out), -20, 20)
