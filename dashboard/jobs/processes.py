"""Each job runs in a subprocess, which can be killed at any moment and whose crash harms nothing else."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

import psutil

from dashboard.jobs import tasks
from dashboard.jobs.attempt import Attempt
from dashboard.storage import Workspace

STOPPED = "The job's process was stopped, perhaps by a restart or for lack of memory. Retry it."
_DELETE_AFTER_STDIN_CLOSES = (
    "import shutil, sys; sys.stdin.read(); shutil.rmtree(sys.argv[1], ignore_errors=True)"
)
_NICENESS = 10  # so that pages stay responsive
_WATCH_INTERVAL_S = 0.25
MAX_ERROR_LENGTH = 2000  # characters; a message must fit the pipe's buffer, so that sending never blocks

# Forking the web server would copy its threads' locks, so jobs are forked from a single-threaded fork server.
_HAS_FORK_SERVER = "forkserver" in multiprocessing.get_all_start_methods()
_context: Any = multiprocessing.get_context("forkserver" if _HAS_FORK_SERVER else "spawn")


def preload_kernels() -> None:
    """Load the kernels, or compile them on first use, and return once a job would start at once."""
    if _HAS_FORK_SERVER:
        # The fork server starts as `python -c`, which would import an `analysis` from the working directory.
        os.environ["PYTHONSAFEPATH"] = "1"
        os.environ["PYTHONPATH"] = os.pathsep.join(os.path.abspath(path) for path in sys.path)  # noqa: PTH100
        _context.set_forkserver_preload(["dashboard.jobs.preload"])
    process = _context.Process(target=_load_kernels, daemon=True)
    process.start()
    process.join()


def _load_kernels() -> None:
    import dashboard.jobs.preload  # noqa: F401


def run_in_subprocess(
    workspace: Workspace, attempt: Attempt, should_continue: Callable[[], bool], stores: bool = True
) -> str:
    """Run `tasks.execute` in a subprocess, and return its error message, or "" on success.

    The subprocess is killed as soon as `should_continue` returns False. If it is killed or dies, the message
    is `STOPPED`.
    """
    receiver, sender = _context.Pipe(duplex=False)
    process = _context.Process(target=_main, args=(workspace.data_dir, attempt, stores, sender), daemon=True)
    with receiver:
        with sender:
            process.start()
        try:
            while not receiver.poll(_WATCH_INTERVAL_S):
                if not should_continue():
                    return STOPPED
            return str(receiver.recv())
        except EOFError:
            return STOPPED
        finally:
            process.kill()
            process.join()


def _main(data_dir: Path, attempt: Attempt, stores: bool, sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends its jobs
    watcher = threading.Thread(target=_exit_with_parent, args=(attempt,), daemon=True)
    watcher.start()
    _load_kernels()
    psutil.Process().nice(_low_priority())
    try:
        error = tasks.execute(Workspace(data_dir), attempt, stores)
    except Exception as exception:
        error = tasks.error_message(exception)
    with suppress(BrokenPipeError):
        sender.send(error[:MAX_ERROR_LENGTH])
    watcher.join()  # a live parent now kills this process; after a dead one, the watcher must finish


def _low_priority() -> int:
    if sys.platform == "win32":
        return psutil.BELOW_NORMAL_PRIORITY_CLASS
    return min(os.nice(0) + _NICENESS, 19)


def _exit_with_parent(attempt: Attempt) -> None:
    """Exit when the parent dies, and have the attempt's folder deleted: it may hold a copy of the recording.

    The job's threads can write there for as long as this process lives, so another process deletes the folder
    once this one has gone.
    """
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        command = [sys.executable, "-I", "-c", _DELETE_AFTER_STDIN_CLOSES, str(attempt.folder)]
        try:
            with subprocess.Popen(command, stdin=subprocess.PIPE):
                os._exit(1)
        except OSError:  # no process can be started, perhaps for lack of memory
            attempt.delete()
            os._exit(1)
