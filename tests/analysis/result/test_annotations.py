"""Exported annotations must pick out the same samples on MNE's Raw as the events do on the recording."""

from dataclasses import replace

import edfio
import mne
import numpy as np
import pytest

import analysis
from analysis import Event, Parameters
from analysis.export import render

RATE_HZ = 100
SAMPLES_UV = np.random.default_rng(0).normal(0, 30, (2, 30 * RATE_HZ)).round()


def paused_edf(path):
    """30 records of 1 s, with pauses of 60 s after the 10th and of 5 s after the 20th."""
    signals = [
        edfio.EdfSignal(row, RATE_HZ, label=label, physical_dimension="uV")
        for row, label in zip(SAMPLES_UV, ("C3", "C4"), strict=True)
    ]
    content = edfio.Edf(signals, annotations=()).to_bytes().replace(b"EDF+C", b"EDF+D")
    for record in range(29, 9, -1):
        late = record + (65 if record >= 20 else 60)
        content = content.replace(b"+%d\x14\x14" % record, b"+%d\x14\x14" % late)
    path.write_bytes(content)
    return path


def check_round_trip(recording, raw, events, tmp_path):
    result = replace(analysis.detect(recording, Parameters.preset("published")), events=tuple(events))
    path = tmp_path / "annotations.txt"
    path.write_bytes(render("annotations", result, recording))
    for annotations in (result.to_annotations(), mne.read_annotations(path)):
        raw.set_annotations(annotations)
        for event, placed in zip(events, raw.annotations, strict=True):
            ours = recording.read(round(event.onset_s * RATE_HZ), round(event.end_s * RATE_HZ))[0]
            first = round((placed["onset"] - raw.first_time) * RATE_HZ)
            theirs = 1e6 * raw.get_data(start=first, stop=first + round(placed["duration"] * RATE_HZ))[0]
            assert theirs == pytest.approx(ours[np.isfinite(ours)], abs=0.01)


def events_at(*spans):
    return [Event(onset_s, end_s - onset_s, "seizure", ("C3",), 0.9) for onset_s, end_s in spans]


def test_events_before_across_and_after_pauses_land_on_their_samples(tmp_path):
    path = paused_edf(tmp_path / "paused.edf")
    recording = analysis.read(path)
    assert recording.duration_s == 95
    events = events_at((2, 4), (8, 72), (75, 77), (90, 92))
    check_round_trip(recording, mne.io.read_raw_edf(path, verbose="error"), events, tmp_path)


@pytest.mark.parametrize("dated", [False, True])
def test_a_cropped_raws_own_skips_and_seams_shift_nothing(tmp_path, dated):
    raw = mne.io.RawArray(SAMPLES_UV * 1e-6, mne.create_info(["C3", "C4"], RATE_HZ, "eeg"), verbose="error")
    raw.set_meas_date(1e9 if dated else None)
    raw.set_annotations(mne.Annotations([8, 15], [4, 0], ["BAD_ACQ_SKIP", "EDGE boundary"]))
    recording = analysis.from_mne(raw.crop(3))
    assert recording.gaps == ((500, 900), (1200, 1201))
    check_round_trip(recording, raw, events_at((1, 2), (20, 23)), tmp_path)
