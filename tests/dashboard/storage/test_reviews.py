import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.events import Event
from dashboard.storage import Review, ReviewConflictError, Workspace
from dashboard.storage.review_rows import merge
from tests.hosting import REVIEWER1, REVIEWER2, noise


def seizure(onset_s, duration_s):
    return Event(onset_s, duration_s, "seizure", ("C3",), 0.8, ("rhythmic",))


SEIZURE, SPIKE = seizure(10, 10), Event(12, 0.1, "discharge", ("C4",), 0.6)


@pytest.fixture
def recording_id(workspace):
    return workspace.recordings.add_samples(noise(100), REVIEWER1).id


@pytest.fixture
def rows(workspace, recording_id):
    return lambda *events: Workspace(workspace.data_dir).reviews.rows(recording_id, events)


@pytest.fixture
def edit(workspace, recording_id):
    return lambda row, by=REVIEWER1, **changes: workspace.reviews.edit(recording_id, row.ref, by, **changes)


def test_a_review_belongs_to_one_event_and_says_who_made_it(rows, edit):
    before = rows(SEIZURE, SPIKE)
    edit(before[0], status="accepted", comment=" clear onset ")
    after = rows(SEIZURE, SPIKE)
    assert [(r.status, r.comment, r.reviewer) for r in after] == [
        ("accepted", "clear onset", "reviewer1"),
        ("unreviewed", "", ""),
    ]
    assert [row.key for row in after] == [row.key for row in before]
    assert after[0].event == SEIZURE


def test_a_review_follows_its_event_into_a_new_analysis(rows, edit):
    edit(rows(SEIZURE)[0], status="accepted")
    found = rows(seizure(8, 3), seizure(11, 12), SPIKE)
    assert [(row.event.onset_s, row.status) for row in found] == [
        (8, "unreviewed"),
        (11, "accepted"),
        (12, "unreviewed"),
    ]


def test_a_reviewed_event_that_is_no_longer_detected_stays_listed_and_editable(rows, edit):
    edit(rows(SEIZURE)[0], status="accepted")
    (row,) = rows()
    assert (row.event.onset_s, row.status, row.detection, row.added) == (10, "accepted", None, False)
    edit(row, comment="still there")
    assert [row.comment for row in rows(SEIZURE)] == ["still there"]


def test_rejecting_a_brief_detection_does_not_reject_a_long_seizure_around_it(rows, edit):
    edit(rows(SEIZURE)[0], status="rejected")
    assert [(row.event.duration_s, row.status) for row in rows(seizure(5, 80))] == [
        (80, "unreviewed"),
        (10, "rejected"),
    ]


def test_a_retimed_event_keeps_its_times_in_every_run_even_when_moved_off_its_detection(rows, edit):
    edit(rows(SEIZURE)[0], onset_s=40, duration_s=5)
    for detection in (SEIZURE, seizure(9, 12), seizure(41, 5)):
        (row,) = rows(detection)
        assert (row.event.onset_s, row.event.end_s, row.retimed, row.detection) == (40, 45, True, detection)


def test_an_added_event_is_listed_until_it_is_removed(workspace, recording_id, rows):
    added = workspace.reviews.add(recording_id, REVIEWER2, 50, 4, "seizure", ["C4"], "missed")
    row = rows(SEIZURE)[1]
    assert (row.added, row.status, row.comment, row.key) == (True, "accepted", "missed", added.key)
    assert math.isnan(row.event.score)
    workspace.reviews.remove(recording_id, row.ref, REVIEWER1)
    assert [row.event for row in rows(SEIZURE)] == [SEIZURE]
    with pytest.raises(InputError, match="reviewer1 has just removed"):
        workspace.reviews.edit(recording_id, added.ref, REVIEWER2, comment="late")


@pytest.mark.parametrize("reviewed_before", [False, True])
def test_the_second_of_two_people_is_told_and_overwrites_nothing(rows, edit, reviewed_before):
    if reviewed_before:
        edit(rows(SEIZURE)[0], comment="look")
    (seen_by_both,) = rows(SEIZURE)
    edit(seen_by_both, REVIEWER1, status="accepted", comment="typical")
    with pytest.raises(ReviewConflictError, match=r"reviewer1.*accepted.*typical") as conflict:
        edit(seen_by_both, REVIEWER2, status="rejected")
    assert [row.status for row in rows(SEIZURE)] == ["accepted"]
    again = edit(conflict.value.current, REVIEWER2, status="rejected")
    assert (again.status, again.comment, again.reviewer) == ("rejected", "typical", "reviewer2")


def test_two_people_looking_at_different_runs_still_conflict_over_one_event(rows, edit):
    (first,), (second,) = rows(SEIZURE), rows(seizure(11, 10))
    edit(first, REVIEWER1, status="accepted")
    with pytest.raises(ReviewConflictError):
        edit(second, REVIEWER2, status="rejected")


def test_agreeing_or_editing_other_events_is_no_conflict(rows, edit):
    first, second = rows(SEIZURE, SPIKE)
    edit(first, REVIEWER1, status="accepted")
    assert edit(first, REVIEWER2, status="accepted").reviewer == "reviewer1"
    assert edit(second, REVIEWER2, status="rejected").status == "rejected"


def test_of_many_simultaneous_edits_exactly_one_is_kept(rows, edit):
    (row,) = rows(SEIZURE)

    def comment(number):
        try:
            return edit(row, comment=str(number)).comment
        except ReviewConflictError:
            return None

    with ThreadPoolExecutor(6) as pool:
        kept = [text for text in pool.map(comment, range(6)) if text]
    assert kept == [row.comment for row in rows(SEIZURE)]


def test_undo_takes_back_a_removal_and_a_retiming_but_not_somebody_elses_change(
    workspace, recording_id, rows, edit
):
    def undo(versions):
        return workspace.reviews.undo(recording_id, versions, REVIEWER1)

    first = edit(rows(SEIZURE)[0], status="accepted")
    retimed = edit(first, onset_s=30)
    undo(workspace.reviews.remove(recording_id, retimed.ref, REVIEWER1).versions)
    undo([retimed.review.version] * 2)
    assert [(row.event, row.status, row.retimed) for row in rows(SEIZURE)] == [(SEIZURE, "accepted", False)]
    edit(rows(SEIZURE)[0], REVIEWER2, comment="mine")
    assert undo([first.review.version] * 2).skipped == 1
    assert rows(SEIZURE)[0].comment == "mine"


def test_many_events_are_decided_at_once_and_undo_gives_each_back_to_its_reviewer(
    workspace, recording_id, rows, edit
):
    spikes = [Event(i / 25, 0.03, "discharge", ("C4",), 0.6) for i in range(2000)]
    theirs = edit(rows(*spikes)[5], REVIEWER2, status="rejected", comment="a pop").review
    change = workspace.reviews.decide(recording_id, rows(*spikes), "accepted", REVIEWER1, theirs.version)
    assert {(row.status, row.reviewer) for row in rows(*spikes)} == {("accepted", "reviewer1")}
    assert workspace.reviews.undo(recording_id, change.versions, REVIEWER1).count == 2000
    (left,) = [row.review for row in rows(*spikes) if row.review]
    assert left == replace(theirs, version=left.version)


def test_a_verdict_on_many_skips_what_somebody_reviewed_unseen(workspace, recording_id, rows, edit):
    stale = rows(SEIZURE, SPIKE)
    edit(stale[1], REVIEWER2, status="rejected")
    assert workspace.reviews.decide(recording_id, stale, "accepted", REVIEWER1, seen=0).skipped == 1
    assert (
        workspace.reviews.decide(recording_id, rows(SEIZURE, SPIKE), "accepted", REVIEWER1, seen=0).skipped
        == 1
    )
    assert [row.status for row in rows(SEIZURE, SPIKE)] == ["accepted", "rejected"]


def test_every_version_stays_in_the_history(workspace, recording_id, rows, edit):
    row = edit(edit(rows(SEIZURE)[0], comment="first"), REVIEWER2, comment="second", status="accepted")
    history = workspace.reviews.history(recording_id, row.review.id)
    assert [(r.comment, r.reviewer) for r in history] == [("first", "reviewer1"), ("second", "reviewer2")]
    assert workspace.reviews.version(recording_id) == history[-1].version
    assert workspace.reviews.counts() == {recording_id: 1}


@pytest.mark.parametrize(
    "changes",
    [
        {"onset_s": -1},
        {"onset_s": 95},
        {"duration_s": 0},
        {"duration_s": math.nan},
        {"onset_s": "5"},
        {"kind": "blink"},
        {"status": "maybe"},
        {"comment": "x" * 5001},
    ],
)
def test_an_impossible_edit_is_refused_and_stores_nothing(workspace, recording_id, rows, edit, changes):
    with pytest.raises(InputError):
        edit(rows(SEIZURE)[0], **changes)
    assert workspace.reviews.version(recording_id) == 0


spans = st.lists(st.builds(seizure, st.integers(0, 50), st.integers(0, 20)), max_size=6)


@given(detected=spans, reviewed=spans, status=st.sampled_from(["accepted", "rejected"]))
def test_merging_lists_every_detection_and_every_review_exactly_once(detected, reviewed, status):
    reviews = [Review(str(i), i, e, e, status, "", False, "reviewer1", 0) for i, e in enumerate(reviewed)]
    merged = merge(detected, reviews, len(reviews))
    assert sorted(id(row.detection) for row in merged if row.detection) == sorted(map(id, detected))
    assert sorted(row.review.id for row in merged if row.review) == [review.id for review in reviews]
