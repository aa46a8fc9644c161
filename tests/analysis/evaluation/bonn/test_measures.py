import numpy as np
import pytest

from analysis.evaluation.bonn.features import signal_features
from analysis.evaluation.bonn.inputs import scale_free_entropy
from analysis.evaluation.bonn.measures import normalised_spectrum, rosenstein, shannon_entropy
from analysis.readers.bonn.dataset import RATE_HZ
from analysis.synthetic.systems import henon
from tests.analysis.evaluation.bonn import made


def test_rosenstein_finds_the_exponent_of_the_henon_map():
    assert rosenstein(henon(3000, seed=0), dimension=2, tau=1, steps=7, exclusion=10) == pytest.approx(
        0.419, rel=0.1
    )


def test_rosenstein_finds_no_divergence_in_a_sine():
    sine = np.sin(np.arange(3000) * 0.2137)
    assert rosenstein(sine, dimension=4, tau=7, steps=30, exclusion=30) == pytest.approx(0, abs=0.005)


@pytest.mark.parametrize("series", [np.zeros(500), np.arange(40.0)])
def test_rosenstein_is_undefined_for_a_flat_or_short_series(series):
    assert np.isnan(rosenstein(series, dimension=4, tau=1, steps=5, exclusion=30))


def test_entropy_is_the_log_of_the_number_of_equally_likely_levels():
    assert shannon_entropy(np.arange(-8.0, 8).repeat(3)) == pytest.approx(np.log(16))


def test_only_the_entropy_in_fixed_bins_follows_amplitude():
    samples = np.random.default_rng(0).normal(0, 10, 20_000)
    assert shannon_entropy(4 * samples) - shannon_entropy(samples) == pytest.approx(np.log(4), abs=0.02)
    assert scale_free_entropy(4 * samples) == pytest.approx(scale_free_entropy(samples))


@pytest.mark.parametrize("length", [100, 4097])
def test_the_spectrum_peaks_in_the_band_of_a_sine_whatever_its_size(length):
    sine = np.sin(2 * np.pi * 10.5 * np.arange(length) / RATE_HZ)
    spectrum = normalised_spectrum(sine, RATE_HZ)
    assert (len(spectrum), spectrum.argmax(), spectrum.min(), spectrum.max()) == (40, 10, 0, 1)
    np.testing.assert_allclose(normalised_spectrum(300 * sine + 50, RATE_HZ), spectrum, atol=1e-9)


def test_features_ignore_an_offset_and_stay_finite_on_a_nearly_flat_record():
    samples = made.record("B", 1).samples
    np.testing.assert_allclose(
        signal_features(samples + 500, RATE_HZ), signal_features(samples, RATE_HZ), atol=1e-6
    )
    assert np.isfinite(signal_features(np.append(np.zeros(4096), 1.0), RATE_HZ)).all()
