from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import analysis
from analysis import InputError, Parameters, Recording, StageCache
from analysis.network.calibration import SCALE_SHARE
from analysis.pipeline.preview import compare, preview

AUTO = Parameters.preset("published", scale_uv="auto", sources="channels")


def eeg(rate_hz=100, gain=1.0, seconds=120, burst_s=(60, 85)):
    """Two channels of unlike size, which grow fivefold during the burst."""
    noise = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(0, 5, (2, seconds * 100)))
    noise[:, burst_s[0] * 100 : burst_s[1] * 100] *= 5
    samples = signal.resample_poly(noise, rate_hz, 100, axis=1) * [[gain], [10 * gain]]
    return Recording.of(samples, rate_hz, ["C3", "C4"])


def seizures(result):
    return [(event.onset_s, event.end_s) for event in result.events if event.kind == "seizure"]


def scales(result):
    return [source["scale_uv"] for source in result.to_dict()["sources"]]


@pytest.mark.parametrize(("rate_hz", "gain"), [(100, 1), (128, 1e-6), (256, 100), (1000, 1)])
def test_a_burst_is_found_at_any_rate_and_gain(rate_hz, gain):
    result = analysis.detect(eeg(rate_hz, gain), AUTO)
    assert seizures(result) == [pytest.approx((60, 85), abs=2.5)]
    assert result.tracks[0].tau == round(rate_hz / 100)


def test_each_source_takes_its_scale_from_its_own_windows():
    times_s = np.arange(6000) / 100
    waves = np.sqrt(2) * np.sin(2 * np.pi * 10 * times_s) * [[10], [300]]
    waves[0, :4000] = 0  # a flat stretch is no background
    found = scales(analysis.detect(Recording.of(waves, 100), AUTO))
    assert found == pytest.approx([10 * SCALE_SHARE, 300 * SCALE_SHARE], rel=0.01)


def test_a_seizure_that_fills_the_recording_needs_a_named_background(tmp_path):
    recording, cache = eeg(burst_s=(20, 120)), StageCache(tmp_path)
    quiet, whole = eeg(256, burst_s=(0, 0)), [pytest.approx((20, 120), abs=2.5)]
    assert seizures(analysis.detect(recording, AUTO, cache=cache)) == []
    assert seizures(analysis.detect(recording, AUTO, cache=cache, baseline=quiet)) == whole
    assert seizures(analysis.detect(recording, replace(AUTO, quiet_s=(0, 18)), cache=cache)) == whole


@pytest.mark.parametrize(
    ("baseline", "cause"),
    [
        (eeg().without(["C4"]), "lacks C4"),
        (eeg().crop(0, 0.3), "no whole window of signal in C3"),
        (Recording.of(eeg().read() * [[1], [0]], 100, ["C3", "C4"]), "no whole window of signal in C4"),
    ],
)
def test_a_baseline_that_cannot_set_the_scale_is_refused(baseline, cause):
    with pytest.raises(InputError, match=cause):
        analysis.detect(eeg(), AUTO, baseline=baseline)


def test_a_given_delay_stays():
    assert Parameters.preset("published", scale_uv="auto").tau is None
    given = Parameters.preset("published", scale_uv="auto", tau=1)
    assert Parameters.from_dict(given.to_dict()) == given
    assert any("τ = 5 comes closest" in text for text in analysis.detect(eeg(500).crop(0, 9), given).warnings)


def test_a_preview_inside_the_burst_keeps_the_whole_recordings_scale():
    shown = preview(eeg(), AUTO, 62, 82)
    assert [track.scale_uv for track in shown.tracks] == scales(analysis.detect(eeg(), AUTO))
    assert [event.kind for event in shown.events] == ["seizure"]


def test_each_detector_is_compared_with_the_other():
    beside_screening = compare(eeg(), Parameters(sources="channels"), 50, 95)
    assert beside_screening.events == preview(eeg(), AUTO, 50, 95).events != ()
    assert compare(eeg(), AUTO, 50, 95).events == preview(eeg(), Parameters(), 50, 95).events
    assert compare(eeg(), Parameters.preset("dynamics"), 50, 95) is None


def test_the_michigan_seizure_is_found_and_healthy_adults_have_none(real_data):
    folder, auto = real_data, Parameters.preset("published", scale_uv="auto")
    ((onset_s, _),) = seizures(analysis.detect(folder / "michigan/michigan_21ch.edf", auto))
    assert 345 <= onset_s <= 360
    assert [seizures(analysis.detect(path, auto)) for path in sorted(folder.glob("eegmat/*.edf"))] == [[]] * 6
