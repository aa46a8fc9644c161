import json

import edfio
import numpy as np
import pytest

from analysis.export import FORMATS
from analysis.synthetic import systems
from analysis.synthetic.eeg_simulator import simulate_eeg
from dashboard.cli import main

HENON = ["--rate", "1", "--preset", "dynamics", "--dimension", "3", "--tau", "1"]


@pytest.fixture
def run(capsys):
    """The exit status, and the JSON objects printed."""

    def run(*words):
        status = main([*map(str, words), "--json"])
        return status, [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return run


@pytest.fixture(scope="module")
def edf(tmp_path_factory):
    recording = simulate_eeg(120, 128)
    path = tmp_path_factory.mktemp("cli") / "night.edf"
    edfio.Edf(
        [
            edfio.EdfSignal(row, 128, label=f"EEG {name}-REF", physical_dimension="uV")
            for name, row in zip(recording.channels, recording.read(), strict=True)
        ],
        patient=edfio.Patient(code="ID-4711", name="Secret_Name"),
        annotations=[edfio.EdfAnnotation(60, 36, "seizure")],
    ).write(path)
    return path


def text_file(path, values):
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, values, fmt="%.6f")
    return path


def test_info_gives_rate_duration_channels_and_annotations(run, edf):
    status, (record,) = run("info", edf)
    assert (status, record["file"], record["rate_hz"], record["duration_s"]) == (0, str(edf), 128, 120)
    assert record["channels"][0] == {
        "name": "Fp1",
        "sd_uv": pytest.approx(simulate_eeg(120, 128).read()[0].std(), 1e-3),
    }
    assert record["annotations"] == [{"onset_s": 60, "duration_s": 36, "text": "seizure"}]
    assert record["warnings"] == []


def test_detect_finds_the_seizure_and_scores_it_against_the_files_annotation(run, edf):
    _, (record,) = run("detect", edf)
    assert record["parameters"]["preset"] == "screening"
    assert {"onset_s", "duration_s", "kind", "channels", "score"} <= set(record["events"][0])
    assert (record["scoring"]["sensitivity"], record["scoring"]["false_alarms"]) == (1, 0)


def test_a_failing_file_is_reported_and_the_others_go_on(run, edf, tmp_path):
    rateless = text_file(tmp_path / "rateless.txt", systems.henon(70, seed=0))
    status, records = run("detect", tmp_path / "absent.edf", rateless, edf)
    assert status == 1
    assert [set(record) == {"file", "error"} for record in records] == [True, True, False]
    assert "--rate" in records[1]["error"]


def test_a_bad_parameter_is_explained(run, edf):
    status, (record,) = run("detect", edf, "--tau", "soon")
    assert status == 1
    assert "whole number from 1" in record["error"]


def test_henon_from_seventy_points_of_text_is_within_three_percent(run, tmp_path):
    files = [text_file(tmp_path / f"{seed}.txt", systems.henon(70, seed=seed)) for seed in range(100)]
    _, records = run("detect", *files, *HENON, "--window", "70")
    exponents = np.array([record["sources"][0]["segments"][0]["lyapunov"] for record in records])
    assert np.median(np.abs(exponents / 0.419 - 1)) <= 0.03


def test_the_five_part_signal_as_text_has_its_four_borders(run, tmp_path):
    files = [text_file(tmp_path / f"{seed}.txt", systems.five_part_henon(seed=seed)) for seed in range(40)]
    _, records = run("detect", *files, *HENON, "--window", "50", "--max-error", "0.1")
    found = [[segment["start_s"] for segment in record["sources"][0]["segments"][1:]] for record in records]
    assert sum(borders == pytest.approx([140, 210, 260, 320], abs=3) for borders in found) >= 36


def test_out_writes_every_format_without_the_patients_identity(run, edf, tmp_path):
    run("detect", edf, "--out", tmp_path, "--edf")
    assert {path.name for path in tmp_path.iterdir()} == {f"night{form.suffix}" for form in FORMATS.values()}
    content = b"".join(path.read_bytes() for path in tmp_path.iterdir())
    assert b"ID-4711" not in content and b"Secret" not in content
    _, (record,) = run("detect", edf, "--reference", tmp_path / "night_events.tsv")
    assert (record["scoring"]["f1"], record["scoring"]["onset_delay_s"]) == (1, pytest.approx(0, abs=0.01))


def test_the_notes_taken_are_shown_and_can_be_corrected(run, edf):
    _, (record,) = run("detect", edf)
    assert record["reference"]["seizures"] == [{"onset_s": 60, "duration_s": 36}]
    _, (record,) = run("detect", edf, "--not-seizure-note", "Seizure", "--seizure-note", "mistyped")
    assert (record["scoring"], record["reference"]["notes"][0]["taken_as"]) == (None, "none")
    assert "mistyped" in record["warnings"][-1]


def test_a_bids_recording_gets_both_names_and_its_own_events_are_spared(run, tmp_path):
    file = text_file(tmp_path / "run-00_eeg.txt", systems.henon(70, seed=0))
    (tmp_path / "run-00_events.tsv").write_text("the dataset's own")
    _, (record,) = run("detect", file, *HENON, "--out", tmp_path)
    assert (tmp_path / "run-00_events.tsv").read_text() == "the dataset's own"
    assert "was not replaced" in record["warnings"][-1]
    run("detect", file, *HENON, "--out", tmp_path / "out")
    tables = {path.name: path.read_text() for path in (tmp_path / "out").glob("*.tsv")}
    assert tables["run-00_events.tsv"] == tables["run-00_eeg_events.tsv"]


def test_files_of_one_name_keep_their_own_exports(run, tmp_path):
    files = [text_file(tmp_path / folder / "x.txt", systems.henon(70, seed=0)) for folder in "ab"]
    run("detect", *files, *HENON, "--out", tmp_path / "out")
    assert len(list((tmp_path / "out").iterdir())) == 2 * (len(FORMATS) - 1)  # no EDF unless asked


def test_an_earlier_output_gives_the_parameters_and_flags_override_them(run, edf, tmp_path):
    _, (first,) = run("detect", edf, "--preset", "published", "--threshold", "-0.25", "--bad", "O1, O2")
    (tmp_path / "run.json").write_text(json.dumps(first))
    _, (second,) = run("detect", edf, "--parameters", tmp_path / "run.json", "--tau", "auto")
    assert second["parameters"] == first["parameters"] | {"tau": None}
    assert (first["parameters"]["threshold"], first["parameters"]["bad_channels"]) == (-0.25, ["O1", "O2"])


@pytest.mark.parametrize(("command", "expected"), [("info", "120 s at 128 Hz"), ("detect", "seizures: 1")])
def test_without_json_the_result_is_in_words(command, expected, edf, capsys):
    assert main([command, str(edf)]) == 0
    assert expected in capsys.readouterr().out


def test_the_reference_of_a_longer_recording_is_refused_before_the_analysis(run, edf, tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.detect", lambda *_, **__: pytest.fail("the analysis began"))
    (tmp_path / "events.tsv").write_text("onset\tduration\teventType\n500\t10\tsz\n")
    status, (record,) = run("detect", edf, "--reference", tmp_path / "events.tsv")
    assert status == 1
    assert "the recording ends at 120 s" in record["error"]
