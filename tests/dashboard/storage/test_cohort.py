import csv
import io
import zipfile
from dataclasses import replace

import pytest

import analysis
from analysis.events import Event
from analysis.parameters import Parameters
from analysis.recording import Annotation
from dashboard.pages.recordings.rows import row as list_row
from dashboard.pages.studies.proposal import proposed
from dashboard.server import create_server, download_url
from dashboard.storage import LOCAL, Placement
from dashboard.storage.cohort import cohort
from tests.dashboard.storage.make_sample_directory import synthetic_edf
from tests.hosting import QUICK, REVIEWER1, noise, table

DURATION_S = 1800


def seizure(onset_s, duration_s=36):
    return Event(onset_s, duration_s, "seizure", ("C3",), 0.9)


def spikes(channel, count):
    return [Event(1500 + i, 0.1, "discharge", (channel,), 0.7) for i in range(count)]


@pytest.fixture(scope="module")
def result():
    return replace(analysis.detect(noise(), QUICK), duration_s=DURATION_S, warnings=())


@pytest.fixture
def add(workspace, result):
    def add_one(code, name, events=None, notes=()):
        recording = replace(noise(DURATION_S, name=name), annotations=tuple(notes))
        stored = workspace.recordings.add_samples(recording, LOCAL)
        workspace.studies.place("Trial", [Placement(stored.id, code)], LOCAL)
        if events is not None:
            workspace.runs.add(stored, replace(result, events=tuple(events)), LOCAL.name)
        return workspace.recordings.get(stored.id)

    return add_one


def test_a_persons_row_sums_what_was_analysed_after_review(workspace, add):
    night = add("P1", "night", [seizure(100), seizure(400), *spikes("C3", 3)])
    add("P1", "day", spikes("C4", 1))
    add("P1", "waiting")
    events = workspace.load_result(workspace.runs.result(night.id).id).events
    workspace.reviews.edit(
        night.id, workspace.reviews.rows(night.id, events)[0].ref, LOCAL, status="rejected"
    )
    made = cohort(workspace, night.study_id)
    figures = made.people[0].figures
    assert (figures.hours, figures.analysed, figures.seizures, figures.burden_percent) == (1.5, 2, 1, 1)
    assert (figures.discharges_per_hour, figures.side, figures.reviewed, figures.unreviewed) == (
        4,
        "Left",
        1,
        5,
    )
    assert made.total is None
    shown = list_row(made.recordings[1].entry, None, None)["shown"]
    assert shown["run"]["text"] == "1 seizure, 3 discharges"


def test_it_is_scored_against_events_files_notes_and_signed_off_reviews(workspace, add):
    filed, quiet = add("P1", "a", [seizure(100), seizure(900)]), add("P2", "b", [seizure(600)])
    workspace.recordings.set_reference(filed.id, b"onset\tduration\teventType\n110\t30\tsz\n", LOCAL)
    assert [row.reference for row in cohort(workspace, filed.study_id).recordings] == ["events file", ""]

    add("P2", "c", [], [Annotation(50, 20, "seizure")])
    signed = add("P3", "d", [])
    workspace.reviews.add(signed.id, LOCAL, 10, 20)
    workspace.sign_offs.sign(workspace.runs.result(signed.id).id, LOCAL)
    made = cohort(workspace, quiet.study_id)
    sources = ["events file", "no seizure noted", "notes", "signed-off review"]
    assert [row.reference for row in made.recordings] == sources
    counts = [
        (p.scores.event.reference, p.scores.event.found, p.scores.event.false_alarms) for p in made.people
    ]
    assert counts == [(1, 1, 1), (1, 0, 1), (1, 0, 0)]
    assert made.total["sensitivity"] == pytest.approx(1 / 3)
    assert made.total["false_alarms_per_day"] == pytest.approx((48 + 24 + 0) / 3)

    workspace.recordings.set_reference(filed.id, b"onset\tduration\teventType\n110\t30\ttype_b\n", LOCAL)
    first = cohort(workspace, quiet.study_id).recordings[0]
    assert first.scores is None
    assert "not scored" in first.warnings[0]


def test_a_result_that_misses_the_persons_baseline_is_warned_of(workspace, add, result):
    night, quiet = add("P1", "night"), add("P1", "quiet")
    workspace.runs.add(night, replace(result, parameters=Parameters(), warnings=("Mind it.",)), LOCAL.name)
    workspace.studies.set_baseline(night.subject_id, quiet.id)
    first = cohort(workspace, night.study_id).recordings[0]
    assert first.warnings[0] == "Mind it."
    assert "not made against the person's baseline" in first.warnings[1]
    status = list_row(first.entry, None, None)["shown"]["status"]
    assert (status["tone"], status["note"], status["title"]) == ("warning", "1 warning", "Mind it.")

    workspace.recordings.delete(quiet.id, LOCAL)
    assert cohort(workspace, night.study_id).people[0].baseline == "a deleted recording"
    workspace.studies.place("Trial", [Placement(night.id, "P1", False)], LOCAL)
    assert cohort(workspace, night.study_id).people[0].baseline == ""


def test_one_download_holds_the_tables_and_every_export_and_names_what_failed(workspace):
    recordings = [workspace.recordings.add_samples(noise(), LOCAL) for _ in range(3)]
    study = workspace.studies.place("Trial/1", [Placement(s.id, "../P1") for s in recordings], LOCAL)
    runs = [workspace.runs.add(s, analysis.detect(noise(), QUICK), LOCAL.name) for s in recordings]
    workspace.runs.saved_file(runs[2].id).write_bytes(b"")
    client = create_server(workspace).test_client()
    answer = client.get(f"/download/study/{study.id}")
    assert "Trial_1.zip" in answer.headers["Content-Disposition"]
    with zipfile.ZipFile(io.BytesIO(answer.data)) as archive:
        rows = list(csv.DictReader(io.StringIO(archive.read("recordings.csv").decode("utf-8-sig"))))
        assert [row["exports"] for row in rows] == ["_P1/noise", "_P1/2_noise", "_P1/3_noise"]
        assert (
            archive.read("_P1/2_noise_events.csv") == client.get(f"/download/{recordings[1].id}/events").data
        )
        assert "_P1/noise_report.html" in archive.namelist()
        assert b"_P1/3_noise: " in archive.read("not_exported.txt")


def test_a_report_names_a_sign_off_that_holds_and_an_edf_can_be_a_clip(workspace, tmp_path):
    stored = workspace.recordings.add_samples(noise(), LOCAL)
    run = workspace.runs.add(stored, replace(analysis.detect(noise(), QUICK), events=()), LOCAL.name)
    workspace.sign_offs.sign(run.id, REVIEWER1)
    client = create_server(workspace).test_client()
    assert b"reviewer1" in client.get(download_url(stored.id, "report")).data
    assert b"reviewer1" not in client.get(download_url(stored.id, "report", threshold=0.5)).data
    (tmp_path / "clip.edf").write_bytes(client.get(download_url(stored.id, "edf", clip_s=(5, 12))).data)
    assert analysis.read(tmp_path / "clip.edf").duration_s == 7


def upload(workspace, files):
    batch = workspace.uploads.begin()
    for name, content in files.items():
        workspace.uploads.receive(batch, name, io.BytesIO(content), len(content))
    return workspace.uploads.finish(batch, LOCAL)


def test_a_bids_folder_brings_its_people_events_and_bad_channels(workspace):
    files = {f"trial/sub-{n}/eeg/sub-{n}_task-rest_eeg.csv": table(128) for n in ("01", "02")}
    outcome = upload(
        workspace,
        files
        | {
            "trial/sub-01/eeg/sub-01_task-rest_events.tsv": b"onset\tduration\teventType\n5\t10\tsz\n",
            "trial/sub-01/eeg/sub-01_task-rest_channels.tsv": b"name\tstatus\nC3\tgood\nC4\tbad\n",
            "trial/sub-02/eeg/sub-02_task-rest_events.tsv": b"onset\tduration\teventType\n900\t10\tsz\n",
        },
    )
    first, second = outcome.added
    assert (first.reference.seizures, first.bad_channels) == (((5, 15),), ("C4",))
    assert (second.reference, [name for name, _ in outcome.refused]) == (
        None,
        ["sub-02_task-rest_events.tsv"],
    )
    name, rows = proposed(workspace, outcome.added)
    assert (name, [row["person"] for row in rows]) == ("trial", ["sub-01", "sub-02"])


def test_a_list_of_patients_and_derived_copies_are_not_proposed(workspace):
    edf = synthetic_edf()
    files = {"trial/P1.edf": edf, "trial/derivatives/P1.edf": edf, "trial/patients.csv": table(1, rows=9)}
    rows = proposed(workspace, upload(workspace, files).added)[1]
    assert {row["path"]: row["person"] for row in rows} == dict.fromkeys(files, "") | {"trial/P1.edf": "P1"}


def test_folders_dropped_together_are_people_and_a_settled_baseline_stands(workspace):
    names = ("P1/baseline.csv", "P1/night.csv", "P2/night.csv")
    added = upload(workspace, dict.fromkeys(names, table(128))).added
    name, rows = proposed(workspace, added)
    assert [(row["person"], row["baseline"]) for row in rows] == [("P1", True), ("P1", False), ("P2", False)]
    workspace.studies.place(name, [Placement(added[1].id, "P1", True)], LOCAL)
    assert [row["baseline"] for row in proposed(workspace, workspace.recordings.all())[1]] == [
        False,
        True,
        False,
    ]
