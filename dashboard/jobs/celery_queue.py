"""Jobs on Celery workers.

A message says only that a job waits: the worker then claims one from the database. So nothing about a
patient passes through Redis, a message delivered twice does no harm, and one that is lost is sent again.
"""

import logging
import os
import socket
import sys
import threading
from typing import Any
from urllib.parse import urlsplit

import redis
from celery import Celery, signals
from kombu.exceptions import OperationalError

from analysis.errors import InputError
from dashboard.jobs import processes, runner
from dashboard.jobs.queue import Jobs

_TASK = "ictoscope.run_next"
_TIMEOUT_S = 3
_NO_WORKER = "Waiting for a worker (`ictoscope worker`)"
_NO_REDIS = "Waiting for Redis, which cannot be reached at REDIS_URL"


def _celery(jobs: Jobs, redis_url: str) -> Any:
    if urlsplit(redis_url).scheme not in ("redis", "rediss"):
        raise InputError("REDIS_URL must start with redis:// or rediss://. Correct it, or unset it.")
    app = Celery("ictoscope", set_as_current=False)
    app.conf.update(
        broker_url=redis_url,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_connect_timeout": _TIMEOUT_S},
        # Named after the data directory, so that instances can share a Redis.
        task_default_queue=f"ictoscope-{jobs.workspace.database.secret('queue_name')[:12]}",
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


class Feeder:
    """The server's side: it keeps one message in Redis for each job that waits."""

    def __init__(self, jobs: Jobs, redis_url: str) -> None:
        self._jobs, self._app = jobs, _celery(jobs, redis_url)

    def top_up(self) -> None:
        waiting = runner.count(self._jobs, "queued")
        if not waiting:
            return
        try:
            with self._app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                unread = connection.default_channel.client.llen(self._app.conf.task_default_queue)
                for _ in range(waiting - unread):
                    self._app.send_task(_TASK, connection=connection)
        except (redis.RedisError, OperationalError):
            if self._jobs.hold_up != _NO_REDIS:
                logging.getLogger(__name__).warning(_NO_REDIS)
            self._jobs.hold_up = _NO_REDIS
        else:
            self._jobs.hold_up = _NO_WORKER if unread and not runner.count(self._jobs, "running") else ""


def work(jobs: Jobs, redis_url: str, concurrency: int) -> int:
    """The worker's side. Its threads only watch: each job has a process of its own, as on the server."""
    app, stopping = _celery(jobs, redis_url), threading.Event()

    @app.task(name=_TASK)
    def run_next() -> None:
        if not stopping.is_set():
            runner.run_next(jobs, stopping=stopping.is_set)

    signals.worker_shutting_down.connect(lambda **_: stopping.set(), weak=False)
    processes.prepare()
    print(
        f"Ready for the jobs of {jobs.workspace.data_dir}, {concurrency} at a time.",
        file=sys.stderr,
        flush=True,
    )
    worker = app.Worker(
        hostname=f"ictoscope-{os.getpid()}@{socket.gethostname()}",
        pool="threads",
        concurrency=concurrency,
        loglevel="WARNING",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return int(worker.exitcode or 0)
