"""The list's columns and rows."""

from typing import Any

from dashboard import ui
from dashboard.jobs import Job
from dashboard.storage import Run, Tally
from dashboard.storage.worklist import WorklistEntry
from dashboard.ui.cells import Cell, column, name_cell, status_cell
from dashboard.ui.recordings import findings_text

COLUMNS = [
    column("name", "Recording", 150, 4),
    column("person", "Person", 110, 2),
    column("duration", "Duration", 92),
    column("channels", "Channels", 110),
    column("status", "Status", 168),
    column("run", "Result", 200, 5),
    column("added", "Added by", 140, 2),
    column("reading", "Import", 88, sortable=False),
    column("tune", "", 54, sortable=False),
]


def row(entry: WorklistEntry, latest: Run | None, job: Job | None) -> dict[str, Any]:
    """`latest` is the run last asked for, and `job` the recording's active one, or else its last."""
    stored, run, tally = entry.stored, entry.run, entry.tally
    reading = ui.counted(len(stored.warnings), "warning") if stored.warnings else "Preview"
    added = ui.when(stored.created_at)
    shown: dict[str, Cell] = {
        "name": name_cell(entry),
        "status": status_cell(entry, job, tally.warnings if tally else ()),
        "added": {
            "text": stored.created_by,
            "note": added.split()[0],
            "title": f"{stored.created_by}, {added}",
        },
        "reading": {
            "text": "Answer" if stored.question else reading,
            "href": ui.address("/", recording=stored.id),
        },
    }
    if job and job.state == "running":  # the list is not redrawn at each step; the panel above it is
        shown["status"]["text"] = "Running"
    if stored.study_id:
        study = ui.address("/studies", study=stored.study_id)
        shown["person"] = {"text": stored.subject, "note": stored.study, "noteHref": study}
    if stored.ready:
        shown["duration"] = {"text": ui.duration(stored.duration_s)}
        shown["channels"] = {"text": str(len(stored.channels)), "note": f"{stored.rate_hz:g} Hz"}
        shown["tune"] = {"text": "Tune", "href": ui.address("/tune", recording=stored.id)}
    if run and tally:
        shown["run"] = _result(run, tally, latest) | {"href": shown["name"]["href"]}
    return {
        "id": stored.id,
        "name": stored.name,
        "person": f"{stored.study} {stored.subject}",
        "duration": stored.duration_s,
        "channels": len(stored.channels),
        "status": shown["status"]["text"],
        "run": tally.seizures + tally.discharges / (tally.discharges + 1) if tally else -1,  # seizures first
        "added": stored.created_at,
        "needsRate": stored.question_field == "rate_hz",
        "inPlace": stored.server_folder is not None,
        "shown": shown,
    }


def _result(run: Run, tally: Tally, latest: Run | None) -> Cell:
    text, name = findings_text(run, tally), run.name or run.parameters.preset_name
    note = f"{name}, {tally.reviewed:,} reviewed" if tally.reviewed else name
    cell = {
        "text": text,
        "note": note,
        "title": f"{text}: {note}. Run by {run.created_by}, {ui.when(run.created_at)}",
    }
    if latest and latest.id != run.id:
        tried = f"also tried: {latest.name or latest.parameters.preset_name}"
        href = ui.address("/explore", recording=run.recording_id, run=latest.id)
        cell |= {"note": tried, "noteHref": href, "title": f"{cell['title']}. Open the other run to pin it."}
    return cell
