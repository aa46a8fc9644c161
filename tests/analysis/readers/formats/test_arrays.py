import struct

import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat

from analysis.errors import InputError, RateNeededError
from analysis.readers import QuestionError, from_array, from_mne, read
from tests.analysis.readers.writers import LABELS, eeg, raw_of, warned, write_npy

DATA = eeg()


@pytest.mark.parametrize(
    "array",
    [DATA, DATA.T, DATA.T.copy(), np.asfortranarray(DATA), DATA.astype(">i2"), DATA[None].astype("f4")],
)
def test_an_npy_file_reads_the_same_however_it_lies(tmp_path, array):
    np.testing.assert_array_equal(read(write_npy(tmp_path / "a.npy", array), rate_hz=100).read(), DATA)


def test_a_pickle_in_an_npy_file_is_never_run(tmp_path):
    class Toucher:
        def __reduce__(self):
            return (tmp_path / "touched").touch, ()

    with pytest.raises(InputError, match="never unpickled"):
        read(write_npy(tmp_path / "a.npy", np.array([Toucher()])), rate_hz=100)
    assert not (tmp_path / "touched").exists()


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.zeros((4, 3, 50)), "3 dimensions"),
        (DATA * 1j, "complex"),
        (np.zeros((3, 0)), "no series"),
        (np.array(["a"]), "other than numbers"),
    ],
)
def test_an_array_that_is_no_recording_is_refused(tmp_path, array, cause):
    with pytest.raises(InputError, match=cause):
        read(write_npy(tmp_path / "a.npy", array), rate_hz=100)
    with pytest.raises(InputError, match=cause):
        from_array(array, 100)


@pytest.mark.parametrize(
    "variables",
    [
        {"data": DATA.T, "srate": 100, "events": np.arange(9)},
        {"signal": DATA, "t": np.arange(500) / 100},
        {"ft": {"trial": np.array([DATA, None], object)[:1], "fsample": 100.0, "label": list(LABELS)}},
        {"x": DATA / 1000, "sampling_rate": 100, "unit": "mV"},
    ],
)
def test_a_mat_file_gives_its_array_and_rate(tmp_path, variables):
    savemat(tmp_path / "a.mat", variables)
    recording = read(tmp_path / "a.mat")
    assert recording.rate_hz == 100
    np.testing.assert_allclose(recording.read(), DATA)


@pytest.mark.parametrize("version", ["4", "5"])
def test_a_mat_file_with_several_arrays_asks_which(tmp_path, version):
    savemat(tmp_path / "a.mat", {"raw": DATA + 1, "clean": DATA}, format=version)
    with pytest.raises(QuestionError) as caught:
        read(tmp_path / "a.mat", rate_hz=100)
    assert (caught.value.field, set(caught.value.choices)) == ("variable", {"raw", "clean"})
    np.testing.assert_array_equal(read(tmp_path / "a.mat", rate_hz=100, variable="clean").read(), DATA)


def write_mat_7_3(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def test_a_mat_file_of_version_7_3_opens(tmp_path):
    def fill(file):
        file.create_dataset("x", data=DATA.T).attrs["MATLAB_class"] = np.bytes_("double")

    np.testing.assert_array_equal(read(write_mat_7_3(tmp_path / "a.mat", fill), rate_hz=100).read(), DATA)


@pytest.mark.parametrize(
    ("fill", "cause"),
    [
        (lambda file: file.create_dataset("x", (9,), "f8", external=[("other.bin", 0, 72)]), "other files"),
        (lambda file: file.update(x=h5py.ExternalLink("other.h5", "/x")), "other files"),
        (lambda file: file.create_dataset("x", (10**11,), "f8", chunks=(1000,)), "ICTOSCOPE_MAX_MATLAB_SIZE"),
    ],
)
def test_hdf5_can_neither_reach_other_files_nor_exhaust_memory(tmp_path, fill, cause):
    with pytest.raises(InputError, match=cause):
        read(write_mat_7_3(tmp_path / "a.mat", fill), rate_hz=100)


def test_a_mat_file_that_inflates_too_far_or_overstates_its_cells_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("ICTOSCOPE_MAX_MATLAB_SIZE", "1MiB")
    savemat(path := tmp_path / "a.mat", {"x": np.zeros(1 << 18)}, do_compression=True)
    with pytest.raises(InputError, match="ICTOSCOPE_MAX_MATLAB_SIZE"):
        read(path, rate_hz=100)
    savemat(path, {"x": np.array([1, "a"], object)})
    path.write_bytes(
        path.read_bytes().replace(struct.pack("<4i", 5, 8, 1, 2), struct.pack("<4i", 5, 8, 9999, 9999))
    )
    with pytest.raises(InputError, match="damaged or cut short"):
        read(path, rate_hz=100)


def test_an_array_takes_names_a_unit_and_either_orientation():
    recording = from_array(DATA.T / 1000, 100, ["EEG FP1-REF", "ECG", "cz"], unit="mV")
    assert recording.channels == ("Fp1", "Cz")
    np.testing.assert_allclose(recording.read(), DATA[::2])
    assert from_array([3, 1, 4, 1, 5], 1).read().tolist() == [[3, 1, 4, 1, 5]]


def test_missing_values_of_an_array_are_gaps_and_the_array_is_untouched():
    data = DATA.copy()
    data[:, 10:20], data[0, 30] = np.nan, np.inf
    recording = from_array(np.ma.array(data, mask=np.arange(1500).reshape(3, 500) == 40), 100)
    assert recording.gaps == ((10, 20),) and warned(recording, "32 values")
    assert np.isnan(from_array(data, 100).read()[0, 30]) and np.isinf(data[0, 30])


def test_an_array_needs_a_rate_matching_names_and_a_clear_orientation():
    with pytest.raises(RateNeededError):
        from_array(DATA, None)
    with pytest.raises(InputError, match="3 channels and 2 names"):
        from_array(DATA, 100, ["a", "b"])
    with pytest.raises(InputError, match="Transpose"):
        from_array(DATA.T, 100)


def test_an_mne_recording_keeps_its_types_bad_channels_times_and_skips():
    raw = raw_of(eeg(5), ["Fp1", "Fp2", "Cz", "Oz", "LH1"], ["eeg", "eeg", "eeg", "eog", "seeg"])
    raw.info["bads"] = ["Fp2"]
    raw.set_annotations(mne.Annotations([2, 3], [0, 0.5], ["spike", "BAD_ACQ_SKIP"]))
    recording = from_mne(raw.crop(1))
    assert recording.channels == ("Fp1", "Cz", "LH1")
    assert [dropped.reason for dropped in recording.dropped] == ["marked bad in the file", "of type EOG"]
    assert (recording.annotations[0].onset_s, recording.gaps) == (1.0, ((200, 250),))
    np.testing.assert_allclose(recording.read(0, 200), eeg(5)[::2, 100:300])


@pytest.mark.parametrize("name", ["iEEGsamplingRate", "eeg_fs", "SamplingFrequency_Hz"])
def test_the_rate_variable_may_name_its_signal(tmp_path, name):
    savemat(tmp_path / "a.mat", {"dataStruct": {"data": eeg().T, name: 400, "audioSampleRate": 8000}})
    assert read(tmp_path / "a.mat").rate_hz == 400
