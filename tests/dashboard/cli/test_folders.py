"""`detect` on folders, and `evaluate study`."""

import csv
import json
import os

import edfio
import pytest

from analysis.evaluation.scoring import read_szcore
from analysis.synthetic.eeg_simulator import simulate_eeg
from dashboard.cli import detect, main, processes

HEADER = "onset\tduration\teventType\trecordingDuration\n"


def write_edf(path, quiet=False, notes=()):
    """Two minutes, with a seizure from 60 to 96 s; or the first 55 s, which have none."""
    recording = simulate_eeg(120, 128)
    rows = recording.read(0, (55 if quiet else 120) * 128)
    signals = [
        edfio.EdfSignal(row, 128, label=f"EEG {name}-REF", physical_dimension="uV")
        for name, row in zip(recording.channels, rows, strict=True)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(path)


@pytest.fixture(scope="module")
def bids(tmp_path_factory):
    root = tmp_path_factory.mktemp("bids")
    (root / "dataset_description.json").write_text("{}")
    runs = {"01_run-00": "60\t36\tsz\t120", "02_run-00": "20\t10\tsz\t55", "02_run-01": "0\t120\tbckg\t120"}
    for name, row in runs.items():
        folder = root / f"sub-{name[:2]}" / "eeg"
        write_edf(folder / f"sub-{name}_eeg.edf", quiet=row.endswith("55"))
        (folder / f"sub-{name}_events.tsv").write_text(f"{HEADER}{row}\n")
    (root / "sub-01/eeg/sub-01_run-00_channels.tsv").write_text("name\tstatus\nEEG O2-REF\tbad\n")
    write_edf(root / "derivatives/sub-01/sub-01_eeg.edf", quiet=True)
    return root


def run_study(capsys, *words):
    status = main(["evaluate", "study", *map(str, words)])
    out = capsys.readouterr().out
    return status, json.loads(out) if "--json" in words else out


def test_a_bids_tree_is_mirrored_and_processes_change_nothing(bids, tmp_path, capsys):
    outputs = []
    for jobs in "12":
        flags = ["--preset", "published", "--json", "--jobs", jobs, "--out", str(tmp_path)]
        assert main(["detect", str(bids), *flags]) == 0
        files = {str(path.relative_to(tmp_path)): path.read_bytes() for path in tmp_path.rglob("*.*")}
        outputs.append((capsys.readouterr().out, files))
    assert outputs[0] == outputs[1]
    records = [json.loads(line) for line in outputs[0][0].splitlines()]
    assert [record["parameters"]["bad_channels"] for record in records] == [["O2"], [], []]
    tables = {name for name in files if name.endswith(".tsv")}
    assert tables == {str(path.relative_to(bids)) for path in bids.rglob("*_events.tsv")}
    assert not any(name.endswith(".edf") for name in files)


def test_a_study_is_scored_by_person_and_in_total(bids, tmp_path, capsys):
    status, record = run_study(capsys, bids, "--json", "--out", tmp_path, "--compare", "published")
    people = [(p["person"], p["found"], p["reference"], p["false_alarms"]) for p in record["people"]]
    assert (status, people) == (0, [("sub-01", 1, 1, 0), ("sub-02", 0, 1, 1)])
    total = [record["total"][name] for name in ("sensitivity", "precision", "f1", "false_alarms_per_day")]
    assert total == pytest.approx([0.5, 0.5, 0.5, 86400 / 175 / 2])
    assert record["recordings"][1]["missed"] == [{"onset_s": 20, "duration_s": 10}]
    assert next(row for row in record["curve"] if row["threshold"] == 0.5)["f1"] == total[2]
    assert [each["parameters"]["preset"] for each in record["compared"]] == ["published"]
    assert len(read_szcore(tmp_path / "sub-02/eeg/sub-02_run-01_events.tsv")) == 1
    rows = list(csv.DictReader((tmp_path / "people.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["f1"]) for row in rows[:3]] == [1, 0, 0.5]


def test_a_recording_that_fails_has_missed_its_seizures(tmp_path, capsys):
    (tmp_path / "P1_a.edf").write_bytes(b"0       " + bytes(40))
    (tmp_path / "P1_a_events.tsv").write_text(f"{HEADER}60\t36\tsz\t120\n")
    write_edf(tmp_path / "P2_a.edf", quiet=True)
    status, record = run_study(capsys, tmp_path, "--json")
    assert (status, record["total"]["sensitivity"], len(record["people"])) == (1, 0, 1)
    assert ["P2_a" in record["warnings"][0], "P1_a" in record["warnings"][1]] == [True, True]
    assert main(["evaluate", "study", str(tmp_path), "--out", str(tmp_path)]) == 1
    assert "pass for a reference" in capsys.readouterr().err


def test_names_choose_a_baseline_only_when_asked_and_lists_are_passed_over(tmp_path, capsys):
    write_edf(tmp_path / "PN00-1_ictal.edf", notes=[(60, 36, "seizure")])
    write_edf(tmp_path / "PN00-1_baseline.edf", quiet=True)
    (tmp_path / "patients.csv").write_text("id,age\nPN00,55\n")
    _, plain = run_study(capsys, tmp_path, "--json")
    assert [(row["baseline"], row["reference"]) for row in plain["recordings"]] == [(None, 0), (None, 1)]
    _, paired = run_study(capsys, tmp_path, "--json", "--baselines")
    assert [row["baseline"] for row in paired["recordings"]] == [str(tmp_path / "PN00-1_baseline.edf")]
    assert "1/1" in run_study(capsys, tmp_path, "--baselines")[1]


def test_exports_into_the_folder_itself_spare_its_events_and_are_no_recordings(tmp_path, capsys):
    write_edf(tmp_path / "night.edf", quiet=True)
    (tmp_path / "night_events.tsv").write_text("the dataset's own")
    for _ in range(2):
        assert main(["detect", str(tmp_path), "--out", str(tmp_path), "--edf", "--json"]) == 0
        assert len(capsys.readouterr().out.splitlines()) == 1
    assert (tmp_path / "night_events.tsv").read_text() == "the dataset's own"


def test_an_empty_folder_fails_alone(tmp_path, capsys):
    assert main(["detect", str(tmp_path), "--json"]) == 1
    assert "holds no recording" in json.loads(capsys.readouterr().out)["error"]


def test_a_process_that_dies_loses_its_files_and_hangs_nothing():
    assert list(processes.ordered_map(os._exit, [1] * 40, 2)) == [None] * 40


def test_the_mean_exponent_is_weighted_by_time():
    spans = [(0, 9, 1.0), (9, 10, -1.0), (10, 50, None)]
    segments = [{"start_s": start, "end_s": end, "lyapunov": value} for start, end, value in spans]
    assert detect._mean_exponent(segments) == "0.800 per step"


def test_a_study_refuses_a_wrong_out_folder_before_the_analysis(bids, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("analysis.detect", lambda *_, **__: pytest.fail("the analysis began"))
    (tmp_path / "scores").write_text("a file")
    assert main(["evaluate", "study", str(bids), "--jobs", "1", "--out", str(tmp_path / "scores")]) == 1
    assert "Choose another --out" in capsys.readouterr().err
