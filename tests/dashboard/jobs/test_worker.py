"""A real server, Redis and workers, all on loopback. The tests share them, and run in their order."""

import signal
from contextlib import ExitStack
from dataclasses import replace

import pytest
import redis

from dashboard.jobs import Jobs
from dashboard.jobs.registry import WorkerRegistry
from dashboard.jobs.runner import run_all_here, running_attempts
from dashboard.storage import Workspace
from dashboard.storage.tokens import TokenStore
from tests.hosting import (
    PASSWORD,
    QUICK,
    REVIEWER1,
    SLOW,
    direct_session,
    free_port,
    ictoscope,
    is_alive,
    job_processes,
    kill_tree,
    noise,
    redis_server,
    remote_worker,
    serving,
    wait_for,
    wait_until_ended,
    wait_until_running,
)

MEDIUM, MEDIUM_S = replace(SLOW, epochs=1500), 300  # a few seconds: long enough to be caught running


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self._stack, self.jobs = folder, stack, Jobs(Workspace(folder / "server"))
        self.workspace, self.tokens = self.jobs.workspace, TokenStore(self.jobs.workspace.database)
        self._port, self._redis_port = free_port(), free_port()
        self.redis_url, self.workers = f"redis://127.0.0.1:{self._redis_port}/0", {}

    def start_redis(self):
        self.redis = self._stack.enter_context(redis_server(self._redis_port, self.folder))

    def start_server(self):
        settings = {"ICTOSCOPE_ADMIN_PASSWORD": PASSWORD, "ICTOSCOPE_WORKER_TIMEOUT_S": "5"}
        server = serving(
            self.workspace.data_dir, "--accounts", port=self._port, REDIS_URL=self.redis_url, **settings
        )
        self.server, self.url = self._stack.enter_context(server)

    def start_worker(self, name):
        worker = remote_worker(self.url, self.redis_url, self.tokens.add(name, "admin"), self.folder / name)
        self.workers[name] = self._stack.enter_context(worker)

    def wait_until_ready(self, count):
        wait_for(lambda: sum(worker.is_ready for worker in WorkerRegistry(self.workspace).all()) >= count)

    def submit(self, seed, parameters=MEDIUM, duration_s=MEDIUM_S):
        stored = self.workspace.recordings.add_samples(noise(duration_s, seed, "Patient X"), REVIEWER1)
        return self.jobs.analyse(stored.id, parameters, REVIEWER1)

    def freeze(self, job):
        """The name of the job's worker, and the job's process, which now waits to be resumed."""
        attempt = wait_for(lambda: running_attempts(self.jobs).get(job.id))
        worker_id = wait_for(lambda: attempt.read_metadata("worker"))
        name = next(worker.token for worker in WorkerRegistry(self.workspace).all() if worker.id == worker_id)
        (process,) = wait_for(lambda: job_processes(self.workers[name or "shared"]))
        process.suspend()
        return name, process

    def attempts(self, job):
        (row,) = self.workspace.database.rows("SELECT attempt FROM jobs WHERE id = ?", job.id)
        return int(row[0].partition("-")[0])

    def result(self, job):
        assert wait_until_ended(self.jobs, job).state == "done", self.jobs.get(job.id).error
        (run,) = self.workspace.runs.of(job.recording_id)
        assert len(list(self.workspace.data_dir.glob(f"recordings/{job.recording_id}/runs/*"))) == 1
        return self.workspace.load_result(run.id).to_dict()

    def health(self):
        return direct_session().get(f"{self.url}/health").json()

    def files_of(self, name):
        return list((self.folder / name / "worker").iterdir())


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        cluster = Cluster(tmp_path_factory.mktemp("cluster"), stack)
        cluster.start_redis()
        cluster.start_server()
        yield cluster


def test_redis_holds_only_the_id_of_a_job_that_waits_for_a_worker(cluster):
    job, client = cluster.submit(0, QUICK), redis.Redis.from_url(cluster.redis_url)
    wait_for(lambda: "Waiting for a worker" in cluster.health().get("jobs", ""))
    (queue,) = [key for key in client.scan_iter() if client.type(key) == b"list"]
    (message,) = client.lrange(queue, 0, -1)
    assert job.id.encode() in message
    assert b"Patient" not in message and job.recording_id.encode() not in message
    cluster.jobs.cancel(job.id, REVIEWER1)
    wait_for(lambda: not client.llen(queue) and cluster.health() == {"status": "ok"})


def test_jobs_carry_on_through_a_restart_of_redis_and_of_the_server(cluster, tmp_path):
    cluster.start_worker("a")
    cluster.start_worker("b")
    cluster.wait_until_ready(2)
    batch, frozen = [], []
    for seed in range(2):
        batch.append(cluster.submit(seed))
        frozen.append(cluster.freeze(batch[-1]))
    assert {name for name, _ in frozen} == {"a", "b"}
    batch.append(cluster.submit(2, QUICK))
    kill_tree(cluster.redis)
    wait_for(lambda: "Redis" in cluster.health().get("jobs", ""))
    cluster.start_redis()
    kill_tree(cluster.server)
    for _, process in frozen:  # so that the results are ready while the server is away
        process.resume()
    cluster.start_server()

    alone = Jobs(Workspace(tmp_path))
    job = alone.analyse(
        alone.workspace.recordings.add_samples(noise(MEDIUM_S), REVIEWER1).id, MEDIUM, REVIEWER1
    )
    run_all_here(alone)
    results = [cluster.result(job) for job in batch]
    assert results[0] == alone.workspace.load_result(alone.get(job.id).run_id).to_dict() != results[1]
    assert [cluster.attempts(job) for job in batch] == [1, 1, 1]
    wait_for(lambda: not cluster.files_of("a") and not cluster.files_of("b"))


def test_cancelling_ends_the_process_on_the_worker(cluster):
    job = cluster.submit(3, SLOW, duration_s=1800)
    name, process = cluster.freeze(wait_until_running(cluster.jobs, job))
    assert cluster.files_of(name)
    cluster.jobs.cancel(job.id, REVIEWER1)
    wait_for(lambda: not is_alive(process) and not cluster.files_of(name))


def test_the_job_of_a_killed_worker_runs_again_on_the_other_and_is_stored_once(cluster):
    job = cluster.submit(4)
    name, process = cluster.freeze(job)
    cluster.workers.pop(name).kill()
    process.resume()
    assert cluster.result(job)["sources"]
    assert cluster.attempts(job) == 2
    wait_for(lambda: not is_alive(process) and not cluster.files_of(name))


def test_a_revoked_worker_stops_and_one_on_the_servers_directory_takes_its_job(cluster):
    settings = {"REDIS_URL": cluster.redis_url, "ICTOSCOPE_JOBS": "1", "ICTOSCOPE_THREADS": "1"}
    job = cluster.submit(5)
    name, process = cluster.freeze(job)
    cluster.tokens.revoke(name)
    assert cluster.workers[name].wait() == 1
    assert not is_alive(process) and not cluster.files_of(name)
    # Any earlier, and this worker could finish the job while the revoked one is still exiting.
    with ictoscope("worker", "--data-dir", cluster.workspace.data_dir, **settings) as shared:
        cluster.workers["shared"] = shared
        wait_for(lambda: cluster.attempts(job) == 2)
        cluster.freeze(job)[1].kill()
        assert cluster.result(job)["sources"]
        assert cluster.attempts(job) == 3
        shared.send_signal(signal.SIGTERM)
        assert shared.wait() == 0
