"""Counting the seizures that a detector found, missed and falsely reported in each group of trials."""

from collections.abc import Mapping, Sequence
from statistics import mean
from typing import Any

from analysis.evaluation.seizures.trials import SeizureTrial, TrialScores
from analysis.training.corpus import Collection, Span

Figures = dict[str, Any]  # a part of what `evaluate scalp --json` prints

DEFAULT_THRESHOLD = 0.5


def at_threshold(results: Mapping[SeizureTrial, TrialScores], threshold: float) -> Figures:
    return {"threshold": threshold} | by_group(
        {t: scores.seizures(threshold) for t, scores in results.items()}
    )


def by_group(reported: Mapping[SeizureTrial, Sequence[Span]]) -> Figures:
    """The counts of each group of trials, from the seizures reported in each."""
    out: Figures = {}
    for group in dict.fromkeys(trial.group for trial in reported):
        own = {trial: spans for trial, spans in reported.items() if trial.group == group}
        out[str(group)] = _bonn(own) if group == Collection.BONN else _counts(own)
        if group in (Collection.MICHIGAN, Collection.ROUTINE):
            spans = [span for trial_spans in own.values() for span in trial_spans]
            out[group]["onsets_s"], out[group]["ends_s"] = ([span[i] for span in spans] for i in (0, 1))
            out[group]["reference_s"] = [span for trial in own for span in trial.clip.seizures]
    return out


def _overlaps(span: Span, others: Sequence[Span]) -> bool:
    return any(span[0] < end_s and start_s < span[1] for start_s, end_s in others)


def _counts(reported: Mapping[SeizureTrial, Sequence[Span]]) -> Figures:
    """A seizure is found if a report overlaps it. A report is false if it overlaps no labelled seizure."""
    hits_by_person: dict[str, list[bool]] = {}
    false, wrong = 0, []
    for trial, spans in reported.items():
        clip = trial.clip
        hits = [_overlaps(seizure, spans) for seizure in clip.seizures]
        alarms = sum(not _overlaps(span, clip.seizures + clip.uncertain) for span in spans)
        hits_by_person.setdefault(clip.person, []).extend(hits)
        false += alarms
        wrong += [trial.name] * (alarms > 0 or not all(hits))
    shares = [mean(map(float, hits)) for hits in hits_by_person.values() if hits]
    return {
        "count": len(reported),
        "flagged": sum(bool(spans) for spans in reported.values()),
        "seizures": sum(map(len, reported.values())),
        "labelled": sum(map(len, hits_by_person.values())),
        "found": sum(map(sum, hits_by_person.values())),
        "found_per_person": mean(shares) if shares else None,
        "false": false,
        "minutes": sum(trial.clip.recording.duration_s for trial in reported) / 60,
        "wrong": wrong,
    }


def _bonn(reported: Mapping[SeizureTrial, Sequence[Span]]) -> dict[str, dict[str, int]]:
    """The number of records with a reported seizure, by Bonn set."""
    flagged = [trial.clip for trial, spans in reported.items() if spans]
    parts = {
        "all": flagged,
        "test_half": [clip for clip in flagged if not clip.trainable],
        "even": [clip for clip in flagged if int(clip.name[1:]) % 2 == 0],
    }
    return {
        part: {s: sum(clip.name[0] == s for clip in clips) for s in "ABCDE"} for part, clips in parts.items()
    }
