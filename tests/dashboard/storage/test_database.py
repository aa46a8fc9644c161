import sqlite3
import stat
from contextlib import closing

import pytest

from analysis.errors import InputError
from analysis.parameters import Parameters
from dashboard.storage import Workspace, database, default_data_dir
from dashboard.storage.schema import MIGRATIONS
from tests.hosting import ADMIN, REVIEWER1, REVIEWER2


def format_of(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_newer_format_is_refused_and_left_untouched(workspace):
    workspace.database.change(f"PRAGMA user_version = {len(MIGRATIONS) + 1}")
    (workspace.data_dir / "incoming").rmdir()
    before = snapshot(workspace.data_dir)
    with pytest.raises(InputError, match="newer Ictoscope"):
        Workspace(workspace.data_dir)
    assert snapshot(workspace.data_dir) == before


def test_an_older_format_is_migrated_with_its_content_and_a_copy_is_kept(workspace, monkeypatch):
    workspace.parameter_sets.save("mine", Parameters(window=99), REVIEWER1)
    step = "ALTER TABLE parameter_sets ADD COLUMN note TEXT; UPDATE parameter_sets SET note = name"
    monkeypatch.setattr(database, "MIGRATIONS", [*MIGRATIONS, step])
    migrated = Workspace(workspace.data_dir)
    assert migrated.parameter_sets.get("mine").parameters.window == 99
    assert migrated.database.rows("SELECT note FROM parameter_sets")[0][0] == "mine"
    assert format_of(migrated.database.path) == len(MIGRATIONS) + 1
    assert format_of(workspace.data_dir / f"ictoscope.format{len(MIGRATIONS)}.sqlite3") == len(MIGRATIONS)


def test_a_migration_that_fails_changes_nothing(workspace, monkeypatch):
    workspace.parameter_sets.save("mine", Parameters(), REVIEWER1)
    monkeypatch.setattr(database, "MIGRATIONS", [*MIGRATIONS, "DELETE FROM parameter_sets; NONSENSE"])
    with pytest.raises(sqlite3.Error):
        Workspace(workspace.data_dir)
    assert format_of(workspace.database.path) == len(MIGRATIONS)
    assert len(workspace.parameter_sets.all()) == 1


def test_a_damaged_database_is_named_and_not_overwritten(workspace):
    workspace.database.path.write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="Restore it from a backup"):
        Workspace(workspace.data_dir)
    assert workspace.database.path.read_bytes() == b"not a database" * 100


def test_a_file_cannot_be_the_data_directory(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="--data-dir"):
        Workspace(tmp_path / "file")


def test_only_the_owner_can_read_the_data(workspace):
    for path in (workspace.data_dir, *workspace.data_dir.iterdir()):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0, path


def test_the_data_directory_is_named_by_the_environment_or_else_the_platform(monkeypatch, tmp_path):
    monkeypatch.setenv("ICTOSCOPE_DATA_DIR", str(tmp_path))
    assert default_data_dir() == tmp_path
    monkeypatch.delenv("ICTOSCOPE_DATA_DIR")
    assert default_data_dir().name == "ictoscope"


@pytest.mark.parametrize("text", ["lots", "-1", "nan", "inf"])
def test_a_senseless_cache_limit_is_named(monkeypatch, tmp_path, text):
    monkeypatch.setenv("ICTOSCOPE_CACHE_GIB", text)
    with pytest.raises(InputError, match="ICTOSCOPE_CACHE_GIB"):
        Workspace(tmp_path)


def test_a_parameter_set_leaves_out_what_fits_one_recording_only(workspace):
    particular = Parameters(window=99, bad_channels=("C3",), quiet_s=(0, 5))
    workspace.parameter_sets.save("  night   shift ", particular, REVIEWER1)
    (saved,) = workspace.parameter_sets.all()
    assert (saved.name, saved.parameters, saved.created_by) == (
        "night shift",
        Parameters(window=99),
        "reviewer1",
    )


def test_only_its_author_or_an_admin_replaces_or_deletes_a_parameter_set(workspace):
    sets = workspace.parameter_sets
    sets.save("mine", Parameters(), REVIEWER1)
    for person, overwrite in ((REVIEWER1, False), (REVIEWER2, True)):
        with pytest.raises(InputError, match="already saved"):
            sets.save("mine", Parameters(window=99), person, overwrite)
    with pytest.raises(InputError, match="Only reviewer1"):
        sets.delete("mine", REVIEWER2)
    sets.save("mine", Parameters(window=80), REVIEWER1, overwrite=True)
    assert sets.get("mine").parameters.window == 80
    sets.delete("mine", ADMIN)
    assert sets.all() == []
