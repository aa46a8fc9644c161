import re
from collections import Counter

import numpy as np
import pytest

from analysis.detection import screening
from analysis.detection.discharges import events as discharge_events
from analysis.detection.discharges import families, head, model, traces
from analysis.detection.discharges.candidates import SHAPE_OFFSETS, Candidates
from analysis.detection.discharges.measures import MEASURES
from analysis.detection.evidence import NameLists
from analysis.preprocessing import montage
from analysis.recording import Recording


def test_every_spike_of_the_demo_is_found_and_nothing_else(demo):
    recording, evidence = demo
    found = [event for event in screening.events(evidence, 0.5) if event.kind == "discharge"]
    truth_s = [note.onset_s for note in recording.annotations if "spike" in note.text]
    assert [event.onset_s for event in found] == pytest.approx(truth_s, abs=0.05)
    assert {event.channels[0] for event in found} <= {"T7", "F7"}


@pytest.mark.parametrize("sigma_s", [0.007, 0.02, 0.04])
@pytest.mark.parametrize("sign", [-1, 1])
def test_a_spike_of_either_sign_is_found_and_measured(resting_eeg, sigma_s, sign):
    eeg = resting_eeg(20)
    (event,) = eeg.add(eeg.field("C4", 0.3), sign * 150 * eeg.bump(10, sigma_s)).events()
    assert (event.kind, event.channels[0]) == ("discharge", "C4")
    assert event.onset_s < 10 < event.end_s <= event.onset_s + 0.2001
    width_ms = float(event.reasons[0].split(", ")[1].split()[0])
    assert width_ms == pytest.approx(2355 * sigma_s, rel=0.35)


def test_a_spike_is_found_in_a_bipolar_recording_and_on_one_channel(resting_eeg):
    eeg = resting_eeg(20)
    eeg.add(eeg.field("C4", 0.3), -150 * eeg.bump(10, 0.015))
    for recording, names in (
        (montage.double_banana(eeg.recording()), {"F4-C4", "C4-P4"}),
        (eeg.recording(["C4"]), {"C4"}),
    ):
        (event,) = screening.events(screening.measure(recording), 0.5)
        assert set(event.channels[:2]) == names


def test_a_burst_of_spike_wave_is_one_discharge(resting_eeg):
    eeg = resting_eeg(30)
    for at_s in 10 + np.arange(4) / 3:
        eeg.add(eeg.field("Fz", 0.5), -250 * eeg.bump(at_s, 0.012) - 150 * eeg.bump(at_s + 0.17, 0.045))
    (event,) = eeg.events()
    assert (event.kind, event.onset_s) == ("discharge", pytest.approx(10, abs=0.1))
    assert event.duration_s == pytest.approx(4 / 3, abs=0.4)
    assert "burst of" in event.reasons[0]


def test_the_heartbeat_is_no_discharge(resting_eeg):
    eeg = resting_eeg(30)
    beats = sum(eeg.bump(at_s, 0.01) for at_s in np.arange(0.4, 30, 0.85))
    assert eeg.add(eeg.field("T7"), 120 * beats).events() == ()


def test_spikes_inside_a_seizure_are_not_listed(resting_eeg):
    eeg = resting_eeg(50).seizure(20, 40)
    eeg.add(eeg.field("C4", 0.3), -200 * (eeg.bump(8, 0.015) + eeg.bump(30, 0.015)))
    spike, seizure = eeg.events()
    assert (spike.kind, round(spike.onset_s), seizure.kind) == ("discharge", 8, "seizure")


def test_the_edges_of_a_gap_are_no_discharges_even_where_the_offset_jumps(resting_eeg):
    eeg = resting_eeg(30)
    eeg.add(eeg.rng.normal(0, 500, 19), 1, start_s=15.5)
    eeg.samples[:, (eeg.times_s > 15.3) & (eeg.times_s < 15.7)] = np.nan
    evidence = eeg.evidence()
    assert screening.events(evidence, 0.5) == screening.artefacts(evidence) == ()


def test_without_electrode_names_a_spike_is_found_and_a_blink_is_not(resting_eeg):
    eeg = resting_eeg(30)
    eeg.add(eeg.field("C4", 0.3), -150 * eeg.bump(10, 0.015))
    eeg.add(eeg.field("Fpz", 0.4), 200 * eeg.bump(20, 0.045))
    events = screening.events(screening.measure(Recording.of(eeg.samples, eeg.rate_hz)), 0.5)
    assert [round(event.onset_s) for event in events] == [10]


def test_a_spike_beside_a_pop_of_its_own_electrode_is_no_discharge(resting_eeg):
    eeg = resting_eeg(30)
    eeg.add("C3", 250 * np.exp(-np.abs(eeg.times_s - 10) / 0.1), start_s=10)
    eeg.add("C3", -150 * (eeg.bump(11.5, 0.015) + eeg.bump(20, 0.015)))
    assert [round(event.onset_s) for event in eeg.events()] == [20]


def spikes(eeg, times_s, sigma_s=0.015):
    return -sum(eeg.bump(at_s, sigma_s) + 0.3 * eeg.bump(at_s + 0.2, 0.05) for at_s in times_s)


def test_the_reasons_say_which_criteria_hold(resting_eeg):
    eeg = resting_eeg(20)
    (event,) = eeg.add(eeg.field("C4"), 150 * spikes(eeg, [10]) - 50 * eeg.bump(10.2, 0.06)).events()
    met, unmet = (next(r for r in event.reasons if r.startswith(start)) for start in ("It meets", "Not met"))
    assert all(criterion in met for criterion in ("sharpness", "a slow wave", "a brain source's field"))
    assert "asymmetry" in unmet  # a Gaussian has none
    assert re.search("Its score was raised most by its (field and )?size", " ".join(event.reasons))


def test_a_polyspike_is_one_discharge(resting_eeg):
    eeg = resting_eeg(20)
    wave = -sum(eeg.bump(10 + 0.06 * i, 0.01) for i in range(4)) - 0.6 * eeg.bump(10.4, 0.07)
    (event,) = eeg.add(eeg.field("F3"), 150 * wave).events()
    assert (event.channels[0], event.onset_s) == ("F3", pytest.approx(10.1, abs=0.15))


def test_a_ragged_field_is_no_discharge(resting_eeg):
    eeg = resting_eeg(20)
    assert eeg.add(eeg.rng.choice((-1, 1), 19) * eeg.rng.random(19), 200 * eeg.bump(10, 0.03)).events() == ()


def test_a_spike_that_keeps_coming_back_at_just_one_electrode_scores_less(resting_eeg):
    scores = []
    for field in ("P8", resting_eeg(5).field("P8")):
        eeg = resting_eeg(60)
        eeg.add(field, -90 * sum(eeg.bump(at_s, 0.012) for at_s in range(3, 58, 4)))
        scores.append(sum(event.score for event in screening.events(eeg.evidence(), 0.5, 0.01)) / 14)
    assert scores[0] < 0.5 < 0.9 < scores[1]


def test_a_periodic_run_is_one_pattern_whose_discharges_count(resting_eeg):
    eeg = resting_eeg(60)
    times_s = np.arange(15, 45, 0.8) + eeg.rng.normal(0, 0.04, 38)
    evidence = eeg.add(eeg.field("P4"), 110 * spikes(eeg, times_s, 0.025)).evidence()
    events = discharge_events.events(evidence, 0.5, np.zeros(60, bool))
    (pattern,) = screening.patterns(evidence, events)
    assert (pattern.onset_s, pattern.end_s, pattern.rate_hz) == pytest.approx((15, 44.7, 1.25), abs=0.2)
    assert (pattern.channels[0], pattern.family) == ("P4", "P4 sharp waves")
    assert 34 <= pattern.count == len(events) <= 38
    assert all(any("periodic run at 1." in reason for reason in event.reasons) for event in events)
    assert screening.patterns(evidence, events[:5]) == ()


def test_frequent_discharges_at_random_times_are_no_pattern(resting_eeg):
    eeg = resting_eeg(80)
    times_s = 2 + np.cumsum(0.6 + eeg.rng.exponential(1.5, 30))
    evidence = eeg.add(eeg.field("P4"), 130 * spikes(eeg, times_s)).evidence()
    events = screening.events(evidence, 0.5)
    assert len(events) == (times_s < 79).sum() > 25
    assert screening.patterns(evidence, events) == ()


def test_two_foci_are_two_families_at_every_threshold(resting_eeg):
    eeg = resting_eeg(90)
    eeg.add(eeg.field("T7"), 110 * spikes(eeg, range(3, 88, 7), 0.01))
    eeg.add(eeg.field("F4"), 110 * spikes(eeg, range(6, 88, 7), 0.028))
    evidence = eeg.evidence()
    events = screening.events(evidence, 0.5)
    assert Counter(event.family for event in events) == {"T7 spikes": 13, "F4 sharp waves": 12}
    middle = np.median([event.score for event in events])
    assert (
        set(screening.events(evidence, 0.5, middle))
        < set(events)
        <= set(screening.events(evidence, 0.5, 0.05))
    )


def test_one_field_with_two_waveforms_is_two_families(resting_eeg):
    eeg = resting_eeg(90)
    eeg.add(eeg.field("C3"), -200 * sum(eeg.bump(at_s, 0.007) for at_s in range(3, 88, 7)))
    eeg.add(eeg.field("C3"), -200 * sum(eeg.bump(at_s, 0.035) for at_s in range(6, 88, 7)))
    assert Counter(event.family for event in eeg.events()) == {"C3 spikes": 13, "C3 sharp waves": 12}


def test_tens_of_thousands_of_discharges_fall_into_a_few_families(resting_eeg):
    eeg, count = resting_eeg(5), 30_000
    site = eeg.rng.choice(19, count, p=np.r_[[0.02] * 17, 0.33, 0.33])
    fields = np.array([eeg.field(name, 0.25) for name in eeg.channels])[site]
    fields += eeg.rng.normal(0, 0.08, fields.shape)
    shapes = np.exp(-0.5 * (SHAPE_OFFSETS / 2) ** 2) + eeg.rng.normal(0, 0.1, (count, len(SHAPE_OFFSETS)))
    found = Candidates(np.arange(count), site, np.zeros(count, MEASURES), fields, shapes)
    numbers, names = families.group(found, np.ones(count, bool), np.ones(count), head.of(eeg.channels))
    assert len(names) == families.MOST_FAMILIES + 1
    for common in (17, 18):
        assert {names[number] for number in numbers[site == common]} == {f"{eeg.channels[common]} spikes"}


@pytest.mark.parametrize("left", [3, 12])
def test_a_block_that_loses_channels_keeps_its_spikes(resting_eeg, left):
    eeg = resting_eeg(300)
    recording = montage.double_banana(eeg.add(eeg.field("F7"), 300 * spikes(eeg, [100, 280])).recording())
    samples = recording.read()
    samples[left:, eeg.times_s > 235] = 0
    events = screening.events(screening.measure(Recording.of(samples, eeg.rate_hz, recording.channels)), 0.5)
    assert [round(event.onset_s) for event in events] == [100, 280]
    assert all("F7" in event.channels[0] for event in events)


def test_a_table_of_saved_format_1_gives_its_events_at_any_threshold():
    lists = NameLists()
    names = lists.number(("F7", "T3"))
    columns = [
        ("onset_s", "f8"),
        *((name, "f4") for name in ("duration_s", "points", "height_uv", "width_s")),
    ]
    columns += [("contrast", "f4"), ("waves", "i4"), ("names", "i4")]
    rows = [(3.0, 0.05, 2.0, 80, 0.02, 12, 1, names), (7.0, 0.1, -0.5, 40, 0.05, 6, 0, names)]
    evidence = {"discharges": np.array(rows, columns), "name_lists": lists.to_array()}
    (event,) = discharge_events.events(evidence, 0.5, np.zeros(10, bool))
    assert event.reasons == (
        "Spike of 80 µV in F7, 20 ms wide at half height, followed by a slow wave",
        "It stands 12 SD out of the waves of its width around it",
    )
    assert len(discharge_events.events(evidence, 0.3, np.zeros(10, bool))) == 2
    assert [finding.supports for finding in discharge_events.findings(evidence, 0, 10, {"T3"})] == [
        True,
        None,
    ]
    assert screening.patterns(evidence, [event]) == ()


def test_a_bipolar_recording_gives_back_its_electrodes(resting_eeg):
    eeg = resting_eeg(5)
    bipolar = montage.double_banana(Recording.of(eeg.field("C3", 0.4)[:, None], 128, eeg.channels))
    sites = head.of(bipolar.channels)
    field = sites.from_channels @ bipolar.read()[:, 0]
    assert sites.to_channels @ field == pytest.approx(bipolar.read()[:, 0], abs=1e-4)
    truth = eeg.field("C3", 0.4)[[eeg.channels.index(name) for name in sites.sites]]
    assert np.corrcoef(field, truth)[0, 1] > 0.97


def test_the_background_level_is_the_sd_of_noise_and_ignores_spikes():
    waves = np.random.default_rng(0).normal(0, 10, (1, 2, 20 * 128)).astype(np.float32)
    waves[0, 1, 64::128] = 500
    _, sd, usual = traces._levels(waves, np.ones(20, bool))
    assert sd[0, 0] == pytest.approx(10, rel=0.15)
    assert usual[0, 1] < 1.2 * usual[0, 0]


def test_the_network_is_what_numpy_computes():
    network = model.shipped().network
    rows = network.quantiles.T[[0, 9, 20, -1]] * np.float32([[0.5], [1.01], [0.99], [2]])
    inputs = model.interpolated(np.ascontiguousarray(rows), network.quantiles, network.normal_scores)
    twin = np.column_stack(
        [
            np.interp(x, knots, network.normal_scores)
            for x, knots in zip(rows.T, network.quantiles, strict=True)
        ]
    )
    assert inputs == pytest.approx(twin, abs=1e-4)
    for layer in (network.first, network.second):
        twin = np.maximum(twin @ layer[:-1] + layer[-1], 0)
    assert network.log_odds(inputs) == pytest.approx(
        (twin @ network.last[:-1] + network.last[-1])[:, 0], abs=1e-3
    )
