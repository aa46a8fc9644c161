from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from analysis.detection import trends
from analysis.recording import Recording
from analysis.synthetic.eeg_simulator import CHANNELS

TIMES_S = np.arange(61 * 128) / 128
NOISE_UV = 10 * np.random.default_rng(0).normal(size=(19, len(TIMES_S)))
WHOLE_S = np.array([4.0, 56.0])


def measured(samples_uv, channels=CHANNELS):
    return trends.Trends(trends.measure(Recording.of(samples_uv, 128, channels)))


def test_the_spectrogram_is_the_density_that_scipy_finds():
    _, _, density = signal.spectrogram(NOISE_UV[0], 128, np.hanning(256), noverlap=0, detrend=False)
    found_db = measured(NOISE_UV[:1], ["x"]).spectrogram_db(np.arange(4.0, 57, 2))[0]
    assert np.median(np.abs(found_db - 10 * np.log10(density[1:49, 2:28].T))) < 0.3


def test_the_aeeg_of_a_sine_at_10_hz_is_its_peak_to_peak_and_a_slow_wave_is_left_out():
    wave_uv = 25 * np.sin(2 * np.pi * 10 * TIMES_S) + 200 * np.sin(2 * np.pi * 0.5 * TIMES_S)
    assert measured(wave_uv, ["x"]).aeeg_uv(WHOLE_S).ravel() == pytest.approx([50, 50], rel=0.05)


def test_a_side_of_twice_the_amplitude_gives_a_third_and_a_lost_channel_gives_no_asymmetry():
    doubled = NOISE_UV * np.array([[2 if name[-1] in "2468" else 1] for name in CHANNELS])
    assert measured(doubled).asymmetry_percent(WHOLE_S) == pytest.approx([33.3], abs=2)
    loud_front = NOISE_UV * np.array([[10 if name[:2] == "Fp" else 1] for name in CHANNELS])
    assert measured(loud_front[1:], CHANNELS[1:]).asymmetry_percent(WHOLE_S) == pytest.approx([0], abs=2)


def test_a_gap_is_undefined_in_every_trend():
    samples_uv = NOISE_UV.copy()
    samples_uv[:, 20 * 128 : 30 * 128] = np.nan
    recording = replace(Recording.of(samples_uv, 128, CHANNELS), gaps=((2560, 3840),))
    found, edges_s = trends.Trends(trends.measure(recording)), np.array([10.0, 20, 30, 61])
    for values in (
        found.spectrogram_db(edges_s)[0, :, 0],
        found.aeeg_uv(edges_s)[0, :, 0],
        found.asymmetry_percent(edges_s),
    ):
        assert np.isnan(values).tolist() == [False, True, False]
