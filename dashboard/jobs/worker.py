"""A worker process: it registers with the server, loads the kernels, and runs the jobs that Celery sends."""

import os
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from analysis.errors import InputError
from dashboard.jobs import celery_queue, processes, remote, runner
from dashboard.jobs.queue import Jobs
from dashboard.jobs.registry import HEARTBEAT_INTERVAL_S, WorkerRegistry, WorkerStatus
from dashboard.jobs.release import mismatch_message, release
from dashboard.jobs.remote import RefusedError, UnreachableError
from dashboard.storage.database import new_id

_RETRY_S = 1.0


class Transport(Protocol):
    """How a worker reaches its server's jobs."""

    name: str

    def heartbeat(self, worker: WorkerStatus) -> str:
        """Report the worker's status, and return the name of the server's queue in Redis."""

    def run(self, job_id: str, worker_id: str, stopping: Callable[[], bool]) -> None: ...


class SharedDirectoryTransport:
    def __init__(self, jobs: Jobs) -> None:
        self._jobs, self.name, self._release = jobs, str(jobs.workspace.data_dir), release()

    def heartbeat(self, worker: WorkerStatus) -> str:
        workspace, refusal = self._jobs.workspace, self._refusal()
        WorkerRegistry(workspace).register(
            WorkerStatus(worker.id, worker.host, worker.slots, refusal=refusal)
        )
        if refusal:
            raise RefusedError(refusal)
        return celery_queue.queue_name(workspace)

    def _refusal(self) -> str:
        query = "SELECT value FROM settings WHERE name = ?"
        for (server,) in self._jobs.workspace.database.rows(query, celery_queue.SERVER_RELEASE):
            return mismatch_message(server, self._release)
        raise UnreachableError(
            f"No server has used {self.name} with REDIS_URL. Unless this worker shares the server's disk, "
            "set ICTOSCOPE_SERVER_URL and ICTOSCOPE_WORKER_TOKEN"
        )

    def run(self, job_id: str, worker_id: str, stopping: Callable[[], bool]) -> None:
        if not self._refusal():
            runner.run_delivered(self._jobs, job_id, worker_id, stopping)


class HttpTransport:
    def __init__(self, server: remote.ServerClient, data_dir: Path) -> None:
        self._server, self.name, self._folder = server, server.url, data_dir.resolve() / "worker"
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{data_dir} cannot hold a job's inputs: {error.strerror}. Give another --data-dir."
            ) from error

    def heartbeat(self, worker: WorkerStatus) -> str:
        remote.clear_leftovers(self._folder)
        return str(self._server.post("report", id=worker.id, host=worker.host, slots=worker.slots)["queue"])

    def run(self, job_id: str, worker_id: str, stopping: Callable[[], bool]) -> None:
        remote.run_delivered(self._server, self._folder, job_id, worker_id, stopping)


def run_worker(transport: Transport, redis_url: str, slots: int) -> int:
    """Run jobs until a signal arrives, and return the exit status. Raise if the server refuses the worker."""
    worker_id, host = new_id(), f"{socket.gethostname()}, process {os.getpid()}"
    stopping, refusals = threading.Event(), list[RefusedError]()
    if isinstance(transport, SharedDirectoryTransport):  # meanwhile a new server can record its release
        processes.preload_kernels()
    queue = _first_heartbeat(transport, WorkerStatus(worker_id, host, 0))
    processes.preload_kernels()

    def send_heartbeats() -> None:
        while not stopping.is_set():
            try:
                if transport.heartbeat(WorkerStatus(worker_id, host, slots)) != queue:
                    raise RefusedError("The server now has another data directory. Start this worker again.")
            except RefusedError as refusal:
                refusals.append(refusal)
                stopping.set()
            except Exception as error:
                _print_status(f"{error}. Trying again.")
            stopping.wait(HEARTBEAT_INTERVAL_S)

    def on_ready() -> None:
        _print_status(f"Ready for the jobs of {transport.name}, {slots} at a time.")
        threading.Thread(target=send_heartbeats, daemon=True).start()

    def run(job_id: str) -> None:
        transport.run(job_id, worker_id, stopping.is_set)

    status = celery_queue.consume(redis_url, queue, slots, run, on_ready, stopping)
    if refusals:
        raise refusals[0]
    with suppress(UnreachableError, InputError):
        transport.heartbeat(WorkerStatus(worker_id, host, 0))
    return status


def _first_heartbeat(transport: Transport, worker: WorkerStatus) -> str:
    last_message = ""
    while True:
        try:
            return transport.heartbeat(worker)
        except UnreachableError as error:
            if str(error) != last_message:
                _print_status(f"{error}. Waiting for the server.")
            last_message = str(error)
        time.sleep(_RETRY_S)


def _print_status(message: str) -> None:
    print(message, file=sys.__stderr__, flush=True)  # Celery turns sys.stderr into a log
