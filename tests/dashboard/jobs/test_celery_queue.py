"""The server's connection to a real Redis on loopback."""

import shutil
import signal
import subprocess

import pytest

from analysis.errors import InputError
from dashboard.jobs import Jobs, celery_queue
from dashboard.jobs.backend import Backend
from dashboard.jobs.celery_queue import Dispatcher
from dashboard.jobs.registry import WorkerStatus
from dashboard.jobs.remote import RefusedError, UnreachableError
from dashboard.jobs.worker import SharedDirectoryTransport
from tests.hosting import free_port, redis_server, wait_for
from tests.needs import missing


def fault_of(dispatcher, jobs):
    dispatcher.dispatch()
    return jobs.fault


@pytest.mark.parametrize(
    "url",
    [
        "127.0.0.1:6379",
        "redis://",
        "http://127.0.0.1",
        "redis://:secret@127.0.0.1:port/0",
        "redis://127.0.0.1/zero",
        "redis://127.0.0.1?ssl_cert_reqs=none",
        "rediss://127.0.0.1?ssl_cert_reqs=maybe",
        "rediss://127.0.0.1?ssl_ca_certs=/no/such.pem",
    ],
)
def test_a_mistyped_address_stops_the_start(workspace, url):
    with pytest.raises(InputError, match="REDIS_URL") as refusal:
        Backend(Jobs(workspace), url)
    assert "secret" not in str(refusal.value)


def test_a_frozen_redis_and_a_wrong_password_are_named(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(celery_queue, "_TIMEOUT_S", 0.3)
    jobs, port = Jobs(workspace), free_port()
    dispatcher = Dispatcher(jobs, f"redis://:right@127.0.0.1:{port}")
    with redis_server(port, tmp_path, "--requirepass", "right") as redis:
        wait_for(lambda: not fault_of(dispatcher, jobs))
        redis.send_signal(signal.SIGSTOP)
        assert all("cannot be reached" in fault_of(dispatcher, jobs) for _ in range(2))
        redis.send_signal(signal.SIGCONT)
        wait_for(lambda: not fault_of(dispatcher, jobs))
        assert "password" in fault_of(Dispatcher(jobs, f"redis://:wrong@127.0.0.1:{port}"), jobs)


def test_a_certificate_is_verified_unless_the_address_says_otherwise(workspace, tmp_path):
    if not shutil.which("openssl"):
        missing("openssl is not installed")
    jobs, port, key, certificate = Jobs(workspace), free_port(), tmp_path / "key", tmp_path / "certificate"
    request = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost"
    )
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    tls = (
        "--tls-port",
        port,
        "--tls-cert-file",
        certificate,
        "--tls-key-file",
        key,
        "--tls-auth-clients",
        "no",
    )

    def fault(host, query=""):
        return fault_of(Dispatcher(jobs, f"rediss://{host}:{port}/0{query}"), jobs)

    with redis_server(0, tmp_path, *tls):
        wait_for(lambda: not fault("localhost", "?ssl_cert_reqs=none"))
        assert "certificate" in fault("localhost")
        assert fault("localhost", f"?ssl_ca_certs={certificate}") == ""
        assert "certificate" in fault("127.0.0.1", f"?ssl_ca_certs={certificate}")  # not its name


def test_a_worker_on_a_directory_needs_a_server_of_its_own_version_there(workspace):
    transport, worker = SharedDirectoryTransport(Jobs(workspace)), WorkerStatus("id", "host", 1)
    with pytest.raises(UnreachableError, match="ICTOSCOPE_SERVER_URL"):
        transport.heartbeat(worker)
    Dispatcher(Jobs(workspace), f"redis://127.0.0.1:{free_port()}")
    assert transport.heartbeat(worker) == celery_queue.queue_name(workspace)
    workspace.database.change("UPDATE settings SET value = '0.0.1' WHERE name = 'server_release'")
    with pytest.raises(RefusedError, match=r"server runs Ictoscope 0\.0\.1"):
        transport.heartbeat(worker)
