import csv
import io
import re
import zipfile

import pytest
from playwright.sync_api import expect

from dashboard.storage import LOCAL, Workspace
from tests.hosting import table


@pytest.fixture
def own_server(serving, tmp_path):
    with serving(tmp_path) as running:
        yield running


class Actions:
    """Counts each click, choice of files and text that the user gives."""

    def __init__(self):
        self.count = 0

    def __call__(self, act, *arguments):
        self.count += 1
        act(*arguments)


def cell(page, grid, row_text, column):
    return page.locator(f"#{grid} .ag-row").filter(has_text=row_text).locator(f"[col-id={column}]")


def test_the_siena_folder_reaches_a_scored_cohort_table_within_ten_actions(own_server, page, real_data):
    act = Actions()
    act(page.goto, own_server.url)
    with page.expect_file_chooser() as chooser:
        act(page.get_by_role("button", name="Choose a folder").click)
    act(chooser.value.set_files, real_data / "siena")
    expect(page.get_by_role("dialog").get_by_label("Study")).to_have_value("siena")
    expect(cell(page, "organise-grid", "PN00-1_ictal", "person")).to_have_text("PN00")
    expect(cell(page, "organise-grid", "patients.csv", "person")).to_have_text("")
    act(page.get_by_role("button", name="Save and analyse").click)

    summary = page.locator("#studies-summary")
    expect(summary).to_contain_text("42 of 42", timeout=600_000)
    expect(summary).to_contain_text(re.compile(r"Found \d+ of 21 seizures"))
    expect(page.locator("#studies-people .ag-center-cols-container .ag-row")).to_have_count(7)
    expect(cell(page, "studies-people", "PN03", "baseline")).to_have_text("PN03-1_baseline.edf")
    assert act.count <= 10

    workspace = Workspace(own_server.data_dir)
    (study,) = workspace.studies.all()
    entries = workspace.worklist.of_study(study.id)
    own = [entry for entry in entries if entry.stored.subject == "PN03"]
    assert [entry.run.baseline_id for entry in own] == [None, *[own[0].stored.id] * 3]
    # Each ictal clip is one seizure from end to end, so any detection in it finds that seizure.
    found = sum(entry.run.seizures > 0 for entry in entries if "ictal" in entry.stored.name)
    expect(summary).to_contain_text(f"Found {found} of 21")

    page.get_by_role("button", name="Review", exact=True).click()
    expect(page.locator("#explore-events .ag-row").first).to_be_visible()


def test_a_server_folder_is_organised_analysed_and_downloaded(page, server, tmp_path, faults):
    folder = tmp_path / "ward"
    folder.mkdir()
    for name in ("W1_night", "W1_day", "W2_night"):
        (folder / f"{name}.csv").write_bytes(table(128))
    page.goto("/")
    page.get_by_role("button", name="Folder on the server").click()
    page.get_by_label("Full path").fill(str(tmp_path / "nowhere"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("can read no folder")
    assert "400" in faults.pop()
    page.get_by_label("Full path").fill(str(folder))
    page.keyboard.press("Enter")

    for name in ("W1_night", "W1_day"):  # the tick moves
        cell(page, "organise-grid", name, "baseline").get_by_role("checkbox").click()
    cell(page, "organise-grid", "W2_night", "person").click()
    page.keyboard.type("=W3")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(cell(page, "studies-people", "W1", "baseline")).to_have_text("W1_day.csv")

    page.get_by_role("navigation").get_by_role("link", name="Recordings").click()
    page.get_by_label("Search").fill("W1_night")
    expect(page.locator("#recordings-grid .ag-row:has([col-id=name])")).to_have_count(1)
    page.locator("#recordings-grid .ag-row").get_by_role("checkbox").click()
    page.get_by_role("button", name="Analyse 1 selected").click()
    name = cell(page, "recordings-grid", "W1_night", "name").get_by_role("link")
    expect(name).to_have_attribute("href", re.compile("^/explore"))
    workspace = Workspace(server.data_dir)
    stored = {each.name: each for each in workspace.recordings.all()}
    night = stored["W1_night.csv"]
    assert workspace.runs.result(night.id).baseline_id == stored["W1_day.csv"].id

    workspace.reviews.add(night.id, LOCAL, 2, 10)
    page.goto(f"/studies?study={night.study_id}")
    expect(cell(page, "studies-recordings", "W1_night", "burden")).to_have_text("50%")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        people = list(csv.DictReader(io.StringIO(archive.read("people.csv").decode("utf-8-sig"))))
        assert [(row["person"], row["seizures"]) for row in people] == [("'=W3", ""), ("W1", "1")]
        assert b"sz" in archive.read("W1/W1_night_events.tsv")
