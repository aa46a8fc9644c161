import numpy as np
import pytest

from analysis import network
from analysis.network.embedding import SHORTEST_EVENTS_S, suggest, window_for
from analysis.parameters import Parameters
from analysis.recording import Recording
from analysis.synthetic import systems

DYNAMICS = Parameters.preset("dynamics")


def noisy_sine(period, n=20_000):
    return np.sin(2 * np.pi * np.arange(n) / period) + np.random.default_rng(0).normal(0, 0.3, n)


@pytest.mark.parametrize("n", [70, 700, 20_000])
def test_henon_has_delay_one_and_two_inputs(n):
    assert network.resolve(Recording.of(systems.henon(n), 1), 0, DYNAMICS) == (1, 3)


def test_lorenz_has_its_first_minimum_near_0_17_and_three_inputs():
    tau, dimension = network.resolve(Recording.of(systems.lorenz(8000, step=0.01), 100), 0, DYNAMICS)
    assert 15 <= tau <= 19
    assert dimension == 4


@pytest.mark.parametrize("period", [20.3, 41.7, 80.9])
def test_a_rhythms_delay_is_a_quarter_of_its_period(period):
    found = suggest(Recording.of(noisy_sine(period), 256), 0, DYNAMICS)
    assert found.tau == pytest.approx(period / 4, rel=0.2)
    assert found.information_bits[found.tau - 1] < found.information_bits[0] / 2
    assert not found.note


def test_false_neighbours_find_a_map_that_looks_four_steps_back():
    x = np.random.default_rng(0).uniform(-0.1, 0.1, 4).tolist()
    for _ in range(3000):
        x.append(1 - 1.9 * x[-4] ** 2)
    found = suggest(Recording.of(np.array(x[100:]), 1), 0, DYNAMICS)
    assert (found.tau, found.dimension) == (1, 5)
    assert found.false_share[0] > 0.5


def test_on_eeg_a_window_lasts_two_seconds_at_most_and_the_suggestion_says_why():
    source = Recording.of(30 * noisy_sine(80.9), 256)
    found = suggest(source, 0, Parameters())
    assert found.tau == network.segment(source, Parameters())[0].tau == 2 * 256 // 70
    assert "first minimum" in found.note


def test_auto_leaves_room_for_the_window_in_a_short_series():
    assert network.resolve(Recording.of(systems.lorenz(100, step=0.05), 20), 0, DYNAMICS)[0] == 1


@pytest.mark.parametrize("x", [np.zeros(500), np.full(50_000, np.nan), np.ones(1)])
def test_a_dead_channel_has_empty_curves(x):
    found = suggest(Recording.of(x, 100), 0, DYNAMICS)
    assert (found.tau, len(found.delays), len(found.dimensions)) == (1, 0, 0)
    assert "flat" in found.note


def test_the_window_for_a_spike_is_the_papers():
    assert window_for(SHORTEST_EVENTS_S["Spike"], 1, 2500) == 50
