import tracemalloc

import edfio
import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import read
from analysis.recording import Annotation
from tests.analysis.readers.writers import eeg, warned, write_edf

DATA = eeg()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "night.edf"


def test_samples_and_notes_match_edfios(path):
    signals = [
        edfio.EdfSignal(row + 0.37, 100, label=f"C{i + 1}", physical_dimension="uV")
        for i, row in enumerate(DATA)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1.25, 2.0, "Anfall 発作")]).write(path)
    recording = read(path)
    np.testing.assert_allclose(recording.read(), [s.data for s in edfio.read_edf(path).signals], atol=1e-9)
    assert recording.annotations == (Annotation(1.25, 2.0, "Anfall 発作"),)
    assert recording.warnings == ()


def test_gaps_keep_times_true(path):
    notes = b"+61.5\x14spike\x14\0"
    write_edf(path, DATA, starts=[0.5, 1.5, 60.5, 61.5, 62.75], kind="EDF+D", notes=notes)
    recording = read(path)
    assert recording.gaps == ((200, 6000), (6200, 6225))
    assert recording.duration_s == 63.25
    assert recording.annotations == (Annotation(61.0, 0.0, "spike"),)
    expected = np.full((3, 6325), np.nan)
    expected[:, np.r_[:200, 6000:6200, 6225:6325]] = DATA
    for start, stop in [(0, 6325), (150, 250), (300, 400), (5990, 6230)]:
        np.testing.assert_array_equal(recording.read(start, stop), expected[:, start:stop])
    assert warned(recording, "2 gaps", "58.25 s")


@pytest.mark.parametrize(("kind", "starts"), [("EDF+D", [0, 1.001, 2, 2.999, 4]), ("EDF+C", [0, 2, 4, 6, 8])])
def test_rounded_or_misnumbered_stamps_are_no_gaps(path, kind, starts):
    assert read(write_edf(path, DATA, starts=starts, kind=kind)).n_samples == 500


def test_records_that_overlap_or_lie_years_apart_are_refused(path):
    with pytest.raises(InputError, match="backwards or overlap"):
        read(write_edf(path, DATA, starts=[0, 1, 2, 1, 2], kind="EDF+D"))
    with pytest.raises(InputError, match="ICTOSCOPE_MAX_HOURS"):
        read(write_edf(path, DATA, starts=[0, 1, 2, 3, 1e9], kind="EDF+D"))


def test_an_unknown_record_count_an_invalid_date_and_latin_1_notes_do_no_harm(path):
    notes = "+1\x14crise généralisée\x14\0".encode("latin-1")
    write_edf(path, DATA, stated_records=-1, date="00.00.yy", starts=range(5), notes=notes, units="µV")
    recording = read(path)
    np.testing.assert_array_equal(recording.read(), DATA)
    assert recording.annotations[0].text == "crise généralisée"
    assert warned(recording, "no record count")


def test_a_file_cut_short_says_how_much_is_missing(path):
    assert warned(read(write_edf(path, DATA, stated_records=12)), "7 s of the 12 s")


def test_a_faster_ecg_and_slow_oximetry_stay_out_and_leave_the_rate_alone(path):
    signals = [*DATA[:2], eeg(1, 5000)[0], [97] * 5]
    write_edf(path, signals, ["EEG Fp1-REF", "EEG Fp2-REF", "EEG EKG1-REF", "SpO2"], units=["uV"] * 3 + ["%"])
    recording = read(path)
    assert (recording.channels, recording.rate_hz) == (("Fp1", "Fp2"), 100)
    np.testing.assert_array_equal(recording.read(), DATA[:2])
    assert [dropped.reason for dropped in recording.dropped] == ["ECG", "oximetry or pulse"]


@pytest.mark.parametrize("rate_hz", [64, 250])
def test_a_kept_channel_of_another_rate_is_resampled_seamlessly(path, rate_hz):
    wave = 5000 + 1000 * np.sin(2 * np.pi * 5 * np.arange(5 * rate_hz) / rate_hz)
    recording = read(write_edf(path, [*DATA[:2], wave.round()], ["C3", "C4", "ECG"]), keep="ecg")
    whole = recording.read()[2]
    expected = 5000 + 1000 * np.sin(2 * np.pi * 5 * np.arange(500) / 100)
    np.testing.assert_allclose(whole[30:-30], expected[30:-30], atol=5)
    np.testing.assert_allclose(recording.read(213, 290, [2])[0], whole[213:290], atol=1e-9)
    assert warned(recording, "Resampled to 100 Hz", "ECG")


def test_24_bit_samples_keep_their_sign_whatever_the_extension(path):
    data = DATA + np.array([[-8_000_000], [0], [8_000_000]])
    np.testing.assert_array_equal(read(write_edf(path, data, bdf=True)).read(), data)


@pytest.mark.parametrize("n_records", [1, 2000])
def test_a_page_of_a_long_file_is_read_without_loading_the_rest(path, n_records):
    data = np.tile(DATA, 2000)
    recording = read(write_edf(path, data, n_records=n_records, record_s=10_000 // n_records))
    tracemalloc.start()
    page = recording.read(700_123, 701_123)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(page, data[:, 700_123:701_123])
    assert peak < path.stat().st_size / 20
    np.testing.assert_array_equal(recording.read(77, 999_000), data[:, 77:999_000])


@pytest.mark.parametrize(
    ("place", "text", "cause"),
    [
        (252, b"9999", "limit is 512 channels"),
        (252, b"2   ", "damaged"),
        (244, b"0       ", "duration of a data record"),
        (256 + 3 * 216, b"99999999", "cut short"),
        (256 + 3 * 216, b"-5      ", "number of samples"),
    ],
)
def test_an_absurd_header_is_refused(path, place, text, cause):
    content = write_edf(path, DATA).read_bytes()
    path.write_bytes(content[:place] + text + content[place + len(text) :])
    with pytest.raises(InputError, match=cause):
        read(path)


def test_a_file_that_shrinks_after_opening_is_reported(path):
    recording = read(write_edf(path, DATA))
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="shrunk"):
        recording.read()


def test_a_date_in_place_of_the_version_does_no_harm(tmp_path):
    path = write_edf(tmp_path / "a.edf", eeg())
    path.write_bytes(b"20160817" + path.read_bytes()[8:])
    np.testing.assert_array_equal(read(path).read(), eeg())


def test_padding_that_mne_marked_is_a_gap_also_after_a_pause(tmp_path):
    note = b"+6.3\x150.7\x14BAD_ACQ_SKIP\x14\0"
    recording = read(write_edf(tmp_path / "a.edf", eeg(), starts=[0, 1, 4, 5, 6], kind="EDF+D", notes=note))
    assert (recording.gaps, recording.recorded_s) == (((200, 400), (630, 700)), 4.3)
    np.testing.assert_array_equal(recording.read(629, 631), np.c_[eeg()[:, 429], [np.nan] * 3])
