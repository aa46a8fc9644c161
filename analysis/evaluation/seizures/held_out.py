"""Every figure of docs/seizures.md, from the folder of public recordings."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from analysis.detection.seizures.model import Model
from analysis.evaluation.seizures import released_fields
from analysis.evaluation.seizures import trials as trial_sets
from analysis.evaluation.seizures.trials import Screened, Trial
from analysis.parameters import Parameters
from analysis.pipeline import detect
from analysis.training.corpus import Clip, Collection, Span
from analysis.training.seizures.folds import Folds
from analysis.utils.parallel import Progress, no_progress, part_of
from analysis.version import __version__

Figures = dict[str, Any]

DEFAULT_THRESHOLD = 0.5
THRESHOLDS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)


def evaluate(folder: Path, progress: Progress = no_progress, retrain: bool = False) -> Figures:
    """A JSON-ready dictionary. `retrain` adds the figures that need new models: whole sets left out, and
    the ablation."""
    trials, folds, share = trial_sets.load(folder), Folds.stored(), 0.1 if retrain else 1.0
    held_out = screened(trials, folds.model_for, part_of(progress, 0, 0.2 * share))
    shipped = screened(trials, lambda _: folds.rest, part_of(progress, 0.2 * share, 0.3 * share))
    published = by_published(trials, part_of(progress, 0.3 * share, share))
    out: Figures = {
        "version": __version__,
        "figures": at_threshold(shipped, DEFAULT_THRESHOLD),
        "held_out": at_threshold(held_out, DEFAULT_THRESHOLD),
        "trade_off": [at_threshold(held_out, threshold) for threshold in THRESHOLDS],
        "published": figures(published),
        "set_left_out": None,
        "ablation": {"rows": []},
    }
    progress(share, "Counting discharges")
    released_fields.add(out, trials)
    if retrain:
        from analysis.evaluation.seizures import ablation

        out["set_left_out"] = ablation.without_each_set(trials, part_of(progress, share, 0.5))
        out["ablation"] = ablation.table(trials, part_of(progress, 0.5, 1))
    return out


def screened(
    trials: Sequence[Trial], model_for: Callable[[Clip], Model], progress: Progress = no_progress
) -> dict[Trial, Screened]:
    out: dict[Trial, Screened] = {}
    for trial in trials:
        progress(len(out) / len(trials), "Screening")
        out[trial] = trial.screened(model_for(trial.clip))
    return out


def by_published(trials: Sequence[Trial], progress: Progress = no_progress) -> dict[Trial, list[Span]]:
    """The papers' rule, on the automatic scale."""
    parameters = Parameters.preset("published", scale_uv="auto")
    out: dict[Trial, list[Span]] = {}
    for trial in trials:
        progress(len(out) / len(trials), "Applying the λ rule")
        events = detect(trial.clip.recording, parameters, baseline=trial.baseline).events
        out[trial] = [(event.onset_s, event.end_s) for event in events if event.kind == "seizure"]
    return out


def at_threshold(results: Mapping[Trial, Screened], threshold: float) -> Figures:
    return {"threshold": threshold} | figures({t: found.seizures(threshold) for t, found in results.items()})


def figures(reported: Mapping[Trial, Sequence[Span]]) -> Figures:
    """The counts of each group of trials, from the seizures reported in each."""
    out: Figures = {}
    for group in dict.fromkeys(trial.group for trial in reported):
        own = {trial: spans for trial, spans in reported.items() if trial.group == group}
        out[str(group)] = _bonn(own) if group == Collection.BONN else _counts(own)
        if group in (Collection.MICHIGAN, Collection.ROUTINE):
            spans = [span for found in own.values() for span in found]
            out[group]["onsets_s"], out[group]["ends_s"] = ([span[i] for span in spans] for i in (0, 1))
            out[group]["reference_s"] = [span for trial in own for span in trial.clip.seizures]
    return out


def _touches(span: Span, others: Sequence[Span]) -> bool:
    return any(span[0] < end_s and start_s < span[1] for start_s, end_s in others)


def _counts(reported: Mapping[Trial, Sequence[Span]]) -> Figures:
    """A seizure is found if a report overlaps it. A report is false if it overlaps no labelled seizure."""
    found: dict[str, list[bool]] = {}
    false, wrong = 0, []
    for trial, spans in reported.items():
        clip = trial.clip
        hits = [_touches(seizure, spans) for seizure in clip.seizures]
        alarms = sum(not _touches(span, clip.seizures + clip.doubtful) for span in spans)
        found.setdefault(clip.person, []).extend(hits)
        false += alarms
        wrong += [trial.name] * (alarms > 0 or not all(hits))
    return {
        "count": len(reported),
        "flagged": sum(bool(spans) for spans in reported.values()),
        "seizures": sum(map(len, reported.values())),
        "labelled": sum(map(len, found.values())),
        "found": sum(map(sum, found.values())),
        "found_per_person": mean(shares)
        if (shares := [mean(map(float, h)) for h in found.values() if h])
        else None,
        "false": false,
        "minutes": sum(trial.clip.recording.duration_s for trial in reported) / 60,
        "wrong": wrong,
    }


def _bonn(reported: Mapping[Trial, Sequence[Span]]) -> dict[str, dict[str, int]]:
    """Records with a seizure, by set."""
    flagged = [trial.clip for trial, spans in reported.items() if spans]
    parts = {
        "all": flagged,
        "test_half": [clip for clip in flagged if not clip.trains],
        "even": [clip for clip in flagged if int(clip.name[1:]) % 2 == 0],
    }
    return {
        part: {s: sum(clip.name[0] == s for clip in clips) for s in "ABCDE"} for part, clips in parts.items()
    }
