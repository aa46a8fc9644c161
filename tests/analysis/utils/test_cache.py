import shutil
import sqlite3
from contextlib import closing

import diskcache
import numpy as np
import pytest

from analysis import Event, StageCache


@pytest.fixture
def cache(tmp_path):
    return StageCache(tmp_path / "cache")


def test_a_stored_value_comes_back_whole(cache):
    event = Event(1.0, 2.0, "seizure", ("F7",), 0.9)
    cache.get_or_compute("key", "recording", lambda: {"a": np.arange(3), "b": (event, None)}, [Event])
    value = cache.get_or_compute("key", "recording", lambda: "computed again", [Event])
    assert (value["a"].tolist(), value["b"]) == ([0, 1, 2], (event, None))


def test_eviction_removes_one_recording_only(cache):
    for name in "ab":
        cache.get_or_compute(name, name, lambda: "old")
    cache.evict("a")
    assert [cache.get_or_compute(name, name, lambda: "new") for name in "ab"] == ["new", "old"]


def test_deleting_the_folder_costs_only_time(cache):
    cache.get_or_compute("key", "recording", lambda: "old")
    shutil.rmtree(cache.folder)
    assert cache.get_or_compute("key", "recording", lambda: "new") == "new"


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("the cache unpickled an entry",)


@pytest.mark.parametrize("entry", [Tripwire(), b"PK\x03\x04 cut short", b""])
def test_a_pickled_or_damaged_entry_is_computed_again(cache, entry):
    with diskcache.Cache(cache.folder) as foreign:
        foreign["key"] = entry
    assert cache.get_or_compute("key", "recording", lambda: "new") == "new"


def test_the_size_limit_pushes_out_the_oldest(tmp_path):
    cache = StageCache(tmp_path, size_limit_bytes=1_000_000)
    for i in range(30):
        cache.get_or_compute(str(i), "recording", lambda: np.zeros(20_000))
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.val")) <= 1_000_000


def test_the_cache_needs_no_shared_memory_even_if_an_earlier_release_made_it(tmp_path):
    with diskcache.Cache(tmp_path) as earlier:
        assert earlier.sqlite_journal_mode == "wal"
    assert StageCache(tmp_path).get_or_compute("key", "recording", lambda: 1) == 1
    assert StageCache(tmp_path).get_or_compute("key", "recording", lambda: 2) == 1
    with closing(sqlite3.connect(tmp_path / "cache.db")) as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() != ("wal",)
