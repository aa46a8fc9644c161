"""A batch of files, spread over processes and handed back in order."""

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
_WORTH_SPREADING_BYTES = 8 << 20  # a smaller batch is done before new processes have loaded their libraries
_AHEAD = 8  # files for each process, so that one long file stalls nobody and few results wait in memory


def add_jobs_argument(parser: argparse.ArgumentParser) -> None:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < 1:
            raise argparse.ArgumentTypeError("give a whole number from 1")
        return int(text)

    text = "Files to analyse at once. By default one for each core, if the batch is large."
    parser.add_argument("--jobs", type=whole_number, metavar="N", help=text)


def process_count(asked: int | None, files: Sequence[Path]) -> int:
    if len(files) < 2:
        return 1
    if asked is None:
        # A header such as BrainVision's is small, so its namesakes count too.
        folders, stems = {file.parent for file in files}, {(file.parent, file.stem) for file in files}
        size = 0
        for folder in folders:
            with suppress(OSError):
                size += sum(p.stat().st_size for p in folder.iterdir() if (folder, p.stem) in stems)
        asked = thread_count() if size >= _WORTH_SPREADING_BYTES else 1
    return min(asked, len(files))


def in_order(work: Callable[[T], R], items: Iterable[T], processes: int) -> Generator[R | None, None, None]:
    """`map`, on that many processes, with None for each item that was lost to a process's death."""
    if processes == 1:
        yield from map(work, items)
        return
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    context = multiprocessing.get_context("spawn")  # a fork would copy the locks of the caller's threads
    watched, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(processes, context, _prepare, (max(thread_count() // processes, 1), watched))
    pending: deque[Future[R] | None] = deque()
    try:
        for item in items:
            try:
                pending.append(pool.submit(work, item))
            except BrokenExecutor:
                pending.append(None)
            if len(pending) > _AHEAD * processes:
                yield _outcome(pending.popleft())
        while pending:
            yield _outcome(pending.popleft())
        pool.shutdown()
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        watched.close()


def _outcome(future: "Future[R] | None") -> R | None:
    with progress_line(""), suppress(BrokenExecutor):  # which wipes the line that the processes draw on
        return future.result() if future else None
    return None


def _prepare(threads: int, watched: "Connection") -> None:
    """A process ends when the command closes its end of the pipe, as it does when interrupted or killed."""

    def end_with_the_command() -> None:
        with suppress(OSError):
            watched.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["ICTOSCOPE_THREADS"] = str(threads)
    threading.Thread(target=end_with_the_command, daemon=True).start()
