"""The upload routes. A refusal is `{"error": message}` with a status of 400 or more.

POST   /uploads                  {"files": [{"name", "size"}]} → {"batch", "refused": [{"file", "error"}]}
PUT    /uploads/BATCH?name=NAME  the bytes of one file
POST   /uploads/BATCH            → {"added": [{"id", "name", "question"}], "refused": [{"file", "error"}]}
DELETE /uploads/BATCH            cancel

An admin adds a server's folder a file at a time, so that the browser can show progress and stop.

POST   /uploads/folder           {"folder"} → {"files": [path within it], "known", "refused"}
POST   /uploads/folder/file      {"folder", "file"} → {"added", "refused"}
"""

from typing import Any

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from analysis.errors import InputError
from dashboard.server.context import current_person, current_workspace
from dashboard.storage.import_report import ImportReport
from dashboard.storage.uploads import IncompleteUploadError

blueprint = Blueprint("uploads", __name__, url_prefix="/uploads")


@blueprint.post("")
def begin() -> ResponseReturnValue:
    """Say which files would be refused, since a browser reads no answer until it has sent a whole file."""
    uploads, refused = current_workspace().uploads, []
    try:
        announced = (request.get_json(silent=True) or {}).get("files", [])
        files = [(str(file["name"]), int(file["size"])) for file in announced]
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError('Announce the files as {"files": [{"name": …, "size": …}]}.') from error
    for name, size_bytes in files:
        try:
            uploads.check(name, size_bytes)
        except InputError as error:
            refused.append((name, str(error)))
    return {"batch": uploads.begin(), "refused": _refusals_json(refused)}


@blueprint.put("/<batch>")
def receive(batch: str) -> ResponseReturnValue:
    size_bytes, uploads = request.content_length, current_workspace().uploads
    if size_bytes is None:
        return {"error": "The upload does not state its length. Send a Content-Length header."}, 411
    request.max_content_length = size_bytes + 1
    try:
        uploads.receive(batch, request.args.get("name", ""), request.stream, size_bytes)
    except IncompleteUploadError:  # the sender has gone, and will not finish the batch
        uploads.abandon(batch)
        raise
    return {"received": size_bytes}


@blueprint.post("/<batch>")
def finish(batch: str) -> ResponseReturnValue:
    return _report_json(current_workspace().uploads.finish(batch, current_person()))


@blueprint.post("/folder")
def list_folder() -> ResponseReturnValue:
    listing = current_workspace().server_folders.listing(_text_field("folder"), current_person())
    return {"files": listing.new, "known": listing.known, "refused": _refusals_json(listing.refused)}


@blueprint.post("/folder/file")
def add_from_folder() -> ResponseReturnValue:
    return _report_json(
        current_workspace().server_folders.add(_text_field("folder"), _text_field("file"), current_person())
    )


@blueprint.delete("/<batch>")
def abandon(batch: str) -> ResponseReturnValue:
    current_workspace().uploads.abandon(batch)
    return {}


def _text_field(name: str) -> str:
    body = request.get_json(silent=True)
    if not isinstance(body, dict) or not isinstance(body.get(name), str):
        raise InputError(f'The request names no {name}. Send JSON with "{name}".')
    return str(body[name])


def _report_json(report: ImportReport) -> dict[str, Any]:
    added = [{"id": stored.id, "name": stored.name, "question": stored.question} for stored in report.added]
    return {"added": added, "refused": _refusals_json(report.refused)}


def _refusals_json(refused: list[tuple[str, str]]) -> list[dict[str, str]]:
    return [{"file": name, "error": error} for name, error in refused]
