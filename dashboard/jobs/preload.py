"""Importing this module readies a process for jobs: low priority, libraries loaded, kernels compiled."""

import logging
import os
import signal
import sys
from importlib import import_module

import psutil

from dashboard.jobs.tasks import EVALUATIONS_MODULE

_NICENESS = 10  # pages come first
_MODULES = (
    "dashboard.jobs.processes",
    "analysis.pipeline",
    "analysis.quality",
    "analysis.ica",
    "sklearn.decomposition",
    "mne.io",
    EVALUATIONS_MODULE,
)


def _load() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "win32":
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(_NICENESS)
    # A fault here must not end the fork server: the job that meets it again will report it.
    for name in _MODULES:
        try:
            import_module(name)
        except Exception:
            logging.getLogger(__name__).warning("%s could not be loaded ahead of its job", name)
    try:
        import_module("analysis.network").warm_up()
    except Exception:
        logging.getLogger(__name__).exception("The kernels could not be loaded ahead of their job")


_load()
