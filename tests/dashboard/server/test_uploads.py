import errno
import io
import shutil
import types
import zipfile

import pytest

from dashboard.server import create_server
from dashboard.storage import uploads
from tests.hosting import files_in, noise, table

HEADER = b"""Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
DataFile=night.eeg
MarkerFile=night.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=2
SamplingInterval=7812.5
[Binary Infos]
BinaryFormat=IEEE_FLOAT_32
[Channel Infos]
Ch1=C3,,1,uV
Ch2=C4,,1,uV
"""
BRAINVISION = {
    "night.vhdr": HEADER,
    "night.vmrk": b"Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\n[Marker Infos]\n",
    "night.eeg": noise().read().T.astype("<f4").tobytes(),
}


@pytest.fixture
def client(workspace):
    return create_server(workspace).test_client()


def begin(client):
    return f"/uploads/{client.post('/uploads').json['batch']}"


def upload(client, files):
    batch = begin(client)
    for name, content in files.items():
        assert client.put(batch, query_string={"name": name}, data=content).json == {"received": len(content)}
    return client.post(batch).json


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_a_batch_adds_what_it_can_asks_what_it_must_and_names_the_rest(workspace, client):
    files = {"good.csv": table(128), "rateless.csv": table(), "page.edf": b"<!DOCTYPE html><html></html>"}
    answer = upload(client, files | {"broken.zip": b"PK no more", "empty.zip": zipped({})})
    assert {entry["name"]: bool(entry["question"]) for entry in answer["added"]} == {
        "good.csv": False,
        "rateless.csv": True,
    }
    assert {entry["file"] for entry in answer["refused"]} == {"page.edf", "broken.zip", "empty.zip"}
    kept = [path for path in files_in(workspace) if "cache" not in path.relative_to(workspace.data_dir).parts]
    assert sorted(path.name for path in kept) == ["good.csv", "rateless.csv"]
    assert {stored.created_by for stored in workspace.recordings.all()} == {"local"}


def test_a_format_of_several_files_arrives_loose_or_zipped(workspace, client):
    nested = {f"{folder}/{name}": content for folder in "ab" for name, content in BRAINVISION.items()}
    answer = upload(client, BRAINVISION | {"two.ZIP": zipped(nested)})
    assert (len(answer["added"]), answer["refused"]) == (3, [])
    for entry in answer["added"]:
        assert workspace.open_recording(entry["id"]).read() == pytest.approx(noise().read(), abs=1e-3)


def test_a_missing_companion_is_named_and_nothing_is_kept(workspace, client):
    answer = upload(client, {name: BRAINVISION[name] for name in ("night.vhdr", "night.vmrk")})
    assert "night.eeg" in answer["refused"][0]["error"]
    assert (answer["added"], files_in(workspace)) == ([], [])


def test_a_fault_in_a_reader_costs_one_file_and_logs_nothing_that_it_holds(client, monkeypatch, caplog):
    monkeypatch.setattr("analysis.readers.read", lambda path, *_, **__: int(path.read_text()))
    assert "ValueError" in upload(client, {"night.csv": b"a patient's name"})["refused"][0]["error"]
    assert "ValueError" in caplog.text
    assert "patient" not in caplog.text


def test_an_upload_that_is_cut_off_takes_its_batch_with_it(workspace, client):
    batch = begin(client)
    client.put(f"{batch}?name=first.csv", data=table(128))
    response = client.put(
        f"{batch}?name=second.csv", data=b"1\n2\n", environ_overrides={"CONTENT_LENGTH": "99"}
    )
    assert response.status_code == 400
    assert "Upload it again" in response.json["error"]
    assert (client.post(batch).status_code, files_in(workspace)) == (404, [])


@pytest.mark.parametrize(
    "name", ["", "..", "../x.csv", "/tmp/x.csv", "a\\..\\..\\x.csv", "x" * 300, "a/" * 40 + "x"]
)
def test_a_name_cannot_leave_its_batch(workspace, client, name):
    assert client.put(begin(client), query_string={"name": name}, data=b"1").status_code == 400
    assert files_in(workspace) == []


def test_a_second_file_of_the_same_name_does_not_replace_the_first(client):
    batch = begin(client)
    statuses = [client.put(f"{batch}?name={name}", data=b"1").status_code for name in ("a", "a", "a/b")]
    assert statuses == [200, 400, 400]


def test_a_file_past_the_limit_is_refused_before_it_is_sent(workspace, client):
    files = [{"name": "huge.edf", "size": 5 << 30}, {"name": "small.edf", "size": 1000}]
    answer = client.post("/uploads", json={"files": files}).json
    assert [entry["file"] for entry in answer["refused"]] == ["huge.edf"]
    assert "the limit is 4 GiB" in answer["refused"][0]["error"]
    length = {"CONTENT_LENGTH": str(5 << 30)}
    assert (
        client.put(f"/uploads/{answer['batch']}?name=huge.edf", environ_overrides=length).status_code == 413
    )


@pytest.mark.parametrize("when", ["before", "during"])
def test_a_full_disk_is_named_and_keeps_no_part_of_the_file(workspace, client, monkeypatch, when):
    def fill(stream, file, *_):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    if when == "before":
        monkeypatch.setattr(shutil, "disk_usage", lambda path: types.SimpleNamespace(free=10))
    else:
        monkeypatch.setattr(uploads, "_copy", fill)
    response = client.put(f"{begin(client)}?name=night.csv", data=table(128))
    assert (response.status_code, files_in(workspace)) == (507, [])
    assert "is full" in response.json["error"]


def test_a_batch_is_deleted_when_cancelled_or_left_idle(workspace, client):
    cancelled, idle = begin(client), begin(client)
    for batch in (cancelled, idle):
        client.put(f"{batch}?name=night.csv", data=b"1")
    client.delete(cancelled)
    workspace.sweep()
    assert len(files_in(workspace)) == 1
    workspace.uploads.sweep(idle_s=0)
    assert files_in(workspace) == []
