import numpy as np
import pytest

from analysis.detection import blocks
from analysis.detection.derivations import derive
from analysis.detection.seizures import features
from analysis.recording import Recording

TIMES_S = np.arange(20 * 200) / 200
RNG = np.random.default_rng(0)


def middle_second(samples, channels=None):
    recording = Recording.of(samples, 200, channels)
    return features.of_block(blocks.read_block(recording, 0, 20), derive(recording.channels))[0][:, 10]


@pytest.mark.parametrize(("hz", "band", "rhythm"), [(3.2, "delta", "slow"), (10.5, "alpha", "fast")])
def test_a_sine_has_its_rms_its_frequency_and_its_kurtosis(hz, band, rhythm):
    (found,) = middle_second(40 * np.sin(2 * np.pi * hz * TIMES_S))
    assert 2.0 ** found[band] == pytest.approx(40 / np.sqrt(2), rel=0.1)
    assert found[f"{rhythm}_hz"] == pytest.approx(hz, rel=0.02)
    assert min(found[f"{rhythm}_rhythm"], found["steadiness"]) > 0.9
    assert 2.0 ** found["kurtosis"] == pytest.approx(1.5, abs=0.2)


def test_the_sign_changes_nothing_and_mirrored_channels_are_in_synchrony():
    noise = RNG.standard_normal(len(TIMES_S)) ** 3
    left, right, lone = middle_second([noise, -noise, noise], ["C3", "C4", "Fz"])
    assert left.tolist() == right.tolist()
    assert (left["synchrony"], lone["synchrony"]) == (1, 0)


def test_the_correlation_kernel_equals_numpy():
    a, b = RNG.standard_normal((2, 1, 20 * 32)).astype(np.float32)
    starts = 32 * (blocks.MARGIN_S + np.arange(1, 4)) - 2 - 2

    def unit(row, start):
        return row[0, start : start + 32] / np.linalg.norm(row[0, start : start + 32])

    each = [[unit(a, start) @ unit(b, start + lag) for lag in range(4, 12)] for start in starts]
    assert features._correlations(a, b, 32, 4, 8, 3)[0, 2] == pytest.approx(np.mean(each, axis=0), abs=1e-5)
