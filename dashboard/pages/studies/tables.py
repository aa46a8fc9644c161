"""The cohort table's columns and rows, and the summary above it."""

from collections import Counter
from typing import Any

from dash import html
from dash.development.base_component import Component

from analysis.evaluation.study.scores import SzcoreScores
from dashboard import ui
from dashboard.jobs import Job
from dashboard.storage.cohort import NO_NOTES, Cohort, Figures, PersonRow, RecordingRow
from dashboard.ui.cells import Cell, column, name_cell, status_cell
from dashboard.ui.messages import without_flags

_FIGURES = [
    column("hours", "Hours", 62, headerTooltip="Recorded, less the gaps"),
    column("seizures", "Seizures", 74, headerTooltip="After review"),
    column("burden", "Seizure burden", 72, headerTooltip="The share of the analysed time in seizures"),
    column("rate", "Discharges an hour", 94, headerTooltip="After review"),
    column("side", "Side", 104, headerTooltip="Where most discharges lead, and their share"),
    column("warnings", "Warnings", 80),
    column("review", "Reviewed", 88, headerTooltip="Events that are accepted or rejected, of all"),
]
_SCORES = [
    column("found", "Seizures found", 76, headerTooltip="By the detector, of those in the reference"),
    column("alarms", "False alarms", 66),
]
_TOTALS = {"sensitivity": ".0%", "precision": ".0%", "f1": ".2f", "false_alarms_per_day": ",.1f"}
_RULES = (
    "The scores are the detector's, before review, by SzCORE's rules. Each is the mean over people. "
    "References: "
)


def recording_columns(cohort: Cohort) -> list[dict[str, Any]]:
    first = [
        column("name", "Recording", 170, 1),
        column("person", "Person", 84),
        column("status", "Status", 122),
    ]
    return [*first, *_FIGURES, *(_SCORES if cohort.total else ())]


def people_columns(cohort: Cohort) -> list[dict[str, Any]]:
    first = [
        column("person", "Person", 84),
        column("baseline", "Baseline", 110, 1),
        column("status", "Signed off", 70, headerTooltip="Of the person's recordings"),
    ]
    scores = [*_SCORES, column("per_day", "False alarms a day", 102), column("f1", "F1", 56)]
    return [*first, *_FIGURES, *(scores if cohort.total else ())]


def recording_row(row: RecordingRow, job: Job | None) -> dict[str, Any]:
    stored, status = row.entry.stored, status_cell(row.entry, job, row.warnings)
    status.pop("note", None)  # warnings have a column here
    cells = _figures(row.figures) | _scores(row.scores)
    name = name_cell(row.entry) | ({"note": "baseline"} if row.is_baseline else {})
    cells |= {
        "name": (stored.name, name),
        "person": _text(stored.subject),
        "status": (status["text"], status),
    }
    if row.warnings:
        cells["warnings"][1].update(title=without_flags("\n".join(row.warnings)), href=name["href"])
    if row.scores:
        cells["found"][1]["title"] = f"Reference: {row.reference}"
    return _row(stored.id, cells)


def person_row(person: PersonRow) -> dict[str, Any]:
    figures = person.figures
    cells = _figures(figures) | _scores(person.scores)
    cells |= {
        "person": _text(person.code),
        "baseline": _text(person.baseline or "None"),
        "status": _share(figures.signed_off, figures.recordings),
    }
    return _row(person.code, cells)


def summary(cohort: Cohort, is_busy: bool) -> list[Component]:
    """`is_busy` says that some of the study's recordings are queued or running."""
    figures = cohort.figures
    facts = {
        "People": f"{len(cohort.people):,}",
        "Analysed": f"{figures.analysed:,} of {figures.recordings:,}",
        "Signed off": f"{figures.signed_off:,} of {figures.recordings:,}",
        "Hours": _hours(figures.hours),
        "Seizures": f"{figures.seizures:,}",
        "Discharges": f"{figures.discharges:,}",
        "Unreviewed": f"{figures.unreviewed:,}",
    }
    terms = [html.Div([html.Dt(name), html.Dd(value)]) for name, value in facts.items()]
    parts: list[Any] = [html.Dl(terms, className="facts")]
    if cohort.mixes_parameters and not is_busy:
        text = "The results were made with different parameters. Analyse the study to make them alike."
        parts.append(ui.notice(text, "warning"))
    label = "Misses and thresholds →" if cohort.total else "Score in Evaluate →"
    more = ui.link(label, ui.address("/evaluate", tab="study", study=cohort.study.id))
    scores = ui.card("Against the reference", *_total(cohort), actions=[more])
    return [ui.card("After review", *parts), scores]


def _total(cohort: Cohort) -> list[Component]:
    if (total := cohort.total) is None:
        text = (
            "Scores appear once an analysed recording has a reference: an events file, seizures in its own "
            "notes, or a signed-off review."
        )
        return [html.P(text, className="muted")]
    rows = [
        [name, *(_number(each[key], form) for key, form in _TOTALS.items())]
        for name, each in (("Events", total), ("Samples (seconds)", total["sample"]))
    ]
    sources = Counter(row.reference for row in cohort.recordings if row.scores)
    used = ", ".join(
        f"{count:,} taken as seizure-free" if source == NO_NOTES else f"{count:,} by {source}"
        for source, count in sources.most_common()
    )
    counts = (
        f"Found {total['found']:,} of {ui.counted(total['reference'], 'seizure')}, with "
        f"{ui.counted(total['false_alarms'], 'false alarm')} in {ui.duration(total['recorded_s'])}. "
    )
    table = ui.table(["", "Sensitivity", "Precision", "F1", "False alarms a day"], rows)
    return [table, html.P(f"{counts}{_RULES}{used}.", className="muted small")]


def _row(row_id: str, cells: dict[str, tuple[Any, Cell]]) -> dict[str, Any]:
    values = {field: value for field, (value, _) in cells.items()}
    return values | {"id": row_id, "shown": {field: cell for field, (_, cell) in cells.items()}}


def _figures(figures: Figures) -> dict[str, tuple[Any, Cell]]:
    cells: dict[str, tuple[Any, Cell]] = {
        "hours": (figures.hours, {"text": _hours(figures.hours), "title": ui.duration(figures.recorded_s)})
    }
    if figures.warnings:
        cells["warnings"] = (figures.warnings, {"text": str(figures.warnings), "tone": "warning"})
    if figures.analysed:
        cells["seizures"] = _figure(figures.seizures, ",")
        cells["burden"] = _figure(figures.burden_percent, ".3g", "%")
        cells["rate"] = _figure(figures.discharges_per_hour, ",.1f")
    if side := figures.side:
        share = max(figures.sides.values()) / figures.discharges
        counts = ", ".join(f"{name} {count:,}" for name, count in figures.sides.items())
        cells["side"] = (side, {"text": side, "note": f"{share:.0%}", "title": counts})
    if events := figures.reviewed + figures.unreviewed:
        cells["review"] = _share(figures.reviewed, events)
    return cells


def _scores(scores: SzcoreScores | None) -> dict[str, tuple[Any, Cell]]:
    if scores is None:
        return {}
    event = scores.event
    return {
        "found": _share(event.found, event.reference),
        "alarms": _figure(event.false_alarms, ","),
        "per_day": _figure(event.false_alarms_per_day, ",.1f"),
        "f1": _figure(event.f1, ".2f"),
    }


def _text(text: str) -> tuple[Any, Cell]:
    return text, {"text": text}


def _share(part: int, whole: int) -> tuple[Any, Cell]:
    return (part / whole, {"text": f"{part:,} of {whole:,}"}) if whole else (None, {"text": "–"})


def _figure(value: float | None, form: str, unit: str = "") -> tuple[Any, Cell]:
    return value, {"text": _number(value, form) + (unit if value is not None else "")}


def _number(value: float | None, form: str) -> str:
    return "–" if value is None else format(value, form)


def _hours(hours: float) -> str:
    return f"{hours:,.{1 if hours >= 10 else 2}f}"
