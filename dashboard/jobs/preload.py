"""Importing this module prepares a process for jobs: it loads the libraries and compiles the kernels."""

import gc
import logging
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from dashboard.jobs.tasks import EVALUATIONS_MODULE

_WATCH_INTERVAL_S = 0.25
_MODULES = (
    "dashboard.jobs.processes",
    "analysis.pipeline",
    "analysis.preprocessing.quality",
    "analysis.sources.ica",
    "mne.io",
    EVALUATIONS_MODULE,
)


@contextmanager
def _exiting_with_parent() -> Iterator[None]:
    """Exit if the server stops during compilation. The watching thread ends before any fork."""
    parent, done = os.getppid(), threading.Event()

    def watch() -> None:
        while not done.wait(_WATCH_INTERVAL_S):
            if os.getppid() != parent:
                os._exit(1)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def _load() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # An error here must not end the fork server. The job that hits the same error will report it.
    for name in _MODULES:
        try:
            import_module(name)
        except Exception:
            logging.getLogger(__name__).warning("%s could not be loaded ahead of its job", name)
    try:
        # One small analysis loads every kernel and both models, which each job would otherwise do for itself.
        import_module("analysis.network").warm_up()
        import_module("analysis.pipeline").detect(
            import_module("analysis.synthetic.eeg_simulator").simulate_eeg(90, 128)
        )
    except Exception:
        logging.getLogger(__name__).exception("The kernels could not be loaded ahead of their job")


with _exiting_with_parent():
    _load()
gc.freeze()  # a collection in a job would otherwise copy every page that it shares with the fork server
