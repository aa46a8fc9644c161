import os
import re
import shutil
import subprocess

from dashboard.jobs import Jobs
from dashboard.jobs.runner import run_all_here
from dashboard.storage import Workspace
from tests.hosting import PASSWORD, QUICK, REVIEWER1, ROOT, noise


def test_the_documented_backup_of_a_busy_directory_restores_everything(workspace, tmp_path):
    section = (ROOT / "docs/hosting.md").read_text(encoding="utf-8").partition("### Backup and restore")[2]
    back_up, restore = re.findall(r"```sh\n(.*?)```", section, re.DOTALL)
    names = {"ICTOSCOPE_DATA_DIR": str(workspace.data_dir), "BACKUP": str(tmp_path / "the backup")}

    stored, jobs = workspace.recordings.add_samples(noise(), REVIEWER1), Jobs(workspace)
    jobs.analyse(stored.id, QUICK, REVIEWER1)
    run_all_here(jobs)
    run = workspace.runs.choose(stored.id)
    result = workspace.load_result(run.id).to_dict()
    workspace.reviews.add(stored.id, REVIEWER1, 1, 2, comment="kept")
    workspace.users.add("reviewer1", PASSWORD)
    (workspace.data_dir / "bonn.zip").write_bytes(b"records")

    with workspace.database.transaction() as unfinished:
        unfinished.execute("UPDATE recordings SET bad_channels = '[\"C3\"]'")
        subprocess.run(["sh", "-ec", back_up], env=os.environ | names, check=True)
    shutil.rmtree(workspace.data_dir)
    subprocess.run(["sh", "-ec", restore], env=os.environ | names, check=True)

    restored = Workspace(workspace.data_dir)
    assert restored.recordings.all() == [stored]
    assert (restored.open_recording(stored.id).read() == noise().read()).all()
    assert restored.load_result(run.id).to_dict() == result
    assert [row.comment for row in restored.reviews.rows(stored.id)] == ["kept"]
    assert restored.users.sign_in("reviewer1", PASSWORD, 60)
    assert (restored.data_dir / "bonn.zip").read_bytes() == b"records"
    assert restored.data_dir.stat().st_mode & 0o077 == 0
