import csv
import hashlib
import json

import pytest

from analysis.evaluation.bonn import cross_validation, text
from analysis.readers.bonn import download
from dashboard.cli import main
from tests.analysis.evaluation.bonn import made


@pytest.fixture
def bonn(capsys, tmp_path):
    def run(*words):
        status = main(["evaluate", "bonn", "--data-dir", str(tmp_path / "data"), *map(str, words)])
        return status, *capsys.readouterr()

    return run


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_one_json_object_is_printed_and_exported_with_its_tables(bonn, tmp_path, monkeypatch):
    monkeypatch.setattr(cross_validation, "FOLD_REPEATS", 1)
    monkeypatch.setattr(cross_validation, "SPLIT_REPEATS", 1)
    folder, out = made.write(tmp_path / "in", made.files(10, "AE")), tmp_path / "out"
    status, printed, messages = bonn(folder, "--json", "--preset", "published", "--pooling", 9, "--out", out)
    document = json.loads(printed)
    assert status == 0 and printed.count("\n") == 1
    assert document["flagged"] == {"A": 0, "B": 0, "C": 0, "D": 0, "E": 10}
    assert document["flagged_test"]["E"] == document["flagged_calibration"]["E"] == 5
    assert not document["data"]["complete"] and "Set B (O) is missing" in messages
    assert all(entry["task"] == "A-E" and 0.95 < entry["accuracy"] <= 1 for entry in document["classifiers"])
    assert json.loads((out / "bonn.json").read_text()) == document
    assert json.loads(table(out / "bonn-detectors.csv")[0]["parameters"])["pooling"] == 9
    assert (
        sum(int(row["flagged"]) for row in table(out / "bonn-records.csv") if row["detector"] == "current")
        == 10
    )
    assert [float(row["accuracy"]) for row in table(out / "bonn-classifiers.csv")] == [
        entry["accuracy"] for entry in document["classifiers"]
    ]
    assert len(table(out / "bonn-tdnn.csv")) == 10
    assert document["data"]["related_groups"] == 20
    assert document["classifier_caution"] == table(out / "bonn-classifiers.csv")[0]["caution"]
    assert document["classifier_caution"] in " ".join(text.to_text(document).split())
    del document["data"]["related_groups"]
    assert "too optimistic" in text.to_text(document)


def test_the_text_has_the_paper_the_sweep_the_limits_and_what_was_skipped(bonn, tmp_path):
    folder = made.write(tmp_path / "in", made.files(1, "AE"))
    status, printed, _ = bonn(folder, "--preset", "published", "--sweep", "scale-uv=30,60")
    assert status == 0
    for part in (
        "Golovko's paper",
        "Literal rule",
        "Amplitude baseline",
        "scale_uv",
        "A-E was not run",
        "ten people",
    ):
        assert part in printed


def test_a_download_is_kept_for_later_runs(bonn, tmp_path, monkeypatch):
    content = made.zipped(made.files(1))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "SHA256", hashlib.sha256(content).hexdigest())
    with made.serving(made.write(tmp_path / "site", {"bonn.zip": content})) as address:
        monkeypatch.setattr(download, "URL", f"{address}/bonn.zip")
        first = bonn("--download", "--json", "--no-classifiers")
    assert json.loads(first[1])["data"]["sha256"] == made.dataset(1).key
    assert bonn("--json", "--no-classifiers")[:2] == first[:2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "--download"),
        (["absent"], "no file or folder"),
        (["in", "--out", "in/Z001.txt"], "cannot be written"),
        (["in", "--sweep", "window=50"], "does not depend on the network"),
        (["in", "--preset", "published", "--sweep", "seed=1", "--sweep", "seed=2"], "twice"),
    ],
)
def test_a_refusal_names_its_cause_and_prints_no_result(bonn, tmp_path, monkeypatch, words, cause):
    made.write(tmp_path / "in", made.files(1, "A"))
    monkeypatch.chdir(tmp_path)
    status, printed, messages = bonn(*words)
    assert (status, printed) == (1, "") and cause in messages
