"""The list's columns and rows. A row's `shown` holds what its cells display, and the rest is what sorts."""

from typing import Any

from dashboard import ui
from dashboard.jobs import Job
from dashboard.storage import Run, StoredRecording
from dashboard.ui.recordings import findings


def _column(field: str, header: str, width: int, flex: float = 0, **more: Any) -> dict[str, Any]:
    sizes = {"minWidth": width, "flex": flex} if flex else {"width": width, "flex": 0}
    return {"field": field, "headerName": header, "cellRenderer": "RecordingCell", **sizes, **more}


COLUMNS = [
    _column("name", "Recording", 208, 5),
    _column("duration", "Duration", 98),
    _column("channels", "Channels", 85),
    _column("rate", "Rate", 94),
    _column("status", "Status", 135),
    _column("run", "Latest run", 200, 4),
    _column("added", "Added by", 170, 2),
    _column("reading", "Import", 92, sortable=False),
    _column("tune", "", 56, sortable=False),
]


def row(stored: StoredRecording, run: Run | None, job: Job | None, reviewed: int = 0) -> dict[str, Any]:
    """`job` is the recording's active one, or else its last."""
    preview, explore, tune = (ui.address(path, recording=stored.id) for path in ("/", "/explore", "/tune"))
    reading = ui.counted(len(stored.warnings), "warning") if stored.warnings else "Preview"
    added = ui.when(stored.created_at)
    shown: dict[str, Any] = {
        "name": {"text": stored.name, "href": explore if run else preview},
        "status": _status(stored, run, job),
        "added": {
            "text": stored.created_by,
            "note": added.split()[0],
            "title": f"{stored.created_by}, {added}",
        },
        "reading": {"text": "Answer" if stored.question else reading, "href": preview},
    }
    if stored.ready:
        shown["duration"] = {"text": ui.duration(stored.duration_s)}
        shown["channels"] = {"text": str(len(stored.channels))}
        shown["rate"] = {"text": f"{stored.rate_hz:g} Hz"}
        shown["tune"] = {"text": "Tune", "href": tune}
    if run:
        preset = run.parameters.preset_name
        shown["run"] = {
            "text": findings(run),
            "href": explore,
            "note": f"{preset}, {reviewed} reviewed" if reviewed else preset,
            "title": f"{findings(run)}: {preset}, run by {run.created_by}, {ui.when(run.created_at)}",
        }
    return {
        "id": stored.id,
        "name": stored.name,
        "duration": stored.duration_s,
        "channels": len(stored.channels),
        "rate": stored.rate_hz,
        "status": shown["status"]["text"],
        "run": run.seizures + run.discharges / (run.discharges + 1) if run else -1,  # seizures sort first
        "added": stored.created_at,
        "needsRate": stored.question_field == "rate_hz",
        "shown": shown,
    }


def _status(stored: StoredRecording, run: Run | None, job: Job | None) -> dict[str, str]:
    if stored.question:
        return {"text": "Needs an answer", "tone": "warning", "title": stored.question}
    if job and job.active:
        return {"text": f"Running, {job.share:.0%}" if job.state == "running" else "Queued", "tone": "info"}
    if job and job.state == "failed":
        return {"text": "Failed", "tone": "error", "title": job.error}
    return {"text": "Analysed", "tone": "success"} if run else {"text": "Not analysed", "tone": ""}
