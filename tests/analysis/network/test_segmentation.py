from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from analysis import network
from analysis.network import Status, segmentation
from analysis.parameters import Parameters
from analysis.preprocessing.quality import flat_or_clipped
from analysis.recording import Recording
from analysis.synthetic import systems

PUBLISHED = Parameters.preset("published")
DYNAMICS = Parameters.preset("dynamics")


def rhythm(n, cycles_per_sample=0.05, seed=0):
    poles = [1, -1.9 * np.cos(2 * np.pi * cycles_per_sample), 0.95**2]
    x = lfilter([1], poles, np.random.default_rng(seed).normal(size=n + 100))
    return (20 * x / x.std())[100:]


def undefined_spans(track):
    return [
        (track.bounds[i], track.bounds[i + 1], Status(track.status[i])) for i in np.flatnonzero(track.status)
    ]


def assert_whole(track, n):
    assert (track.bounds[0], track.bounds[-1]) == (0, n)
    assert (np.diff(track.bounds) > 0).all()
    for values in track.lyapunov, track.error, track.amplitude_uv:
        np.testing.assert_array_equal(np.isfinite(values), track.status == Status.DEFINED)
    assert len(track.curve) == -(-n // track.curve_step)


@given(
    pieces=st.lists(st.tuples(st.sampled_from(["live", "live", "nan", "inf", "flat"]), st.integers(1, 400))),
    gain=st.sampled_from([1, 1, 1e-200, 1e-9, 1e12]),
    method=st.sampled_from(["adaptive", "fixed", "acf"]),
    scaling=st.sampled_from(["fixed", "standard"]),
    tau=st.sampled_from([None, 1, 3]),
    dimension=st.sampled_from([None, 2, 4]),
    window=st.sampled_from([10, 33]),
    max_error=st.sampled_from([0.1, 1]),
)
def test_segments_cover_any_signal_and_never_a_gap(pieces, gain, method, **settings):
    fill = {"nan": np.nan, "inf": np.inf, "flat": 3.0}
    parts = [np.full(n, fill[kind]) if kind in fill else rhythm(n) for kind, n in pieces]
    x = gain * np.concatenate([[], *parts])
    parameters = Parameters(segmentation=method, **settings)
    track = network.segment_series(x, 100, parameters)
    assert_whole(track, len(x))
    missing = np.repeat(track.status == Status.MISSING, np.diff(track.bounds))
    np.testing.assert_array_equal(missing, ~np.isfinite(x))
    for index in range(len(track.status))[-3:]:
        seen = network.inspect(Recording.of(x, 100), 0, track, index, parameters)
        assert bool(seen.undefined) == (not len(seen.ln_distance))


@pytest.mark.parametrize("preset", ["screening", "published", "dynamics"])
@pytest.mark.parametrize(
    ("x", "status"),
    [
        (np.full(1000, 7.1), Status.FLAT),
        (np.full(100, 7.1), Status.FLAT),
        (np.full(1000, np.nan), Status.MISSING),
        (rhythm(10), Status.SHORT),
        (rhythm(69), Status.SHORT),
        (np.ones(1), Status.SHORT),
    ],
)
def test_a_useless_input_is_one_undefined_segment(preset, x, status):
    assert undefined_spans(network.segment_series(x, 100, Parameters.preset(preset))) == [(0, len(x), status)]


def test_a_signal_far_below_a_fixed_scale_is_flat():
    assert set(network.segment_series(rhythm(1000) * 1e-6, 100, PUBLISHED).status) == {Status.FLAT}


def test_training_that_diverges_is_undefined():
    track = network.segment_series(rhythm(700) * 100, 100, replace(PUBLISHED, learning_rate=1, hidden=16))
    assert set(track.status) == {Status.DIVERGED}
    assert np.isnan(track.curve).all()


def test_long_flat_and_clipped_stretches_are_cut_out_exactly():
    x, dead = rhythm(4000), np.zeros(4000)
    x[1000:1500], dead[2500:3000] = 5, 1
    (track,) = network.segment(Recording.of(x, 100), PUBLISHED, unusable=Recording.of(dead, 100))
    assert undefined_spans(track) == [(1000, 1500, Status.FLAT), (2500, 3000, Status.CLIPPED)]
    np.testing.assert_array_equal(np.isnan(track.curve), (x == 5) | (dead > 0))


def test_brief_clipping_spoils_its_segment_and_moves_no_border():
    x, dead = rhythm(2000), np.zeros(2000)
    dead[1003:1008] = 1
    (track,) = network.segment(Recording.of(x, 100), PUBLISHED, unusable=Recording.of(dead, 100))
    np.testing.assert_array_equal(track.bounds, network.segment_series(x, 100, PUBLISHED).bounds)
    assert set(np.flatnonzero(track.status)) == set(np.searchsorted(track.bounds, [1003, 1007], "right") - 1)


def test_a_fixed_point_printed_to_few_digits_keeps_its_exponent_but_an_abrupt_plateau_does_not():
    x, parameters = systems.five_part_henon(1).round(6), replace(DYNAMICS, window=50)
    x[400:] = x[400]
    dead = flat_or_clipped(x, 1)
    assert dead[200] and dead[410]
    (track,) = network.segment(Recording.of(x, 1), parameters, unusable=Recording.of(dead, 1))
    assert track.lyapunov[[1, 3]] == pytest.approx([-0.37, -0.37], abs=0.03)
    assert track.status[-1] == Status.CLIPPED


@pytest.mark.parametrize(("n", "bounds"), [(234, [0, 70, 140, 234]), (250, [0, 70, 140, 210, 250])])
def test_a_short_tail_joins_the_last_segment_and_a_longer_one_stands_alone(n, bounds):
    x = rhythm(n)
    track = network.segment_series(x, 100, replace(PUBLISHED, segmentation="fixed"))
    assert track.bounds.tolist() == bounds
    np.testing.assert_allclose(track.amplitude_uv, [s.std() for s in np.split(x, bounds[1:-1])], rtol=1e-5)


def test_a_predictable_signal_is_one_segment_with_an_exponent_of_zero():
    track = network.segment_series(np.sin(0.7 * np.arange(1000)), 1, replace(DYNAMICS, tau=1, dimension=3))
    assert track.lyapunov == pytest.approx([0], abs=0.01)


def test_acf_segmentation_finds_changes_of_frequency_and_of_amplitude():
    t, noise = np.arange(1000), np.random.default_rng(5).normal(0, 5, 4000)
    x = np.concatenate([a * np.sin(w * t) for a, w in [(30, 0.5), (30, 0.15), (30, 1), (150, 1)]]) + noise
    track = network.segment_series(x, 128, replace(PUBLISHED, segmentation="acf"))
    assert track.bounds == pytest.approx([0, 1000, 2000, 3000, 4000], abs=50)


@pytest.mark.parametrize(("gain", "offset"), [(1000, 0), (1e-6, 0), (1, 500)])
def test_dynamics_is_scale_free(gain, offset):
    x, parameters = systems.five_part_henon(1, systems.LIKELY_ALPHA), replace(DYNAMICS, window=50)
    plain, changed = (network.segment_series(y, 1, parameters) for y in (x, gain * x + offset))
    np.testing.assert_array_equal(plain.bounds, changed.bounds)
    np.testing.assert_allclose(plain.lyapunov, changed.lyapunov, atol=1e-6)


@pytest.mark.parametrize("method", ["adaptive", "fixed", "acf"])
@pytest.mark.parametrize(("block", "threads"), [(97, 1), (1000, 2), (1 << 17, 3)])
def test_blocks_and_threads_do_not_change_the_track(monkeypatch, method, block, threads):
    x = np.array([rhythm(6000, seed=seed) for seed in range(3)])
    dead = np.zeros(x.shape)
    x[:, 1990:3100], x[1, 3900:4400], dead[2, 900:1300], dead[2, 4999:5003] = np.nan, 2, 1, 1
    source, unusable = replace(Recording.of(x, 100), gaps=((1990, 3100),)), Recording.of(dead, 100)
    parameters = Parameters(segmentation=method, max_error=0.5, tau=2, window=40)
    monkeypatch.setenv("ICTOSCOPE_THREADS", "1")
    whole = network.segment(source, parameters, unusable=unusable)
    monkeypatch.setenv("ICTOSCOPE_THREADS", str(threads))
    monkeypatch.setattr(segmentation, "BLOCK_SAMPLES", block)
    for one, other in zip(whole, network.segment(source, parameters, unusable=unusable), strict=True):
        for name in "bounds", "status", "lyapunov", "error", "amplitude_uv", "curve":
            np.testing.assert_array_equal(getattr(one, name), getattr(other, name), err_msg=name)


def test_a_day_long_gap_is_not_read_and_keeps_the_curve_small():
    x, gap, read = rhythm(5000), (5000, 5000 + 24 * 3600 * 256), []

    def load(start, stop, picks):
        read.append(stop - start)
        at = np.arange(start, stop)
        return np.where((at >= gap[0]) & (at < gap[1]), np.nan, x[at % 5000])[None]

    source, shares = Recording(("a",), 256, gap[1] + 5000, load, gaps=(gap,)), []
    (track,) = network.segment(source, Parameters(), lambda share, _: shares.append(share))
    assert_whole(track, source.n_samples)
    assert undefined_spans(track) == [(*gap, Status.MISSING)]
    assert track.tau > 1
    assert sum(read) < 30_000
    assert track.curve.nbytes <= 1 << 18
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


def test_a_failed_read_is_raised_rather_than_waited_for(monkeypatch):
    def load(start, stop, picks):
        if start <= 2500 < stop:
            raise OSError("The disk is gone.")
        return rhythm(stop - start)[None]

    monkeypatch.setenv("ICTOSCOPE_THREADS", "2")
    monkeypatch.setattr(segmentation, "BLOCK_SAMPLES", 1000)
    with pytest.raises(OSError, match="disk is gone"):
        network.segment(Recording(("a",), 100, 20_000, load), PUBLISHED)
