import numpy as np

from analysis import Recording
from analysis.preprocessing.quality import flat_or_clipped, unusable

RATE_HZ = 256


def wave():
    return 100 * np.sin(np.arange(2560) / 20) + np.random.default_rng(0).normal(0, 3, 2560)


def test_coarsely_quantised_signal_is_usable():
    assert not flat_or_clipped(np.round(wave()), RATE_HZ).any()


def test_exactly_the_flat_stretch_is_marked():
    samples = wave()
    samples[1000:1200] = 7
    assert np.flatnonzero(flat_or_clipped(samples, RATE_HZ)).tolist() == list(range(1000, 1200))


def test_a_plateau_at_the_rail_is_clipping():
    samples = np.clip(wave(), -200, 70)
    mask = flat_or_clipped(samples, RATE_HZ)
    assert (samples[mask] == 70).all()
    assert mask.sum() > 0.9 * (samples == 70).sum()


def test_a_group_is_unusable_where_any_member_is_even_at_the_edge_of_a_read():
    dead = wave()
    dead[1000:1200] = 0
    mask = unusable(Recording.of([wave(), dead], RATE_HZ, ["a", "b"]), [["a"], ["a", "b"]])
    assert mask.read(990, 1002).sum(axis=1).tolist() == [0, 2]
