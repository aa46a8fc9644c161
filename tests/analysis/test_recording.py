from dataclasses import replace

import numpy as np
import pytest

from analysis import InputError, Recording


@pytest.fixture
def recording():
    return Recording.of(np.arange(30.0).reshape(3, 10), 2.0, ["a", "b", "c"])


def test_samples_beyond_the_ends_are_missing(recording):
    np.testing.assert_array_equal(recording.read(-1, 2, [1]), [[np.nan, 10, 11]])
    np.testing.assert_array_equal(recording.read(9, 11, [0]), [[9, np.nan]])


def test_a_read_can_be_changed_without_changing_the_recording(recording):
    recording.read()[:] = 0
    assert recording.read()[2, 9] == 29


def test_a_crop_counts_time_and_gaps_from_its_start(recording):
    part = replace(recording, gaps=((0, 1), (3, 5))).crop(2, 4)
    assert part.read(picks=[0]).tolist() == [[4, 5, 6, 7]]
    assert part.gaps == ((0, 1),)


def test_a_crop_outside_the_recording_is_refused(recording):
    with pytest.raises(InputError, match="lasts 5 s"):
        recording.crop(6, 8)


def test_dropping_a_channel_keeps_the_others_in_place(recording):
    assert recording.without(["a"]).read(0, 1, [1]).tolist() == [[20]]


def test_the_key_follows_content_and_not_the_name(recording):
    assert replace(recording, name="seizure.edf").key == recording.key
    changed = Recording.of(recording.read() + 1, 2.0, recording.channels)
    others = [changed, replace(recording, rate_hz=4.0), recording.crop(0, 2), recording.crop(1, 3)]
    assert len({recording.key, *(other.key for other in others)}) == 5


def test_deviations_span_blocks_and_ignore_offsets_and_missing_samples(monkeypatch):
    monkeypatch.setattr("analysis.recording._BLOCK_VALUES", 20)
    samples = np.array([1e9 + np.arange(95.0), np.full(95, np.nan)])
    samples[0, 8:31] = np.nan
    assert Recording.of(samples, 1).deviations_uv() == [pytest.approx(np.nanstd(samples[0])), None]
