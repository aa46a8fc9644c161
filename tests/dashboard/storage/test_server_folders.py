import json
import os
import shutil

import numpy as np
import pytest

import analysis
from analysis.errors import InputError
from dashboard.server import create_server
from dashboard.storage import LOCAL, Workspace
from tests.hosting import ADMIN, PASSWORD, QUICK, REVIEWER1, files_in, table

HEADER = """Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
DataFile={data}
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=2
SamplingInterval=10000
[Binary Infos]
BinaryFormat=IEEE_FLOAT_32
[Channel Infos]
Ch1=C3,,1,uV
Ch2=C4,,1,uV
"""
SAMPLES = np.random.default_rng(0).normal(0, 20, 2000).astype("<f4").tobytes()


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "ward"
    path.mkdir()
    (path / "night.csv").write_bytes(table(128))
    return path


@pytest.fixture
def elsewhere(tmp_path):
    path = tmp_path / "elsewhere"
    path.mkdir()
    (path / "night.csv").write_bytes(table(100))
    (path / "samples.eeg").write_bytes(SAMPLES)
    return path


def add_all(workspace, folder):
    listing = workspace.server_folders.listing(str(folder), ADMIN)
    outcomes = [workspace.server_folders.add(str(folder), file, ADMIN) for file in listing.new]
    added = {stored.name: stored for outcome in outcomes for stored in outcome.added}
    return added, dict([*listing.refused, *(each for outcome in outcomes for each in outcome.refused)])


def state(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*")}


def test_its_recordings_are_read_in_place_added_once_and_never_changed(workspace, folder):
    (folder / "day.vhdr").write_text(HEADER.format(data="day.eeg"))
    (folder / "day.eeg").write_bytes(SAMPLES)
    before = state(folder)
    added, refused = add_all(workspace, folder)
    assert (sorted(added), refused) == (["day.vhdr", "night.csv"], {})
    assert [path for path in files_in(workspace) if "cache" not in path.parts] == []
    assert sorted(workspace.recordings.files(added["day.vhdr"])) == ["files/day.eeg", "files/day.vhdr"]
    again = workspace.server_folders.listing(str(folder), ADMIN)
    assert (again.new, again.known) == ([], 2)
    for stored in added.values():
        workspace.runs.add(stored, analysis.detect(workspace.open_recording(stored.id), QUICK), ADMIN.name)
        workspace.recordings.delete(stored.id, ADMIN)
    assert state(folder) == before


def test_only_an_admin_names_a_folder_and_never_the_data_directory(workspace, folder):
    workspace.users.add(REVIEWER1.name, PASSWORD)
    client = create_server(workspace, accounts=True).test_client()
    client.post("/login", data={"username": REVIEWER1.name, "password": PASSWORD})
    for route in ("/uploads/folder", "/uploads/folder/file"):
        answer = client.post(route, json={"folder": str(folder), "file": "night.csv"})
        assert "Only an admin" in answer.json["error"]
    for path in (workspace.data_dir / "recordings", workspace.data_dir.parent):
        with pytest.raises(InputError, match="own data directory"):
            workspace.server_folders.listing(str(path), ADMIN)
    for text in ("", "ward", "\0", str(folder / "night.csv")):
        with pytest.raises(InputError, match="can read no folder"):
            workspace.server_folders.listing(text, ADMIN)


def test_no_path_link_or_companion_leads_out_of_it(workspace, folder, elsewhere):
    (folder / "link.csv").symlink_to(elsewhere / "night.csv")
    (folder / "linked").symlink_to(elsewhere)
    (folder / "night_events.tsv").symlink_to(elsewhere / "night.csv")
    (folder / "named.vhdr").write_text(HEADER.format(data="../elsewhere/samples.eeg"))
    (folder / "plain.vhdr").write_text(HEADER.format(data="samples.eeg"))
    (folder / "alias.vhdr").symlink_to(folder / "plain.vhdr")
    (folder / "samples.eeg").symlink_to(elsewhere / "samples.eeg")
    added, refused = add_all(workspace, folder)
    assert list(added) == ["night.csv"]
    assert added["night.csv"].reference is None
    assert all("outside the folder" in refused[name] for name in ("link.csv", "linked", "alias.vhdr"))
    assert all("missing" in refused[name] for name in ("named.vhdr", "plain.vhdr"))
    for file in ("../elsewhere/night.csv", str(elsewhere / "night.csv"), "linked/night.csv", "link.csv"):
        outcome = workspace.server_folders.add(str(folder), file, ADMIN)
        assert not outcome.added
        assert "outside the folder" in outcome.refused[0][1]


def test_a_file_that_later_becomes_a_link_out_is_no_longer_read(workspace, folder, elsewhere):
    stored = add_all(workspace, folder)[0]["night.csv"]
    workspace.open_recording(stored.id)
    (folder / "night.csv").unlink()
    (folder / "night.csv").symlink_to(elsewhere / "night.csv")
    with pytest.raises(InputError, match="outside the folder"):
        workspace.open_recording(stored.id)


def test_runs_outlast_a_missing_or_touched_file_and_are_set_aside_for_a_changed_one(workspace, folder):
    stored, path = add_all(workspace, folder)[0]["night.csv"], folder / "night.csv"
    run = workspace.runs.add(stored, analysis.detect(workspace.open_recording(stored.id), QUICK), ADMIN.name)
    path.unlink()
    with pytest.raises(InputError, match="no longer in its folder"):
        workspace.open_recording(stored.id)
    path.write_bytes(table(128))
    os.utime(path, (1, 1))
    assert workspace.open_recording(stored.id).key == stored.key
    assert workspace.runs.result(stored.id).id == run.id

    path.write_bytes(table(128, rows=1280))
    changed = workspace.recordings.get(stored.id)
    assert (changed.duration_s, workspace.recordings.open(stored).key) == (10, changed.key)
    assert changed.reread == "The file changed on the server. It had 2 channels at 128 Hz for 20 s."
    assert workspace.runs.result(stored.id) is None
    assert [each.id for each in workspace.runs.outdated(stored.id)] == [run.id]


def test_a_file_that_an_earlier_release_misread_gets_its_true_key_and_loses_nothing(workspace, folder):
    (stored,) = workspace.uploads.add_files([folder / "night.csv"], LOCAL).added
    result = analysis.detect(workspace.open_recording(stored.id), QUICK)
    run = workspace.runs.add(stored, result, LOCAL.name)
    workspace.reviews.add(stored.id, LOCAL, 2, 4)
    summary = {"rate_hz": 64, "duration_s": 40, "channels": ["C3"], "warnings": [], "synthetic": False}
    workspace.database.change(
        "UPDATE recordings SET key = 'old', stamp = '', summary = ?", json.dumps(summary)
    )
    workspace.database.change("UPDATE runs SET recording_key = 'old'")
    workspace.database.change("UPDATE reviews SET rate_hz = 64")

    workspace = Workspace(workspace.data_dir)
    assert workspace.open_recording(stored.id).key == stored.key
    now = workspace.recordings.get(stored.id)
    assert (now.rate_hz, now.channels) == (pytest.approx(128), ("C3", "C4"))
    assert "reads the file differently" in now.reread
    assert workspace.runs.of(stored.id) == []
    assert workspace.reviews.rows(stored.id)[0].event.end_s == pytest.approx(3)

    download = folder / "earlier.zip"
    download.write_bytes(create_server(workspace).test_client().get(f"/download/outdated/{stored.id}").data)
    shutil.unpack_archive(download, folder)
    assert analysis.Result.load(folder / "night_run1.npz").events == result.events
    assert (
        len((folder / "night_run1_events.csv").read_text().splitlines()) == 1 + run.seizures + run.discharges
    )


def test_stages_that_an_earlier_release_cached_are_not_reused_even_under_the_same_key(workspace, folder):
    (stored,) = workspace.uploads.add_files([folder / "night.csv"], LOCAL).added
    workspace.cache.get_or_compute("stage", stored.key, lambda: "of misread samples")
    workspace.database.change("UPDATE recordings SET stamp = ''")
    assert workspace.recordings.get(stored.id) == stored
    assert workspace.cache.get_or_compute("stage", stored.key, lambda: "fresh") == "fresh"
