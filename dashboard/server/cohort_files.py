"""The cohort table as CSV files. An empty cell is a figure that is undefined, or not yet analysed."""

from typing import Any

from analysis.evaluation.study.scores import FIGURES, SzcoreScores
from analysis.export.spreadsheet import to_csv
from analysis.review.rates import SIDES
from dashboard.storage.cohort import Cohort, Figures, RecordingRow

_COUNTS = {"reference_seizures": "reference", "found": "found", "false_alarms": "false_alarms"}


def tables(cohort: Cohort, stems: dict[str, str]) -> dict[str, bytes]:
    """Return the tables by file name. `stems` maps a recording's id to the start of its exports' names."""
    recordings = [_recording_columns(row, stems.get(row.entry.stored.id)) for row in cohort.recordings]
    people = [
        {"person": person.code, "baseline": person.baseline}
        | {name: getattr(person.figures, name) for name in ("recordings", "analysed", "signed_off")}
        | _count_columns(person.figures)
        | _score_columns(person.scores)
        for person in cohort.people
    ]
    files = {"recordings.csv": recordings, "people.csv": people}
    if cohort.total:
        files["scores.csv"] = [
            {"scoring": scoring, "figure": name, "mean_over_people": figures[name]}
            | {"sd_over_people": figures[f"{name}_std"], "pooled": figures["pooled"][name]}
            for scoring, figures in (("event", cohort.total), ("sample", cohort.total["sample"]))
            for name in FIGURES
        ]
    return {
        name: to_csv(list(rows[0]), ([_rounded(cell) for cell in row.values()] for row in rows))
        for name, rows in files.items()
        if rows
    }


def _recording_columns(row: RecordingRow, stem: str | None) -> dict[str, Any]:
    stored, run, sign_off = row.entry.stored, row.entry.run, row.entry.sign_off
    return {
        "person": stored.subject,
        "recording": stored.name,
        "is_baseline": int(row.is_baseline),
        "preset": run and run.parameters.preset_name,
        "threshold": run and run.parameters.threshold,
        "run_name": run and run.name,
        "signed_off_by": sign_off.signed_by if sign_off and sign_off.holds else None,
        **_count_columns(row.figures),
        "reference": row.reference,
        **_score_columns(row.scores),
        "warning_texts": " ".join(row.warnings),
        "exports": stem,
    }


def _count_columns(figures: Figures) -> dict[str, Any]:
    values = {
        "analysed_hours": figures.analysed_s / 3600,
        "seizures": figures.seizures,
        "seizure_s": figures.seizure_s,
        "seizure_burden_percent": figures.burden_percent,
        "discharges": figures.discharges,
        "discharges_per_hour": figures.discharges_per_hour,
        "side": figures.side,
        **{f"discharges_{side.lower().replace(' ', '_')}": figures.sides[side] for side in SIDES},
        "reviewed": figures.reviewed,
        "unreviewed": figures.unreviewed,
    }
    cells = values if figures.analysed else dict.fromkeys(values)
    return {"hours": figures.hours, **cells, "warnings": figures.warnings}


def _score_columns(scores: SzcoreScores | None) -> dict[str, Any]:
    event = {column: scores and getattr(scores.event, name) for column, name in _COUNTS.items()}
    event |= {name: scores and getattr(scores.event, name) for name in FIGURES}
    return event | {f"sample_{name}": scores and getattr(scores.sample, name) for name in FIGURES[:3]}


def _rounded(cell: Any) -> Any:
    return round(cell, 6) if isinstance(cell, float) else cell
