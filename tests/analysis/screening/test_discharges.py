import numpy as np
import pytest

from analysis import montage, screening
from analysis.recording import Recording


def test_every_spike_of_the_demo_is_found_and_nothing_else(demo):
    recording, evidence = demo
    found = [event for event in screening.events(evidence, 0.5) if event.kind == "discharge"]
    truth_s = [note.onset_s for note in recording.annotations if "spike" in note.text]
    assert [event.onset_s for event in found] == pytest.approx(truth_s, abs=0.05)
    assert {event.channels[0] for event in found} <= {"T7", "F7"}


@pytest.mark.parametrize("sigma_s", [0.007, 0.02, 0.04])
@pytest.mark.parametrize("sign", [-1, 1])
def test_a_spike_of_either_sign_is_found_and_measured(scene, sigma_s, sign):
    made = scene(20)
    (event,) = made.add(made.field("C4", 0.3), sign * 150 * made.bump(10, sigma_s)).events()
    assert (event.kind, event.channels[0]) == ("discharge", "C4")
    assert event.onset_s < 10 < event.end_s <= event.onset_s + 0.2001
    width_ms = float(event.reasons[0].split(", ")[1].split()[0])
    assert width_ms == pytest.approx(2355 * sigma_s, rel=0.35)


def test_a_spike_is_found_in_a_bipolar_recording_and_on_one_channel(scene):
    made = scene(20)
    made.add(made.field("C4", 0.3), -150 * made.bump(10, 0.015))
    for recording, names in (
        (montage.double_banana(made.recording()), {"F4-C4", "C4-P4"}),
        (made.recording(["C4"]), {"C4"}),
    ):
        (event,) = screening.events(screening.measure(recording), 0.5)
        assert set(event.channels[:2]) == names


def test_a_burst_of_spike_wave_is_one_discharge(scene):
    made = scene(30)
    for at_s in 10 + np.arange(4) / 3:
        made.add(made.field("Fz", 0.5), -250 * made.bump(at_s, 0.012) - 150 * made.bump(at_s + 0.17, 0.045))
    (event,) = made.events()
    assert (event.kind, event.onset_s) == ("discharge", pytest.approx(10, abs=0.1))
    assert event.duration_s == pytest.approx(4 / 3, abs=0.4)
    assert "burst of" in event.reasons[0]


def test_the_heartbeat_is_no_discharge(scene):
    made = scene(30)
    beats = sum(made.bump(at_s, 0.01) for at_s in np.arange(0.4, 30, 0.85))
    assert made.add(made.field("T7"), 120 * beats).events() == ()


def test_spikes_inside_a_seizure_are_not_listed(scene):
    made = scene(50).seizure(20, 40)
    made.add(made.field("C4", 0.3), -200 * (made.bump(8, 0.015) + made.bump(30, 0.015)))
    spike, seizure = made.events()
    assert (spike.kind, round(spike.onset_s), seizure.kind) == ("discharge", 8, "seizure")


def test_the_edges_of_a_gap_are_no_discharges_even_where_the_offset_jumps(scene):
    made = scene(30)
    made.add(made.rng.normal(0, 500, 19), 1, start_s=15.5)
    made.samples[:, (made.times_s > 15.3) & (made.times_s < 15.7)] = np.nan
    evidence = made.evidence()
    assert screening.events(evidence, 0.5) == screening.artefacts(evidence) == ()


def test_without_electrode_names_a_spike_is_found_and_a_blink_is_not(scene):
    made = scene(30)
    made.add(made.field("C4", 0.3), -150 * made.bump(10, 0.015))
    made.add(made.field("Fpz", 0.4), 200 * made.bump(20, 0.045))
    events = screening.events(screening.measure(Recording.of(made.samples, made.rate_hz)), 0.5)
    assert [round(event.onset_s) for event in events] == [10]


def test_a_spike_beside_a_pop_of_its_own_electrode_is_no_discharge(scene):
    made = scene(30)
    made.add("C3", 250 * np.exp(-np.abs(made.times_s - 10) / 0.1), start_s=10)
    made.add("C3", -150 * (made.bump(11.5, 0.015) + made.bump(20, 0.015)))
    assert [round(event.onset_s) for event in made.events()] == [20]
