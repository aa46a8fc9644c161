import zipfile

import edfio
import mne
import numpy as np
import pytest

from analysis.errors import InputError
from analysis.preprocessing.electrodes import electrodes_of
from analysis.readers import find_recordings, read


def test_every_sample_file_opens_but_the_one_with_no_signal(real_data):
    found = find_recordings(real_data / "formats")
    assert len(found) == 25
    for each in found:
        if "Hypnogram" in each.main.name:
            with pytest.raises(InputError, match="annotations and no signal"):
                read(each.main)
        else:
            assert np.isfinite(read(each.main).read()).all(), each.main.name


@pytest.mark.parametrize(
    "pattern",
    [
        "bdf/test.bdf",
        "edf/chb*",
        "edf/subsecond*",
        "edf/chtypes*",
        "*/*.vhdr",
        "*/*.set",
        "*/*.fif",
        "*/*.EEG",
        "*/*.lay",
    ],
)
def test_samples_and_annotation_times_are_mnes(real_data, pattern):
    paths = list((real_data / "formats").glob(pattern))
    assert paths
    for path in paths:
        reader = mne.io.read_raw_nihon if path.suffix == ".EEG" else mne.io.read_raw
        raw, recording = reader(path, verbose="error"), read(path)
        np.testing.assert_allclose(recording.read(picks=[0, 1, 2]), raw.get_data([0, 1, 2]) * 1e6, atol=1e-4)
        theirs = [note["onset"] for note in raw.annotations if "New Segment" not in note["description"]]
        np.testing.assert_allclose([note.onset_s for note in recording.annotations], theirs, atol=1e-5)


@pytest.mark.parametrize(
    ("folder", "count", "rate_hz"),
    [
        ("siena", 17, 250),
        ("michigan", 21, 100),
        ("chbmit", 23, 256),
        ("eegmat", 19, 500),
        ("guinea-bissau", 14, 128),
    ],
)
def test_the_clinical_sets_read_as_edfio_reads_them(real_data, folder, count, rate_hz):
    path = min((real_data / folder).glob("*.edf"))
    recording = read(path)
    assert (len(recording.channels), recording.rate_hz, recording.warnings) == (count, rate_hz, ())
    assert sum(not electrodes_of(name) for name in recording.channels) == 2 * (folder == "michigan")
    np.testing.assert_allclose(
        recording.read(), [s.data for s in edfio.read_edf(path).signals[:count]], atol=1e-6
    )


@pytest.mark.parametrize(
    ("pattern", "rate_hz", "columns", "options"),
    [
        ("absence/EEG_absence.txt", 256, range(19), {"skiprows": 1}),
        ("formats/muse/*.csv", 256, range(1, 5), {"skiprows": 1, "delimiter": ","}),
        ("formats/openbci/OpenBCI-*", 250, range(1, 9), {"skiprows": 6, "delimiter": ","}),
    ],
)
def test_the_tables_give_their_eeg_columns(real_data, pattern, rate_hz, columns, options):
    [path] = real_data.glob(pattern)
    recording = read(path, rate_hz=256 if "absence" in pattern else None)
    assert recording.rate_hz == rate_hz
    np.testing.assert_array_equal(recording.read().T, np.loadtxt(path, usecols=columns, **options))


def test_bonn_records_come_through_unchanged(real_data, tmp_path):
    with zipfile.ZipFile(real_data / "bonn.zip") as archive:
        for name in [name for name in archive.namelist() if name.lower().endswith(".txt")][::100]:
            path = archive.extract(name, tmp_path)
            np.testing.assert_array_equal(read(path, rate_hz=173.61).read(), [np.loadtxt(path)])
