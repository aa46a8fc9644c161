import numpy as np
import pytest
from sklearn.decomposition import FastICA

from analysis import ParameterError, Parameters, Recording
from analysis.sources import find_sources, plan_groups, source_signals
from analysis.sources.ica import fast_ica
from analysis.synthetic.eeg_simulator import CHANNELS

RATE_HZ = 128
TIMES_S = np.arange(60 * RATE_HZ) / RATE_HZ
NAMES = ["Fp1", "F3", "F7"]
ONE_GROUP = Parameters(groups={"Front": NAMES})
RHYTHM_UV = 30 * np.sin(2 * np.pi * 6 * TIMES_S)
BLINKS_UV = 250 * np.exp(-0.5 * ((TIMES_S % 3 - 1) / 0.09) ** 2)
MUSCLE_UV = np.diff(np.random.default_rng(0).laplace(0, 15, len(TIMES_S) + 2), 2)
MIXING = np.array([[0.3, 1.0, 0.2], [0.6, 0.4, 0.1], [1.0, 0.3, 1.0]])
MIXED = MIXING @ np.array([RHYTHM_UV, BLINKS_UV, MUSCLE_UV])


def chosen_signal(samples, parameters=ONE_GROUP):
    recording = Recording.of(samples, RATE_HZ, NAMES)
    sources = find_sources(recording, parameters)
    return sources[0], source_signals(recording, sources, parameters).read()[0]


def test_the_rhythm_is_chosen_over_larger_blinks_and_muscle_with_its_sign_and_microvolts():
    _, signal = chosen_signal(MIXED + 4000)
    assert np.std(signal - RHYTHM_UV) < 0.1 * RHYTHM_UV.std()


def test_the_user_can_choose_another_component():
    source, _ = chosen_signal(MIXED)
    blink = int(np.argmax([component.kurtosis for component in source.components]))
    _, signal = chosen_signal(MIXED, Parameters(groups={"Front": NAMES}, components={"Front": blink}))
    assert np.corrcoef(signal, BLINKS_UV)[0, 1] > 0.8


def test_a_component_that_does_not_exist_is_refused():
    with pytest.raises(ParameterError, match="only 3 components"):
        chosen_signal(MIXED, Parameters(groups={"Front": NAMES}, components={"Front": 3}))


def test_components_are_capped_at_the_rank():
    source, _ = chosen_signal(MIXED - MIXED.mean(axis=0))
    assert len(source.components) == 2


@pytest.mark.parametrize("value", [12.0, np.nan])
def test_a_dead_channel_is_left_out(value):
    source, signal = chosen_signal(np.vstack([MIXED[:2], np.full(len(TIMES_S), value)]))
    assert (source.channels, source.left_out) == (("Fp1", "F3"), ("F7",))
    assert np.isfinite(signal).all()


def test_a_burst_of_movement_does_not_take_over_the_components():
    moved = MIXED.copy()
    moved[:, 2100:2400] += np.random.default_rng(1).normal(0, 5000, (3, 300))
    _, signal = chosen_signal(moved)
    assert np.corrcoef(signal[4000:], RHYTHM_UV[4000:])[0, 1] > 0.98


def test_channels_without_places_are_analysed_one_by_one():
    assert plan_groups(["a", "b", "c", "d"], Parameters()) == {name: (name,) for name in "abcd"}
    assert plan_groups(["Cz"], Parameters()) == {"Cz": ("Cz",)}


def test_a_bad_channel_joins_no_group():
    assert plan_groups(CHANNELS, Parameters(bad_channels=["T7"]))["Left temporal"] == ("F7", "P7")


def test_the_ica_equals_that_of_scikit_learn():
    mixed = np.random.default_rng(0).laplace(size=(4000, 4)) @ np.random.default_rng(1).normal(size=(4, 4))
    whitened = np.linalg.svd(mixed - mixed.mean(axis=0), full_matrices=False)[0] * np.sqrt(len(mixed))
    expected = FastICA(whiten=False, random_state=0, max_iter=60, tol=1e-3).fit(whitened).components_
    assert fast_ica(whitened.T) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_the_last_bits_do_not_choose_the_rotation_of_gaussian_sources(seed):
    noise, jitter = np.random.default_rng(seed).normal(size=(2, 3000, 5))
    whitened = np.linalg.svd(noise - noise.mean(axis=0), full_matrices=False)[0] * np.sqrt(len(noise))
    assert fast_ica((whitened * (1 + 1e-15 * jitter)).T) == pytest.approx(fast_ica(whitened.T), abs=1e-9)
