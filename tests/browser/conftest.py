"""A real server and a real browser. A console error or a request that leaves the server fails the test."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.needs import missing

ROOT = Path(__file__).resolve().parents[2]
# Generous, since a first analysis may compile its kernels; a passing test never waits it out.
PATIENCE_S = 90
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@dataclass(frozen=True)
class Server:
    url: str
    data_dir: Path


def module(page, name):
    """A handle on the page's own instance of a module of assets/js, such as "explore/state"."""
    return page.evaluate_handle("(name) => import(`/assets/js/${name}.js`)", name)


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _wait_until_up(url, process, log):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE_S
    while process.poll() is None and time.monotonic() < deadline:
        try:
            return direct.open(url, timeout=PATIENCE_S).close()
        except OSError:
            time.sleep(0.1)
    pytest.fail(f"The server did not start:\n{log.read_text()}")


@contextmanager
def _serving(folder, *flags, **environment):
    port, data_dir, log = _free_port(), folder / "data", folder / "server.log"
    command = [
        sys.executable,
        "-m",
        "dashboard",
        "serve",
        "--port",
        str(port),
        "--data-dir",
        data_dir,
        *flags,
    ]
    with log.open("w") as output:
        process = subprocess.Popen(
            command, cwd=ROOT, env=os.environ | environment, stdout=output, stderr=subprocess.STDOUT
        )
    try:
        url = f"http://127.0.0.1:{port}"
        _wait_until_up(url, process, log)
        yield Server(url, data_dir)
    finally:
        process.terminate()
        process.wait(PATIENCE_S)


@pytest.fixture(scope="session")
def serving():
    """`with serving(folder, *flags, **environment) as server`, for a test that needs a server of its own."""
    return _serving


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """`ictoscope serve`, shared by the tests: each must expect the others' recordings in it."""
    with _serving(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    executable = next(found, None)
    if not executable:
        missing("Chromium is not installed")
    expect.set_options(timeout=PATIENCE_S * 1000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable, args=CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def faults():
    """What went wrong in the browser. A test that provokes a fault asserts on it and removes it."""
    return []


@pytest.fixture
def page(browser, server, faults):
    """A 1280 × 800 page, on which `goto("/tune")` opens the shared server's."""

    def note_console(message):
        if message.type == "error":
            faults.append(f"console: {message.text}")

    def note_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:")):
            faults.append(f"outside request: {request.url}")

    context = browser.new_context(base_url=server.url, viewport={"width": 1280, "height": 800})
    context.set_default_timeout(PATIENCE_S * 1000)
    context.on("console", note_console)
    context.on("request", note_request)
    context.on("weberror", lambda error: faults.append(f"exception: {error.error}"))
    yield context.new_page()
    context.close()
    assert not faults
