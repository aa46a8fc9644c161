"""Reading, reviewing and exporting, as a person does them."""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

import analysis
from analysis.events import Event
from analysis.synthetic.eeg_simulator import simulate_eeg
from dashboard.storage import LOCAL, Person, Workspace
from tests.browser.conftest import module

EVENTS = (
    Event(12.0, 0.2, "discharge", ("F7",), 0.6, ("A sharp wave at F7.",)),
    Event(45.0, 20.0, "seizure", ("T7", "F7"), 0.9, ("Rhythmic at 6 Hz.",), (45.0, 48.0)),
    Event(80.0, 0.1, "discharge", ("T8",), 0.7, ("A spike at T8.",)),
)


@pytest.fixture(scope="module")
def analysed():
    recording = simulate_eeg(90, 100, seed=1)
    return recording, analysis.detect(recording)


@pytest.fixture
def workspace(server):
    return Workspace(server.data_dir)


@pytest.fixture
def seeded(workspace, analysed):
    """A recording of this test's own, whose run lists EVENTS until the threshold is changed."""
    recording, result = analysed
    stored = workspace.recordings.add_samples(recording, LOCAL)
    workspace.runs.add(stored, replace(result, events=EVENTS), LOCAL.name)
    return stored.id


def open_explore(page, recording_id, start_s=0):
    page.goto(f"/explore?recording={recording_id}&t={start_s}")
    wait_for_page(page, start_s)


def wait_for_chart(page, name, expression):
    """Until a chart is painted and an expression in `chart` is truthy. Gives the expression's value."""
    painted = f"chartIn(document.querySelector('#explore-{name}'))"
    script = f"({{ chartIn }}) => {{ const chart = {painted}; return chart && {expression}; }}"
    return page.wait_for_function(script, arg=module(page, "chart/paint")).json_value()


def wait_for_page(page, start_s, first_trace=None):
    """Until the drawn figures, not just the address, show this page."""
    wait_for_chart(page, "traces", f"chart.x[0] === {start_s}")
    if first_trace:
        expect(page.locator("#explore-traces canvas")).to_have_attribute(
            "aria-label", re.compile(f"^{first_trace},")
        )


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def address(page):
    return dict(parse_qsl(urlsplit(page.evaluate("location.href")).query))


def column(page, name, table="events"):
    return page.locator(f"#explore-{table} .ag-cell[col-id={name}]")


def point(page, figure, share, down=0.5):
    """A place in a figure, `share` of the way along its time axis."""
    box = page.locator(f"#explore-{figure}").bounding_box()
    left, right = wait_for_chart(page, figure, "[chart.left, chart.right]")
    return box["x"] + left + share * (box["width"] - left - right), box["y"] + down * box["height"]


def test_paging_loses_no_key_and_the_address_restores_the_view(page, seeded):
    open_explore(page, seeded)
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    page.evaluate("document.getElementById('explore').dataset.original = 'yes'")
    press(page, *["PageDown"] * 5, "PageUp", "ArrowRight", "ArrowRight", "ArrowLeft", "+")
    wait_for_page(page, 41)
    wait_for_chart(page, "traces", "chart.lanes[0].marks.at(-1).text === '70 µV'")
    assert wait_for_chart(page, "strips", "chart.x") == [41, 51]

    page.get_by_label("Montage", exact=True).select_option("transverse")
    wait_for_page(page, 41, "F7-Fp1")
    page.mouse.click(*point(page, "overview", 25 / 90))
    wait_for_page(page, 20)
    expect(page.locator("#explore")).to_have_attribute("data-original", "yes")
    assert address(page).keys() == {"recording", "run", "t", "montage", "scale"}

    page.reload()
    wait_for_page(page, 20, "F7-Fp1")
    expect(page.get_by_label("Scale")).to_have_value("70")
    page.go_back()
    wait_for_page(page, 41, "F7-Fp1")
    page.get_by_label("Go to time").fill("1:05")
    press(page, "Enter")
    wait_for_page(page, 65)


def test_reviews_by_key_are_kept_undone_and_exported(page, seeded):
    open_explore(page, seeded)
    press(page, "n", "a", "n", "r", "a", "n", "r")
    expect(column(page, "status")).to_have_text(["accepted", "accepted", "rejected"])
    press(page, "u", "u")
    expect(column(page, "status")).to_have_text(["accepted", "rejected", "–"])
    expect(page.locator("#explore-detail")).to_contain_text("Rhythmic at 6 Hz.")

    press(page, "a", "c")
    expect(page.get_by_label("Comment")).to_be_focused()
    page.keyboard.type("<b>a real one</b>, near P7")  # letters that are keys elsewhere
    page.get_by_label("Onset", exact=True).fill("0:44.5")
    press(page, "Enter")
    expect(column(page, "onset")).to_have_text(["0:12.0", "0:44.5", "1:20.0"])

    page.reload()
    expect(page.get_by_label("Comment")).to_have_value("<b>a real one</b>, near P7")
    expect(page.locator("#explore-detail")).to_contain_text(re.compile(r"local, \d{4}-"))
    page.get_by_text("Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="SzCORE").click()
    assert Path(download.value.path()).read_text().splitlines()[1].startswith("44.50\t20.00\tsz")


def test_a_conflict_is_shown_and_the_typed_text_survives_it(page, seeded, workspace):
    open_explore(page, seeded)
    column(page, "kind").nth(1).click()
    page.get_by_label("Comment").fill("mine")
    theirs = workspace.reviews.rows(seeded, EVENTS)[1]
    workspace.reviews.edit(seeded, theirs.ref, Person("reviewer1"), comment="theirs")
    page.get_by_role("button", name="Next event").click()
    expect(page.get_by_role("alert")).to_contain_text(re.compile("reviewer1.*theirs"))
    expect(page.get_by_label("Comment")).to_have_value("mine")

    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("#explore-detail")).to_contain_text("local,")
    assert workspace.reviews.rows(seeded, EVENTS)[1].comment == "mine"

    page.get_by_label("Comment").fill("typed, and then left")
    with page.expect_response("**/_explore"):
        page.get_by_role("link", name="Recordings").click()
    page.go_back()
    expect(page.get_by_label("Comment")).to_have_value("typed, and then left")


def test_the_pointer_adds_an_event_and_opens_a_segment(page, seeded, workspace):
    open_explore(page, seeded, 20)
    page.mouse.move(*point(page, "traces", 0.3))
    page.mouse.down()
    page.mouse.move(*point(page, "traces", 0.7))
    page.mouse.up()
    page.get_by_role("button", name="Add seizure").click()
    expect(column(page, "status")).to_have_text(["–", "added", "–", "–"])
    added = workspace.reviews.rows(seeded, EVENTS)[1].event
    assert (added.onset_s, added.duration_s) == pytest.approx((23, 4), abs=0.05)

    page.get_by_label("Kind of event").select_option("discharge")
    expect(column(page, "onset")).to_have_text(["0:12.0", "1:20.0"])
    page.get_by_role("columnheader", name="Length").click()
    expect(column(page, "onset")).to_have_text(["1:20.0", "0:12.0"])

    page.mouse.click(*point(page, "strips", 0.5, down=0.95))
    expect(page.locator("#explore-inspector h3")).to_contain_text("Right posterior")
    expect(page.locator("#explore-inspector .js-plotly-plot")).to_have_count(4)
    page.get_by_role("tab", name="Segments").click()
    page.get_by_label("Source of segments").select_option(label="Left temporal")
    expect(column(page, "source", "segments").filter(has_not_text="Left temporal")).to_have_count(0)
    column(page, "source", "segments").first.click()
    expect(page.locator("#explore-inspector h3")).to_contain_text("Left temporal, 0:00.00")


def test_an_unanalysed_recording_is_shown_analysed_rethresholded_and_scored(page, workspace, analysed):
    recording, result = analysed
    stored = workspace.recordings.add_samples(recording, LOCAL)
    open_explore(page, stored.id, 30)
    expect(page.get_by_text("Synthetic", exact=True)).to_be_visible()
    page.get_by_role("button", name="Analyse").click()
    expect(column(page, "kind")).to_have_text([event.kind for event in result.events])
    wait_for_page(page, 30)

    page.get_by_role("tab", name="Score").click()
    expect(page.locator("#explore-score")).to_contain_text("1 of 1")
    page.get_by_label("Take the note at").select_option("none")
    expect(page.locator("#explore-score")).to_contain_text(re.compile("no seizure annotations.*corrected"))
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a SzCORE").click()
    quiet = b"onset\tduration\teventType\n0\t90\tbckg\n"
    chooser.value.set_files({"name": "quiet.tsv", "mimeType": "text/plain", "buffer": quiet})
    expect(page.locator("#explore-score")).to_contain_text(re.compile("0 of 0.*False alarms1"))

    assert not [event for event in result.with_threshold(0.999).events if event.kind == "seizure"]
    page.get_by_role("spinbutton", name="Threshold").fill("0.999")
    press(page, "Enter")
    expect(page.locator("#explore-score")).to_contain_text("False alarms0")
    assert address(page)["threshold"] == "0.999"
    expect(page.locator(".exports a").first).to_have_attribute("href", re.compile("threshold=0.999"))
