"""The server's threads that get jobs started: in local processes, or with REDIS_URL on Celery workers."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable

from dashboard.jobs import processes, runner
from dashboard.jobs.leases import LeaseMonitor
from dashboard.jobs.queue import Jobs
from dashboard.jobs.registry import WorkerRegistry
from dashboard.storage.disk_space import DISK_FULL, is_disk_full
from dashboard.storage.environment import int_from_env

_log = logging.getLogger(__name__)
_POLL_INTERVAL_S = 0.5  # also how soon a job that another process queued is noticed
_CLEANUP_INTERVAL_S = 60
_QUEUE_ERROR = "The job queue had an error, and keeps retrying. The server's log has the details."
_PREPARING = "Preparing the analysis kernels, which is slow only after an install"


def job_limit() -> int:
    """Return how many jobs may run at once on the server, or on each Celery worker."""
    return int_from_env("ICTOSCOPE_JOBS", 2)


class Backend:
    """Starts queued jobs, recovers those whose worker was lost, and deletes expired files."""

    def __init__(self, jobs: Jobs, redis_url: str | None = None, limit: int | None = None) -> None:
        self._jobs, self._limit = jobs, limit or job_limit()
        redis_url = redis_url or os.environ.get("REDIS_URL")
        self._dispatcher = None
        if redis_url:
            from dashboard.jobs.celery_queue import Dispatcher

            self._dispatcher, jobs.uses_workers = Dispatcher(jobs, redis_url), True
        self._leases = LeaseMonitor(jobs)
        self._stopping = threading.Event()
        self._slots: list[threading.Thread] = []
        self._cleaned_at = -math.inf
        self.compiled = threading.Event()  # set once the local processes have put the kernels in their cache

    def start(self) -> None:
        """Start the background threads, and return without waiting for them."""
        self._repeat(self._housekeeping)
        if self._dispatcher:
            self._repeat(self._dispatcher.dispatch, starts_jobs=True)
        else:
            _start_thread(self._run_locally)

    def stop(self) -> None:
        """End the local jobs, which are then marked as failed. Queued ones wait for the next start."""
        self._stopping.set()
        self._jobs.wake.set()
        for thread in self._slots:
            thread.join(2 * _POLL_INTERVAL_S)

    def _run_locally(self) -> None:
        self._jobs.waiting_reason = _PREPARING
        try:
            processes.preload_kernels()
        except Exception:
            _log.exception("The job processes could not be prepared")
        self._jobs.waiting_reason = ""
        self.compiled.set()

        def run_next() -> bool:
            return runner.run_next(self._jobs, self._limit, self._stopping.is_set)

        self._slots = [self._repeat(run_next, starts_jobs=True) for _ in range(self._limit)]

    def _housekeeping(self) -> None:
        runner.recover_orphans(self._jobs, requeues=self._dispatcher is not None)
        self._leases.expire()
        if time.monotonic() - self._cleaned_at > _CLEANUP_INTERVAL_S:
            self._cleaned_at = time.monotonic()
            self._jobs.workspace.sweep()
            runner.prune(self._jobs)
            WorkerRegistry(self._jobs.workspace).prune()

    def _repeat(self, step: Callable[[], bool | None], starts_jobs: bool = False) -> threading.Thread:
        """Call `step` in a new thread until stopped, pausing between calls unless it returned True.

        A step that `starts_jobs` is woken by each new job, and its errors are shown as `Jobs.fault`.
        """

        def loop() -> None:
            last_error = ""
            while not self._stopping.is_set():
                try:
                    busy, last_error = step(), ""
                    if starts_jobs and self._jobs.fault in (DISK_FULL, _QUEUE_ERROR):
                        self._jobs.fault = ""
                except Exception as error:
                    if starts_jobs or is_disk_full(error):
                        self._jobs.fault = DISK_FULL if is_disk_full(error) else _QUEUE_ERROR
                    if repr(error) != last_error:
                        _log.error(
                            "The job queue will retry after: %s", error, exc_info=not is_disk_full(error)
                        )
                    busy, last_error = False, repr(error)
                if (
                    not busy
                    and (self._jobs.wake if starts_jobs else self._stopping).wait(_POLL_INTERVAL_S)
                    and starts_jobs
                ):
                    self._jobs.wake.clear()

        return _start_thread(loop)


def _start_thread(target: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=target, name="jobs", daemon=True)
    thread.start()
    return thread
