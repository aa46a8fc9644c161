import pytest

from analysis.readers import QuestionError, ReadOptions
from dashboard.pages.recordings.corrections import (
    FIELDS,
    applies,
    channel_choice,
    read_options,
    text_of,
    without_flags,
)


def typed(stored, **texts):
    return read_options(stored, [texts.get(name, text_of(name, stored)) for name in FIELDS], {})


def test_an_untouched_form_changes_nothing():
    stored = ReadOptions(rate_hz=250, unit="mV", labels=("Fp1", "Fp2"), skip_lines=0, drop=("Fp2",))
    assert typed(stored.to_dict()) == stored


def test_a_typed_rate_counts_whether_or_not_the_file_states_one():
    assert typed({}, rate_hz="173,61") == ReadOptions(rate_hz=173.61, true_rate_hz=173.61)
    assert typed({"rate_hz": 100.0, "true_rate_hz": 100.0}, rate_hz="") == ReadOptions()


def test_a_rate_that_is_no_number_is_asked_for_again():
    with pytest.raises(QuestionError) as question:
        typed({}, rate_hz="fast")
    assert question.value.field == "rate_hz"
    assert without_flags(str(question.value)).endswith("Enter a number above 0.")


def test_ticking_keeps_and_unticking_drops_and_undoing_leaves_no_trace():
    changed = channel_choice({"kept": ["Fp1", "Fp2"], "keep": [], "drop": []}, ["Fp1", "ECG"])
    assert changed == {"keep": ["ECG"], "drop": ["Fp2"]}
    assert channel_choice(changed | {"kept": ["Fp1", "ECG"]}, ["Fp1", "Fp2"]) == {"keep": [], "drop": []}


def test_only_the_options_of_a_files_kind_are_offered():
    assert [file for file in ("a.EDF", "a.csv", "a.mat", None) if applies("delimiter", file)] == ["a.csv"]
    assert [file for file in ("a.EDF", "a.csv", "a.mat", None) if applies("variable", file)] == ["a.mat"]
