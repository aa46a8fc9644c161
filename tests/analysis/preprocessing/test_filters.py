import numpy as np
import pytest
from scipy import signal

from analysis import Recording
from analysis.preprocessing.filters import apply, design, filtered

RATE_HZ = 256
TIMES_S = np.arange(60 * RATE_HZ) / RATE_HZ
MIDDLE = slice(10 * RATE_HZ, -10 * RATE_HZ)


def sine(hz):
    return np.sin(2 * np.pi * hz * TIMES_S)


def test_offset_and_mains_go_while_alpha_stays_in_phase():
    recording = Recording.of(4000 + 20 * sine(10) + 50 * sine(50), RATE_HZ)
    assert filtered(recording, 0.5, 70, 50).read()[0, MIDDLE] == pytest.approx(
        20 * sine(10)[MIDDLE], abs=0.05
    )


def test_pieces_join_without_a_seam():
    view = filtered(Recording.of(np.random.default_rng(0).normal(4000, 50, len(TIMES_S)), RATE_HZ), 0.5, 40)
    pieces = np.hstack([view.read(0, 7000), view.read(7000, 7100), view.read(7100)])
    assert np.abs(pieces - view.read()).max() < 1e-4


def test_a_step_across_a_gap_does_not_ring():
    stepped = np.where(TIMES_S < 30, 0.0, 5000.0)
    stepped[30 * RATE_HZ - 5 : 30 * RATE_HZ + 5] = np.nan
    out = filtered(Recording.of([stepped, sine(10)], RATE_HZ), 0.5, 40).read()
    assert np.array_equal(np.isnan(out[0]), np.isnan(stepped))
    assert np.nanmax(np.abs(out[0])) < 1e-6
    assert np.isfinite(out[1]).all()


def test_a_corner_above_the_nyquist_frequency_is_left_out():
    recording = Recording.of(sine(10), 100)
    assert np.array_equal(filtered(recording, None, 70, 60).read(), recording.read())


@pytest.mark.parametrize("length", [1, 2, 50, 5000])
def test_the_filters_equal_those_of_scipy(length):
    sections = np.vstack(
        [
            signal.butter(2, 0.5, "highpass", fs=RATE_HZ, output="sos"),
            signal.butter(4, 40, "lowpass", fs=RATE_HZ, output="sos"),
            signal.tf2sos(*signal.iirnotch(50, 30, fs=RATE_HZ)),
        ]
    )
    samples = np.random.default_rng(0).normal(4000, 50, (2, length))
    expected = signal.sosfiltfilt(sections, samples, padtype="even", padlen=min(300, length - 1))
    assert apply(samples, design(RATE_HZ, 0.5, 40, 50), 300) == pytest.approx(expected, abs=1e-6)
