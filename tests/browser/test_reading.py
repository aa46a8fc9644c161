"""A night's reading: clock time, the ECG, notes, montages, trends, and two tabs."""

import re
from dataclasses import replace
from datetime import time

import edfio
import numpy as np
import pytest
from playwright.sync_api import expect

import analysis
from analysis.synthetic.eeg_simulator import simulate_eeg
from dashboard.storage import LOCAL, Workspace
from tests.browser.conftest import module
from tests.browser.test_explore import (
    EVENTS,
    address,
    column,
    open_explore,
    point,
    press,
    wait_for_chart,
    wait_for_page,
)


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """90 s from 23:59:30 with an ECG that swings by 1,000 µV, and its result."""
    eeg, path = simulate_eeg(90, 100, seed=1), tmp_path_factory.mktemp("night") / "night.edf"
    rows = dict(zip(eeg.channels, eeg.read(), strict=True)) | {
        "ECG": 500 * np.sin(np.arange(9000) * np.pi / 10)
    }
    signals = [edfio.EdfSignal(row, 100, label=name, physical_dimension="uV") for name, row in rows.items()]
    edfio.Edf(signals, starttime=time(23, 59, 30)).write(path)
    return path, replace(analysis.detect(path), events=EVENTS)


@pytest.fixture
def add_night(server, night):
    def add():
        workspace = Workspace(server.data_dir)
        [stored] = workspace.uploads.add_files([night[0]], LOCAL).added
        workspace.runs.add(stored, night[1], LOCAL.name)
        return stored.id

    return add


def test_clock_time_notes_the_measure_and_a_clip(page, add_night):
    open_explore(page, add_night())
    expect(page.locator("#explore-traces canvas")).to_have_attribute(
        "aria-label", re.compile("^Fp1-F7.*ECG$")
    )
    expect(column(page, "onset")).to_have_text(["23:59:42.0", "00:00:15.0", "00:00:50.0"])
    page.get_by_label("Go to time").fill("0:00:20")
    press(page, "Enter")
    wait_for_page(page, 50)

    page.mouse.move(*point(page, "traces", 0.22, down=0.9))
    page.mouse.down()
    page.mouse.move(*point(page, "traces", 0.48, down=0.9))
    page.mouse.up()
    expect(page.locator(".brush-actions p")).to_have_text(re.compile(r"ECG: (99\d|1000) µV.*at [45]\.\d Hz"))
    page.get_by_text("Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Clip of 00:00:22–00:00:25").click()
    assert edfio.read_edf(download.value.path()).duration == 3

    page.get_by_role("button", name="Add a note").click()
    page.keyboard.type("turned over")
    press(page, "Enter")
    expect(column(page, "onset", "notes")).to_have_text(["00:00:22.2"])
    page.get_by_text("View", exact=True).click()
    page.get_by_label("Times").select_option("elapsed")
    expect(column(page, "onset", "notes")).to_have_text(["0:52.2"])


def test_the_display_stays_with_the_reader_and_fits_a_narrow_window(page, add_night):
    first, second = add_night(), add_night()
    open_explore(page, first)
    page.get_by_role("button", name="Edit the rows").click()
    page.locator("#explore-montage-name").fill("Temporal")
    page.locator("#explore-montage-rows").fill("T7-T8\nF7-avg")
    page.get_by_role("dialog").get_by_role("button", name="Save").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    wait_for_page(page, 0, "T7-T8")
    press(page, "-", "v")
    expect(page.locator(".voltage-map img")).to_have_attribute("src", re.compile("svg"))
    page.get_by_role("button", name="Zoom the trends in").click()
    wait_for_chart(page, "overview", "chart.x[1] === 60")
    page.get_by_role("button", name="λ and map").click()

    page.get_by_label("Open another recording").select_option(second)
    page.wait_for_url(re.compile(f"{second}.*scale=150"))
    wait_for_page(page, 0, "T7-T8")
    expect(page.locator("#explore-strips")).to_be_hidden()
    press(page, "Space")
    page.wait_for_function("({ state }) => state.view.t >= 10", arg=module(page, "explore/state"))
    press(page, "Space")
    with page.expect_download() as download:
        press(page, "i")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")
    assert address(page)["montage"] == "team:Temporal"

    page.set_viewport_size({"width": 820, "height": 1100})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 820")


def test_a_second_tab_shows_a_review_and_a_sign_off(page, add_night):
    recording_id, other = add_night(), page.context.new_page()
    for tab in (other, page):
        open_explore(tab, recording_id)
    press(page, "s", "a")
    page.get_by_role("button", name="Sign off").click()
    expect(column(other, "status")).to_have_text(["–", "accepted", "–"])
    expect(other.get_by_role("button", name="Signed off")).to_be_visible()
