import pytest

from analysis.errors import InputError
from dashboard.pages.explore.context import event_id
from dashboard.storage import Person
from tests.dashboard.pages.explore.reader import Reader


@pytest.fixture
def reader(open_at):
    return Reader(open_at)


def test_next_and_previous_walk_the_events_and_bring_each_onto_the_page(reader):
    assert [reader.steps(1) for _ in range(4)] == [12, 45, 80, None]
    assert reader.steps(-1) == 45
    assert reader.query["t"] == 43


def test_the_next_seizure_is_found_whatever_the_table_lists(reader):
    assert (
        reader.send("step", by=1, kind="seizure", table_query={"kind": "discharge"})["form"]["onset_s"] == 45
    )


def test_after_paging_away_the_next_event_counts_from_the_page(reader):
    reader.steps(1)
    reader.query["t"] = 67
    assert reader.steps(1) == 80


def test_next_follows_the_order_and_the_filters_of_the_table(open_at):
    by_score, searching = Reader(open_at), Reader(open_at)
    assert [by_score.steps(1, sort="score", descending=True) for _ in range(3)] == [45, 80, 12]
    assert [searching.steps(1, search="f7", kind="discharge") for _ in range(2)] == [12, None]


def test_an_event_that_leaves_the_filter_by_being_reviewed_still_leads_to_the_next(reader):
    reader.steps(1, status="unreviewed")
    assert reader.send("edit", status="accepted", table_query={"status": "unreviewed"})["index"] is None
    assert reader.steps(1, status="unreviewed") == 45


def test_undo_takes_back_a_retiming_and_then_the_verdict_before_it(reader):
    reader.steps(1)
    first = reader.send("edit", status="accepted")["undo"]
    second = reader.send("edit", onset_s=11.5)["undo"]
    assert "undo" not in reader.send("edit", status="accepted")
    reader.send("undo", step=second)
    assert (reader.rows[0].event.onset_s, reader.rows[0].status, reader.rows[0].retimed) == (
        12,
        "accepted",
        False,
    )
    reader.send("undo", step=first)
    assert reader.rows[0].review is None


def test_an_added_event_can_be_deleted_and_brought_back(reader):
    reader.send("add", onset_s=30, duration_s=5, kind="seizure", comment="missed")
    step = reader.send("remove")["undo"]
    assert (len(reader.rows), reader.form) == (3, None)
    reader.send("undo", step=step)
    assert (reader.rows[1].added, reader.form["comment"]) == (True, "missed")


def test_a_stale_edit_is_refused_with_what_the_other_person_did_and_can_then_be_repeated(open_at, reader):
    other = Reader(open_at, Person("reviewer1"))
    assert reader.steps(1) == other.steps(1)
    other.send("edit", status="rejected")
    assert "reviewer1" in reader.send("edit", status="accepted")["error"]
    assert reader.rows[0].status == "rejected"
    reader.send("edit", status="accepted")
    assert reader.rows[0].status == "accepted"


@pytest.mark.parametrize("times", [{"onset_s": None}, {"duration_s": -1}, {"onset_s": 500}])
def test_impossible_times_are_refused(reader, times):
    reader.steps(1)
    with pytest.raises(InputError):
        reader.send("edit", **times)
    assert reader.rows[0].review is None


def test_an_added_discharge_gets_its_channels_and_needs_a_length(reader):
    reader.send("add", onset_s=10.85, duration_s=0.2, kind="discharge")
    assert reader.rows[0].event.channels[0] == "T7"
    with pytest.raises(InputError, match="start before it ends"):
        reader.send("add", onset_s=30, duration_s=-1, kind="discharge")


def test_a_link_finds_its_event_after_its_edges_have_moved_and_no_other(open_at):
    context, _ = open_at()
    assert (
        context.find_event(event_id(context.rows[1]))
        == context.find_event("s47.00-60.00-0")
        == context.rows[1]
    )
    assert context.find_event("d47.00-47.20-0") is context.find_event("nonsense") is None


def test_a_click_opens_the_segment_under_it_and_stepping_stops_at_the_first(reader):
    reader.send("inspect", t=33.3, source=4)
    context, view = reader.open_at(**reader.query)
    segment = context.result.segment(*context.segment(view))
    assert (segment.source, segment.start_s <= 33.3 < segment.end_s) == ("Right temporal", True)
    assert reader.send("inspect", segment="4:0", by=-1)["view"]["segment"] == "4:0"


def test_a_channel_is_marked_bad_and_good_again(reader):
    reader.send("toggleBad", channel="Cz")
    assert reader.open_at()[0].stored.bad_channels == ("Cz",)
    reader.send("toggleBad", channel="Cz")
    assert reader.open_at()[0].stored.bad_channels == ()
