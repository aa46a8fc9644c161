"""What a job's process leaves on the disk when its worker is killed."""

import sys

import psutil
import pytest

from tests.hosting import is_alive, started, wait_for

# A worker whose job acts at the worst moment, which is just after the worker has died.
WORKER = """
import multiprocessing, os, sys, threading
from pathlib import Path

from dashboard.jobs import processes, tasks
from dashboard.jobs.attempt import Attempt
from dashboard.storage import Workspace

folder, behaviour = Path(sys.argv[1]), sys.argv[2]

def job(workspace, attempt, stores):
    def write_and_exit(status, exit=os._exit):
        (workspace.data_dir / "cache").mkdir(parents=True, exist_ok=True)
        exit(status)

    if behaviour == "writes until the exit":
        os._exit = write_and_exit
    (folder / "running").touch()
    multiprocessing.parent_process().join()
    if behaviour != "ends":
        threading.Event().wait()
    return ""

tasks.execute, processes._load_kernels = job, lambda: None
processes._context = multiprocessing.get_context("fork")
attempt = Attempt(folder / "the attempt")
with attempt.locked():
    workspace = Workspace(attempt.folder / "data")
    for number in range(500):
        (workspace.data_dir / f"input{number}").touch()
    processes.run_in_subprocess(workspace, attempt, lambda: True)
"""


@pytest.mark.parametrize("behaviour", ["ends", "writes until the exit"])
def test_the_files_of_a_job_are_deleted_whatever_it_does_as_its_worker_is_killed(behaviour, tmp_path):
    with started(sys.executable, "-c", WORKER, tmp_path, behaviour) as worker:
        wait_for((tmp_path / "running").exists)
        (process,) = psutil.Process(worker.pid).children()
        assert (tmp_path / "the attempt/data/input0").exists()
        worker.kill()
        worker.wait()
    wait_for(lambda: not is_alive(process))
    wait_for(lambda: not (tmp_path / "the attempt").exists())
