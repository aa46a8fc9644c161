from functools import partial

import matplotlib
import pytest
from matplotlib import pyplot

import ictoscope


@pytest.fixture(scope="session")
def shared_cache(tmp_path_factory):
    return ictoscope.StageCache(tmp_path_factory.mktemp("stages"))


@pytest.fixture
def example_folder(tmp_path, monkeypatch, shared_cache):
    """An empty working folder for an example. Examples share a cache, since most analyse the same EEG."""
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ictoscope, "detect", partial(ictoscope.detect, cache=shared_cache))
    yield tmp_path
    pyplot.close("all")
