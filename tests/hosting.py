"""What the tests of storage, jobs and the server share."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import requests

from analysis.parameters import Parameters
from analysis.recording import Recording
from dashboard.storage import Person
from tests.needs import missing

ROOT = Path(__file__).resolve().parents[1]
PATIENCE_S = 180  # the timeout of every wait; it is long because a first job may compile the kernels
PASSWORD = "a test password"
ADMIN, REVIEWER1, REVIEWER2 = Person("admin", is_admin=True), Person("reviewer1"), Person("reviewer2")
QUICK = Parameters.preset(
    "published", tau=2, sources="channels", threshold=10
)  # this threshold flags everything
# Long enough to be caught running.
SLOW = replace(QUICK, epochs=2000, hidden=16, window=500, max_error=1e-6, tau=1)


def noise(duration_s=20, seed=0, name="noise"):
    samples_uv = np.random.default_rng(seed).normal(0, 20, (2, round(duration_s * 128)))
    return replace(Recording.of(samples_uv, 128, ["C3", "C4"]), name=name, synthetic=True)


def table(rate_hz=None, rows=2560):
    """A CSV file's bytes, which state a rate only if one is given."""
    values = np.random.default_rng(0).normal(0, 20, (rows, 2))
    lines = ["C3,C4", *(f"{a:.2f},{b:.2f}" for a, b in values)]
    if rate_hz:
        lines = [f"{t},{line}" for t, line in zip(["time", *np.arange(rows) / rate_hz], lines, strict=True)]
    return "\n".join(lines).encode()


def files_in(workspace):
    """Every file but the database."""
    paths = (path for path in workspace.data_dir.rglob("*") if path.is_file())
    return sorted(path for path in paths if path != workspace.database.path)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.02)
    return value


def wait_until_ended(jobs, job):
    wait_for(lambda: not jobs.get(job.id).active)
    return jobs.get(job.id)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def direct_session():
    session = requests.Session()
    session.trust_env = False
    return session


@contextmanager
def started(*command, cwd=ROOT, **environment):
    """A process that is ended afterwards, with all that it started."""
    process = subprocess.Popen([str(word) for word in command], cwd=cwd, env=os.environ | environment)
    try:
        yield process
    finally:
        if process.poll() is None:
            kill_tree(process)


def kill_tree(process):
    for member in [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]:
        try:
            member.kill()
        except psutil.NoSuchProcess:
            continue
    process.wait()


def ictoscope(*words, **environment):
    return started(sys.executable, "-m", "dashboard", *words, **environment)


@contextmanager
def serving(data_dir, *flags, port=None, **environment):
    """The production server on loopback: its process and its address."""
    port = port or free_port()
    with ictoscope("serve", "--port", port, "--data-dir", data_dir, *flags, **environment) as process:
        url = f"http://127.0.0.1:{port}"
        wait_for(lambda: is_up(process, url))
        yield process, url


def redis_server(port, folder, *flags):
    """With no persistence, so that a restart loses every message."""
    if not shutil.which("redis-server"):
        missing("redis-server is not installed")
    settings = ("--port", port, "--bind", "127.0.0.1", "--save", "", "--loglevel", "warning")
    return started("redis-server", *settings, *flags, cwd=folder)


def remote_worker(url, redis_url, token, folder):
    """One job at a time, on one thread, with a directory of its own."""
    settings = {"ICTOSCOPE_JOBS": "1", "ICTOSCOPE_THREADS": "1", "ICTOSCOPE_WORKER_TOKEN": token}
    return ictoscope("worker", "--server", url, "--data-dir", folder, REDIS_URL=redis_url, **settings)


def job_processes(parent):
    """The children of the fork server."""
    family = psutil.Process(parent.pid).children(recursive=True)
    forked = {child.pid: child for child in family if "forkserver" in " ".join(_words_of(child))}
    return [child for child in forked.values() if is_alive(child) and child.ppid() in forked]


def _words_of(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until_running(jobs, job):
    wait_for(lambda: jobs.get(job.id).share > 0 or not jobs.get(job.id).active)
    assert jobs.get(job.id).state == "running", jobs.get(job.id).error
    return job


def is_up(process, url):
    assert process.poll() is None, "the server did not start"
    try:
        return direct_session().get(f"{url}/health", timeout=PATIENCE_S).ok
    except requests.ConnectionError:
        return False
