"""Reviewing discharges by the family, as a person does it."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect

import analysis
from analysis.synthetic.eeg_simulator import simulate_eeg
from dashboard.storage import LOCAL, Workspace
from dashboard.ui.times import TimeFormat
from tests.browser.test_explore import address, column, open_explore, point, press

HOURS = 4
MOST_ACTIONS = 20


def seed(server, recording, result):
    workspace = Workspace(server.data_dir)
    stored = workspace.recordings.add_samples(recording, LOCAL)
    workspace.runs.add(stored, result, LOCAL.name)
    return workspace, stored.id


def exported(page):
    page.get_by_text("Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Events (CSV)").click()
    return list(csv.DictReader(Path(download.value.path()).read_text("utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def analysed():
    recording = simulate_eeg(120, 100, seed=1)
    return recording, analysis.detect(recording)


def test_every_discharge_of_michigan_repeated_to_four_hours_is_decided_in_twenty_actions(
    page, server, real_data, record_property
):
    once = analysis.read(real_data / "michigan" / "michigan_21ch.edf")
    samples = once.read()
    repeated = replace(
        once,
        n_samples=round(HOURS * 3600 * once.rate_hz),
        loader=lambda start, stop, picks: samples[list(picks)].take(range(start, stop), axis=1, mode="wrap"),
        fingerprint=None,
    )
    result = analysis.detect(repeated)
    workspace, recording_id = seed(server, repeated, result)
    open_explore(page, recording_id)
    expect(page.locator("#explore-summary")).to_contain_text("discharges")

    press(page, "j")  # opens the first family; each verdict then opens the next
    actions = 1
    waiting, title = {family.name: family for family in result.families}, page.locator("#explore-families h2")
    while waiting:
        expect(title).to_have_text(re.compile(f"^({'|'.join(map(re.escape, waiting))})$"))
        expect(page.locator("#explore-families .gallery button").first).to_be_visible()
        press(page, "Shift+A" if waiting.pop(title.inner_text()).per_hour > 100 else "Shift+R")
        actions += 1
    expect(page.locator("#explore-families .family [aria-pressed=true]")).to_have_count(len(result.families))

    rows = [
        row for row in workspace.reviews.rows(recording_id, result.events) if row.event.kind == "discharge"
    ]
    record_property("discharges, actions", (len(rows), actions))
    assert len(rows) > 500 and actions <= MOST_ACTIONS
    assert all(row.status != "unreviewed" and row.reviewer == "local" for row in rows)


def test_a_selection_is_decided_undone_and_exported_at_the_discharge_threshold(page, server, analysed):
    recording, result = analysed
    open_explore(page, seed(server, recording, result)[1])
    page.get_by_label("Kind of event").select_option("discharge")
    count = sum(event.kind == "discharge" for event in result.events)
    expect(column(page, "status")).to_have_text(["–"] * count)
    column(page, "onset").nth(0).click()
    column(page, "onset").nth(2).click(modifiers=["Shift"])
    column(page, "onset").nth(1).click(modifiers=["Control"])
    press(page, "r")
    expect(column(page, "status")).to_have_text(["rejected", "–", "rejected", *["–"] * (count - 3)])
    press(page, "Control+a", "a")
    expect(column(page, "status")).to_have_text(["accepted"] * count)
    press(page, "u", "u")
    expect(column(page, "status")).to_have_text(["–"] * count)

    stricter = result.with_threshold(0.5, 0.999)
    assert len(stricter.events) < len(result.events)
    first = exported(page)[0]
    assert (first["channel"], first["family"]) == (result.events[0].channels[0], result.events[0].family)
    page.get_by_role("spinbutton", name="Discharges").fill("0.999")
    press(page, "Enter")
    expect(column(page, "status")).to_have_count(sum(event.kind == "discharge" for event in stricter.events))
    assert (address(page)["discharge_threshold"], "threshold" in address(page)) == ("0.999", False)
    assert [row["kind"] for row in exported(page)] == [event.kind for event in stricter.events]


def test_a_wave_that_the_detector_missed_finds_its_like(page, server, analysed):
    recording, result = analysed
    spikes_s = [note.onset_s for note in recording.annotations if "spike" in note.text]
    start_s = int(spikes_s[0]) - 4
    missed = replace(result, events=(analysis.Event(60, 36, "seizure", ("T7",), 0.9),))
    workspace, recording_id = seed(server, recording, missed)
    open_explore(page, recording_id, start_s)
    page.mouse.move(*point(page, "traces", (spikes_s[0] - start_s - 0.2) / 10))
    page.mouse.down()
    page.mouse.move(*point(page, "traces", (spikes_s[0] - start_s + 0.3) / 10))
    page.mouse.up()
    page.get_by_role("button", name="Find more like this").click()
    expect(page.locator("#explore-families h2")).to_have_text("Similar waves")

    page.reload()
    page.get_by_role("button", name=f"Go to the wave at {TimeFormat()(spikes_s[-1], 0)}").click()
    expect(page.locator(".gallery [aria-current=true]")).to_have_count(1)
    assert 0 < spikes_s[-1] - float(address(page)["t"]) < 10
    page.get_by_role("button", name="Accept all").click()
    expect(page.locator("#explore-families .accept")).to_have_text("Accepted")
    added = [row.event.onset_s for row in workspace.reviews.rows(recording_id) if row.added]
    assert added == pytest.approx(spikes_s, abs=0.05)
