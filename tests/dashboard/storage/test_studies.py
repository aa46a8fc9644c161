from dataclasses import replace

import pytest

import analysis
from analysis.errors import InputError
from analysis.events import Event
from analysis.parameters import Parameters
from dashboard.jobs import Jobs
from dashboard.jobs.runner import run_all_here
from dashboard.storage import Placement
from tests.hosting import ADMIN, QUICK, REVIEWER1, REVIEWER2, noise

SEIZURE, SPIKE = Event(2, 10, "seizure", ("C3",), 0.9), Event(15, 0.1, "discharge", ("C4",), 0.7)


@pytest.fixture(scope="module")
def result():
    return analysis.detect(noise(), QUICK)


@pytest.fixture
def add(workspace):
    return lambda name: workspace.recordings.add_samples(noise(name=name), REVIEWER1)


@pytest.fixture
def run_with(workspace, result):
    def run(stored, *events, threshold=0.5, baseline=None):
        made = replace(result, parameters=replace(QUICK, threshold=threshold), events=events)
        return workspace.runs.add(stored, made, REVIEWER1.name, baseline)

    return run


def decide(workspace, run, index, status):
    row = workspace.reviews.rows(run.recording_id, workspace.load_result(run.id).events)[index]
    workspace.reviews.edit(run.recording_id, row.ref, REVIEWER1, status=status)


def test_a_study_lists_its_people_and_recordings_with_numbers_in_order(workspace, add):
    codes = {"run-10": "P2", "run-2": "p2", "first": "P10"}
    study = workspace.studies.place(" Trial ", [Placement(add(n).id, c) for n, c in codes.items()], REVIEWER1)
    loose = add("loose")
    assert (study.name, study.subjects, study.recordings) == ("Trial", 2, 3)
    listed = workspace.recordings.of_study(study.id)
    assert [(s.subject, s.name) for s in listed] == [("P2", "run-2"), ("P2", "run-10"), ("P10", "first")]
    assert workspace.recordings.of_study(None) == [loose]
    steps = [workspace.worklist.next_recording(listed[1].id, step) for step in (-1, 1)]
    assert steps == [listed[0], listed[2]]
    assert workspace.worklist.next_recording(listed[2].id) is None


def test_a_refused_placing_changes_nothing(workspace, add):
    one, two = add("one"), add("two")
    with pytest.raises(InputError, match="P1 has two baselines"):
        workspace.studies.place("Trial", [Placement(s.id, "P1", True) for s in (one, two)], REVIEWER1)
    with pytest.raises(InputError, match="a person's code"):
        workspace.studies.place("Trial", [Placement(one.id, " ")], REVIEWER1)
    assert workspace.studies.all() == []


def test_a_code_goes_with_its_last_recording_and_recordings_outlast_their_study(workspace, add):
    one, two = add("one"), add("two")
    study = workspace.studies.place("Trial", [Placement(one.id, "P1"), Placement(two.id, "P2")], REVIEWER1)
    workspace.recordings.delete(one.id, REVIEWER1)
    assert [subject.code for subject in workspace.studies.subjects(study.id)] == ["P2"]
    with pytest.raises(InputError, match="Only reviewer1"):
        workspace.studies.dissolve(study.id, REVIEWER2)
    workspace.studies.dissolve(study.id, ADMIN)
    assert workspace.recordings.of_study(None) == [two]


def test_a_persons_baseline_serves_their_other_recordings_where_a_background_is_used(workspace, add):
    night, quiet, stranger = add("night"), add("quiet"), add("stranger")
    placements = [Placement(night.id, "P1"), Placement(quiet.id, "P1", True), Placement(stranger.id, "P2")]
    workspace.studies.place("Trial", placements, REVIEWER1)

    def baseline(stored, parameters=None):
        return workspace.studies.baseline_for(workspace.recordings.get(stored.id), parameters or Parameters())

    assert [baseline(each) for each in (night, quiet, stranger)] == [quiet.id, None, None]
    assert baseline(night, QUICK) is baseline(night, Parameters(quiet_s=(0, 5))) is None
    with pytest.raises(InputError, match="belongs to another person"):
        workspace.studies.set_baseline(workspace.recordings.get(night.id).subject_id, stranger.id)
    workspace.studies.place("Trial", [Placement(quiet.id, "P2")], REVIEWER1)
    assert baseline(night) is None


def test_without_a_person_a_recording_keeps_the_baseline_of_its_result(workspace, add, run_with):
    night, quiet = add("night"), add("quiet")
    run_with(night, baseline=quiet)
    assert workspace.studies.baseline_for(night, Parameters()) == quiet.id


def test_trying_other_parameters_leaves_the_result_until_that_run_is_pinned(workspace, add, run_with):
    stored, runs = add("night"), workspace.runs
    first, second = run_with(stored, SEIZURE), run_with(stored, threshold=0.9)
    assert (runs.result(stored.id).id, runs.choose(stored.id).id) == (first.id, second.id)
    revisions = {workspace.revision(stored.id)}
    runs.pin(second.id)
    revisions.add(workspace.revision(stored.id))
    assert runs.rename(second.id, " strict ").name == "strict"
    assert len(revisions | {workspace.revision(stored.id)}) == 3
    assert [(run.name, run.pinned) for run in runs.of(stored.id)] == [("strict", True), ("", False)]

    jobs = Jobs(workspace)
    job = jobs.analyse(stored.id, QUICK, REVIEWER1)
    runs.pin_job(job.id)
    assert runs.result(stored.id).id == second.id
    run_all_here(jobs)
    assert runs.result(stored.id).id == jobs.get(job.id).run_id
    runs.delete(jobs.get(job.id).run_id, ADMIN)
    assert runs.results()[stored.id].id == second.id


def test_the_count_follows_the_reviews(workspace, add, run_with):
    run = run_with(add("night"), SEIZURE, SPIKE)
    before = workspace.tallies.of(run)
    assert (before.seizures, before.seizure_s, before.discharges, before.unreviewed) == (1, 10, 1, 2)
    assert before.sides == {"Left": 0, "Right": 1}
    decide(workspace, run, 0, "rejected")
    assert workspace.tallies.of(run).seizures == 0
    for onset_s in (13, 14):
        workspace.reviews.add(run.recording_id, REVIEWER1, onset_s, 3)
    after = workspace.tallies.of(run)
    assert (after.seizures, after.seizure_s, after.reviewed, after.unreviewed) == (2, 4, 3, 1)
    assert after.detected_seizures_s == ((2, 12),)


def test_a_damaged_result_is_a_warning_in_its_count(workspace, add, run_with):
    run = run_with(add("night"), SEIZURE)
    workspace.reviews.add(run.recording_id, REVIEWER1, 15, 3)
    next(workspace.data_dir.rglob(f"{run.id}.npz")).write_bytes(b"")
    assert "damaged" in workspace.tallies.of(run).warnings[0]


def test_a_sign_off_needs_every_seizure_decided_and_lapses_with_a_change(workspace, add, run_with):
    stored, sign_offs = add("night"), workspace.sign_offs
    other, run = run_with(stored, threshold=0.9), run_with(stored, SEIZURE, SPIKE)
    with pytest.raises(InputError, match="1 seizure is still unreviewed"):
        sign_offs.sign(run.id, REVIEWER1)
    decide(workspace, run, 0, "accepted")
    with pytest.raises(InputError, match="changed in the meantime"):
        sign_offs.sign(run.id, REVIEWER1, seen=0)
    assert sign_offs.sign(run.id, REVIEWER1) == sign_offs.get(stored.id)
    with pytest.raises(InputError, match="Only reviewer1"):
        sign_offs.withdraw(stored.id, REVIEWER2)
    workspace.runs.pin(other.id)
    assert not sign_offs.get(stored.id).holds
    workspace.runs.pin(run.id)
    assert sign_offs.get(stored.id).holds
    decide(workspace, run, 1, "rejected")
    assert not sign_offs.get(stored.id).holds


def test_a_second_tab_is_told_of_the_first_tabs_review_and_does_not_overwrite_it(workspace, add):
    stored, reviews = add("night"), workspace.reviews
    (in_both_tabs,) = reviews.rows(stored.id, [SEIZURE])
    revision = workspace.revision(stored.id)
    reviews.edit(stored.id, in_both_tabs.ref, REVIEWER1, status="accepted")
    assert workspace.revision(stored.id) != revision
    with pytest.raises(InputError, match="changed in another tab"):
        reviews.edit(stored.id, in_both_tabs.ref, REVIEWER1, status="rejected")
    assert reviews.decide(stored.id, [in_both_tabs], "rejected", REVIEWER1, in_both_tabs.seen).skipped == 1
    assert reviews.rows(stored.id, [SEIZURE])[0].status == "accepted"


def test_the_next_unreviewed_event_goes_round_the_study_past_what_is_done(workspace, add, run_with):
    a, b, c = recordings = [add(name) for name in "abc"]
    workspace.studies.place("Trial", [Placement(stored.id, "P1") for stored in recordings], REVIEWER1)
    first, signed, last = run_with(a, SEIZURE, SPIKE), run_with(b, SPIKE), run_with(c, SEIZURE)
    workspace.sign_offs.sign(signed.id, REVIEWER1)

    def after(stored, *where):
        found = workspace.worklist.next_unreviewed(stored.id, *where)
        return found and (found.stored.name, found.row.event.onset_s)

    assert [after(a, 2), after(a, 15), after(a), after(c, 2)] == [("a", 15), ("c", 2), ("c", 2), ("a", 2)]
    assert after(a, 2, "seizure") == ("c", 2)
    for run, index in ((first, 0), (first, 1), (last, 0)):
        decide(workspace, run, index, "accepted")
    assert after(a, 0) is None
