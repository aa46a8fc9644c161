import shutil
import sqlite3
from contextlib import closing

import pytest

from analysis.errors import InputError
from dashboard.cli import main
from dashboard.jobs import Jobs
from dashboard.jobs.runner import run_all_here
from dashboard.storage import Workspace, backup
from tests.hosting import PASSWORD, QUICK, REVIEWER1, noise


@pytest.fixture
def stored(workspace):
    return workspace.recordings.add_samples(noise(), REVIEWER1)


@pytest.fixture
def copy(workspace, stored, tmp_path):
    backup.back_up(workspace.data_dir, tmp_path / "copy")
    return tmp_path / "copy"


def test_a_backup_restores_all_that_users_made_and_nothing_else(workspace, stored, tmp_path):
    jobs, folder = Jobs(workspace), tmp_path / "the backup"
    jobs.analyse(stored.id, QUICK, REVIEWER1)
    run_all_here(jobs)
    run = workspace.runs.choose(stored.id)
    result = workspace.load_result(run.id).to_dict()
    workspace.reviews.add(stored.id, REVIEWER1, 1, 2, comment="kept")
    workspace.users.add("reviewer1", PASSWORD)
    (workspace.folder("of a later format") / "file").write_bytes(b"kept")

    assert main(["backup", str(folder), "--data-dir", str(workspace.data_dir)]) == 0
    assert (workspace.data_dir / "cache").exists() and not (folder / "cache").exists()
    shutil.rmtree(workspace.data_dir)
    assert main(["restore", str(folder), "--data-dir", str(workspace.data_dir)]) == 0

    restored = Workspace(workspace.data_dir)
    assert restored.recordings.all() == [stored]
    assert (restored.open_recording(stored.id).read() == noise().read()).all()
    assert restored.load_result(run.id).to_dict() == result
    assert [row.comment for row in restored.reviews.rows(stored.id)] == ["kept"]
    assert restored.users.sign_in("reviewer1", PASSWORD, 60)
    assert (restored.data_dir / "of a later format/file").read_bytes() == b"kept"
    assert restored.data_dir.stat().st_mode & 0o077 == folder.stat().st_mode & 0o077 == 0


def test_files_match_the_database_though_people_work_meanwhile(workspace, stored, tmp_path, monkeypatch):
    mirror, added = backup._mirror, []
    steps = [
        lambda: workspace.recordings.delete(stored.id, REVIEWER1),
        lambda: added.append(workspace.recordings.add_samples(noise(seed=1), REVIEWER1)),
        lambda: None,
    ]
    monkeypatch.setattr(backup, "_mirror", lambda *paths: (mirror(*paths), steps.pop(0)()))
    backup.back_up(workspace.data_dir, tmp_path / "copy")
    assert Workspace(tmp_path / "copy").recordings.all() == added
    assert [path.parent.name for path in tmp_path.glob("copy/recordings/*/*")] == [added[0].id]


def test_a_backup_overwrites_nothing(workspace, copy, tmp_path):
    for source, target, said in (
        (workspace.data_dir, copy, "exists"),
        (workspace.data_dir, workspace.data_dir / "inside", "within"),
        (tmp_path / "mistyped", tmp_path / "new", "not a data directory"),
    ):
        with pytest.raises(InputError, match=said):
            backup.back_up(source, target)


def test_a_directory_is_replaced_only_when_asked_and_unused_and_is_then_kept(workspace, stored, copy):
    later = workspace.recordings.add_samples(noise(seed=1), REVIEWER1)
    with pytest.raises(InputError, match="--replace"):
        backup.restore(copy, workspace.data_dir)
    with closing(backup.mark_in_use(workspace.data_dir)), pytest.raises(InputError, match="Stop it first"):
        backup.restore(copy, workspace.data_dir, replaces=True)
    aside = backup.restore(copy, workspace.data_dir, replaces=True)
    assert Workspace(workspace.data_dir).recordings.all() == [stored]
    assert Workspace(aside).recordings.all() == [later, stored]


def test_a_damaged_or_newer_backup_changes_nothing(workspace, stored, copy):
    def refused(said):
        with pytest.raises(InputError, match=said):
            backup.restore(copy, workspace.data_dir, replaces=True)

    before = set(workspace.data_dir.rglob("*"))
    next(copy.glob("recordings/*/*")).write_bytes(b"damaged")
    refused("samples.npz is missing or damaged")
    (copy / "backup.json").unlink()
    with closing(sqlite3.connect(copy / "ictoscope.sqlite3")) as connection:
        connection.execute("PRAGMA user_version = 999")
    refused("newer Ictoscope")
    assert {path.name for path in set(workspace.data_dir.rglob("*")) ^ before} == {"in-use.lock"}
