import numpy as np
import pytest

from analysis import network
from analysis.network import simd
from analysis.network.exponent import LIMIT, fitted_steps, trace_divergence
from analysis.network.settings import Embedding, KernelSettings, starting_weights
from analysis.network.sliding_window import fit_window, forecast_on, scaled, slide_window
from analysis.parameters import Parameters
from analysis.synthetic import systems
from analysis.utils.jit import kernel
from tests.analysis.network import twins

HENON = systems.henon(200)


def trained(points, dimension=3, **changes):
    parameters = Parameters.preset("dynamics", window=len(points), **changes)
    settings = KernelSettings.of(parameters, Embedding(1, dimension, 1.0), len(points))
    start = starting_weights(dimension - 1, parameters.hidden, 0)
    weights, centre, scale = fit_window(points, start, settings)
    return start, weights, scaled(points, centre, scale)


@kernel
def tanh_and_log(x, out):
    for i in range(0, len(x), simd.LANES):
        simd.store(out, (0, i), simd.tanh(simd.load(x, i)))
        simd.store(out, (1, i), simd.log(simd.load(x, i)))


def test_vector_tanh_and_log_match_numpy_and_keep_nan():
    positive = np.append(np.geomspace(1e-30, 1e30, 800), np.linspace(0.01, 9, 800))
    x = np.concatenate([positive, -positive, np.full(16, np.nan)]).astype(np.float32)
    out = np.empty((2, len(x)), np.float32)
    tanh_and_log(x, out)
    np.testing.assert_allclose(out[0], np.tanh(x), atol=1e-5)
    np.testing.assert_allclose(out[1, :1600], np.log(positive), atol=2e-6, rtol=1e-6)
    assert np.isnan(out[1, -16:]).all()


SHAPES = [(2, 1), (3, 5), (8, 5), (10, 3), (16, 16)]


@pytest.mark.parametrize(("dimension", "hidden"), SHAPES)
def test_backpropagation_matches_its_twin(dimension, hidden):
    start, weights, series = trained(HENON[:70], dimension, trainer="backprop", hidden=hidden, epochs=5)
    np.testing.assert_allclose(weights, twins.backpropagate(start, series, 5, 0.05), atol=2e-4)


@pytest.mark.parametrize(("dimension", "hidden"), SHAPES)
def test_marquardt_matches_its_twin(dimension, hidden):
    start, weights, series = trained(HENON[:70], dimension, hidden=hidden, epochs=6, weight_decay=0.01)
    assert np.abs(weights - start).max() > 0.1
    np.testing.assert_allclose(weights, twins.marquardt(start, series, 6, 0.01), atol=2e-3)


@pytest.mark.parametrize("dimension", [3, 8])
def test_the_tangent_vector_matches_two_explicit_orbits(dimension):
    _, weights, series = trained(HENON[:70], dimension, hidden=5)
    ln_distance = np.empty((10, simd.LANES))
    trace_divergence(weights, 5, series, 20, ln_distance)
    explicit = [twins.two_orbits(weights, series[i : i + dimension - 1], 10) for i in range(20, 36)]
    assert np.median(np.abs(ln_distance.T - explicit).max(axis=1)) < 0.005
    np.testing.assert_allclose(ln_distance.T, explicit, atol=0.1)


def test_a_segments_exponent_is_the_mean_slope_of_explicit_orbits():
    _, weights, series = trained(HENON[:70], horizon=12)
    curves = [twins.two_orbits(weights, series[i : i + 2], 12) for i in range(69)]
    slopes = [np.polyfit(np.arange(2, 12), curve[2:], 1)[0] for curve in curves]
    parameters = Parameters.preset("dynamics", tau=1, dimension=3, horizon=12, smoothing=1)
    track = network.segment_series(HENON[:70], 1, parameters)
    assert track.lyapunov == pytest.approx([np.mean(slopes)], abs=0.003)
    np.testing.assert_allclose(track.curve[1:], slopes, atol=0.05)


def test_the_line_is_fitted_only_while_ln_d_is_negative():
    assert fitted_steps(np.arange(-20.0, 30).reshape(-1, 1), 0) == (10, 20)


@pytest.mark.parametrize("amplitude_uv", [1e3, 1e4, 1e6])
def test_a_saturated_network_nears_the_lower_limit_however_large_the_signal(amplitude_uv):
    x = amplitude_uv * np.random.default_rng(0).normal(size=700)
    track = network.segment_series(x, 1, Parameters.preset("published"))
    assert track.lyapunov.min() >= -LIMIT
    assert track.lyapunov.mean() < -2.5


@pytest.mark.parametrize("iterated", [True, False])
def test_forecasts_match_their_twin(iterated):
    _, weights, _ = trained(HENON[:70])
    series, made = scaled(HENON[:78], HENON[:70].mean(), HENON[:70].std()), np.zeros(78, np.float32)
    assert forecast_on(weights, series, 70, np.inf, iterated, made) == (78, False)
    fed = series.astype(float)
    for i in range(70, 78):
        expected = twins.output(weights.astype(float), fed[i - 2 : i])
        assert made[i] == pytest.approx(expected, abs=2e-3)
        fed[i] = expected if iterated else fed[i]


@pytest.mark.parametrize("max_error", [0.01, 0.3, 1, 2, 3, 100])
def test_adaptive_segmentation_never_trains_more_than_twice_a_window(max_error):
    points = np.random.default_rng(0).normal(size=7000)
    settings = KernelSettings.of(Parameters(max_error=max_error), Embedding(1, 8, 1.0), len(points))
    state, exponents = np.array([0, 70, 1]), np.full(len(points), np.nan, np.float32)
    table, _ = slide_window(points, True, state, np.zeros(9), starting_weights(7, 5, 0), settings, exponents)
    assert len(table) <= 2 * len(points) / 70
    assert np.isfinite(exponents).all()
