"""The wheel must work by itself, far from the checkout."""

import os
import re
import socket
import subprocess
import sys
import sysconfig
import time
import urllib.request
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LOOPBACK = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The scripts folder of a new environment that holds the wheel and borrows this one's libraries."""
    folder = tmp_path_factory.mktemp("wheel")
    uv = [sys.executable, "-m", "uv", "--quiet"]
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    subprocess.run([*uv, "venv", "--python", sys.executable, folder / "env"], cwd=folder, check=True)
    install = ["pip", "install", "--offline", "--no-deps", "--python", folder / "env", *folder.glob("*.whl")]
    subprocess.run([*uv, *install], cwd=folder, check=True)
    paths = sysconfig.get_paths("venv", vars={"base": folder / "env", "platbase": folder / "env"})
    # A path added this way is not searched for .pth files, so the checkout's editable install stays unseen.
    Path(paths["purelib"], "libraries.pth").write_text(sysconfig.get_path("purelib"))
    return Path(paths["scripts"])


def run_python(installed, code):
    return subprocess.check_output([installed / "python", "-I", "-c", code], cwd=installed, text=True).strip()


def test_the_wheel_holds_every_file_of_the_packages(installed):
    site = Path(run_python(installed, "import analysis; print(analysis.__file__)")).parents[1]
    assert ROOT not in site.parents and site != ROOT
    for source, target in (
        ("analysis", "analysis"),
        ("dashboard", "dashboard"),
        ("assets", "dashboard/assets"),
        ("docs", "dashboard/docs"),
    ):
        for path in (ROOT / source).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts:
                assert (site / target / path.relative_to(ROOT / source)).is_file(), path


def test_the_installed_command_serves_a_page_with_its_assets_and_the_manual(installed, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    command = [installed / "ictoscope", "--port", str(port), "--data-dir", tmp_path]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            page = first_page(address, server)
            assets = set(re.findall(r'"/assets/([^"?]+)', page))
            assert "Ictoscope" in page
            assert {"theme.css", "js/main.js", "js/explore/view.js"} <= assets
            for name in assets:
                assert (
                    LOOPBACK.open(f"{address}/assets/{name}").read() == (ROOT / "assets" / name).read_bytes()
                )
            tutorial = LOOPBACK.open(f"{address}/manual/tutorial").read().decode()
            picture = re.search(r'<img src="/manual/(images/[^"]+)"', tutorial)[1]
            assert (
                LOOPBACK.open(f"{address}/manual/{picture}").read() == (ROOT / "docs" / picture).read_bytes()
            )
        finally:
            server.terminate()


def first_page(address, server):
    for _ in range(300):
        assert server.poll() is None, "the server stopped"
        try:
            return LOOPBACK.open(address, timeout=60).read().decode()
        except OSError:
            time.sleep(0.2)
    pytest.fail("the server never answered")
