import json
import re
from urllib.parse import parse_qs, urlparse

from playwright.sync_api import expect

from analysis.parameters import Parameters
from analysis.readers.bonn.library import Library
from dashboard.storage import Placement, Workspace
from dashboard.storage.users import LOCAL
from tests.analysis.evaluation.bonn import made
from tests.hosting import noise


def add(page, button, paths):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).click()
    chooser.value.set_files(paths)


def query(page):
    return {key: values[0] for key, values in parse_qs(urlparse(page.url).query).items()}


def test_own_files_are_evaluated_and_a_miss_opens_in_explore(page, server, tmp_path):
    made.write(tmp_path, {"S.zip": made.zipped(made.files(4, "E")), "other.zip": b"not a zip"})
    page.goto("/evaluate?tab=data")
    add(page, "Add zips or files", tmp_path / "other.zip")
    expect(page.locator(".toast")).to_contain_text("No Bonn record was found")
    add(page, "Add zips or files", tmp_path / "S.zip")
    expect(page.locator(".toast")).to_contain_text("Added 4 records")
    expect(page.get_by_text("incomplete: 4 of 100").first).to_be_visible()
    add(
        page,
        "Add a folder",
        made.write(tmp_path / "folder", made.files(4, "AD", "{set}/{set}{number:03}.TXT")),
    )
    expect(page.get_by_text("Bonn is incomplete: 12 records")).to_be_visible()

    page.goto('/evaluate?parameters={"preset":"published"}')
    page.get_by_role("button", name="Run the detectors").click()
    matrix = page.locator(".evaluate-matrix b")
    expect(matrix).to_have_text(["2", "0", "0", "4"])
    slider = page.get_by_role("slider")
    slider.press("End")
    expect(matrix).to_have_text(["2", "0", "4", "0"])
    slider.press("Home")
    expect(matrix).to_have_text(["0", "2", "0", "4"])
    threshold = float(slider.get_attribute("aria-valuenow"))

    with page.expect_download() as download:
        page.get_by_role("button", name="Export JSON").click()
    assert json.loads(download.value.path().read_text())["flagged"]["E"] == 4

    page.get_by_role("row").filter(has_text="S002").get_by_role("gridcell", name="Missed seizure").press(
        "Enter"
    )
    page.wait_for_url(re.compile("/explore"))
    result = Workspace(server.data_dir).load_result(query(page)["run"])
    assert result.parameters == Parameters.preset("published", threshold=threshold) and not result.events
    expect(page.get_by_text("Bonn S002").first).to_be_visible()
    page.go_back()
    expect(matrix).to_have_text(["0", "2", "0", "4"])
    expect(page.locator(".evaluate-tables tr", has_text="current")).to_contain_text("Preset published")
    page.get_by_role("link", name="Recordings").click()
    expect(page.get_by_role("link", name="Evaluate", exact=True)).to_have_attribute(
        "href", re.compile("published")
    )


def test_a_click_on_the_sweep_adopts_that_setting(page, server):
    Library(server.data_dir).add(made.dataset(2, "ADE"))
    page.goto("/evaluate?tab=sweep")
    page.locator("#evaluate-first-values").fill("30, 60")
    page.locator("#evaluate-second-values").fill("3, 5")
    page.get_by_role("button", name="Run the sweep").click()
    expect(page.locator("#evaluate-sweep .heatmap-label")).to_have_count(4)
    page.goto("/evaluate?tab=sweep")
    expect(page.locator("#evaluate-first-values")).to_have_value("30, 60")
    expect(page.locator("#evaluate-sweep .heatmap-label")).to_have_count(4)
    area = page.locator("#evaluate-sweep .nsewdrag")
    box = area.bounding_box()
    area.click(position={"x": box["width"] * 0.75, "y": box["height"] * 0.75})
    page.wait_for_url(re.compile("tab=detectors"))
    adopted = Parameters.from_dict(json.loads(query(page)["parameters"]))
    assert (adopted.preset_name, adopted.scale_uv, adopted.pooling) == ("published", 60, 3)
    expect(page.locator(".evaluate-tables tbody tr").first).to_contain_text(f"{abs(adopted.threshold):g}")

    page.get_by_role("button", name="Edit", exact=True).click()
    page.get_by_label("Window N").fill("5")
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#evaluate-problem")).to_contain_text("Give a whole number from 10")


def test_a_study_is_scored_with_a_preset_and_its_miss_opens_in_explore(page, server):
    workspace = Workspace(server.data_dir)
    stored = workspace.recordings.add_samples(noise(name="unremarkable"), LOCAL)
    workspace.recordings.set_reference(stored.id, b"onset\tduration\teventType\n8\t5\tsz\n", LOCAL, "e.tsv")
    study = workspace.studies.place("Scored", [Placement(stored.id, "P1")], LOCAL)
    page.goto(f"/evaluate?tab=study&study={study.id}")
    page.get_by_text("Preset screening").click()
    expect(page.locator("#evaluate-totals")).to_contain_text("0 of 1")
    page.get_by_role("gridcell", name="Missed seizure").press("Enter")
    page.wait_for_url(re.compile("/explore"))
    assert (query(page)["recording"], float(query(page)["t"])) == (stored.id, 6)
