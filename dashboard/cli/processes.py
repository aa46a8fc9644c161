"""Working on a batch of files in several processes, with the results in the files' order."""

import argparse
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from analysis.utils.parallel import thread_count
from dashboard.cli.terminal import progress_line

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

T = TypeVar("T")
R = TypeVar("R")

STOPPED = "A process was stopped, perhaps for lack of memory. Try again with --jobs 1."
_MIN_PARALLEL_BYTES = 8 << 20  # a smaller batch is done before new processes have loaded their libraries
_QUEUED_PER_PROCESS = 8  # enough that one long file leaves no process idle, and few results wait in memory


def add_jobs_argument(parser: argparse.ArgumentParser) -> None:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < 1:
            raise argparse.ArgumentTypeError("give a whole number from 1")
        return int(text)

    text = "How many files to analyse at once. By default one for each core, if the batch is large."
    parser.add_argument("--jobs", type=whole_number, metavar="N", help=text)


def process_count(requested: int | None, files: Sequence[Path]) -> int:
    if len(files) < 2:
        return 1
    if requested is None:
        # A header such as BrainVision's is small, so files with the same stem count too.
        folders, stems = {file.parent for file in files}, {(file.parent, file.stem) for file in files}
        size = 0
        for folder in folders:
            with suppress(OSError):
                size += sum(p.stat().st_size for p in folder.iterdir() if (folder, p.stem) in stems)
        requested = thread_count() if size >= _MIN_PARALLEL_BYTES else 1
    return min(requested, len(files))


def ordered_map(
    work: Callable[[T], R], items: Iterable[T], processes: int
) -> Generator[R | None, None, None]:
    """`map`, on that many processes, with None for each item that was lost to a process's death."""
    if processes == 1:
        yield from map(work, items)
        return
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    context = multiprocessing.get_context("spawn")  # a fork would copy the locks of the caller's threads
    child_end, parent_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(
        processes, context, _initialise_process, (max(thread_count() // processes, 1), child_end)
    )
    pending: deque[Future[R] | None] = deque()
    try:
        for item in items:
            try:
                pending.append(pool.submit(work, item))
            except BrokenExecutor:
                pending.append(None)
            if len(pending) > _QUEUED_PER_PROCESS * processes:
                yield _result_or_none(pending.popleft())
        while pending:
            yield _result_or_none(pending.popleft())
        pool.shutdown()
    finally:
        parent_end.close()
        pool.shutdown(cancel_futures=True)
        child_end.close()


def _result_or_none(future: "Future[R] | None") -> R | None:
    with progress_line(""), suppress(BrokenExecutor):  # this clears the processes' progress line
        return future.result() if future else None
    return None


def _initialise_process(threads: int, child_end: "Connection") -> None:
    """A process ends when the command closes its end of the pipe, as it does when interrupted or killed."""

    def exit_with_parent() -> None:
        with suppress(OSError):
            child_end.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["ICTOSCOPE_THREADS"] = str(threads)
    threading.Thread(target=exit_with_parent, daemon=True).start()
