"""One set of parameters on a whole study: its scores, and how they move with the threshold."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from analysis.evaluation.study.scores import FIGURES, SzcoreScores, by_person, score_recording, total
from analysis.export.spreadsheet import to_csv
from analysis.parameters import Parameters
from analysis.readers.reference.seizures import Interval
from analysis.result import Result

_SCREENING_THRESHOLDS = tuple(step / 20 for step in range(1, 20))
_LYAPUNOV_OFFSETS = tuple(step / 10 for step in range(-8, 11))  # from the threshold, in nats per step
_NO_DISCHARGES = 0.999  # they take no part in the scores, and describing them takes time
_COUNTS = ("reference", "found", "false_alarms", "recorded_s")


@dataclass(frozen=True)
class ScoredRecording:
    """One recording's scores. `about` is copied into its row. Without `scores` it is in no total."""

    person: str
    about: Mapping[str, Any]
    scores: SzcoreScores | None = None
    by_threshold: Mapping[float, SzcoreScores] = field(default_factory=dict)


def thresholds_for(parameters: Parameters) -> list[float]:
    """The thresholds of the curve, with the parameters' own among them."""
    own = parameters.threshold
    if parameters.screens:
        return sorted({own, *_SCREENING_THRESHOLDS})
    return sorted({own, *(round(own + o, 6) for o in _LYAPUNOV_OFFSETS if o and abs(own + o) <= 10)})


def score_result(
    result: Result, reference: Sequence[Interval], thresholds: Iterable[float]
) -> tuple[SzcoreScores, dict[float, SzcoreScores]]:
    """The scores of the events as they were detected, and at each threshold."""

    def scores_of(decided: Result) -> SzcoreScores:
        return score_recording(decided.events, reference, result.duration_s, result.gaps_s)

    return scores_of(result), {t: scores_of(result.with_threshold(t, _NO_DISCHARGES)) for t in thresholds}


def summarise(recordings: Sequence[ScoredRecording], thresholds: Iterable[float]) -> dict[str, Any]:
    """Ready for JSON: "recordings", "people", "total", and the totals at each threshold as "curve"."""
    scored = [(each, each.scores) for each in recordings if each.scores]
    people = by_person((each.person, scores) for each, scores in scored)
    curve = []
    for threshold in thresholds:
        totals = total(by_person((e.person, e.by_threshold.get(threshold, scores)) for e, scores in scored))
        curve.append({"threshold": threshold} | {name: totals[name] for name in (*FIGURES, *_COUNTS)})
    return {
        "recordings": [_row(each) for each in recordings],
        "people": [{"person": person} | scores.to_dict() for person, scores in people.items()],
        "total": total(people),
        "curve": curve,
    }


def _row(recording: ScoredRecording) -> dict[str, Any]:
    row = {**recording.about, "person": recording.person}
    if (scores := recording.scores) is None:
        return row
    spans = {"missed": scores.missed_s, "false_alarm_events": scores.false_alarms_s}
    return (
        row
        | scores.to_dict()
        | {key: [{"onset_s": a, "duration_s": b - a} for a, b in own] for key, own in spans.items()}
    )


def tables(summaries: Mapping[str, Mapping[str, Any]]) -> dict[str, bytes]:
    """CSV files by name, from the summaries by the name of their parameters."""
    figures = (*_COUNTS, *FIGURES)
    header = (*figures, *(f"sample_{name}" for name in FIGURES))

    def cells(row: Mapping[str, Any]) -> list[Any]:
        return [*map(row.get, figures), *map(row.get("sample", {}).get, FIGURES)]

    about = ("file", "person", "reference_from", "error")
    recordings, people, curve = [], [], []
    for name, summary in summaries.items():
        recordings += [[name, *map(row.get, about), *cells(row)] for row in summary["recordings"]]
        people += [[name, row["person"], *cells(row)] for row in summary["people"]]
        people.append([name, "Total (mean over people)", *cells(summary["total"])])
        curve += [[name, row["threshold"], *map(row.get, figures)] for row in summary["curve"]]
    return {
        "recordings.csv": to_csv(("parameters", *about, *header), recordings),
        "people.csv": to_csv(("parameters", "person", *header), people),
        "thresholds.csv": to_csv(("parameters", "threshold", *figures), curve),
    }
