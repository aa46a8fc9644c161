"""A real server that runs its own jobs, and real signals, all on loopback."""

import socket
from urllib.parse import urlsplit

import psutil
import pytest

from dashboard.jobs import Jobs
from dashboard.storage import Workspace
from tests.hosting import (
    QUICK,
    REVIEWER1,
    SLOW,
    direct_session,
    is_alive,
    job_processes,
    kill_tree,
    noise,
    serving,
    wait_for,
    wait_until_ended,
    wait_until_running,
)


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """A server that runs one job at a time, its queue, and a recording that takes it minutes."""
    workspace = Workspace(tmp_path_factory.mktemp("local"))
    with serving(workspace.data_dir, ICTOSCOPE_JOBS="1", ICTOSCOPE_THREADS="1") as (server, url):
        yield server, url, Jobs(workspace), workspace.recordings.add_samples(noise(1800), REVIEWER1).id


def test_a_job_waits_its_turn_and_cancelling_ends_the_process_before_it(local):
    server, _, jobs, long_id = local
    slow = wait_until_running(jobs, jobs.analyse(long_id, SLOW, REVIEWER1))
    quick = jobs.analyse(jobs.workspace.recordings.add_samples(noise(), REVIEWER1).id, QUICK, REVIEWER1)
    (process,) = job_processes(server)
    assert process.nice() > psutil.Process(server.pid).nice() or process.nice() == 19
    assert jobs.get(quick.id).state == "queued"
    jobs.cancel(slow.id, REVIEWER1)
    assert wait_until_ended(jobs, quick).state == "done"
    assert not is_alive(process)
    assert jobs.workspace.runs.of(long_id) == []


def test_a_killed_job_fails_and_can_be_retried(local):
    server, _, jobs, long_id = local
    job = wait_until_running(jobs, jobs.analyse(long_id, SLOW, REVIEWER1))
    job_processes(server)[0].kill()
    assert "Retry" in wait_until_ended(jobs, job).error
    wait_until_running(jobs, jobs.retry(job.id, REVIEWER1))
    assert jobs.cancel(job.id, REVIEWER1).state == "cancelled"


def test_deleting_a_recording_ends_its_job(local):
    server, _, jobs, _ = local
    stored = jobs.workspace.recordings.add_samples(noise(1800, seed=1), REVIEWER1)
    wait_until_running(jobs, jobs.analyse(stored.id, SLOW, REVIEWER1))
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
    running = wait_until_running(jobs, jobs.analyse(long_id, SLOW, REVIEWER1))
    waiting = jobs.analyse(jobs.workspace.recordings.add_samples(noise(), REVIEWER1).id, QUICK, REVIEWER1)
    kill_tree(server)
    with serving(jobs.workspace.data_dir) as (restarted, _):
        assert "stopped while this job was running" in wait_until_ended(jobs, running).error
        assert wait_until_ended(jobs, waiting).state == "done"
        assert jobs.workspace.runs.of(long_id) == []

        wait_until_running(jobs, jobs.retry(running.id, REVIEWER1))
        family = psutil.Process(restarted.pid).children(recursive=True)
        restarted.terminate()
        assert restarted.wait() == 0
        assert jobs.get(running.id).state == "failed"
        wait_for(lambda: not any(map(is_alive, family)))
    assert list(jobs.workspace.data_dir.glob("jobs/*")) == []
