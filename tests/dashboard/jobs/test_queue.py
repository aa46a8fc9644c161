import errno
import sys
import types
from dataclasses import replace

import pytest

import analysis
from analysis import pipeline
from analysis.errors import InputError, ParameterError
from analysis.utils import serialization
from dashboard.jobs import Jobs, attempt, runner, tasks
from dashboard.jobs.runner import run_all_here
from dashboard.storage import LOCAL, Workspace
from tests.hosting import ADMIN, QUICK, REVIEWER1, REVIEWER2, noise


@pytest.fixture
def jobs(workspace):
    return Jobs(workspace)


@pytest.fixture
def stored(workspace):
    return workspace.recordings.add_samples(noise(), REVIEWER1)


@pytest.fixture
def kinds(monkeypatch):
    """The evaluation tasks, for a test to fill."""
    module = types.SimpleNamespace(TASKS={})
    monkeypatch.setitem(sys.modules, tasks.EVALUATIONS_MODULE, module)
    return module.TASKS


@pytest.fixture
def meanwhile(monkeypatch):
    """Do something while an analysis is running."""

    def install(action):
        detect = pipeline.detect
        monkeypatch.setattr(pipeline, "detect", lambda *a, **k: (action(), detect(*a, **k))[1])

    return install


def leftovers(workspace):
    return [*workspace.data_dir.glob("jobs/*"), *workspace.data_dir.glob("recordings/*/runs/*")]


def test_a_job_outlives_its_page_and_gives_what_the_library_gives(workspace, jobs, stored):
    job = jobs.analyse(stored.id, QUICK, REVIEWER2)
    reopened = Jobs(Workspace(workspace.data_dir))
    assert [(job.id, job.state) for job in reopened.recent()] == [(job.id, "queued")]
    run_all_here(reopened)
    run, expected = workspace.runs.get(jobs.get(job.id).run_id), analysis.detect(noise(), QUICK)
    assert workspace.load_result(run.id).to_dict() == expected.to_dict()
    assert (run.created_by, run.parameters) == ("reviewer2", QUICK)
    assert run.seizures + run.discharges == len(expected.events) > 0


def test_asking_again_for_a_finished_run_is_done_at_once_and_makes_it_the_latest(workspace, jobs, stored):
    first = jobs.analyse(stored.id, QUICK, REVIEWER1)
    jobs.analyse(stored.id, replace(QUICK, window=60), REVIEWER1)
    run_all_here(jobs)
    again = jobs.analyse(stored.id, QUICK, REVIEWER2)
    assert (again.state, again.run_id) == ("done", jobs.get(first.id).run_id)
    assert [run.parameters.window for run in workspace.runs.of(stored.id)] == [QUICK.window, 60]


def test_a_run_whose_file_is_damaged_is_computed_again(workspace, jobs, stored):
    jobs.analyse(stored.id, QUICK, REVIEWER1)
    run_all_here(jobs)
    leftovers(workspace)[0].write_bytes(b"damaged")
    job = jobs.analyse(stored.id, QUICK, REVIEWER1)
    run_all_here(jobs)
    assert workspace.load_result(jobs.get(job.id).run_id).events


def test_impossible_parameters_are_refused_before_anything_is_queued(jobs, stored):
    with pytest.raises(ParameterError):
        jobs.analyse(stored.id, replace(QUICK, bad_channels=("C3", "C4")), REVIEWER1)
    assert jobs.recent() == []


@pytest.mark.parametrize(
    ("first", "second"),
    [(ADMIN, REVIEWER2), (replace(LOCAL, browser="a"), replace(LOCAL, browser="b"))],
)
def test_identical_requests_share_a_job_that_ends_only_when_both_cancel(jobs, stored, first, second):
    job = jobs.analyse(stored.id, QUICK, first)
    assert jobs.analyse(stored.id, QUICK, second).id == job.id
    for _ in range(2):  # a double click
        assert jobs.cancel(job.id, first).state == "queued"
    assert (jobs.get(job.id).may_cancel(first), jobs.get(job.id).may_cancel(second)) == (False, True)
    assert jobs.cancel(job.id, second).state == "cancelled"
    assert jobs.retry(job.id, first).waiting == {first.key: first.name}


def test_only_an_admin_stops_a_job_that_is_not_their_own(jobs, stored):
    job = jobs.analyse(stored.id, QUICK, REVIEWER1)
    with pytest.raises(InputError, match="Only reviewer1"):
        jobs.cancel(job.id, REVIEWER2)
    assert jobs.cancel(job.id, ADMIN).state == "cancelled"


def test_a_job_that_is_cancelled_as_it_ends_stores_nothing(workspace, jobs, stored, meanwhile):
    job = jobs.analyse(stored.id, QUICK, REVIEWER1)
    meanwhile(lambda: jobs.cancel(job.id, REVIEWER1))
    run_all_here(jobs)
    assert (jobs.get(job.id).state, workspace.runs.of(stored.id), leftovers(workspace)) == (
        "cancelled",
        [],
        [],
    )


def test_a_recording_deleted_under_its_job_leaves_nothing_in_the_cache(workspace, jobs, stored, meanwhile):
    jobs.analyse(stored.id, QUICK, REVIEWER1)
    meanwhile(lambda: workspace.recordings.delete(stored.id, REVIEWER1))
    run_all_here(jobs)
    with workspace.cache._open() as cache:
        assert (len(cache), jobs.recent(), leftovers(workspace)) == (0, [], [])


def test_a_full_disk_is_named_and_leaves_no_half_result(workspace, jobs, stored, monkeypatch):
    def write_half(value, file, *_):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    job = jobs.analyse(stored.id, QUICK, REVIEWER1)
    with monkeypatch.context() as patch:
        patch.setattr(serialization, "write", write_half)
        run_all_here(jobs)
    failed = jobs.get(job.id)
    assert (failed.state, workspace.runs.of(stored.id), leftovers(workspace)) == ("failed", [], [])
    assert "is full" in failed.error
    jobs.retry(job.id, REVIEWER1)
    run_all_here(jobs)
    assert (jobs.get(job.id).state, jobs.get(job.id).error) == ("done", "")


def test_an_evaluation_reports_progress_and_is_stored_under_its_request(workspace, jobs, kinds, monkeypatch):
    clock = types.SimpleNamespace(monotonic=iter([0.0, 10.0]).__next__)
    monkeypatch.setattr(attempt, "time", clock)
    seen = []

    def double(workspace, request, progress):
        progress(0.25, "Doubling")
        runner.recover_orphans(jobs)  # which must leave a living job alone
        seen.extend((job.state, job.share, job.stage, job.seconds_left) for job in jobs.recent())
        return {"twice": 2 * request["x"]}

    kinds["double"] = double
    jobs.evaluate("double", {"x": 4}, "Doubling", REVIEWER1)
    run_all_here(jobs)
    assert seen == [("running", 0.25, "Doubling", 30)]
    assert workspace.evaluations.get("double", {"x": 4}).document == {"twice": 8}
    assert workspace.evaluations.get("double", {"x": 5}) is None
    assert jobs.evaluate("double", {"x": 4}, "Doubling", REVIEWER2).state == "done"
    assert jobs.evaluate("double", {"x": 4}, "Doubling", REVIEWER2, again=True).state == "queued"


@pytest.mark.parametrize(
    ("error", "shown"),
    [
        (InputError("Set E is missing."), "Set E is missing."),
        (KeyError(), "KeyError"),
        (MemoryError(), "memory"),
    ],
)
def test_a_failure_shows_its_cause_until_it_is_dismissed(jobs, kinds, error, shown):
    def fail(*_):
        raise error

    kinds["fail"] = fail
    job = jobs.evaluate("fail", {}, "Failing", REVIEWER1)
    run_all_here(jobs)
    assert shown in jobs.of_evaluation("fail", {}).error
    jobs.dismiss(job.id)
    assert jobs.recent() == []


def test_one_persons_batch_does_not_hold_up_the_next_person(jobs, kinds):
    order = []

    def note(workspace, request, progress):
        order.append(request["number"])
        if len(order) == 1:
            run_all_here(jobs)  # a second slot, while the first is busy
        return {}

    kinds["note"] = note
    for number, person in enumerate([REVIEWER1, REVIEWER1, REVIEWER1, REVIEWER2]):
        jobs.evaluate("note", {"number": number}, "Noting", person)
    run_all_here(jobs)
    assert order == [0, 3, 1, 2]


def test_a_deleted_baseline_is_named_as_the_cause(jobs, workspace, stored):
    baseline = workspace.recordings.add_samples(noise(), REVIEWER1)
    workspace.recordings.delete(baseline.id, REVIEWER1)
    with pytest.raises(InputError, match="baseline recording was deleted"):
        jobs.analyse(stored.id, QUICK, REVIEWER1, baseline.id)


def test_a_queued_job_shows_why_it_waits_also_by_the_released_name(jobs, stored):
    jobs.hold_up = "Compiling"
    assert (
        jobs.analyse(stored.id, QUICK, REVIEWER1).stage == jobs.waiting_reason == jobs.hold_up == "Compiling"
    )
