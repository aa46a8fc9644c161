import importlib.util
import os
import subprocess
import sys
import tempfile

import pytest
from numba.core import caching, config

from analysis import network
from analysis.utils import kernel_cache

SOURCE = "from analysis.utils.jit import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The cache folders are those of Linux")


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a kernel afresh, with no folder to write to but the temporary one."""
    for name in "package", "temporary":
        (tmp_path / name).mkdir()
    (tmp_path / "package/example.py").write_text(SOURCE)
    # A file in a folder's place stops root too, which permissions do not.
    for blocked in "package/__pycache__", "home":
        (tmp_path / blocked).touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))

    def hits():
        kernel_cache._source_hash.cache_clear()
        spec = importlib.util.spec_from_file_location("example", tmp_path / "package/example.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "example", module)
        spec.loader.exec_module(module)
        assert module.double(2) == 4
        return sum(module.double.stats.cache_hits.values())

    return hits


def test_kernels_are_cached_though_package_and_home_are_read_only(load):
    assert (load(), load()) == (0, 1)


def test_a_change_in_a_neighbouring_file_renews_the_cache(load, tmp_path):
    load()
    (tmp_path / "package/callee.py").write_text("CHANGED = True\n")
    assert load() == 0


def test_a_temporary_folder_that_others_can_write_to_is_not_used(load, tmp_path):
    folder = tmp_path / f"temporary/ictoscope-kernels-{os.getuid()}"
    folder.mkdir()
    folder.chmod(0o777)
    assert (load(), load()) == (0, 0)
    assert not list(folder.iterdir())


def test_tracks_and_the_rule_load_without_numba():
    code = "import sys, analysis.network, analysis.network.rule; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_kernels_work_uncached_if_numba_renames_its_private_classes(load, monkeypatch):
    monkeypatch.delitem(sys.modules, "analysis.utils.kernel_cache")
    monkeypatch.delattr(caching, "InTreeCacheLocator")
    assert (load(), load()) == (0, 0)


def test_a_cached_kernel_runs_without_importing_the_compiler():
    code = "import sys, analysis.network as n; n.warm_up(); sys.exit('numba.np.linalg' in sys.modules)"
    network.warm_up()
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
