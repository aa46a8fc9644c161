"""The routes of workers on other machines. Each takes a token and the worker's release, in headers.

POST /_worker/report                     {"id", "host", "slots"} → {"queue"}
POST /_worker/claim                      {"id", "job"} → {"attempt", "rows", "files"}
GET  /_worker/ATTEMPT/inputs/NUMBER      → a file's bytes, and then their SHA-256
POST /_worker/ATTEMPT/progress           {"share", "stage", "seconds_left"}
PUT  /_worker/ATTEMPT/outputs/NAME       a file's bytes, with their SHA-256 in a header
POST /_worker/ATTEMPT/end                {"error"}, which is "" if the job is done

A refusal is `{"error": message}`: 401 for the token, 409 for the release, 410 for a job that is not theirs.
"""

import hashlib
import os
from collections.abc import Iterator

from flask import Blueprint, Response, g, request
from flask.typing import ResponseReturnValue

from analysis.errors import InputError
from analysis.readers import limits
from analysis.utils.cache import make_key
from analysis.utils.files import atomic_write
from dashboard.jobs import leases, processes
from dashboard.jobs.registry import WorkerRegistry, WorkerStatus
from dashboard.jobs.release import mismatch_message, release
from dashboard.jobs.remote import CHUNK_BYTES, DIGEST_HEADER, PREFIX, RELEASE_HEADER
from dashboard.server.context import current_jobs, current_workspace
from dashboard.storage import NotFoundError
from dashboard.storage.disk_space import require_free_space, translating_disk_full
from dashboard.storage.tokens import TokenStore
from dashboard.storage.uploads import TooLargeError
from dashboard.utils import printable

blueprint = Blueprint("workers", __name__, url_prefix=PREFIX)
_MAX_MESSAGE_BYTES = 64 << 10
_MAX_SLOTS = 1024
_MAX_TIME_LEFT_S = 365 * 24 * 3600
_NO_TOKEN = "The server does not know this token: it is mistyped, or was revoked. Ask an admin for a new one."
_NO_REDIS = "The server runs its jobs itself. Start it with the same REDIS_URL as this worker."


@blueprint.before_request
def _authenticate() -> ResponseReturnValue | None:
    request.max_content_length = _MAX_MESSAGE_BYTES
    secret = request.headers.get("Authorization", "").removeprefix("Bearer ")
    g.token = TokenStore(current_workspace().database).find(secret)
    if g.token is None:
        return {"error": _NO_TOKEN}, 401
    refusal = mismatch_message(release(), printable(request.headers.get(RELEASE_HEADER, "unknown")[:60]))
    refusal = refusal or ("" if current_jobs().uses_workers else _NO_REDIS)
    if request.endpoint == "workers.report":  # a refused worker too, so that an admin sees why
        slots = int(_number_field("slots", _MAX_SLOTS))
        worker = WorkerStatus(_worker_id(), _text_field("host", 80), slots, g.token.name, refusal)
        WorkerRegistry(current_workspace()).register(worker)
    return ({"error": refusal}, 409) if refusal else None


@blueprint.post("/report")
def report() -> ResponseReturnValue:
    from dashboard.jobs.celery_queue import queue_name

    return {"queue": queue_name(current_workspace())}


@blueprint.post("/claim")
def claim() -> ResponseReturnValue:
    with translating_disk_full():
        return leases.grant(current_jobs(), _text_field("job", 64), g.token, _worker_id())


@blueprint.get("/<attempt>/inputs/<int:number>")
def send_input(attempt: str, number: int) -> Response:
    """The digest comes last, so that a large file is read only once."""
    try:
        file = _lease(attempt).input_path(number).open("rb")
    except OSError as error:
        raise NotFoundError(f"The server cannot read a file of this job: {error.strerror}.") from error
    digest, size_bytes = hashlib.sha256(), os.fstat(file.fileno()).st_size

    def chunks() -> Iterator[bytes]:
        while chunk := file.read(min(CHUNK_BYTES, size_bytes - file.tell())):
            digest.update(chunk)
            yield chunk
        yield digest.digest()

    response = Response(chunks(), mimetype="application/octet-stream")
    response.content_length = size_bytes + digest.digest_size
    response.call_on_close(file.close)
    return response


@blueprint.post("/<attempt>/progress")
def progress(attempt: str) -> ResponseReturnValue:
    seconds_left = None if _field("seconds_left") is None else _number_field("seconds_left", _MAX_TIME_LEFT_S)
    _lease(attempt).attempt.write_progress(_number_field("share", 1), _text_field("stage", 200), seconds_left)
    return {}


@blueprint.put("/<attempt>/outputs/<name>")
def receive_output(attempt: str, name: str) -> ResponseReturnValue:
    path, size_bytes = _lease(attempt).output_path(name), request.content_length or 0
    if size_bytes > limits().file_bytes:
        raise TooLargeError("The result is larger than the server's ICTOSCOPE_MAX_FILE_SIZE. Raise that.")
    require_free_space(path.parent, size_bytes)
    request.max_content_length, digest = size_bytes + 1, hashlib.sha256()
    with translating_disk_full(), atomic_write(path) as file:
        while chunk := request.stream.read(CHUNK_BYTES):
            digest.update(chunk)
            file.write(chunk)
        if digest.hexdigest() != request.headers.get(DIGEST_HEADER):
            raise InputError("The result was damaged on its way to the server. Retry the job.")
    return {}


@blueprint.post("/<attempt>/end")
def end(attempt: str) -> ResponseReturnValue:
    lease, error = _lease(attempt), _text_field("error", processes.MAX_ERROR_LENGTH)
    if error == processes.STOPPED:
        lease.requeue()
    elif error:
        lease.fail(error)
    else:
        lease.finish()
    return {}


def _lease(attempt: str) -> leases.Lease:
    return leases.Lease(current_jobs(), attempt, g.token)


def _worker_id() -> str:
    """The id depends on the token too, so that a worker cannot pose as one with another token."""
    return make_key(g.token.digest, _text_field("id", 64))[:12]


def _field(name: str) -> object:
    try:
        message = request.get_json(silent=True)
    except RecursionError:
        message = None
    return message.get(name) if isinstance(message, dict) else None


def _text_field(name: str, max_length: int) -> str:
    if not isinstance(text := _field(name), str):
        raise InputError(f"The worker's message needs a text as {name}.")
    return printable(text[:max_length])


def _number_field(name: str, maximum: float) -> float:
    if not isinstance(number := _field(name), int | float) or not number >= 0:
        raise InputError(f"The worker's message needs a number from 0 as {name}.")
    return float(min(number, maximum))
