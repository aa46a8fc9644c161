from dataclasses import replace

import mne
import numpy as np
import pytest

import analysis
from analysis import InputError, ParameterError, Parameters, Recording, StageCache, network, sources
from analysis.detection import screening
from analysis.pipeline import run_key
from analysis.pipeline.preview import preview
from analysis.pipeline.stages import cached_sound_baseline
from analysis.preprocessing import bad_channels
from analysis.synthetic.eeg_simulator import simulate_eeg

RATE_HZ = 128


@pytest.fixture(scope="module")
def recording():
    return simulate_eeg(120, RATE_HZ)


@pytest.fixture(scope="module")
def result(recording):
    return analysis.detect(recording)


@pytest.fixture
def computed(monkeypatch):
    """The stages that really ran."""
    calls = []

    def watch(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *args, **kwargs: calls.append(name) or real(*args, **kwargs))

    watch(sources, "find_sources")
    watch(network, "segment")
    watch(screening, "measure")
    return calls


def test_the_simulated_seizure_is_found_where_it_starts(result):
    (seizure,) = [event for event in result.events if event.kind == "seizure"]
    assert 57 <= seizure.onset_s <= 66
    assert {"T7", "F7", "P7"} & set(seizure.channels[0].split("-"))


def test_six_sources_are_covered_by_segments_from_start_to_end(result):
    assert len(result.sources) == 6
    for source in result.to_dict()["sources"]:
        segments = source["segments"]
        assert [s["start_s"] for s in segments] + [120] == [0] + [s["end_s"] for s in segments]


def test_a_simulation_says_that_it_is_one(result):
    assert result.synthetic
    assert "synthetic" in result.warnings[0]


def test_names_and_annotations_decide_nothing(recording, result):
    assert analysis.detect(replace(recording, name="quiet.edf", annotations=())).to_dict() == result.to_dict()


@pytest.mark.parametrize("threads", ["1", "3"])
def test_any_number_of_threads_gives_the_same_result(recording, result, monkeypatch, threads):
    monkeypatch.setenv("ICTOSCOPE_THREADS", threads)
    assert analysis.detect(recording).to_dict() == result.to_dict()


def test_a_change_repeats_only_the_stages_that_use_it(recording, result, computed, tmp_path):
    def stages(**changes):
        computed.clear()
        analysis.detect(recording, Parameters(**changes), cache=StageCache(tmp_path))
        return sorted(computed)

    assert stages() == ["find_sources", "measure", "segment"]
    assert stages() == stages(threshold=0.7) == []
    assert stages(window=50) == stages(components={"Left frontal": 1}) == ["segment"]
    assert stages(quiet_s=(0, 40)) == ["measure"]
    assert stages(bad_channels=["O2"]) == ["find_sources", "measure", "segment"]
    assert analysis.detect(recording, cache=StageCache(tmp_path)).to_dict() == result.to_dict()


def test_requests_differ_by_recording_parameters_and_baseline():
    plain = Parameters()
    requests = [("a", plain), ("a", Parameters()), ("b", plain), ("a", Parameters(tau=2)), ("a", plain, "b")]
    assert len({run_key(*request) for request in requests}) == 4


def test_progress_only_moves_forward_and_ends_at_one(recording):
    shares = []
    analysis.detect(recording, progress=lambda share, stage: shares.append(share))
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_an_array_and_an_mne_raw_give_the_same_exponents(recording):
    samples_uv = recording.read(0, 20 * RATE_HZ, [7])
    raw = mne.io.RawArray(samples_uv * 1e-6, mne.create_info(["T7"], RATE_HZ, "eeg"), verbose="error")
    from_array, from_raw = analysis.detect(samples_uv[0], rate_hz=RATE_HZ), analysis.detect(raw)
    assert np.isfinite(from_array.tracks[0].lyapunov).any()
    np.testing.assert_allclose(from_raw.tracks[0].lyapunov, from_array.tracks[0].lyapunov, atol=1e-3)


@pytest.mark.parametrize("preset", ["screening", "published", "dynamics"])
@pytest.mark.parametrize("samples", [np.zeros((19, 3000)), np.full((19, 3000), np.nan), np.eye(19, 9)])
def test_flat_missing_or_tiny_input_is_undefined_and_no_event(recording, preset, samples):
    result = analysis.detect(Recording.of(samples, RATE_HZ, recording.channels), Parameters.preset(preset))
    assert result.events == ()
    assert {segment.lyapunov for segment in result.segments} == {None}
    assert any("undefined throughout" in warning for warning in result.warnings)


def test_no_defined_segment_reaches_into_a_gap_or_a_flat_stretch(recording):
    samples = recording.read(0, 40 * RATE_HZ, [7])
    samples[:, 10 * RATE_HZ : 15 * RATE_HZ] = np.nan
    samples[:, 25 * RATE_HZ : 30 * RATE_HZ] = 900
    result = analysis.detect(Recording.of(samples, RATE_HZ), Parameters.preset("published"))
    for start_s, end_s in ((10, 15), (25.6, 29.4)):
        assert {segment.lyapunov for segment in result.segments_between(0, start_s, end_s)} == {None}
    assert None not in {segment.lyapunov for segment in result.segments_between(0, 16, 23)}


@pytest.mark.parametrize(
    "changes", [{"bad_channels": ["X9"]}, {"groups": {"Mine": ["X9"]}}, {"quiet_s": (500, 600)}]
)
def test_parameters_that_do_not_fit_the_recording_are_refused(recording, changes):
    with pytest.raises(ParameterError) as refusal:
        analysis.detect(recording, Parameters(**changes))
    assert list(refusal.value.problems) == list(changes)


def test_an_array_needs_its_rate():
    with pytest.raises(InputError, match="rate_hz"):
        analysis.detect(np.zeros(1000))


def test_a_preview_has_the_full_runs_delays_and_events(recording, result, tmp_path):
    shown = preview(recording, Parameters(), 65, 75, StageCache(tmp_path))
    assert [track.tau for track in shown.tracks] == [track.tau for track in result.tracks]
    assert shown.signals.shape == (6, 10 * RATE_HZ)
    assert shown.events == tuple(event for event in result.events if event.kind == "seizure")


def test_a_previews_events_are_timed_from_the_recordings_start(recording):
    events = preview(recording, Parameters.preset("published", threshold=3), 65, 75).events
    assert [(event.onset_s, event.end_s) for event in events] == [(65, 75)]


@pytest.mark.parametrize(("preset", "caveat"), [("published", "amplitude"), ("dynamics", "regular dynamics")])
def test_the_exponent_presets_say_what_their_events_mean(recording, preset, caveat):
    result = analysis.detect(recording.crop(0, 3), Parameters.preset(preset))
    assert any(caveat in warning for warning in result.warnings)


def test_a_preview_finds_its_delays_again_when_the_scaling_changes(recording, tmp_path):
    def delays(cache, scaling):
        return [track.tau for track in preview(recording, Parameters(scaling=scaling), 0, 20, cache).tracks]

    fixed = delays(StageCache(tmp_path), "fixed")
    assert delays(StageCache(tmp_path), "standard") == delays(None, "standard") != fixed


@pytest.mark.parametrize("mains_uv", [0, 200])
def test_a_cached_baseline_is_not_searched_for_bad_channels_again(recording, monkeypatch, tmp_path, mains_uv):
    samples_uv = recording.read(0, 40 * RATE_HZ)
    samples_uv[3] += mains_uv * np.sin(2 * np.pi * 50 * np.arange(40 * RATE_HZ) / RATE_HZ)
    baseline = replace(Recording.of(samples_uv, RATE_HZ, recording.channels), warnings=("Its own.",))
    expected = bad_channels.sound_baseline(baseline, ("O2",))
    assert ("F3" in expected.channels) == (mains_uv == 0)
    for _ in range(2):
        sound = cached_sound_baseline(baseline, ("O2",), (), StageCache(tmp_path))
        assert (sound.key, sound.channels, sound.warnings) == (
            expected.key,
            expected.channels,
            expected.warnings,
        )
        monkeypatch.setattr(bad_channels, "find", lambda recording: pytest.fail("It was searched again."))
