import json
import pickle
from dataclasses import fields

import numpy as np
import pytest

from analysis.errors import InputError, RateNeededError
from analysis.readers import OPTIONS, QuestionError, ReadOptions, from_array, limits, read
from analysis.synthetic.systems import henon
from tests.analysis.readers.writers import eeg, warned, write_edf

DATA = eeg()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "night.edf"


@pytest.mark.parametrize(
    ("unit", "gain"), [("uV", 1), ("UV", 1), ("µV", 1), ("microV", 1), ("mV", 1e-3), ("V", 1e-6), ("nV", 1e3)]
)
def test_a_stated_unit_is_converted_without_a_warning(path, unit, gain):
    recording = read(write_edf(path, DATA, units=unit, gain=gain))
    np.testing.assert_allclose(recording.read(), DATA, atol=1e-6)
    assert recording.warnings == ()


@pytest.mark.parametrize("stated", ["", "uV", "mV", "V"])
@pytest.mark.parametrize(("true", "gain"), [("µV", 1), ("mV", 1e-3), ("V", 1e-6)])
def test_a_blank_or_impossible_unit_is_put_right_with_a_warning_despite_an_offset(path, stated, true, gain):
    recording = read(write_edf(path, DATA + 20_000, units=stated, gain=gain))
    np.testing.assert_allclose(recording.read(), DATA + 20_000)
    assert recording.unit == true
    assert warned(recording, f"taken as {true}", "--unit") == (stated.replace("u", "µ") != true)


def test_each_stated_unit_applies_to_its_own_channels(path):
    recording = read(write_edf(path, DATA, ["a", "b", "c"], units=["uV", "uV", "mV"]))
    np.testing.assert_array_equal(recording.read(), DATA * [[1], [1], [1000]])
    assert warned(recording, "for c", "implausibly large")


def test_the_users_unit_is_obeyed_with_a_warning(path):
    recording = read(write_edf(path, DATA), unit="mV")
    np.testing.assert_array_equal(recording.read(), DATA * 1000)
    assert warned(recording, "implausibly large")


@pytest.mark.parametrize("rate_hz", [1, 173.61])
def test_a_short_henon_series_comes_through_unchanged(tmp_path, rate_hz):
    series = henon(70, 0)
    np.savetxt(tmp_path / "henon.txt", series)
    recording = read(tmp_path / "henon.txt", rate_hz=rate_hz)
    np.testing.assert_array_equal(recording.read(), [series])
    assert recording.rate_hz == rate_hz


def test_rate_serves_only_files_without_one_and_true_rate_corrects_any(path):
    write_edf(path, DATA, starts=range(5), notes=b"+2\x151\x14spike\x14\0")
    ignored = read(path, rate_hz=200)
    assert ignored.rate_hz == 100 and warned(ignored, "200 Hz given was not used", "--true-rate")
    assert read(path, rate_hz=100).warnings == ()
    corrected = read(path, true_rate_hz=200)
    assert (corrected.duration_s, corrected.annotations[0].onset_s) == (2.5, 1.0)


def test_any_dropped_channel_can_be_kept_and_any_kept_one_dropped(path):
    write_edf(path, eeg(5), ["T8-P8", "T8-P8", "-", "-", "ECG ECG"])
    recording = read(path)
    changed = read(path, keep=[dropped.label for dropped in recording.dropped[1:]], drop=["T8-P8", "Fz"])
    assert changed.channels == ("T8-P8 (2)", "- (2)", "ECG ECG")
    np.testing.assert_array_equal(changed.read(), eeg(5)[[1, 3, 4]])
    assert warned(changed, "no channel 'Fz'")


def test_a_file_with_no_eeg_asks_what_to_keep_and_can_be_relabelled(path):
    with pytest.raises(QuestionError, match=r"ECG \(ECG\).*--keep") as caught:
        read(write_edf(path, DATA[:1], ["ECG"]))
    assert (caught.value.field, caught.value.choices) == ("keep", ("ECG",))
    assert read(path, labels="cz").channels == ("Cz",)


def test_the_question_for_a_rate_survives_the_trip_from_a_worker(tmp_path):
    np.savetxt(tmp_path / "a.txt", DATA[0])
    with pytest.raises(RateNeededError, match=r"a\.txt states no sampling rate.*--rate") as caught:
        read(tmp_path / "a.txt")
    assert pickle.loads(pickle.dumps(caught.value)).field == "rate_hz"


def test_options_take_values_as_typed_and_survive_json():
    options = ReadOptions(
        rate_hz="256", unit="uv", keep="A1, A2", skip_lines="0", delimiter="", decimal="Comma"
    )
    assert options == ReadOptions(256.0, unit="µV", keep=("A1", "A2"), skip_lines=0, decimal="comma")
    assert ReadOptions.from_dict(json.loads(json.dumps(options.to_dict()))) == options
    assert list(OPTIONS) == [field.name for field in fields(ReadOptions)]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("rate_hz", 0),
        ("rate_hz", "nan"),
        ("true_rate_hz", [1]),
        ("unit", "kg"),
        ("skip_lines", 1.5),
        ("encoding", "rot13"),
    ],
)
def test_a_bad_option_names_its_field(field, value):
    with pytest.raises(QuestionError) as caught:
        ReadOptions(**{field: value})
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("text", "size"), [("", 4 << 30), ("1000", 1000), ("500MB", 5e8), ("1.5 GiB", 3 << 29)]
)
def test_the_file_limit_comes_from_the_environment(monkeypatch, text, size):
    monkeypatch.setenv("ICTOSCOPE_MAX_FILE_SIZE", text)
    assert limits().file_bytes == size


def test_a_limit_that_is_no_amount_is_refused(monkeypatch):
    monkeypatch.setenv("ICTOSCOPE_MAX_CHANNELS", "many")
    with pytest.raises(InputError, match="ICTOSCOPE_MAX_CHANNELS"):
        limits()


def test_a_channel_kept_or_left_out_on_a_guess_is_named_until_the_user_decides():
    labels = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2", "X1", "LA1", "LA2", "LA3", "LA4"]
    recording = from_array(eeg(13), 100, labels)
    assert warned(recording, "Left out", "X1") and warned(recording, "Kept", "LA1")
    assert from_array(eeg(13), 100, labels, drop="X1", keep=labels[9:]).warnings == ()
