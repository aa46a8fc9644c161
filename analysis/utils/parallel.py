"""Threads for work that releases the GIL, and the progress that long work reports."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from analysis.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

# (share done from 0 to 1, what is being done)
Progress = Callable[[float, str], None]


def no_progress(share: float, stage: str) -> None:
    """The `Progress` that reports nothing."""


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
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[R]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
