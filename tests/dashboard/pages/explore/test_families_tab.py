import csv
import io
from dataclasses import replace

import pytest

from analysis import BadChannel, Event, Result, detect
from analysis.events import UNGROUPED, Pattern
from analysis.export import render
from analysis.synthetic.eeg_simulator import simulate_eeg
from dashboard.jobs import Jobs
from dashboard.pages.explore import cards, tables
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.discharges import SIMILAR
from dashboard.pages.explore.families_tab import families_tab
from dashboard.pages.explore.traces import traces_chart
from dashboard.pages.explore.view import ViewState
from dashboard.storage import LOCAL, Workspace
from tests.dashboard.pages.explore.reader import Reader

LEFT = [Event(5.0 + i, 0.1, "discharge", ("T7", "F7"), 0.6 + i / 50, family="left") for i in range(8)]
RIGHT = [Event(30.0 + i, 0.1, "discharge", ("T8",), 0.7, family="<right>") for i in range(4)]


@pytest.fixture
def reader_of(tmp_path, analysed_with_gap):
    """`reader_of(**fields)` reads a run whose result has these fields."""

    def make(recording=analysed_with_gap[0], result=analysed_with_gap[1], **fields):
        workspace = Workspace(tmp_path)
        stored = workspace.recordings.add_samples(recording, LOCAL)
        run = workspace.runs.add(stored, replace(result, **fields), LOCAL.name)

        def open_at(**query):
            context = ExploreContext.open(workspace, {"recording": stored.id, "run": run.id} | query)
            return context, ViewState.parse(query, context.recording)

        return Reader(open_at)

    return make


@pytest.fixture
def reader(reader_of):
    return reader_of(events=(*LEFT, *RIGHT))


def statuses(reader):
    return "".join(row.status[0] for row in reader.rows)


def context_of(reader):
    return reader.open_at(**reader.query)[0]


def tab_text(reader):
    return str(families_tab(*reader.open_at(**reader.query)))


def test_a_verdict_on_a_family_spares_single_verdicts_and_each_undo_takes_one_action_back(reader):
    reader.steps(1)
    steps = [reader.send("edit", status="rejected")["undo"]]
    steps.append(reader.send("decide", family="left", status="accepted", onward=True)["undo"])
    assert (statuses(reader), reader.query["family"]) == ("raaaaaaauuuu", "<right>")
    assert "undo" not in reader.send("decide", family="left", status="accepted")  # as a double click does
    steps.append(reader.send("decide", family="left", status="rejected")["undo"])
    assert statuses(reader) == "rrrrrrrruuuu"
    for expected in ("raaaaaaauuuu", "ruuuuuuuuuuu", "uuuuuuuuuuuu"):
        reader.send("undo", step=steps.pop())
        assert statuses(reader) == expected


def test_the_largest_family_comes_first_and_the_ungrouped_last(reader_of):
    ungrouped = [replace(event, family=UNGROUPED) for event in LEFT[1:]]
    groups = context_of(reader_of(events=(LEFT[0], *ungrouped, *RIGHT))).groups
    assert [(group.key, group.is_remainder) for group in groups] == [
        ("<right>", False),
        ("left", False),
        (UNGROUPED, True),
    ]


def test_a_selection_follows_the_order_and_filters_of_the_list(reader):
    picked = reader.send(
        "pick", rows=[2, 0], table_query={"family": "left", "sort": "score", "descending": True}
    )
    reader.send("decide", events=picked["picked"], status="accepted")
    assert statuses(reader) == "uuuuuaaauuuu"


def test_the_rate_leaves_out_gaps_and_rejected_discharges(reader):
    reader.steps(1)
    reader.send("edit", status="rejected")
    assert f"7 discharges · {3600 * 7 / 86:.0f} an hour" in tab_text(reader)


def test_a_reviewed_discharge_keeps_its_family_under_a_stricter_threshold(reader_of):
    recording = simulate_eeg(120, 100, seed=1)
    found = detect(recording).with_threshold(0.5, 0.01)
    reader = reader_of(recording, found)
    family = found.families[0]
    reader.send("decide", family=family.name, status="accepted")
    stricter, _ = reader.open_at(discharge_threshold=0.999)
    assert any(row.detection is None for row in stricter.rows)
    assert len(stricter.group(family.name).rows) == family.count


def test_a_search_finds_what_the_detector_missed_and_stores_nothing_until_a_verdict(reader_of):
    recording = simulate_eeg(90, 100, seed=1)
    spikes_s = [note.onset_s for note in recording.annotations if "spike" in note.text]
    reader = reader_of(
        recording,
        events=(Event(spikes_s[1], 0.1, "discharge", ("T7",), 0.9), Event(45, 36, "seizure", ("T7",), 0.9)),
    )
    reader.send("findLike", onset_s=spikes_s[0] - 0.1, duration_s=0.3)
    rows = context_of(reader).group(SIMILAR).rows
    assert [row.event.onset_s for row in rows] == pytest.approx(spikes_s, abs=0.05)
    assert ([row.suggested for row in rows[:2]], statuses(reader)) == ([True, False], "uu")
    step = reader.send("decide", family=SIMILAR, status="accepted")["undo"]
    assert (statuses(reader), [row.added for row in reader.rows]) == ("aau", [True, False, False])
    reader.send("undo", step=step)
    assert statuses(reader) == "uu"


def test_the_ranking_suggests_and_changes_no_review(reader):
    ranked = tables.TableQuery(status=tables.RANKED)
    assert "by score" in tables.event_block(context_of(reader), ranked, 0)["note"]
    for rows, status in (([0, 1], "accepted"), ([10, 11], "rejected")):
        reader.send("decide", events=reader.send("pick", rows=rows)["picked"], status=status)
    context = context_of(reader)
    values = [context.suggestions[row.key] for row in ranked.events(context)]
    assert (len(values), values) == (8, sorted(values, reverse=True))
    assert (statuses(reader), context.revision) == ("aauuuuuuuurr", context_of(reader).revision)


def test_a_periodic_run_reads_as_one_pattern_and_its_discharges_still_count(reader, monkeypatch):
    monkeypatch.setattr(Result, "patterns", (Pattern(5.0, 7.1, 1.0, 8, ("T7",), "left"),))
    context, view = reader.open_at(t=4)
    [lane] = traces_chart(context, view, context.montage(view).page(view))["lanes"]
    headings = [item[1] for mark in lane["marks"] if mark["name"] == "headings" for item in mark["items"]]
    assert "at 1.0 Hz" in headings[0] and "Discharge" not in headings
    report = render("report", context.result, context.recording).decode()
    assert (report.count("Traces of pattern"), report.count("Traces of event")) == (1, 4)
    assert "Discharges: 12" in report and "<right>" not in report
    reader.send("decide", pattern=5.0, status="accepted")
    assert statuses(reader) == "aaaaaaaauuuu"


def test_the_events_table_names_channel_and_family(reader):
    context = context_of(reader)
    row = next(
        csv.DictReader(io.StringIO(render("events", context.result, context.recording).decode("utf-8-sig")))
    )
    assert (row["channel"], row["family"]) == ("T7", "left")


def test_a_channel_found_bad_counts_as_marked_until_it_is_kept_for_later_runs(reader_of):
    reader = reader_of(bad_channels=(BadChannel("Cz", "mains outweighs its EEG"),))
    context, view = reader.open_at(montage="average")
    assert "Cz" not in (*context.montage(view).signals.channels, *context.waves.channels)
    assert "mains outweighs" in str(cards.channel_list(context, view))
    assert b"mains outweighs" in render("report", context.result, context.recording)

    context.workspace.recordings.set_keep_channels(context.stored.id, ["Cz"], LOCAL)
    assert reader.open_at()[0].bad_channels == ()
    job = Jobs(context.workspace).analyse(context.stored.id, context.run.parameters, LOCAL)
    assert job.request["parameters"]["keep_channels"] == ["Cz"]
