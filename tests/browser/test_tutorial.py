"""The manual's tutorial, followed step by step, and the pictures of the manual.

ICTOSCOPE_RENEW_PICTURES=1 makes these tests write docs/screenshot.png and the screenshots in docs/images.
"""

import re
import runpy
import shlex
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import ictoscope
from dashboard.cli import build_parser
from dashboard.storage import LOCAL, Placement, Workspace
from tests.browser.pictures import DOCS, RENEW, save_picture

TEXT = (DOCS / "tutorial.md").read_text("utf-8")
STEPS = {int(number): text for number, text in re.findall(r"^## (\d+)\.(.*?)(?=^## )", TEXT, re.M | re.S)}


def code_block(language):
    (code,) = re.findall(rf"^```{language}\n(.*?)^```", TEXT, re.M | re.S)
    return code


class Reader:
    """Compares the screen with the steps. Each bold label and quotation must be seen during its step."""

    def __init__(self, page):
        self.page = page
        self.unseen = {  # whether each is a label, which must match in full
            (number, label or quotation): bool(label)
            for number, text in STEPS.items()
            for label, quotation in re.findall(r"\*\*(.+?)\*\*|“(.+?)”", " ".join(text.split()))
        }
        self.unpictured = set(re.findall(r"!\[.*?\]\((.*?)\)", TEXT))

    def check(self, step, but=()):
        """Wait for all that the step names and that is not yet seen, `but` for what appears later."""
        for (number, words), is_label in list(self.unseen.items()):
            if number == step and words not in but:
                shown = self.page.locator(f':{"text-is" if is_label else "text"}("{words}"):visible')
                expect(shown.first, f"Step {step} names {words!r}").to_be_visible()
                del self.unseen[number, words]

    def picture(self, name, *parts, margin=0):
        self.unpictured.remove(f"images/tutorial-{name}.png")
        save_picture(self.page, f"images/tutorial-{name}.png", *parts, margin=margin)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)


def test_the_tutorial_leads_from_its_code_to_a_signed_report(page, serving, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "example.py").write_text(code_block("python"))
    notes = runpy.run_path("example.py")["recording"].annotations
    assert "starts at 1:30, seven spikes" in " ".join(STEPS[1].split())
    assert [note.onset_s for note in notes if "seizure" in note.text] == [90]
    assert sum("spike" in note.text for note in notes) == 7

    program, *flags = shlex.split(code_block("sh"))
    defaults = build_parser().parse_args(["serve", *flags])
    assert program == "ictoscope" and f"<http://{defaults.host}:{defaults.port}>" in STEPS[2]

    reader = Reader(page)
    with serving(tmp_path, *flags) as server:
        page.set_viewport_size({"width": 960, "height": 620})  # so that the pictures need little reducing
        page.goto(server.url)
        upload_and_analyse(page, reader, tmp_path / "practice.edf")
        page.set_viewport_size({"width": 1280, "height": 860})
        review(page, reader)
        try_a_threshold(page, reader)
        sign_off_and_report(page, reader)
    assert not reader.unseen and not reader.unpictured


def upload_and_analyse(page, reader, path):
    for step in (1, 2, 3):
        reader.check(step)
    reader.picture("start")
    reader.picture("upload", page.locator("#recordings-drop"), margin=6)
    with page.expect_file_chooser() as chooser:
        reader.button("Choose files").click()
    chooser.value.set_files(path)

    reader.check(4)
    expect(page.locator("#import-trace .scatterlayer")).to_be_visible()
    page.set_viewport_size({"width": 960, "height": 720})
    reader.picture("preview", page.locator("main"))
    reader.button("Analyse and explore").click()


def review(page, reader):
    rows, panel = page.locator("#explore-events .ag-row"), page.locator(".explore-panel")
    expect(rows).to_have_count(8)
    reader.check(5)
    expect(page.get_by_role("combobox", name="Montage")).to_have_value("banana")
    reader.picture("events", page.get_by_role("tablist"), rows.last, margin=1)

    rows.filter(has_text="seizure").click()
    reader.check(6)
    for key, shown in (("PageDown", "1:39–1:49"), ("PageUp", "1:29–1:39")):
        expect(page.locator("#explore-detail")).to_contain_text("Seizure at")
        page.keyboard.press(key)
        expect(page.locator("#explore-position")).to_contain_text(shown)
    reader.picture("seizure", page.locator("#explore-traces"))

    reader.check(7)
    expect(page.locator("#explore-detail li").first).to_contain_text("from 6.2 Hz")
    reader.picture("reasons", page.locator("#explore-detail"), page.locator("#explore-editor"), margin=4)
    page.locator("#explore-editor").get_by_role("button", name="Accept").click()
    expect(rows.filter(has_text="seizure")).to_contain_text("accepted")

    page.get_by_role("tab", name="Families").click()
    page.locator("#explore-families").get_by_text("T7 spikes").click()
    reader.check(8)
    reader.picture("family", page.get_by_role("tablist"), panel.locator(".gallery").last, margin=6)
    panel.get_by_text("Accept all 7").click()
    expect(page.locator("#explore-families .accept")).to_have_text("Accepted")


def try_a_threshold(page, reader):
    rows, threshold = (
        page.locator("#explore-events .ag-row"),
        page.get_by_role("spinbutton", name="Threshold"),
    )
    page.get_by_role("tab", name="Events").click()
    expect(rows).to_have_count(7)
    page.get_by_role("combobox", name="Family").select_option(label="Any family")
    assert "starts at 0.5" in STEPS[9]
    expect(threshold).to_have_value("0.5")
    threshold.fill(re.search(r"type (\S+) as the threshold", STEPS[9])[1])
    threshold.press("Enter")
    reader.check(9)
    expect(rows.locator("[col-id=status]")).to_have_text(["accepted"] * 8)
    reader.picture("threshold", page.locator(".thresholds"), rows.last, margin=6)
    page.get_by_text("↺").click()
    expect(threshold).to_have_value("0.5")
    expect(rows.filter(has_text="seizure")).to_contain_text("1:31.0")


def sign_off_and_report(page, reader):
    reader.check(10, but=["Signed off ✓"])
    reader.button("Sign off").click()
    reader.check(10)
    reader.picture("sign-off", page.locator("#explore-run"), page.locator(".exports summary"), margin=4)
    threshold = page.get_by_role("spinbutton", name="Threshold")
    threshold.fill("0.1")
    threshold.press("Enter")
    expect(reader.button("Sign off"), "Nobody signed the events of this threshold").to_be_visible()
    page.get_by_text("↺").click()
    expect(reader.button("Signed off ✓")).to_be_visible()

    page.get_by_text("Export", exact=True).click()
    reader.check(11)
    with page.expect_download() as download:
        page.get_by_role("link", name="Report (HTML)").click()
    assert f"`{download.value.suggested_filename}`" in STEPS[11]
    page.goto("about:blank")
    page.set_content(download.value.path().read_text("utf-8"))
    expect(page.locator("body")).to_contain_text("Signed off by local")
    reader.picture("report", page.locator("h1"), page.locator("h2:text('Overview') + *"), margin=16)


def add_synthetic_study(workspace):
    """Four people, each with a seizure and with a recording that ends before one. Returns the study."""
    placements = []
    for person, duration_s in enumerate((300, 420, 240, 360), 1):
        for visit, kept_s in enumerate((duration_s, duration_s / 2 - 30), 1):
            whole = ictoscope.simulate_eeg(duration_s, seed=10 * person + visit)
            channels = whole.channels if person % 2 else [mirrored(name) for name in whole.channels]
            recording = replace(
                ictoscope.Recording.of(whole.crop(0, kept_s).read(), whole.rate_hz, channels),
                name=f"P{person:02}_visit{visit}",
                annotations=tuple(note for note in whole.annotations if note.onset_s < kept_s),
            )
            stored = workspace.recordings.add_samples(recording, LOCAL)
            workspace.runs.add(stored, ictoscope.detect(recording), LOCAL.name)
            placements.append(Placement(stored.id, f"P{person:02}"))
    return workspace.studies.place("Synthetic cohort", placements, LOCAL)


def mirrored(electrode):
    *letters, last = electrode
    return electrode if last == "z" else "".join(letters) + str(int(last) + (1 if int(last) % 2 else -1))


@pytest.mark.skipif(not RENEW, reason="it only writes pictures, which ICTOSCOPE_RENEW_PICTURES=1 asks for")
def test_each_page_is_pictured_with_synthetic_recordings(page, serving, tmp_path):
    with serving(tmp_path) as server:
        study = add_synthetic_study(Workspace(server.data_dir))
        page.goto(server.url)
        expect(page.locator("#recordings-grid").get_by_text("P04_visit2")).to_be_attached()
        save_picture(page, "images/recordings.png")

        page.goto(f"{server.url}/studies?study={study.id}")
        expect(page.locator("#studies-summary")).to_contain_text("8 of 8")
        save_picture(page, "images/studies.png")

        page.goto(f"{server.url}/evaluate?tab=study&study={study.id}")
        page.get_by_text("Preset published").click()
        expect(page.locator("#evaluate-totals")).to_contain_text("published")
        save_picture(page, "images/evaluate.png")

        page.goto(server.url)
        page.get_by_role("button", name="Synthetic EEG with a seizure").click()
        page.locator("#explore-events .ag-row").filter(has_text="seizure").click()
        expect(page.locator("#explore-detail")).to_contain_text("Starts at")
        save_picture(page, "images/explore.png")
        page.set_viewport_size({"width": 1520, "height": 900})
        save_picture(page, "screenshot.png")

        page.set_viewport_size({"width": 1280, "height": 800})
        page.get_by_role("link", name="Tune", exact=True).click()
        expect(page.locator("#tune-preview-table tbody tr")).to_have_count(6)
        save_picture(page, "images/tune.png")
