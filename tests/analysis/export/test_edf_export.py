from dataclasses import replace

import edfio
import mne
import numpy as np
import pytest

import analysis
from analysis import Event, InputError, Recording
from analysis.export import Note, render, stream
from analysis.synthetic.eeg_simulator import simulate_eeg

EVENTS = [
    Event(10.5, 0.06, "discharge", ("T7",), 0.6),
    Event(20, 0.1, "discharge", ("T7",), 0.6),
    Event(45.25, 30, "seizure", ("T7",), 0.9),
]
NOTES = [Note(), Note("rejected"), Note("accepted, retimed", "Secret comment", "Secret reviewer")]


@pytest.fixture(scope="module")
def recording():
    return replace(simulate_eeg(90, 100), name="Secret.edf")


@pytest.fixture(scope="module")
def result(recording):
    return analysis.detect(recording, analysis.Parameters.preset("published"))


def notes_of(edf):
    return [(note.onset, note.duration, note.text) for note in edf.annotations]


def test_other_readers_get_the_samples_and_the_standing_events_but_no_identity(result, recording, tmp_path):
    content = render("edf", result, recording, EVENTS, NOTES)
    assert b"Secret" not in content and content[8:88].strip() == b"X X X X"
    edf = edfio.read_edf(content)
    assert notes_of(edf) == [(10.5, 0.06, "discharge (unreviewed)"), (45.25, 30, "seizure (accepted)")]
    (tmp_path / "x.edf").write_bytes(content)
    raw = mne.io.read_raw_edf(tmp_path / "x.edf", verbose="error")
    assert (tuple(raw.ch_names), raw.info["sfreq"]) == (recording.channels, 100)
    assert raw.get_data(units="uV") == pytest.approx(recording.read(), abs=0.01)


def test_a_clip_starts_at_zero_and_cuts_its_events(result, recording):
    edf = edfio.read_edf(render("edf", result, recording, EVENTS, NOTES, clip_s=(50, 60.5)))
    assert notes_of(edf) == [(0, 10.5, "seizure (accepted)"), (10.5, 0.5, "BAD_ACQ_SKIP")]
    assert edf.signals[3].data[:1050] == pytest.approx(recording.read(5000, 6050)[3], abs=0.01)


@pytest.mark.parametrize("clip_s", [(95, 99), (20, 10), (float("nan"), 5), (0, float("inf"))])
def test_a_clip_of_nothing_is_refused_before_any_byte(result, recording, clip_s):
    with pytest.raises(InputError):
        stream("edf", result, recording, clip_s=clip_s)


@pytest.mark.parametrize("rate_hz", [0.5, 173.61, 199.5, 1000 / 3, 512.0001])
def test_odd_rates_gaps_offsets_and_names_survive(result, rate_hz):
    samples = np.random.default_rng(0).normal(size=(3, 2000)) * [[30], [1e-2], [0]] + [[-250_000], [0], [0]]
    samples[:, 500:700] = np.nan
    recording = Recording.of(samples, rate_hz, ["канал", "точка", "A name of over sixteen letters"])
    edf = edfio.read_edf(render("edf", result, recording, []))
    assert edf.signals[0].sampling_frequency == pytest.approx(rate_hz, rel=1e-7)
    assert len(set(edf.labels)) == 3
    assert notes_of(edf)[0][:2] == pytest.approx((500 / rate_hz, 200 / rate_hz), abs=1e-5)
    for signal, row, tolerance in zip(edf.signals, samples, (0.01, 1e-5, 1e-5), strict=True):
        assert signal.data[700:2000] == pytest.approx(row[700:], abs=tolerance, rel=0)
