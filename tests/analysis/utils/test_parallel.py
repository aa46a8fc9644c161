import pytest

from analysis import InputError
from analysis.utils.parallel import ordered_map, thread_count


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("ICTOSCOPE_THREADS", "2")


def test_the_map_keeps_its_order_and_runs_only_a_little_ahead():
    items = iter(range(100))
    results = ordered_map(lambda x: x * x, items)
    assert [next(results) for _ in range(3)] == [0, 1, 4]
    assert next(items) < 10


def test_a_senseless_number_of_threads_is_refused(monkeypatch):
    monkeypatch.setenv("ICTOSCOPE_THREADS", "0")
    with pytest.raises(InputError, match="whole number"):
        thread_count()
