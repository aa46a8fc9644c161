"""A worker's side of a job when it has no access to the data directory. server/workers.py has the routes.

The worker builds a small data directory of the job's inputs, runs the job in it as the server would, sends
the outputs, and deletes the directory.
"""

import hashlib
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import urlsplit

from analysis.errors import InputError
from dashboard.jobs import inputs, outputs, processes, tasks
from dashboard.jobs.attempt import RESULT, Attempt
from dashboard.jobs.release import release
from dashboard.storage import Workspace
from dashboard.storage.disk_space import DISK_FULL
from dashboard.utils import is_loopback

if TYPE_CHECKING:
    import requests

T = TypeVar("T")

PREFIX = "/_worker"
RELEASE_HEADER, DIGEST_HEADER = "X-Ictoscope-Release", "X-Ictoscope-SHA256"
CHUNK_BYTES = 1 << 20
_DIGEST_BYTES = 32
_PROGRESS_INTERVAL_S = 1.0
_TIMEOUT_S, _TRANSFER_TIMEOUT_S = 10, 120  # without any data on the connection
_MAX_OFFLINE_S = 600  # long enough for a server restart; after it, the job's inputs are deleted
_MAX_TRANSFER_TRIES = 5
_WORKER_DISK_FULL = "The worker's disk is full. Free some space there, and retry."
_log = logging.getLogger(__name__)


class UnreachableError(Exception):
    """The server gave no usable answer, and may give one later."""


class RefusedError(InputError):
    """The server refuses this worker, or the worker does not trust the server. Retrying cannot help."""


class _JobEndedError(Exception):
    """The job was cancelled, or was given to another worker."""


class ServerClient:
    """The HTTP client for the server's worker routes."""

    def __init__(self, url: str, token: str, allows_http: bool = False) -> None:
        try:
            address = urlsplit(url.strip())
            is_valid = address.hostname and address.port != 0 and not address.username
        except ValueError:
            is_valid = False
        if not is_valid or address.scheme not in ("http", "https") or address.path.strip("/"):
            raise InputError("The server's address must look like https://eeg.example.org. Correct it.")
        self._is_local = is_loopback(str(address.hostname))
        if address.scheme == "http" and not (self._is_local or allows_http):
            raise InputError(
                "Over http://, recordings and the token would cross the network unencrypted. Use the "
                "server's https:// address, or give --allow-http on a network that you trust."
            )
        if not (token.isascii() and token.isprintable()):
            raise InputError("ICTOSCOPE_WORKER_TOKEN is not a token. Copy it again.")
        self.url = f"{address.scheme}://{address.netloc}"
        self._headers = {"Authorization": f"Bearer {token}", RELEASE_HEADER: release()}

    @contextmanager
    def _request(self, method: str, path: str, **options: Any) -> Iterator["requests.Response"]:
        import requests

        try:
            with requests.Session() as session:
                session.trust_env = not (self._is_local and self.url.startswith("http:"))  # no proxy
                session.headers.update(self._headers)
                session.auth = lambda request: request  # or an entry in ~/.netrc would replace the token
                url = f"{self.url}{PREFIX}/{path}"
                with session.request(method, url, allow_redirects=False, **options) as response:
                    self._raise_for_status(response)
                    yield response
        except requests.RequestException as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise RefusedError(
                    f"The certificate of {self.url} cannot be verified. If your organisation signed it, "
                    "set REQUESTS_CA_BUNDLE to the file of its certificate authority."
                ) from error
            raise UnreachableError(f"{self.url} does not answer ({type(error).__name__})") from error

    def _raise_for_status(self, response: "requests.Response") -> None:
        status = response.status_code
        if status == 200:
            return
        try:
            error = str(response.json()["error"])
        except (ValueError, KeyError, TypeError):
            error = ""
        if status == 410:
            raise _JobEndedError
        if error:
            raise (RefusedError if status in (401, 409) else InputError)(error)
        if status == 403:
            raise RefusedError(f"{self.url} refuses this machine. Start the server with --accounts.")
        raise UnreachableError(f"{self.url} answers with status {status}, so it may not be Ictoscope")

    def post(self, path: str, timeout_s: float = _TIMEOUT_S, **message: Any) -> Any:
        with self._request("POST", path, json=message, timeout=timeout_s) as response:
            return response.json()

    def fetch(self, path: str, target: Path, on_chunk: Callable[[float], None]) -> None:
        """Download a file, and check the SHA-256 that follows it. `on_chunk` is given the share done."""
        digest, tail = hashlib.sha256(), b""
        with (
            self._request("GET", path, stream=True, timeout=_TRANSFER_TIMEOUT_S) as response,
            target.open("wb") as file,
        ):
            size_bytes = int(response.headers.get("Content-Length", 0))
            for chunk in response.iter_content(CHUNK_BYTES):
                received = tail + chunk
                content, tail = received[:-_DIGEST_BYTES], received[-_DIGEST_BYTES:]
                digest.update(content)
                file.write(content)
                on_chunk(file.tell() / size_bytes if size_bytes else 0.0)
        if tail != digest.digest():
            raise UnreachableError("A file was damaged on its way from the server")

    def send(self, path: str, source: Path) -> None:
        with source.open("rb") as file:
            headers = {DIGEST_HEADER: hashlib.file_digest(file, "sha256").hexdigest()}
            file.seek(0)
            with self._request("PUT", path, data=file, headers=headers, timeout=_TRANSFER_TIMEOUT_S):
                pass


def run_delivered(
    server: ServerClient, folder: Path, job_id: str, worker_id: str, stopping: Callable[[], bool]
) -> None:
    """Run a job that Celery has delivered. If it cannot be claimed now, the server sends it again."""
    try:
        granted = server.post("claim", _TRANSFER_TIMEOUT_S, id=worker_id, job=job_id)
    except (_JobEndedError, UnreachableError, InputError):
        return
    _LeasedJob(server, Attempt(folder / Path(granted["attempt"]).name), stopping).run(granted)


def clear_leftovers(folder: Path) -> None:
    """Delete the files that a killed worker left, but not those of a live worker in the same folder."""
    for attempt in map(Attempt, folder.iterdir()):
        has_begun = (attempt.folder / "data").exists() or attempt.result_path.exists()  # after the locking
        if has_begun and not attempt.is_locked():
            attempt.delete()


class _LeasedJob:
    def __init__(self, server: ServerClient, attempt: Attempt, stopping: Callable[[], bool]) -> None:
        self._server, self._attempt, self._stopping = server, attempt, stopping
        self._ended, self._is_connected = threading.Event(), True

    def run(self, granted: dict[str, Any]) -> None:
        threading.Thread(target=self._report_progress, daemon=True).start()
        try:
            with self._attempt.locked():
                error = self._execute(granted)
        except (_JobEndedError, UnreachableError, RefusedError):
            error = processes.STOPPED
        except Exception as exception:
            error = tasks.error_message(exception)
            error = (
                error if isinstance(exception, InputError) else error.replace(DISK_FULL, _WORKER_DISK_FULL)
            )
        end = partial(self._server.post, f"{self._attempt.name}/end", _TRANSFER_TIMEOUT_S, error=error)
        with suppress(_JobEndedError, UnreachableError, InputError):
            self._retrying(end)
        self._ended.set()

    def _execute(self, granted: dict[str, Any]) -> str:
        workspace, name = Workspace(self._attempt.folder / "data"), self._attempt.name
        inputs.insert(workspace, granted["rows"])
        for number, relative_path in enumerate(granted["files"]):
            on_chunk = partial(self._report_download, number, len(granted["files"]))
            target = inputs.local_path(workspace, relative_path)
            self._retrying(partial(self._server.fetch, f"{name}/inputs/{number}", target, on_chunk))
        if error := processes.run_in_subprocess(
            workspace, self._attempt, self._should_continue, stores=False
        ):
            return error.replace(DISK_FULL, _WORKER_DISK_FULL)
        self._attempt.write_progress(1.0, "Sending the result", None)
        for output in outputs.names(granted["rows"]["jobs"][0]["kind"]):
            source = self._attempt.result_path if output == RESULT else workspace.data_dir / output
            self._retrying(partial(self._server.send, f"{name}/outputs/{output}", source))
        return ""

    def _report_download(self, number: int, count: int, share: float) -> None:
        if not self._should_continue():
            raise _JobEndedError
        self._attempt.write_progress(0.0, f"Fetching the inputs ({(number + share) / count:.0%})", None)

    def _should_continue(self) -> bool:
        return not (self._ended.is_set() or self._stopping())

    def _retrying(self, request: Callable[[], T]) -> T:
        """Retry for as long as the server is unreachable, and a few times if only this request fails."""
        failures = 0
        while True:
            try:
                return request()
            except UnreachableError as error:
                if not self._should_continue():
                    raise
                self._ended.wait(_PROGRESS_INTERVAL_S)
                failures += self._is_connected
                if failures == _MAX_TRANSFER_TRIES:
                    _log.warning("A job is returned to the queue: %s", error)
                    raise

    def _report_progress(self) -> None:
        """Each report renews the lease, and its answer says whether the job was cancelled."""
        answered_at = time.monotonic()
        while not self._ended.wait(_PROGRESS_INTERVAL_S):
            message = dict(zip(("share", "stage", "seconds_left"), self._attempt.progress(), strict=True))
            try:
                self._server.post(f"{self._attempt.name}/progress", _TIMEOUT_S, **message)
                answered_at, self._is_connected = time.monotonic(), True
            except UnreachableError:
                self._is_connected = False
                if time.monotonic() - answered_at > _MAX_OFFLINE_S:
                    self._ended.set()
            except (_JobEndedError, InputError):
                self._ended.set()
