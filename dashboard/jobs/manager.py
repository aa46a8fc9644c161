"""The durable queue as the manager of Dash's background callbacks.

Dash's own managers run a callback's function in another process, and tie that work to one page. Here the
function runs in the request and only names jobs of the queue, which it may just have added. Dash then polls
until they have ended. So a callback can be dropped and made again, as by a reload, and its jobs go on.
"""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from dash import no_update
from dash._callback_context import context_value  # as Dash's own managers do
from dash.background_callback.managers import BaseBackgroundCallbackManager
from flask import request

from dashboard.jobs.job import Job
from dashboard.jobs.queue import Jobs

_CALL_EXPIRY_S = 300  # since its last poll; a hidden tab may poll only once a minute


@dataclass(frozen=True)
class Wait:
    """What a background callback's function returns. Its functions are given the jobs as they now are."""

    job_ids: Sequence[str]
    progress: Callable[[list[Job]], list[Any]]  # the values of the callback's `progress`
    outputs: Callable[[list[Job]], Any]  # those of its outputs, once no job is active
    cancel: Callable[[list[Job]], None]


@dataclass
class _Call:
    wait: Wait
    props: dict[str, Any]  # what `set_props` was given, until the browser has it
    polled_at: float = field(default_factory=time.monotonic)
    has_ended: bool = False


class QueueManager(BaseBackgroundCallbackManager):
    def __init__(self, jobs: Jobs, on_unknown: Callable[[], None]) -> None:
        """`on_unknown` handles a poll from before a restart, and should make the page repeat its call."""
        self._jobs, self._on_unknown = jobs, on_unknown
        self._calls: dict[str, _Call] = {}
        self._lock = threading.Lock()
        super().__init__(cache_by=None)

    def make_job_fn(self, fn: Callable[..., Wait], progress: bool, key: str | None = None) -> Any:
        return fn

    def call_job_fn(self, key: str, job_fn: Callable[..., Wait], args: Any, context: Any) -> str:
        """`job_fn` must not raise: the browser would send the same request again, without end."""
        call = _Call(job_fn(*args), dict(context.updated_props))
        with self._lock:
            oldest = time.monotonic() - _CALL_EXPIRY_S
            self._calls = {name: kept for name, kept in self._calls.items() if kept.polled_at > oldest}
            self._calls[key] = call
        return key

    def get_progress(self, key: str) -> list[Any] | None:
        call = self._calls.get(key)
        return call.wait.progress(self._jobs.of_ids(call.wait.job_ids)) if call else None

    def result_ready(self, key: str) -> bool:
        call = self._calls.get(key)
        return call is not None and not any(job.active for job in self._jobs.of_ids(call.wait.job_ids))

    def get_result(self, key: str, job: str | None) -> Any:
        call = self._calls.get(key)
        if call is None:
            self._on_unknown()
            return no_update
        call.polled_at = time.monotonic()
        if not self.result_ready(key):
            return self.UNDEFINED
        call.has_ended = True
        return call.wait.outputs(self._jobs.of_ids(call.wait.job_ids))

    def job_running(self, job: str) -> bool:
        """Answer as of the last `get_result`, since Dash takes a job that ended in between as cancelled."""
        call = self._calls.get(job)
        return call is not None and not call.has_ended

    def get_updated_props(self, key: str | None) -> dict[str, Any]:
        props: dict[str, Any] = {}
        if call := self._calls.get(key or ""):
            props, call.props = call.props, {}
        return props | _props_of_request()

    def terminate_job(self, job: str) -> None:
        """Dash also asks this for a call that a newer one replaces, but only `cancel` may end jobs."""
        call = self._calls.get(job)
        if call and "cancelJob" in request.args:
            call.wait.cancel(self._jobs.of_ids(call.wait.job_ids))
        elif call:  # the browser ignores the old call from now on, so the new one brings its messages
            _props_of_request().update(call.props)

    def terminate_unhealthy_job(self, job: str) -> bool:
        """The backend handles jobs whose process has died."""
        return False


def _props_of_request() -> dict[str, Any]:
    """Return what `set_props` was given. Dash itself sends it only for foreground callbacks."""
    return context_value.get()["updated_props"]
