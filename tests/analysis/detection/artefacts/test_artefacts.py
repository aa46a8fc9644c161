import numpy as np
import pytest

from analysis.detection import screening


def only_artefact(eeg):
    evidence = eeg.evidence()
    assert screening.events(evidence, 0.5) == ()
    (artefact,) = screening.artefacts(evidence)
    return artefact


def test_resting_eeg_has_no_events_and_no_artefacts(resting_eeg):
    evidence = resting_eeg(80).evidence()
    assert (
        screening.events(evidence, 0.5) == screening.artefacts(evidence) == screening.warnings(evidence) == ()
    )


@pytest.mark.parametrize("sigma_s", [0.04, 0.09])
def test_a_blink_is_marked(resting_eeg, sigma_s):
    eeg = resting_eeg(20)
    blink = only_artefact(eeg.add(eeg.field("Fpz", 0.4), 200 * eeg.bump(10, sigma_s)))
    assert (blink.kind, blink.channels) == ("blink", ("Fp1", "Fp2"))
    assert blink.onset_s + blink.duration_s / 2 == pytest.approx(10, abs=0.05)


@pytest.mark.parametrize("period_s", [0.35, 0.5, 1])
def test_constant_blinking_is_no_seizure(resting_eeg, period_s):
    eeg = resting_eeg(60)
    blinks = sum(eeg.bump(at_s, 0.06) for at_s in np.arange(20, 40, period_s))
    assert eeg.add(eeg.field("Fpz", 0.4), 250 * blinks).events() == ()


@pytest.mark.parametrize("decay_s", [0.08, 0.5])
def test_a_pop_is_marked(resting_eeg, decay_s):
    eeg = resting_eeg(20)
    pop = only_artefact(eeg.add("C3", 250 * np.exp(-np.abs(eeg.times_s - 10) / decay_s), start_s=10))
    assert (pop.kind, pop.channels, pop.onset_s) == ("pop", ("C3",), pytest.approx(10, abs=0.05))


def test_an_electrode_that_pops_in_rhythm_is_no_seizure(resting_eeg):
    eeg = resting_eeg(60)
    assert eeg.add("C3", 250 * np.exp(-(eeg.times_s % 0.375) / 0.1), 21, 42).events() == ()


def test_muscle_is_marked(resting_eeg):
    eeg = resting_eeg()
    muscle = only_artefact(eeg.add("T8", 60 * eeg.noise(lambda hz: hz > 20), 15, 27))
    assert (muscle.kind, muscle.channels) == ("muscle", ("F8-T8", "T8-P8"))
    assert (muscle.onset_s, muscle.duration_s) == pytest.approx((15, 12), abs=1)


def test_movement_is_marked(resting_eeg):
    eeg = resting_eeg()
    sway = 400 * eeg.bump(20, 1.5) * np.sin(2 * np.pi * 0.9 * eeg.times_s)
    movement = only_artefact(eeg.add(eeg.rng.standard_normal(19), sway))
    assert movement.kind == "movement"
    assert movement.onset_s + movement.duration_s / 2 == pytest.approx(20, abs=1)


@pytest.mark.parametrize("hz", [50, 60])
def test_mains_is_marked_and_hides_no_spike(resting_eeg, hz):
    eeg = resting_eeg(20)
    eeg.add("C4", 150 * np.sin(2 * np.pi * hz * eeg.times_s))
    mains = only_artefact(eeg)
    assert (mains.kind, mains.channels, mains.duration_s) == ("mains", ("C4",), 20)
    assert [event.channels for event in eeg.add("C4", -120 * eeg.bump(10, 0.015)).events()] == [("C4",)]


def test_a_flat_stretch_is_marked(resting_eeg):
    eeg = resting_eeg()
    eeg.samples[3, (eeg.times_s >= 10) & (eeg.times_s < 25)] = 300
    flat = only_artefact(eeg)
    assert (flat.kind, flat.channels, flat.onset_s, flat.duration_s) == ("flat", ("F3",), 10, 15)


def test_a_clipped_channel_is_marked(resting_eeg):
    eeg = resting_eeg()
    eeg.samples[8] = np.clip(30 * eeg.samples[8], -150, 150)
    evidence = eeg.evidence()
    assert screening.events(evidence, 0.5) == ()
    clipped = [mark for mark in screening.artefacts(evidence) if mark.kind == "clipped"]
    assert {mark.channels for mark in clipped} == {("C3",)}
    assert sum(mark.duration_s for mark in clipped) > 35
