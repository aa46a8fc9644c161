"""Threads for work that releases the GIL, and the progress that long work reports."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

from analysis.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

# (share done from 0 to 1, what is being done)
Progress = Callable[[float, str], None]

_shared_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("shared_pool", default=None)


def no_progress(share: float, stage: str) -> None:
    """The `Progress` of a caller that does not watch."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a step that fills [start, end] of the whole."""
    return lambda share, stage: progress(start + share * (end - start), stage)


def thread_count() -> int:
    """ICTOSCOPE_THREADS, or the cores that this process may use, up to 8."""
    text = os.environ.get("ICTOSCOPE_THREADS")
    if not text:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, 8)
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"ICTOSCOPE_THREADS is {text!r}. Set it to a whole number from 1, or unset it.")
    return int(text)


def ordered_map(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """`map` on threads, in order, running only a little ahead so that memory stays bounded.

    The pool is made per call: one that outlived the call would hang a forked child.
    """
    threads = thread_count()
    if threads == 1:
        yield from map(function, items)
        return
    shared = _shared_pool.get()
    with nullcontext(shared) if shared else ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[R]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


class _AbandonedError(Exception):
    """Ends one half of `side_by_side` once the other has failed."""


def side_by_side(
    first: Callable[[Progress], T], second: Callable[[Progress], R], progress: Progress, first_share: float
) -> tuple[T, R]:
    """Two independent steps whose `ordered_map`s share one pool, so that each fills the other's pauses."""
    if thread_count() == 1:
        return first(part_of(progress, 0, first_share)), second(part_of(progress, first_share, 1))
    weights, shares, lock = (first_share, 1 - first_share), [0.0, 0.0], threading.Lock()
    stages = ["", ""]
    errors: list[BaseException] = []

    def run(lane: int, step: Callable[[Progress], Any]) -> Any:
        def report(share: float, stage: str) -> None:
            if errors:
                raise _AbandonedError
            with lock:
                shares[lane], stages[lane] = share * weights[lane], stage
                # One name at a time, so that the label does not flicker between the two.
                named = stages[0] if shares[0] < 0.99 * weights[0] else stages[1]
                progress(min(sum(shares), 1.0), named or stage)

        token = _shared_pool.set(pool)
        try:
            return step(report)
        except BaseException as error:
            errors.append(error)
        finally:
            _shared_pool.reset(token)

    with ThreadPoolExecutor(thread_count()) as pool, ThreadPoolExecutor(1) as beside:
        other = beside.submit(run, 1, second)
        results = run(0, first), other.result()
    if errors:
        raise errors[0]
    return results
