"""A run's exports, with the team's reviews in them."""

import io
import re
from pathlib import PurePosixPath
from urllib.parse import urlencode

from flask import Blueprint, Response, request, send_file

from analysis.errors import InputError
from dashboard.server.context import current_workspace
from dashboard.storage import EventRow, NotFoundError

blueprint = Blueprint("downloads", __name__)

_WITH_STATUS = ("events", "report")  # the formats that show an event's status beside it
_UNSAFE = re.compile(r"[^\w .,()+=@&-]")


def download_url(
    recording_id: str,
    key: str,
    run_id: str | None = None,
    threshold: float | None = None,
    discharge_threshold: float | None = None,
) -> str:
    """The address of one of `analysis.export.FORMATS`; by default of the latest run, as it was made."""
    given = {"run": run_id, "threshold": threshold, "discharge_threshold": discharge_threshold}
    query = {name: value for name, value in given.items() if value is not None}
    return f"/download/{recording_id}/{key}?{urlencode(query)}".rstrip("?")


@blueprint.get("/download/<recording_id>/<key>")
def download(recording_id: str, key: str) -> Response:
    from analysis import export

    workspace = current_workspace()
    recording = workspace.open_recording(recording_id)
    run = workspace.runs.choose(recording_id, request.args.get("run"))
    if run is None:
        raise NotFoundError("This recording has not been analysed yet. Analyse it, and then export.")
    result = workspace.load_result(run.id)
    threshold, for_discharges = (_number(request.args.get(n)) for n in ("threshold", "discharge_threshold"))
    if (threshold, for_discharges) != (None, None):
        result = result.with_threshold(
            result.parameters.threshold if threshold is None else threshold, for_discharges
        )
    rows = workspace.reviews.rows_of(recording_id, result)
    if key not in _WITH_STATUS:  # a mere comment does not make an event of what is no longer detected
        rows = [
            row
            for row in rows
            if row.detection or row.status != "unreviewed" or (row.review and row.review.edited)
        ]
    notes = [
        export.Note(_status(row), row.comment, row.reviewer, row.review.reviewed_at if row.review else None)
        for row in rows
    ]
    content = export.render(key, result, recording, [row.event for row in rows], notes)
    chosen = export.FORMATS[key]
    stem = _UNSAFE.sub("_", PurePosixPath(recording.name).stem)[:150].strip(". ") or "recording"
    response = send_file(io.BytesIO(content), chosen.media_type, True, export.file_name(key, stem))
    response.headers["Content-Security-Policy"] = "sandbox"
    return response


def _status(row: EventRow) -> str:
    if row.status == "rejected":
        return row.status
    if row.added and row.status == "accepted":
        return "added"
    remarks = [("retimed", row.retimed), ("not detected in this run", row.detection is None)]
    return ", ".join([row.status, *(remark for remark, holds in remarks if holds)])


def _number(text: str | None) -> float | None:
    try:
        return float(text) if text else None
    except ValueError as error:
        raise InputError(f"The threshold {text!r} is not a number. Give one such as 0.5.") from error
