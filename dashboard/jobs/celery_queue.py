"""Delivering jobs to workers through Celery and Redis.

A message holds a job's random id and nothing else, so nothing about a patient passes through Redis. The
database records whether the job is still queued, so a duplicate message is harmless, and a lost one is sent
again.
"""

import json
import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from typing import Any

import redis
from celery import Celery, signals
from celery.worker import state as worker_state
from kombu.exceptions import OperationalError

from dashboard.jobs import runner
from dashboard.jobs.queue import Jobs
from dashboard.jobs.redis_address import broker_settings
from dashboard.jobs.registry import WorkerRegistry
from dashboard.jobs.release import release
from dashboard.storage import Workspace
from dashboard.storage.database import new_id

SERVER_RELEASE = "server_release"  # in the table of settings, for the workers that share the directory
_TASK = "ictoscope.run"
_TIMEOUT_S = 3
_REDELIVERY_S = 2.0  # a message that has left Redis is sent again if its job still waits after this long
_NO_WORKER = "Waiting for a worker (`ictoscope worker`)"
_NO_REDIS = "Waiting for Redis, which cannot be reached at REDIS_URL"
_WRONG_PASSWORD = "Waiting for Redis, which refuses the password in REDIS_URL"
_BAD_CERTIFICATE = "Waiting for Redis, whose certificate cannot be verified. Add ssl_ca_certs to REDIS_URL"
_WAKE_INTERVAL_S = 0.1


def queue_name(workspace: Workspace) -> str:
    """Each data directory has its own queue, so that several servers can share one Redis."""
    return f"ictoscope-{workspace.database.secret('queue_name')[:12]}"


def _celery_app(redis_url: str, queue: str) -> Celery:
    app = Celery("ictoscope", set_as_current=False)
    app.conf.update(
        **broker_settings(redis_url),
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "socket_connect_timeout": _TIMEOUT_S,
            "socket_timeout": _TIMEOUT_S,
            "socket_keepalive": True,
        },
        task_default_queue=queue,
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_publish_retry=False,
        # Together these keep a busy worker from holding on to messages that an idle one could take.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    return app


class Dispatcher:
    """The server's side. Redis holds only the jobs that are due next, so that the order can still change."""

    def __init__(self, jobs: Jobs, redis_url: str) -> None:
        self._jobs, self._queue = jobs, queue_name(jobs.workspace)
        self._app, self._registry = _celery_app(redis_url, self._queue), WorkerRegistry(jobs.workspace)
        self._connection: Any = None  # kombu's annotations omit the Redis channel's client
        self._in_redis_at: dict[str, float] = {}
        statement = "INSERT OR REPLACE INTO settings VALUES (?, ?)"
        jobs.workspace.database.change(statement, SERVER_RELEASE, release())

    def dispatch(self) -> None:
        """Send one job for each free worker slot, or a single job if no slot is free."""
        slots = sum(worker.slots for worker in self._registry.all() if worker.is_ready)
        due = runner.next_job_ids(self._jobs, max(slots - runner.count(self._jobs, "running"), 1))
        try:
            self._sync_queue(due)
            fault = _NO_WORKER if due and not slots else ""
        except (redis.RedisError, OperationalError, OSError) as error:
            self._connection.collect()
            self._connection, fault = None, _connection_problem(error)
            if fault != self._jobs.fault:
                logging.getLogger(__name__).warning("%s (%s)", fault, error)
        self._jobs.fault = fault

    def _sync_queue(self, due: list[str]) -> None:
        """Remove the messages of jobs that are not `due`, and send those that are missing."""
        self._connection = self._connection or self._app.connection_for_write()
        self._connection.ensure_connection(max_retries=0)
        client, now = self._connection.default_channel.client, time.monotonic()
        seen = {job_id: at for job_id, at in self._in_redis_at.items() if job_id in due}
        for message in client.lrange(self._queue, 0, -1):
            if (job_id := _job_id_of(message)) in due:
                seen[job_id] = now
            else:
                client.lrem(self._queue, 1, message)
        for job_id in due:
            if job_id not in seen or now - seen[job_id] > _REDELIVERY_S:
                task_id = f"{job_id}-{new_id()}"
                self._app.send_task(_TASK, [job_id], task_id=task_id, connection=self._connection)
                seen[job_id] = now
        self._in_redis_at = seen


def _job_id_of(message: bytes) -> str:
    try:
        return str(json.loads(message)["headers"]["id"]).partition("-")[0]
    except (ValueError, KeyError, TypeError):
        return ""


def _connection_problem(error: Exception) -> str:
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return _BAD_CERTIFICATE
    is_wrong_password = any(isinstance(each, redis.AuthenticationError) for each in (error, error.__cause__))
    return _WRONG_PASSWORD if is_wrong_password else _NO_REDIS


def consume(
    redis_url: str,
    queue: str,
    slots: int,
    run: Callable[[str], None],
    on_ready: Callable[[], None],
    stopping: threading.Event,
) -> int:
    """The worker's side: call `run` with the id of each job, until a signal comes or `stopping` is set."""
    app = _celery_app(redis_url, queue)

    @app.task(name=_TASK)
    def run_delivered(job_id: str) -> None:
        if not stopping.is_set():
            run(str(job_id))

    def stop_when_asked() -> None:
        stopping.wait()
        if worker_state.should_stop is None:
            worker_state.should_stop = 0

    signals.worker_ready.connect(lambda **_: on_ready(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: stopping.set(), weak=False)
    threading.Thread(target=stop_when_asked, daemon=True).start()
    worker = app.Worker(
        hostname=f"ictoscope-{os.getpid()}@{socket.gethostname()}",
        pool="threads",  # each thread only waits for its job's subprocess, as on the server
        concurrency=slots,
        loglevel="WARNING",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    # Celery's loop sleeps for a second or more, and a thread that has finished its job does not wake it.
    worker.timer.call_repeatedly(_WAKE_INTERVAL_S, lambda: None)
    worker.start()
    return int(worker.exitcode or 0)
