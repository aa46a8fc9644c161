"""Every figure of docs/seizures.md, from the folder of public recordings."""

from collections.abc import Sequence
from pathlib import Path

from analysis.evaluation.seizures import ablation, released_fields
from analysis.evaluation.seizures import trials as trial_sets
from analysis.evaluation.seizures.figures import DEFAULT_THRESHOLD, Figures, at_threshold, by_group
from analysis.evaluation.seizures.trials import SeizureTrial, score_each
from analysis.parameters import Parameters
from analysis.pipeline import detect
from analysis.training.corpus import Span
from analysis.training.seizures.folds import Folds
from analysis.utils.parallel import Progress, no_progress, part_of
from analysis.version import __version__

THRESHOLDS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)


def evaluate(folder: Path, progress: Progress = no_progress, retrain: bool = False) -> Figures:
    """Every figure, as a dictionary that is ready for JSON.

    `retrain` adds those that need new models: whole sets left out, and the ablation.
    """
    trials, folds, share = trial_sets.load(folder), Folds.stored(), 0.1 if retrain else 1.0
    held_out = score_each(trials, folds.model_for, part_of(progress, 0, 0.2 * share))
    shipped = score_each(trials, lambda _: folds.full, part_of(progress, 0.2 * share, 0.3 * share))
    published = _by_published_rule(trials, part_of(progress, 0.3 * share, share))
    out: Figures = {
        "version": __version__,
        "figures": at_threshold(shipped, DEFAULT_THRESHOLD),
        "held_out": at_threshold(held_out, DEFAULT_THRESHOLD),
        "trade_off": [at_threshold(held_out, threshold) for threshold in THRESHOLDS],
        "published": by_group(published),
        "set_left_out": None,
        "ablation": {"rows": []},
    }
    progress(share, "Counting discharges")
    released_fields.add(out, trials)
    if retrain:
        out["set_left_out"] = ablation.without_each_set(trials, part_of(progress, share, 0.5))
        out["ablation"] = ablation.table(trials, part_of(progress, 0.5, 1))
    return out


def _by_published_rule(
    trials: Sequence[SeizureTrial], progress: Progress = no_progress
) -> dict[SeizureTrial, list[Span]]:
    """The seizures that the papers' λ rule reports in each trial, on the automatic scale."""
    parameters = Parameters.preset("published", scale_uv="auto")
    out: dict[SeizureTrial, list[Span]] = {}
    for trial in trials:
        progress(len(out) / len(trials), "Applying the λ rule")
        events = detect(trial.clip.recording, parameters, baseline=trial.baseline).events
        out[trial] = [(event.onset_s, event.end_s) for event in events if event.kind == "seizure"]
    return out
