import threading

import pytest

from analysis import InputError
from analysis.parallel import no_progress, ordered_map, side_by_side, thread_count


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("ICTOSCOPE_THREADS", "2")


def test_the_map_keeps_its_order_and_runs_only_a_little_ahead():
    items = iter(range(100))
    results = ordered_map(lambda x: x * x, items)
    assert [next(results) for _ in range(3)] == [0, 1, 4]
    assert next(items) < 10


def test_two_steps_share_the_threads_and_one_rising_progress():
    shares = []

    def step(progress):
        threads = set()
        for done, thread in enumerate(ordered_map(lambda _: threading.current_thread(), range(50)), 1):
            threads.add(thread)
            progress(done / 50, "Working")
        return threads

    first, second = side_by_side(step, step, lambda share, stage: shares.append(share), 0.3)
    assert len(first | second) <= 2
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


@pytest.mark.parametrize("order", [1, -1])
def test_a_failing_step_ends_the_other_and_its_own_error_comes_out(order):
    def failing(progress):
        raise InputError("the cause")

    def endless(progress):
        while True:
            progress(0.5, "Working")

    with pytest.raises(InputError, match="the cause"):
        side_by_side(*[failing, endless][::order], no_progress, 0.5)


def test_a_senseless_number_of_threads_is_refused(monkeypatch):
    monkeypatch.setenv("ICTOSCOPE_THREADS", "0")
    with pytest.raises(InputError, match="whole number"):
        thread_count()
