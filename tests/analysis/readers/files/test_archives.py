import errno
import gc
import gzip
import stat
import zipfile

import pytest

from analysis.errors import InputError
from analysis.readers import find_recordings, read, unpack
from tests.analysis.readers.writers import WRITERS, eeg


def zip_of(path, members, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in members:
            archive.writestr(name, content)
    return path


def assert_refused_without_trace(archive, cause):
    with pytest.raises(InputError, match=cause):
        unpack(archive, archive.parent / "out")
    assert [path for path in archive.parent.rglob("*") if path.is_file()] == [archive]


def test_folders_are_kept_and_system_files_are_left_out(tmp_path):
    archive = zip_of(tmp_path / "a.zip", [("p1\\a.txt", "1"), ("p2/a.txt", "2"), ("p2/.DS_Store", "")])
    assert [path.read_text() for path in unpack(archive, tmp_path / "out")] == ["1", "2"]
    assert sorted(path.name for path in (tmp_path / "out").rglob("*")) == ["a.txt", "a.txt", "p1", "p2"]


@pytest.mark.parametrize("name", ["../a.txt", "x/../../a.txt", "..\\a.txt", "{}/a.txt", "C:/a.txt"])
def test_a_member_cannot_leave_the_folder(tmp_path, name):
    assert_refused_without_trace(
        zip_of(tmp_path / "a.zip", [("b", "1"), (name.format(tmp_path), "1")]), "outside"
    )


def test_a_link_is_refused(tmp_path):
    link = zipfile.ZipInfo("a.edf")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    assert_refused_without_trace(zip_of(tmp_path / "a.zip", [(link, "../other.edf")]), "link")


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("ICTOSCOPE_MAX_UNPACKED_SIZE", "1MB"),
        ("ICTOSCOPE_MAX_FILE_SIZE", "100KB"),
        ("ICTOSCOPE_MAX_ARCHIVE_FILES", "2"),
    ],
)
def test_an_archive_past_a_limit_is_refused(tmp_path, monkeypatch, setting, value):
    monkeypatch.setenv(setting, value)
    assert_refused_without_trace(zip_of(tmp_path / "a.zip", [(n, bytes(500_000)) for n in "abc"]), setting)


def test_a_gzip_bomb_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setenv("ICTOSCOPE_MAX_FILE_SIZE", "3MB")
    (tmp_path / "a.edf.gz").write_bytes(gzip.compress(bytes(5_000_000), 1))
    assert_refused_without_trace(tmp_path / "a.edf.gz", "ICTOSCOPE_MAX_FILE_SIZE")


def test_a_member_that_understates_its_size_is_refused(tmp_path):
    archive = zip_of(tmp_path / "a.zip", [("a", "1"), ("b", bytes(500_000))])
    archive.write_bytes(
        archive.read_bytes().replace((500_000).to_bytes(4, "little"), (10).to_bytes(4, "little"))
    )
    assert_refused_without_trace(archive, "damaged")


def test_a_cut_zip_a_clash_of_names_and_unbounded_compression_are_refused(tmp_path):
    archive = zip_of(tmp_path / "a.zip", [("a", "1"), ("a/b", "2")])
    assert_refused_without_trace(archive, "already taken")
    archive.write_bytes(archive.read_bytes()[:-30])
    assert_refused_without_trace(archive, "cut short")
    assert_refused_without_trace(zip_of(archive, [("a", "1")], zipfile.ZIP_BZIP2), "compression")


def test_a_full_disk_is_not_blamed_on_the_archive(tmp_path, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("shutil.copyfileobj", fail)
    with pytest.raises(OSError, match="No space"):
        read(zip_of(tmp_path / "a.zip", [("a.txt", "1")]), cache_dir=tmp_path / "cache")
    assert not list((tmp_path / "cache").iterdir())


def test_a_zips_files_last_as_long_as_anything_reads_them(tmp_path):
    archive = zip_of(
        tmp_path / "a.zip", [("a.edf", WRITERS["a.edf"](tmp_path / "a.edf", eeg()).read_bytes())]
    )
    part = read(archive, cache_dir=tmp_path / "cache").crop(1, 2)
    gc.collect()
    assert part.read().tolist() == eeg()[:, 100:200].tolist()
    del part
    gc.collect()
    assert not list((tmp_path / "cache").iterdir())


def test_a_zip_of_several_recordings_is_not_one(tmp_path):
    with pytest.raises(InputError, match=r"2 recordings: a\.txt, b\.txt"):
        read(zip_of(tmp_path / "a.zip", [("a.txt", "1\n2"), ("b.txt", "1\n2")]))


def test_a_batch_lists_each_recording_and_each_stray_file_but_no_documentation(tmp_path):
    for name in ("a.edf", "a.vhdr", "b.set"):
        WRITERS[name](tmp_path / name, eeg())
    for name in ("README.txt", "sub-1_events.tsv", "a.json", "video.avi"):
        (tmp_path / name).write_bytes(bytes(range(32)))
    found = {each.main.name: each.error for each in find_recordings(tmp_path)}
    assert "no format that can be read" in found.pop("video.avi")
    assert found == dict.fromkeys(("a.edf", "a.vhdr", "b.set"))
