import numpy as np
import pytest
from scipy import signal

from analysis.detection import screening
from analysis.detection.evidence import HEAD_LOG_ODDS
from analysis.errors import InputError
from analysis.preprocessing import montage
from analysis.recording import Recording

HEADSET = ("Fp1", "F7", "F3", "T7", "P7", "O1", "O2", "P8", "T8", "F4", "F8", "Fp2")
EIGHT = ("F7", "F8", "T7", "T8", "P7", "P8", "O1", "O2")


def spans(recording, **options):
    events = screening.events(screening.measure(recording, **options), 0.5)
    return [(event.onset_s, event.end_s) for event in events if event.kind == "seizure"]


def near(*expected, within=2):
    return [pytest.approx(span, abs=within) for span in expected]


def test_the_demos_seizure_is_found_once_and_starts_in_the_left_temporal_region(demo):
    recording, evidence = demo
    (truth,) = [note for note in recording.annotations if "seizure" in note.text]
    (found,) = [event for event in screening.events(evidence, 0.5) if event.kind == "seizure"]
    assert (found.onset_s, found.duration_s) == pytest.approx((truth.onset_s, truth.duration_s), abs=2)
    assert "T7" in found.channels[0]
    assert list(found.channel_onsets_s) == sorted(found.channel_onsets_s)
    assert found.channel_onsets_s[-1] > found.onset_s + 5


@pytest.mark.parametrize("hz", [(2.5, 2), (3, 3), (7, 4), (12, 8), (20, 15)])
def test_a_seizure_is_found_at_any_frequency(resting_eeg, hz):
    assert spans(resting_eeg(70).seizure(25, 45, hz).recording()) == near((25, 45), within=5)


@pytest.mark.parametrize("rate_hz", [100, 173.61, 500, 2048])
def test_the_rate_does_not_matter(resting_eeg, rate_hz):
    samples = resting_eeg().seizure(20, 32).recording(EIGHT).read()
    resampled = signal.resample(samples, round(40 * rate_hz), axis=1)
    assert spans(Recording.of(resampled, rate_hz, EIGHT)) == near((20, 32))


@pytest.mark.parametrize(
    "change",
    [
        montage.double_banana,
        montage.average,
        lambda r: Recording.of(r.read() - r.read()[r.channels.index("Cz")], r.rate_hz, r.channels),
        lambda r: Recording.of(r.read() / 10 + 4000, r.rate_hz, r.channels),
        lambda r: Recording.of(r.read(), r.rate_hz),
        lambda r: r.without([name for name in r.channels if name not in HEADSET]),
        lambda r: r.without([name for name in r.channels if name not in ("T7", "T8", "Fp1", "Fp2")]),
        lambda r: r.without([name for name in r.channels if name != "T7"]),
    ],
    ids=["bipolar", "average", "Cz", "gain and offset", "unnamed", "headset", "four", "one"],
)
def test_the_montage_does_not_matter(resting_eeg, change):
    assert spans(change(resting_eeg().seizure(20, 32).recording())) == near((20, 32))


def spike_wave(eeg, start_s, end_s, hz=3.0, size_uv=250):
    cycle = (eeg.times_s - start_s) * hz % 1
    wave = 0.6 * np.sin(2 * np.pi * (cycle - 0.3)) + np.exp(-0.5 * ((cycle - 0.1) / (0.012 * hz)) ** 2)
    return eeg.add(eeg.field("Fz", 0.6), -size_uv * wave, start_s, end_s)


def hyperventilation(eeg, start_s, end_s):
    waves = eeg.noise(lambda hz: np.exp(-0.5 * ((hz - 3) / 0.6) ** 2))
    size_uv = np.interp(eeg.times_s, (start_s, (start_s + end_s) / 2, end_s - 3, end_s), (0, 90, 90, 0))
    return eeg.add(eeg.field("Fz", 0.55), size_uv * waves)


@pytest.mark.parametrize(("overbreathing", "within_s"), [(False, 0.3), (True, 1.5)])
def test_absences_are_events_of_their_own_with_fine_borders(resting_eeg, overbreathing, within_s):
    eeg = hyperventilation(resting_eeg(160), 30, 150) if overbreathing else resting_eeg(160)
    truth = [(80.4, 84.4), (91.7, 97.7), (120.5, 135.5)]
    for span in truth:
        spike_wave(eeg, *span, size_uv=450)
    assert spans(eeg.recording()) == near(*truth, within=within_s)
    first = next(event for event in eeg.events() if event.kind == "seizure")
    assert first.reasons[0].startswith("Absence pattern: spike-wave at 3.0 Hz")
    assert {"F3-C3", "F4-C4", "C3-P3", "C4-P4"} <= set(first.channels)


def test_a_brief_burst_of_spike_wave_is_no_seizure(resting_eeg):
    assert spans(spike_wave(resting_eeg(), 20, 21.7).recording()) == []


def test_spike_wave_at_the_end_of_a_longer_seizure_is_part_of_it(resting_eeg):
    assert spans(spike_wave(resting_eeg(90).seizure(30, 55), 55, 61).recording()) == near((30, 61))


@pytest.mark.parametrize("channels", [("T7",), EIGHT])
def test_a_clip_of_five_seconds_is_enough(resting_eeg, channels):
    assert spans(resting_eeg(5).seizure(0, 5, (5, 4), 200).recording(channels)) == near((0, 5))
    assert spans(resting_eeg(5).recording(channels)) == []


@pytest.mark.parametrize("channels", [HEADSET, ("Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4")])
def test_hyperventilation_is_no_seizure(resting_eeg, channels):
    assert spans(hyperventilation(resting_eeg(180), 100, 160).recording(channels)) == []


@pytest.mark.parametrize("hz", [3, 6, 10, 16])
def test_photic_driving_is_no_seizure(resting_eeg, hz):
    eeg = resting_eeg(60)
    phase = 2 * np.pi * hz * eeg.times_s
    eeg.add(eeg.field("Oz", 0.45), 60 * np.sin(phase) + 20 * np.sin(2 * phase), 30, 50)
    assert spans(eeg.recording()) == []


def test_a_clip_that_is_all_seizure_is_found_and_warns_of_its_background(resting_eeg):
    evidence = resting_eeg(12).seizure(0, 12, (3, 3), 250).evidence()
    (event,) = screening.events(evidence, 0.5)
    assert (event.kind, event.onset_s, event.end_s) == ("seizure", 0, 12)
    assert "little usable signal" in screening.warnings(evidence)[0]


def test_a_long_recording_that_is_all_seizure_is_found(resting_eeg):
    assert spans(resting_eeg(200).seizure(0, 200, (3, 3), 250).recording()) == near((0, 200))


def test_the_background_follows_drift_and_steps_without_absorbing_a_long_seizure(resting_eeg):
    eeg = resting_eeg(2400)
    for start_s in range(600, 1500, 30):  # as in status epilepticus, it waxes and wanes
        eeg.seizure(start_s, start_s + 30, (6, 3.5))
    eeg.samples *= np.geomspace(0.5, 2, len(eeg.times_s)) * np.where(eeg.times_s > 2000, 4, 1)
    assert spans(eeg.recording(("T7", "T8"))) == near((600, 1500))


@pytest.mark.parametrize("hz", [8, 10, 12.5])
def test_closing_the_eyes_is_no_seizure(resting_eeg, hz):
    eeg = resting_eeg(60)
    alpha = eeg.noise(lambda f: np.exp(-0.5 * ((f - hz) / 0.3) ** 2))
    assert eeg.add(eeg.field("Oz", 0.5), 70 * alpha, 30, 55).events() == ()


def test_a_rhythm_in_the_reference_is_no_seizure(resting_eeg):
    assert resting_eeg().seizure(15, 30, field=np.ones(19)).events() == ()


def test_a_seizure_never_crosses_a_gap(resting_eeg):
    eeg = resting_eeg(90).seizure(30, 60)
    eeg.samples[:, (eeg.times_s >= 44) & (eeg.times_s < 46)] = np.nan
    first, second = spans(eeg.recording())
    assert first[0] == pytest.approx(30, abs=2)
    assert first[1] <= 44 < 46 <= second[0] < 49


def test_theta_scores_higher_against_a_quiet_background_than_against_one_that_has_it_too(resting_eeg):
    def with_theta(eeg, start_s):
        theta = eeg.noise(lambda hz: np.exp(-0.5 * ((hz - 4.5) / 1.2) ** 2))
        return eeg.add(eeg.field("T7"), 12 * theta, start_s).recording()

    def peak_log_odds(**background):
        return screening.measure(with_theta(resting_eeg(60), 10), **background)[HEAD_LOG_ODDS].max()

    assert peak_log_odds(quiet_s=(0, 9)) > peak_log_odds(quiet_s=(20, 60)) + 0.25
    assert (
        peak_log_odds(baseline=resting_eeg(20, 1).recording())
        > peak_log_odds(baseline=with_theta(resting_eeg(20, 1), 0)) + 0.25
    )


def test_a_baseline_is_matched_across_rate_order_and_montage(resting_eeg):
    quiet = resting_eeg(20, seed=1)
    other = Recording.of(signal.resample_poly(quiet.samples[::-1], 2, 1, axis=1), 256, quiet.channels[::-1])
    clip = montage.double_banana(resting_eeg(20).seizure(0, 20, size_uv=55).recording())
    assert spans(clip, baseline=other) == near((0, 20))


def test_channels_that_the_baseline_lacks_are_named(resting_eeg):
    evidence = resting_eeg(10).evidence(baseline=resting_eeg(10, seed=1).recording().without(["O2"]))
    assert screening.warnings(evidence) == (
        "Not in the baseline recording, so compared with their own background: P8-O2, P4-O2.",
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": Recording.of(np.ones((2, 1280)), 128)}, "same electrodes"),
        ({"baseline": Recording.of(np.ones(1280), 128, ["T7"])}, "neither flat nor missing"),
        ({"baseline": Recording.of(np.arange(100.0), 1, ["T7"])}, "50 Hz or more"),
        ({"quiet_s": (3, 4)}, "Choose a longer one"),
        ({"quiet_s": (50, 90)}, "Choose a longer one"),
    ],
)
def test_a_background_that_cannot_serve_is_refused_with_the_remedy(resting_eeg, options, message):
    with pytest.raises(InputError, match=message):
        screening.measure(resting_eeg(10).recording(["T7"]), **options)
