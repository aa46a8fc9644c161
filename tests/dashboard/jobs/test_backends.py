"""Real servers, workers and signals, all on loopback."""

import shutil
import socket
from contextlib import ExitStack
from dataclasses import replace
from urllib.parse import urlsplit

import psutil
import pytest

from dashboard.jobs import Jobs
from dashboard.jobs.backend import Backend
from dashboard.jobs.runner import run_all_here
from dashboard.storage import Workspace
from tests.hosting import (
    QUICK,
    REVIEWER1,
    SLOW,
    direct_session,
    ended,
    free_port,
    ictoscope,
    kill_tree,
    noise,
    serving,
    started,
    wait_for,
)
from tests.needs import missing


def job_processes(parent):
    """The children of the fork server."""
    family = psutil.Process(parent.pid).children(recursive=True)
    forked = {child.pid: child for child in family if "forkserver" in " ".join(words_of(child))}
    return [child for child in forked.values() if is_alive(child) and child.ppid() in forked]


def words_of(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def under_way(jobs, job):
    wait_for(lambda: jobs.get(job.id).share > 0 or not jobs.get(job.id).active)
    assert jobs.get(job.id).state == "running", jobs.get(job.id).error
    return job


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """A server that runs one job at a time, its queue, and a recording that takes it minutes."""
    workspace = Workspace(tmp_path_factory.mktemp("local"))
    with serving(workspace.data_dir, ICTOSCOPE_JOBS="1", ICTOSCOPE_THREADS="1") as (server, url):
        yield server, url, Jobs(workspace), workspace.recordings.add_samples(noise(1800), REVIEWER1).id


def test_a_job_waits_its_turn_and_cancelling_ends_the_process_before_it(local):
    server, _, jobs, long_id = local
    slow = under_way(jobs, jobs.analyse(long_id, SLOW, REVIEWER1))
    quick = jobs.analyse(jobs.workspace.recordings.add_samples(noise(), REVIEWER1).id, QUICK, REVIEWER1)
    (process,) = job_processes(server)
    assert process.nice() > psutil.Process(server.pid).nice() or process.nice() == 19
    assert jobs.get(quick.id).state == "queued"
    jobs.cancel(slow.id, REVIEWER1)
    assert ended(jobs, quick).state == "done"
    assert not is_alive(process)
    assert jobs.workspace.runs.of(long_id) == []


def test_a_killed_job_fails_and_can_be_retried(local):
    server, _, jobs, long_id = local
    job = under_way(jobs, jobs.analyse(long_id, SLOW, REVIEWER1))
    job_processes(server)[0].kill()
    assert "Retry" in ended(jobs, job).error
    under_way(jobs, jobs.retry(job.id, REVIEWER1))
    assert jobs.cancel(job.id, REVIEWER1).state == "cancelled"


def test_deleting_a_recording_ends_its_job(local):
    server, _, jobs, _ = local
    stored = jobs.workspace.recordings.add_samples(noise(1800, seed=1), REVIEWER1)
    under_way(jobs, jobs.analyse(stored.id, SLOW, REVIEWER1))
    jobs.workspace.recordings.delete(stored.id, REVIEWER1)
    wait_for(lambda: not job_processes(server))
    assert not (jobs.workspace.data_dir / "recordings" / stored.id).exists()


def test_a_connection_that_drops_during_an_upload_leaves_nothing(local):
    _, url, jobs, _ = local
    incoming = jobs.workspace.data_dir / "incoming"
    batch = direct_session().post(f"{url}/uploads").json()["batch"]
    head = f"PUT /uploads/{batch}?name=a.edf HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000000\r\n\r\n"
    with socket.create_connection(("127.0.0.1", urlsplit(url).port)) as connection:
        connection.sendall(head.encode() + bytes(3_000_000))
        wait_for(lambda: any(path.stat().st_size for path in incoming.glob("*/file")))
    wait_for(lambda: not any(incoming.iterdir()))


def test_a_killed_server_leaves_its_job_failed_and_the_waiting_one_runs_after_the_restart(local):
    server, _, jobs, long_id = local  # which the tests after this one cannot use
    running = under_way(jobs, jobs.analyse(long_id, SLOW, REVIEWER1))
    waiting = jobs.analyse(jobs.workspace.recordings.add_samples(noise(), REVIEWER1).id, QUICK, REVIEWER1)
    kill_tree(server)
    with serving(jobs.workspace.data_dir) as (restarted, _):
        assert "stopped while this job was running" in ended(jobs, running).error
        assert ended(jobs, waiting).state == "done"
        assert jobs.workspace.runs.of(long_id) == []

        under_way(jobs, jobs.retry(running.id, REVIEWER1))
        family = psutil.Process(restarted.pid).children(recursive=True)
        restarted.terminate()
        assert restarted.wait() == 0
        assert jobs.get(running.id).state == "failed"
        wait_for(lambda: not any(map(is_alive, family)))
    assert list(jobs.workspace.data_dir.glob("jobs/*")) == []


def test_two_celery_workers_share_a_batch_and_outlive_the_loss_of_one(workspace, tmp_path):
    if not shutil.which("redis-server"):
        missing("redis-server is not installed")
    port, jobs, alone = free_port(), Jobs(workspace), Jobs(Workspace(tmp_path / "alone"))
    redis_url = f"redis://127.0.0.1:{port}/0"
    parameters = replace(SLOW, epochs=100)

    def submit(queue):
        added = [queue.workspace.recordings.add_samples(noise(60, seed), REVIEWER1) for seed in range(3)]
        return [queue.analyse(stored.id, parameters, REVIEWER1) for stored in added]

    def results(queue, batch):
        return [queue.workspace.load_result(ended(queue, job).run_id).to_dict() for job in batch]

    with ExitStack() as stack:
        backend, batch = Backend(jobs, redis_url), submit(jobs)
        backend.start()
        stack.callback(backend.stop)
        wait_for(lambda: "Redis" in jobs.get(batch[0].id).stage)
        flags = ("--port", port, "--bind", "127.0.0.1", "--save", "", "--loglevel", "warning")
        stack.enter_context(started("redis-server", *flags, cwd=tmp_path))
        wait_for(lambda: "worker" in jobs.get(batch[0].id).stage)

        # Each worker is frozen once it has a job, so that neither can finish before the other starts.
        settings = {"REDIS_URL": redis_url, "ICTOSCOPE_JOBS": "1", "ICTOSCOPE_THREADS": "1"}
        workers, frozen = [], []
        for job in batch[:2]:
            workers.append(
                stack.enter_context(ictoscope("worker", "--data-dir", workspace.data_dir, **settings))
            )
            under_way(jobs, job)
            frozen += job_processes(workers[-1])
            frozen[-1].suspend()
        workers[0].kill()
        assert ended(jobs, batch[0]).state == "failed"
        assert [jobs.get(job.id).state for job in batch[1:]] == ["running", "queued"]
        for process in frozen:
            process.resume()
        wait_for(lambda: not is_alive(frozen[0]))
        assert workspace.runs.of(batch[0].recording_id) == []

        jobs.retry(batch[0].id, REVIEWER1)
        expected = submit(alone)
        run_all_here(alone)
        assert results(jobs, batch) == results(alone, expected)
