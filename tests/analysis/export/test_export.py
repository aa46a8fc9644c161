import csv
import io
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import mne
import pytest

import analysis
from analysis import Annotation, Event
from analysis.evaluation.scoring import read_szcore
from analysis.export import FORMATS, Note, render
from analysis.export.excerpts import neighbours
from analysis.export.spreadsheet import to_csv
from analysis.synthetic.eeg_simulator import simulate_eeg

SEIZURE = Event(45.004, 30, "seizure", ("T7", "F7"), 0.876, ("Rhythmic at 5 Hz",))
SPIKE = Event(10.5, 0.06, "discharge", ("T7",), 0.6)
ADDED = Event(88, 5, "seizure", (), float("nan"))


@pytest.fixture(scope="module")
def recording():
    return simulate_eeg(90, 100)


@pytest.fixture(scope="module")
def result(recording):
    return analysis.detect(recording)


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def test_szcore_lists_seizures_with_two_decimals_and_no_date(result, recording):
    content = render("szcore", result, recording, [ADDED, SEIZURE, SPIKE])
    assert content.decode().splitlines() == [
        "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration",
        "45.00\t30.00\tsz\t0.88\tT7,F7\tn/a\t90.00",
        "88.00\t5.00\tsz\tn/a\tn/a\tn/a\t90.00",
    ]
    assert read_szcore(content)[0] == (45, 75)


def test_szcore_gives_the_date_only_on_request_and_only_a_true_one(result, recording):
    def start(started_at, **options):
        content = render("szcore", result, replace(recording, started_at=started_at), [SEIZURE], **options)
        return content.decode().splitlines()[1].split("\t")[5]

    assert start(datetime(2020, 3, 4, 22, 5), with_date=True) == "2020-03-04 22:05:00"
    assert start(datetime(2020, 3, 4, 22, 5)) == start(datetime(1985, 1, 1, 22, 5), with_date=True) == "n/a"


def test_szcore_is_one_background_row_once_the_seizure_is_rejected(result, recording):
    content = render("szcore", result, recording, [SEIZURE], [Note("rejected")])
    assert content.decode().splitlines()[1:] == ["0.00\t90.00\tbckg\tn/a\tn/a\tn/a\t90.00"]


def test_mne_reads_the_annotations(result, recording, tmp_path):
    path = tmp_path / f"x{FORMATS['annotations'].suffix}"
    path.write_bytes(render("annotations", result, recording, [SEIZURE, SPIKE]))
    annotations = mne.read_annotations(path)
    assert list(annotations.description) == ["discharge", "seizure"]
    assert annotations.onset.tolist() == [10.5, 45.004]


def test_the_events_table_keeps_each_review_with_its_event(result, recording):
    notes = [Note("rejected", 'chewing, "surely"\nµV', "reviewer1"), Note()]
    spike, seizure = rows(render("events", result, recording, [SEIZURE, SPIKE], notes))
    assert (seizure["status"], seizure["comment"]) == ("rejected", 'chewing, "surely"\nµV')
    assert (spike["status"], spike["onset_s"]) == ("unreviewed", "10.5")


def test_the_segments_table_has_every_segment(result, recording):
    table = rows(render("segments", result, recording))
    assert [float(row["lyapunov"]) if row["lyapunov"] else None for row in table] == [
        segment.lyapunov for segment in result.segments
    ]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", "  =1"])
def test_text_never_becomes_a_formula_while_numbers_stay_numbers(text):
    assert rows(to_csv(["a", "b", "c"], [[text, -0.5, float("nan")]])) == [
        {"a": f"'{text}", "b": "-0.5", "c": ""}
    ]


def test_the_report_has_a_trace_of_each_event_and_needs_nothing_outside(result, recording):
    page = render("report", result, recording, [SEIZURE, SPIKE, ADDED]).decode()
    assert page.count('aria-label="Traces of event') == 3
    for expected in ("Rhythmic at 5 Hz", analysis.__version__, "Δx_max", "not a medical device", "synthetic"):
        assert expected in page
    for forbidden in ("src=", "href=", "url(", "<script", "nan"):
        assert forbidden not in page


def test_users_text_stays_text_in_the_report(result, recording):
    markup = "<img onerror=x>"
    page = render("report", result, replace(recording, name=markup), [SPIKE], [Note(markup, markup, markup)])
    assert b"<img" not in page
    assert page.count(b"&lt;img") >= 5


def test_the_report_counts_after_review_and_ends_with_the_rejected_and_the_parameters(result, recording):
    statuses = ("rejected", "accepted", "added", "unreviewed, not detected in this run")
    notes = [Note(status, "a remark", "reviewer1", 0.0) for status in statuses]
    events = [SEIZURE, SPIKE, ADDED, SEIZURE.shifted(-40)]
    page = render("report", result, recording, events, notes, sign_off=("reviewer2", 86400)).decode()
    assert "<strong>1 seizure<" in page and "<strong>1 discharge<" in page
    assert "Signed off by reviewer2 on 1970-01-02" in page and "reviewer1 (4 events)" in page
    headings = re.findall("<h2>(.*?)</h2>", page)
    assert (headings[0], headings[-2:]) == ("Seizures", ["Rejected on review", "Parameters"])


def test_the_report_states_kept_channels_and_the_automatic_scale(recording):
    parameters = analysis.Parameters.preset("published", scale_uv="auto", keep_channels=["Cz"], merge="on")
    result = analysis.detect(recording, parameters)
    page = render("report", result, recording).decode()
    assert "even if found bad:</strong> Cz" in page
    assert all(f"{track.scale_uv:.3g} µV" in page for track in result.tracks)
    table = rows(render("segments", result, recording))
    assert [(float(row["end_s"]), row["verdict"]) for row in table] == [
        (round(segment.end_s, 6), segment.verdict) for segment in result.merged_segments
    ]


def test_a_trace_shows_the_channels_around_the_leading_one(recording):
    names = {recording.channels[i] for i in neighbours(recording.channels, ("O2",), 5)}
    assert names == {"O2", "O1", "P8", "P4", "Pz"}
    assert neighbours(tuple("ABCDEFG"), ("E",), 3) == [3, 4, 5]


def test_the_reports_colours_are_the_dashboards():
    root = Path(analysis.__file__).parents[1]
    own = re.findall(r"#[0-9a-f]{6}", (root / "analysis/export/report.css").read_text())
    theirs = "".join(
        path.read_text() for path in (*root.glob("assets/*.css"), *root.glob("dashboard/ui/*.py"))
    )
    assert own and [colour for colour in own if colour not in theirs] == []


@pytest.mark.parametrize("key", FORMATS)
def test_the_files_own_notes_reach_no_export(result, recording, key):
    noted = replace(recording, annotations=(Annotation(46, 1, "patient id 4711-X"),))
    assert b"4711-X" not in render(key, result, noted)
