"""What a reader sees beside the EEG: auxiliary channels, the time of day, and a Bonn record's rate."""

from datetime import date, datetime, time

import edfio
import mne
import numpy as np
import pytest

import analysis
from analysis.errors import RateNeededError
from analysis.preprocessing import montage
from analysis.synthetic.eeg_simulator import CHANNELS

OTHERS = {"EKG": "mV", "EOG LOC": "uV", "Chin EMG": "uV", "Photic": "", "A1": "uV", "A2": "uV", "SpO2": "%"}
SAMPLES = 20 * np.random.default_rng(0).normal(size=(26, 1000))


def written(path, starttime=time(23, 59, 58)):
    units = dict.fromkeys(CHANNELS, "uV") | OTHERS
    signals = [
        edfio.EdfSignal(row, 100, label=label, physical_dimension=unit, physical_range=(-200, 200))
        for row, (label, unit) in zip(SAMPLES, units.items(), strict=True)
    ]
    edfio.Edf(signals, starttime=starttime, recording=edfio.Recording(startdate=date(2021, 3, 4))).write(path)
    return analysis.read(path)


def test_auxiliary_channels_are_read_in_microvolts_and_stay_out_of_the_eeg(tmp_path):
    recording = written(tmp_path / "night.edf")
    assert recording.channels == CHANNELS
    assert [(one.kind, one.calibrated) for one in recording.auxiliary] == [
        *[("ECG", True), ("EOG", True), ("EMG", True), ("photic", False), ("ear", True), ("ear", True)]
    ]
    clip = recording.crop(3, 5)
    assert clip.auxiliary[0].signal.read()[0] == pytest.approx(1000 * SAMPLES[19, 300:500], abs=10)
    assert clip.started_at == datetime(2021, 3, 5, 0, 0, 1)


def test_the_ears_serve_as_a_reference(tmp_path):
    recording = written(tmp_path / "night.edf")
    ears = montage.ear_reference(recording)
    rows, given = (
        dict(zip(ears.channels, ears.read(), strict=True)),
        dict(zip([*CHANNELS, *OTHERS], SAMPLES, strict=True)),
    )
    assert rows["F8-A2"] == pytest.approx(given["F8"] - given["A2"], abs=0.02)
    assert rows["Cz-ears"] == pytest.approx(given["Cz"] - (given["A1"] + given["A2"]) / 2, abs=0.02)
    assert montage.custom(recording, ears.channels).read() == pytest.approx(ears.read())
    assert "A1-T7" in montage.transverse(recording).channels
    assert montage.custom(recording, ["c3-a2"]).read()[0] == pytest.approx(
        given["C3"] - given["A2"], abs=0.02
    )


def test_midnight_is_what_an_anonymiser_leaves_and_so_no_time_of_day(tmp_path):
    assert written(tmp_path / "anonymous.edf", time(0, 0, 0)).started_at is None


def test_mne_s_channel_types_name_auxiliary_channels():
    raw = mne.io.RawArray(
        1e-6 * SAMPLES[:2], mne.create_info(["Cz", "X7"], 100, ["eeg", "ecg"]), verbose=False
    )
    [ecg] = analysis.from_mne(raw).auxiliary
    assert (ecg.kind, ecg.signal.read()[0]) == ("ECG", pytest.approx(SAMPLES[1]))


def test_a_bonn_record_is_known_by_its_name_and_length_together(tmp_path):
    values = SAMPLES.ravel().round()
    for name, count in (("Z001.txt", 4097), ("other.txt", 4097), ("Z002.txt", 5000)):
        np.savetxt(tmp_path / name, values[:count], "%d")
    recording = analysis.read(tmp_path / "Z001.txt")
    assert (recording.rate_hz, "Bonn" in recording.warnings[0]) == (173.61, True)
    assert analysis.read(tmp_path / "Z001.txt", rate_hz=100).rate_hz == 100
    with pytest.raises(RateNeededError, match=r"as long as a Bonn record.*173\.61"):
        analysis.read(tmp_path / "other.txt")
    with pytest.raises(RateNeededError, match=r"time column\. Enter"):
        analysis.read(tmp_path / "Z002.txt")
