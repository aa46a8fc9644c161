import numpy as np
import pytest

from analysis.detection import screening


def only_artefact(made):
    evidence = made.evidence()
    assert screening.events(evidence, 0.5) == ()
    (artefact,) = screening.artefacts(evidence)
    return artefact


def test_resting_eeg_has_no_events_and_no_artefacts(scene):
    evidence = scene(80).evidence()
    assert (
        screening.events(evidence, 0.5) == screening.artefacts(evidence) == screening.warnings(evidence) == ()
    )


@pytest.mark.parametrize("sigma_s", [0.04, 0.09])
def test_a_blink_is_marked(scene, sigma_s):
    made = scene(20)
    blink = only_artefact(made.add(made.field("Fpz", 0.4), 200 * made.bump(10, sigma_s)))
    assert (blink.kind, blink.channels) == ("blink", ("Fp1", "Fp2"))
    assert blink.onset_s + blink.duration_s / 2 == pytest.approx(10, abs=0.05)


@pytest.mark.parametrize("period_s", [0.35, 0.5, 1])
def test_constant_blinking_is_no_seizure(scene, period_s):
    made = scene(60)
    blinks = sum(made.bump(at_s, 0.06) for at_s in np.arange(20, 40, period_s))
    assert made.add(made.field("Fpz", 0.4), 250 * blinks).events() == ()


@pytest.mark.parametrize("decay_s", [0.08, 0.5])
def test_a_pop_is_marked(scene, decay_s):
    made = scene(20)
    pop = only_artefact(made.add("C3", 250 * np.exp(-np.abs(made.times_s - 10) / decay_s), start_s=10))
    assert (pop.kind, pop.channels, pop.onset_s) == ("pop", ("C3",), pytest.approx(10, abs=0.05))


def test_an_electrode_that_pops_in_rhythm_is_no_seizure(scene):
    made = scene(60)
    assert made.add("C3", 250 * np.exp(-(made.times_s % 0.375) / 0.1), 21, 42).events() == ()


def test_muscle_is_marked(scene):
    made = scene()
    muscle = only_artefact(made.add("T8", 60 * made.noise(lambda hz: hz > 20), 15, 27))
    assert (muscle.kind, muscle.channels) == ("muscle", ("F8-T8", "T8-P8"))
    assert (muscle.onset_s, muscle.duration_s) == pytest.approx((15, 12), abs=1)


def test_movement_is_marked(scene):
    made = scene()
    sway = 400 * made.bump(20, 1.5) * np.sin(2 * np.pi * 0.9 * made.times_s)
    movement = only_artefact(made.add(made.rng.standard_normal(19), sway))
    assert movement.kind == "movement"
    assert movement.onset_s + movement.duration_s / 2 == pytest.approx(20, abs=1)


@pytest.mark.parametrize("hz", [50, 60])
def test_mains_is_marked_and_hides_no_spike(scene, hz):
    made = scene(20)
    made.add("C4", 150 * np.sin(2 * np.pi * hz * made.times_s))
    mains = only_artefact(made)
    assert (mains.kind, mains.channels, mains.duration_s) == ("mains", ("C4",), 20)
    assert [event.channels for event in made.add("C4", -120 * made.bump(10, 0.015)).events()] == [("C4",)]


def test_a_flat_stretch_is_marked(scene):
    made = scene()
    made.samples[3, (made.times_s >= 10) & (made.times_s < 25)] = 300
    flat = only_artefact(made)
    assert (flat.kind, flat.channels, flat.onset_s, flat.duration_s) == ("flat", ("F3",), 10, 15)


def test_a_clipped_channel_is_marked(scene):
    made = scene()
    made.samples[8] = np.clip(30 * made.samples[8], -150, 150)
    evidence = made.evidence()
    assert screening.events(evidence, 0.5) == ()
    clipped = [mark for mark in screening.artefacts(evidence) if mark.kind == "clipped"]
    assert {mark.channels for mark in clipped} == {("C3",)}
    assert sum(mark.duration_s for mark in clipped) > 35
