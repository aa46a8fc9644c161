import json
import re
import zipfile
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard.cli import main
from dashboard.storage import Workspace

REGIONS = [f"{side} {part}" for side in ("Left", "Right") for part in ("frontal", "temporal", "posterior")]


@pytest.fixture
def workspace(server):
    return Workspace(server.data_dir)


def upload(page, *paths):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").click()
    chooser.value.set_files(paths)


def table_text(time_column=False):
    columns = 30 * np.random.default_rng(0).standard_normal((3, 1000))
    rows = np.column_stack([np.arange(1000) / 100, *columns] if time_column else list(columns))
    header = ("time," if time_column else "") + "Fp1,Fp2,ECG\n"
    return header + "\n".join(",".join(f"{value:.2f}" for value in row) for row in rows)


def recording_id(page):
    return parse_qs(urlsplit(page.url).query)["recording"][0]


def event_rows(page):
    return page.locator("#explore-events .ag-center-cols-container .ag-row")


def test_one_click_on_a_demo_reaches_its_result(page):
    page.goto("/")
    expect(page.get_by_text("Research tool, not a medical device")).to_be_visible()
    page.get_by_role("button", name="Synthetic EEG with a seizure").click()

    expect(event_rows(page).filter(has_text="seizure")).to_have_count(1)
    expect(page.get_by_role("link", name="Tune", exact=True)).to_have_attribute(
        "href", re.compile(f"/tune\\?.*recording={recording_id(page)}")
    )


def test_an_uploaded_edf_gives_six_regions_and_the_command_lines_events(page, workspace, real_data, capsys):
    path = real_data / "michigan" / "michigan_21ch.edf"
    page.goto("/")
    upload(page, path)
    expect(page.locator("#import-facts")).to_contain_text("100 Hz")
    page.get_by_role("button", name="Analyse and explore").click()

    assert main(["detect", str(path), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)["events"]
    assert printed
    expect(event_rows(page).first.locator("[col-id=score]")).to_have_text(f"{printed[0]['score']:.2f}")
    expect(page.locator("#explore-strips canvas")).to_have_attribute(
        "aria-label", re.compile(", ".join(REGIONS))
    )
    result = workspace.load_result(workspace.runs.choose(recording_id(page)).id)
    assert json.loads(json.dumps(result.to_dict()["events"])) == printed


def test_a_table_with_no_rate_asks_for_it_and_takes_corrections(page, workspace, tmp_path):
    path = tmp_path / "no rate.csv"
    path.write_text(table_text())
    page.goto("/")
    upload(page, path)
    expect(page.locator("#import-messages")).to_contain_text("states no sampling rate")

    page.get_by_label("Rate (Hz)").fill("250")
    page.keyboard.press("Enter")
    expect(page.locator("#import-facts dd").nth(2)).to_have_text("4 s")
    expect(page.locator("#import-dropped")).to_contain_text("ECG")
    page.get_by_role("checkbox", name="Fp2").click()
    expect(page.locator("#import-facts")).to_contain_text("1 kept, 2 dropped")
    page.get_by_role("button", name="Save corrections").click()
    expect(page.get_by_text("Changed by local")).to_be_visible()

    stored = workspace.recordings.get(recording_id(page))
    assert (stored.rate_hz, stored.channels) == (250, ("Fp1",))


def test_a_batch_is_added_analysed_and_deleted_and_a_bad_file_is_named(page, workspace, tmp_path):
    with zipfile.ZipFile(tmp_path / "batch.zip", "w") as archive:
        archive.writestr("batch-a.csv", table_text(time_column=True))
        archive.writestr("batch-b.csv", table_text())
    (tmp_path / "page.edf").write_text("<!DOCTYPE html><html><body>Sign in</body></html>")
    page.goto("/")
    upload(page, tmp_path / "batch.zip", tmp_path / "page.edf")
    expect(page.locator("#recordings-outcome").get_by_role("alert")).to_contain_text("web page")

    page.get_by_label("Rate where none is stated").fill("125")
    page.get_by_role("button", name="Analyse 2 selected").click()
    page.get_by_label("Search").fill("batch-")
    rows = page.locator("#recordings-grid .ag-row:has([col-id=name])")
    expect(rows).to_have_count(2)
    expect(rows.get_by_text("Analysed", exact=True)).to_have_count(2)
    added = {stored.name: stored for stored in workspace.recordings.all()}
    assert [added[name].rate_hz for name in ("batch-a.csv", "batch-b.csv")] == pytest.approx([100, 125])

    rows.first.locator("[col-id=name]").press("Tab")
    expect(page.locator("#recordings-grid .ag-root :focus")).to_have_count(0)

    page.get_by_role("button", name="Delete…").click()
    expect(page.get_by_role("dialog")).to_contain_text("batch-a.csv")
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(rows).to_have_count(0)
    page.goto(f"/tune?recording={added['batch-a.csv'].id}")
    expect(page.get_by_text("does not exist, or was deleted")).to_be_visible()


def test_a_cancelled_upload_leaves_nothing(page, workspace, server, tmp_path):
    path = tmp_path / "cancelled.csv"
    path.write_text(table_text(time_column=True))
    page.route("**/uploads/*?name=*", lambda route: None)  # held, as on a slow line
    page.goto("/")
    with page.expect_request(lambda request: request.method == "PUT"):
        upload(page, path)
    page.get_by_role("region", name="Upload").get_by_role("button", name="Cancel").click()

    expect(page.get_by_text("The upload was cancelled")).to_be_visible()
    assert not any((server.data_dir / "incoming").iterdir())
    assert path.name not in [stored.name for stored in workspace.recordings.all()]


def test_a_lost_server_is_named_and_the_page_carries_on_when_it_returns(page, faults):
    page.goto("/nowhere")
    expect(page.get_by_text("There is no page at this address")).to_be_visible()
    page.route("**/_dash-update-component*", lambda route: route.abort())
    expect(page.get_by_role("alert")).to_contain_text("The server does not answer")
    page.unroute("**/_dash-update-component*")

    expect(page.get_by_text("The server answers again")).to_be_visible()
    assert any("ERR_FAILED" in fault for fault in faults)
    faults[:] = [fault for fault in faults if not re.search("ERR_FAILED|did not respond", fault)]
