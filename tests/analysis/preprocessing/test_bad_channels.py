import numpy as np
import pytest

import analysis
from analysis.preprocessing import bad_channels, montage
from analysis.recording import Recording
from analysis.synthetic.eeg_simulator import simulate_eeg


def with_fault(recording, channel, fault):
    samples, row = recording.read(), recording.channels.index(channel)
    times_s = np.arange(recording.n_samples) / recording.rate_hz
    noise = np.random.default_rng(99).standard_normal(len(times_s))
    beat_s = (times_s + 0.03 * np.sin(times_s)) % 0.85
    pulse = np.exp(-0.5 * ((beat_s - 0.2) / 0.012) ** 2) + 0.25 * np.exp(-0.5 * ((beat_s - 0.45) / 0.05) ** 2)
    pink = np.fft.irfft(np.fft.rfft(noise) / np.sqrt(1 + np.arange(len(noise) // 2 + 1)), len(noise))
    samples[row] = {
        "ECG": samples[row] + 300 * pulse,
        "mains": samples[row] + 150 * np.sin(2 * np.pi * 60 * times_s),
        "hiss": samples[row] + 120 * noise,
        "pink noise": samples[row] + 200 * pink / pink.std(),
        "no EEG": 15 * noise,
        "nearly flat": 0.2 * noise,
        "bridged": samples[row - 1] + 0.3 * noise,
    }[fault]
    return Recording.of(samples, recording.rate_hz, recording.channels)


WORDS = {"hiss": "constant noise", "pink noise": "constant noise"}
FAULTS = ["ECG", "mains", "hiss", "pink noise", "no EEG", "nearly flat", "bridged"]


@pytest.fixture(scope="module")
def sound():
    return simulate_eeg(100)


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_found_and_named(sound, fault):
    (found,) = bad_channels.find(with_fault(sound, "C3", fault))
    assert found.name == "C3"
    assert WORDS.get(fault, fault) in found.reason


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    "file", ["michigan/michigan_21ch.edf", "eegmat/Subject03_1.edf", "siena/PN00-1_ictal.edf"]
)
def test_each_fault_is_found_in_real_eeg(real_data, file, fault):
    recording = analysis.read(real_data / file)
    assert bad_channels.find(recording) == ()
    assert [found.name for found in bad_channels.find(with_fault(recording, "C4", fault))] == ["C4"]


@pytest.mark.parametrize("fault", ["ECG", "mains", "hiss"])
def test_in_a_bipolar_recording_both_channels_of_the_electrode_are_found(sound, fault):
    found = bad_channels.find(montage.double_banana(with_fault(sound, "C3", fault)))
    assert [channel.name for channel in found] == ["F3-C3", "C3-P3"]


def test_the_focus_of_a_seizure_that_fills_the_clip_is_no_bad_channel():
    assert bad_channels.find(simulate_eeg().crop(92, 124)) == ()


def test_a_fault_of_the_whole_head_or_of_a_few_seconds_is_no_bad_channel(sound):
    samples = sound.read()
    hum = 200 * np.sin(2 * np.pi * 50 * np.arange(sound.n_samples) / sound.rate_hz)
    samples[3, :5000] += hum[:5000]
    assert bad_channels.find(Recording.of(samples + hum, sound.rate_hz, sound.channels)) == ()


def test_a_bad_channel_is_left_out_of_every_stage_unless_the_user_keeps_it(sound):
    faulty = with_fault(sound, "F7", "ECG")
    result = analysis.detect(faulty)
    marked = analysis.detect(faulty, analysis.Parameters(bad_channels=("F7",)))
    assert [channel["name"] for channel in result.to_dict()["bad_channels"]] == ["F7"]
    assert any("F7" in warning and "heartbeat" in warning for warning in result.warnings)
    assert (result.events, result.sources, marked.bad_channels) == (marked.events, marked.sources, ())
    kept = analysis.detect(faulty, analysis.Parameters(keep_channels=("F7",)))
    assert (kept.bad_channels, kept.channels) == ((), sound.channels)
