import shutil

import numpy as np
import pytest

import analysis
from analysis.errors import InputError
from analysis.readers import ReadOptions
from dashboard.jobs import Jobs
from dashboard.jobs.runner import run_all_here
from dashboard.storage import NotFoundError, Workspace
from tests.hosting import ADMIN, QUICK, REVIEWER1, REVIEWER2, files_in, noise, table

SZCORE = b"onset\tduration\teventType\n5.00\t4.00\tsz\n"


@pytest.fixture
def rateless(workspace, tmp_path):
    (tmp_path / "night.csv").write_bytes(table())
    return workspace.uploads.add_files([tmp_path / "night.csv"], REVIEWER1).added[0]


def analysed(workspace, stored):
    jobs = Jobs(workspace)
    job = jobs.analyse(stored.id, QUICK, REVIEWER1)
    run_all_here(jobs)
    return workspace.runs.get(jobs.get(job.id).run_id)


def test_samples_come_back_exactly_and_stay_labelled_as_synthetic(workspace):
    stored = workspace.recordings.add_samples(noise(), REVIEWER1)
    opened = Workspace(workspace.data_dir).open_recording(stored.id)
    np.testing.assert_array_equal(opened.read(), noise().read())
    assert stored.synthetic
    assert workspace.load_result(analysed(workspace, stored).id).synthetic


def test_adding_a_demo_twice_gives_one_recording(workspace):
    first, second = (workspace.recordings.add_demo("henon", person) for person in (REVIEWER1, REVIEWER2))
    assert first == second
    assert (workspace.recordings.all(), first.synthetic) == ([first], True)


def test_a_file_without_a_rate_is_kept_until_the_question_is_answered(workspace, rateless):
    assert "rate" in rateless.question
    with pytest.raises(InputError, match="rate"):
        Jobs(workspace).analyse(rateless.id, QUICK, REVIEWER1)
    answered = workspace.recordings.set_options(rateless.id, ReadOptions(rate_hz=128), REVIEWER2)
    assert (answered.ready, answered.duration_s, answered.changed_by) == (True, 20, "reviewer2")


def test_a_run_is_never_shown_against_samples_that_are_now_read_otherwise(workspace, rateless):
    recordings = workspace.recordings
    run = analysed(workspace, recordings.set_options(rateless.id, ReadOptions(rate_hz=128), REVIEWER1))
    workspace.load_result(run.id)
    for options in (ReadOptions(rate_hz=256), ReadOptions(rate_hz=128, unit="mV")):
        recordings.set_options(rateless.id, options, REVIEWER1)
        assert (workspace.runs.choose(rateless.id), workspace.runs.latest()) == (None, {})
        with pytest.raises(InputError, match="Analyse the recording again"):
            workspace.load_result(run.id)
    recordings.set_options(rateless.id, ReadOptions(rate_hz=128), REVIEWER1)
    assert workspace.runs.choose(rateless.id) == run


def test_a_review_stays_with_its_samples_when_the_rate_is_corrected(workspace, rateless):
    workspace.recordings.set_options(rateless.id, ReadOptions(rate_hz=128), REVIEWER1)
    workspace.reviews.add(rateless.id, REVIEWER1, 16, 2)
    workspace.recordings.set_options(rateless.id, ReadOptions(rate_hz=256), REVIEWER1)
    (row,) = workspace.reviews.rows(rateless.id)
    assert (row.event.onset_s, row.event.duration_s) == (8, 1)


def test_a_run_is_not_shown_under_another_recording(workspace):
    first, second = (workspace.recordings.add_samples(noise(seed=seed), REVIEWER1) for seed in (0, 1))
    with pytest.raises(NotFoundError, match="another recording"):
        workspace.runs.choose(second.id, analysed(workspace, first).id)


def test_marked_bad_channels_stay_out_of_an_analysis(workspace):
    stored = workspace.recordings.add_samples(noise(), REVIEWER1)
    for impossible in (["O1"], ["C3", "C4"]):
        with pytest.raises(InputError):
            workspace.recordings.set_bad_channels(stored.id, impossible, REVIEWER1)
    workspace.recordings.set_bad_channels(stored.id, ["C3"], REVIEWER1)
    assert workspace.load_result(analysed(workspace, stored).id).channels == ("C4",)


def test_a_reference_is_kept_and_a_wrong_one_does_not_replace_it(workspace):
    stored = workspace.recordings.add_samples(noise(), REVIEWER1)
    workspace.recordings.set_reference(stored.id, SZCORE, REVIEWER2, "events.tsv")
    for wrong in (b"<html>", SZCORE.replace(b"5.00", b"500")):
        with pytest.raises(InputError):
            workspace.recordings.set_reference(stored.id, wrong, REVIEWER1)
    reference = workspace.recordings.get(stored.id).reference
    assert (reference.seizures, reference.created_by) == (((5, 9),), "reviewer2")
    assert workspace.recordings.set_reference(stored.id, None, REVIEWER1).reference is None


def test_deleting_the_cache_loses_nothing(workspace, rateless):
    run = analysed(workspace, workspace.recordings.set_options(rateless.id, ReadOptions(rate_hz=128), ADMIN))
    before = workspace.load_result(run.id).to_dict()
    shutil.rmtree(workspace.data_dir / "cache")
    for opened in (workspace, Workspace(workspace.data_dir)):
        assert opened.load_result(run.id).to_dict() == before
        assert analysis.detect(opened.open_recording(rateless.id), QUICK).to_dict() == before


def test_a_large_table_stays_readable_when_its_parsed_copy_is_deleted(workspace, tmp_path):
    (tmp_path / "long.csv").write_bytes(b"C3,C4\n" + b"10.25,-20.5\n-30.5,40.25\n" * 200_000)
    stored = workspace.uploads.add_files([tmp_path / "long.csv"], REVIEWER1, rate_hz=128).added[0]
    opened = workspace.open_recording(stored.id)
    (parsed,) = workspace.data_dir.glob("cache/tables/*/*")
    shutil.rmtree(parsed.parents[2])
    for recording in (opened, Workspace(workspace.data_dir).open_recording(stored.id)):
        assert recording.read(300_000, 300_001).tolist() == [[10.25], [-20.5]]


def test_the_oldest_parsed_tables_go_when_the_cache_is_over_its_limit(workspace):
    for name in "abc":
        (workspace.data_dir / "cache/tables" / name).mkdir(parents=True)
        (workspace.data_dir / "cache/tables" / name / "parsed").write_bytes(bytes(1000))
    workspace.cache.size_limit_bytes = 2500
    workspace.sweep()
    assert len(files_in(workspace)) == 2


@pytest.mark.parametrize("person", [REVIEWER1, ADMIN])
def test_deleting_is_for_the_uploader_or_an_admin_and_leaves_nothing_derived(workspace, rateless, person):
    stored = workspace.recordings.set_options(rateless.id, ReadOptions(rate_hz=128), REVIEWER2)
    run = analysed(workspace, stored)
    workspace.reviews.add(stored.id, REVIEWER2, 1, 2, comment="a private remark")
    with pytest.raises(InputError, match="Only reviewer1"):
        workspace.recordings.delete(stored.id, REVIEWER2)
    with workspace.cache._open() as cache:
        assert len(cache)
        workspace.recordings.delete(stored.id, person)
        assert not len(cache)
    assert [path for path in files_in(workspace) if not path.name.startswith("cache.db")] == []
    assert Jobs(workspace).recent() == []
    for gone in (lambda: workspace.open_recording(stored.id), lambda: workspace.load_result(run.id)):
        with pytest.raises(NotFoundError):
            gone()
    for trace in (b"a private remark", b"night.csv"):
        assert trace not in workspace.database.path.read_bytes()
