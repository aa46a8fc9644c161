import re

import numpy as np
import pytest
from playwright.sync_api import expect

from analysis import Recording
from analysis.synthetic.eeg_simulator import simulate_eeg
from dashboard.storage import LOCAL, Workspace


@pytest.fixture
def workspace(server):
    return Workspace(server.data_dir)


@pytest.fixture
def stored(workspace):
    return workspace.recordings.add_samples(simulate_eeg(90, 128, seed=3), LOCAL)


def open_tune(page, stored):
    page.goto(f"/tune?recording={stored.id}")
    expect(page.locator("#tune-preview-table tbody tr")).to_have_count(6)


def choose(page, name):
    page.get_by_role("radio", name=name).first.click()


def test_the_form_explains_conflicts_and_the_preview_follows_it(page, workspace, stored):
    workspace.recordings.set_bad_channels(stored.id, ["Fp1"], LOCAL)
    open_tune(page, stored)
    run, cells = page.locator("#tune-run"), page.locator("#tune-preview-table tbody tr").first.locator("td")
    expect(page.locator("#tune-preset-note")).to_contain_text("mostly follows amplitude")
    expect(page.locator("#tune-bad-channels")).to_contain_text("Fp1")

    page.get_by_label("Window N").fill("12")
    expect(page.locator("#tune-problem-window")).to_contain_text("too short to train on")
    expect(run).to_be_disabled()
    page.get_by_label("Window N").fill("64")
    page.get_by_label("Delay τ").fill("200")
    expect(page.locator("#tune-problem-window")).to_contain_text("the recording has 11,520")

    page.get_by_label("Delay τ").fill("4")
    choose(page, "Fixed")
    expect(run).to_be_enabled()
    # Windows of 64 × 4 samples at 128 Hz last 2 s, and 15 of them fill the 30 s stretch.
    expect(cells.nth(3)).to_have_text("2")
    expect(cells.nth(4)).to_have_text("15")

    choose(page, "Suggest")
    page.get_by_role("button", name="Use N = 21, τ = 3").click()
    expect(page.get_by_label("Window N")).to_have_value("21")
    page.wait_for_url(re.compile("window%22%3A21"))
    page.reload()
    expect(page.get_by_label("Delay τ")).to_have_value("3")


def test_a_saved_set_loads_again_and_two_runs_are_compared(page, workspace, stored):
    open_tune(page, stored)
    page.locator("#tune-run").click()
    expect(page.locator("#tune-status")).to_contain_text("Latest run")

    choose(page, "Published")
    expect(page.locator("#tune-field-scale_uv")).to_have_value("auto")
    expect(page.locator("#tune-preview-note")).to_contain_text("Screening: ")
    page.get_by_label("Window N").fill("50")
    page.get_by_label("Save these parameters as").fill("<b>short</b>")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("#tune-set-about")).to_contain_text("Saved by local")
    choose(page, "Dynamics")
    expect(page.get_by_label("Window N")).not_to_have_value("50")
    page.locator("#tune-set").click()
    page.get_by_role("option", name="<b>short</b>").click()
    expect(page.get_by_label("Window N")).to_have_value("50")

    choose(page, "Groups and components")
    page.locator("#tune-group-members").get_by_role("checkbox", name="Fz").click()
    expect(page.locator("#tune-component-view tbody tr")).to_have_count(3)
    page.get_by_role("button", name="Use IC2").click()
    expect(page.get_by_role("button", name="Use IC1")).to_be_visible()
    page.locator("#tune-run").click()
    expect(page.locator("#tune-status")).to_contain_text("published, by local")

    parameters = workspace.runs.choose(stored.id).parameters
    assert (parameters.window, parameters.components) == (50, (("Left frontal", 1),))
    assert set(dict(parameters.groups)["Left frontal"]) == {"Fp1", "F3", "F7"}
    choose(page, "Compare runs")
    comparison = page.locator("#tune-comparison")
    expect(comparison.get_by_role("row", name="Window N").locator("td")).to_have_text(
        [re.compile("Window"), "70", "50"]
    )
    expect(comparison.locator(".js-plotly-plot")).to_have_count(2)


def test_a_channel_that_is_found_bad_can_be_kept(page, workspace):
    clean = simulate_eeg(90, 256, seed=3)
    samples = clean.read()
    samples[clean.channels.index("C3")] += 2000 * np.sin(2 * np.pi * 50 * np.arange(clean.n_samples) / 256)
    stored = workspace.recordings.add_samples(Recording.of(samples, 256, clean.channels), LOCAL)
    open_tune(page, stored)
    page.get_by_role("checkbox", name=re.compile("^C3: .*mains")).click()
    page.wait_for_url(re.compile("keep_channels"))
    page.reload()
    expect(page.get_by_role("checkbox", name=re.compile("^C3: .*mains"))).to_be_checked()
    page.locator("#tune-run").click()
    expect(page.locator("#tune-status")).to_contain_text("Latest run")
    assert "C3" in workspace.load_result(workspace.runs.choose(stored.id).id).channels
