"""One batch on one worker, and then on two: `python -m tests.benchmarks.workers`.

Each worker has one thread and an empty directory of its own, and fetches its inputs over HTTP on loopback.
It fails unless two finish at least 1.7 times as fast as one. It needs two idle cores, and redis-server.
"""

import argparse
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil

from analysis.parameters import Parameters
from dashboard.jobs import Jobs
from dashboard.jobs.registry import WorkerRegistry
from dashboard.jobs.runner import count
from dashboard.storage import Workspace
from dashboard.storage.tokens import TokenStore
from tests.benchmarks.recordings import long_edf
from tests.hosting import ADMIN, free_port, redis_server, remote_worker, serving, wait_for, wait_until_ended

LEAST_SPEED_UP = 1.7
POLL_S = 0.25  # seldom, since this process shares the cores with the workers


def add(workspace, path, copies):
    """Copies take as long as different recordings would, since a worker keeps no cache between jobs."""
    ids = []
    for number in range(copies):
        batch = workspace.uploads.begin()
        with path.open("rb") as file:
            workspace.uploads.receive(batch, f"night-{number}.edf", file, path.stat().st_size)
        ids += [stored.id for stored in workspace.uploads.finish(batch, ADMIN).added]
    assert len(set(ids)) == copies
    return ids


def batch_s(jobs, recording_ids):
    """From the first request until the last result is stored."""
    start = time.time()
    batch = [jobs.analyse(recording_id, Parameters(), ADMIN) for recording_id in recording_ids]
    while count(jobs, "queued") + count(jobs, "running"):
        time.sleep(POLL_S)
    batch = [wait_until_ended(jobs, job) for job in batch]
    assert all(job.state == "done" for job in batch), [job.error for job in batch]
    return max(job.finished_at for job in batch) - start


def cpu_s(server):
    family = [psutil.Process(server.pid), *psutil.Process(server.pid).children()]
    return sum(sum(process.cpu_times()[:2]) for process in family)


def measure(folder, path, size):
    """The seconds that one worker takes, those that two take, and what a job costs the server."""
    jobs, port, times_s = Jobs(Workspace(folder / "server")), free_port(), []
    redis_url, tokens = f"redis://127.0.0.1:{port}/0", TokenStore(jobs.workspace.database)
    with ExitStack() as stack:
        stack.enter_context(redis_server(port, folder))
        server, url = stack.enter_context(serving(jobs.workspace.data_dir, REDIS_URL=redis_url))
        for workers in (1, 2):
            name = f"worker-{workers}"
            stack.enter_context(remote_worker(url, redis_url, tokens.add(name, ADMIN.name), folder / name))
            wait_for(
                lambda wanted=workers: sum(w.is_ready for w in WorkerRegistry(jobs.workspace).all()) == wanted
            )
            batch_s(jobs, add(jobs.workspace, long_edf(0), workers))  # so that no first import is timed
            ids, before_s = add(jobs.workspace, path, size), cpu_s(server)
            times_s.append(batch_s(jobs, ids))
        job_cpu_s = (cpu_s(server) - before_s) / size
    result = next(jobs.workspace.data_dir.glob(f"recordings/{ids[0]}/runs/*"))
    return *times_s, job_cpu_s, result.stat().st_size


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=8)
    parser.add_argument("--hours", type=float, default=1, help="of each recording")
    args = parser.parse_args()
    path = long_edf(args.hours)
    with tempfile.TemporaryDirectory() as folder:
        one_s, two_s, job_cpu_s, result_bytes = measure(Path(folder), path, args.recordings)
    print(f"{args.recordings} recordings of {args.hours:g} h, 19 channels at 256 Hz, default parameters")
    print(f"Each job: {path.stat().st_size / 1e6:.1f} MB in, {result_bytes / 1e6:.1f} MB out, and", end=" ")
    print(f"{job_cpu_s:.2f} s of the server's CPU.")
    print(f"One worker: {one_s:.1f} s. Two workers: {two_s:.1f} s.")
    print(f"Two are {one_s / two_s:.2f} times as fast (target: {LEAST_SPEED_UP}).")
    return int(one_s / two_s < LEAST_SPEED_UP)


if __name__ == "__main__":
    sys.exit(main())
