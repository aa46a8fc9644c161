"""Jobs as pages run them, by background callbacks."""

from urllib.parse import urlencode

from playwright.sync_api import expect

from dashboard.jobs import Jobs
from dashboard.pages.tune.form_values import compact
from dashboard.storage import LOCAL, Placement, Workspace
from tests.hosting import QUICK, SLOW, free_port, kill_tree, noise, serving, wait_until_running


def test_a_run_survives_a_reload_is_shared_and_ends_when_both_cancel(page, browser, server):
    workspace = Workspace(server.data_dir)
    stored, jobs = workspace.recordings.add_samples(noise(1800), LOCAL), Jobs(workspace)
    jobs.cancel(jobs.analyse(stored.id, SLOW, LOCAL).id, LOCAL)
    panel, cancels = page.locator("#explore-job"), []
    page.on("request", lambda request: "cancelJob=" in request.url and cancels.append(request))
    page.goto(f"/explore?recording={stored.id}")
    panel.get_by_role("button", name="Retry").click()
    expect(panel.get_by_role("progressbar")).to_be_visible()
    page.reload()
    expect(panel.get_by_role("progressbar")).to_be_visible()
    expect(panel).to_have_attribute("aria-busy", "true")

    (job,) = jobs.of_recording(stored.id)
    jobs.analyse(stored.id, SLOW, LOCAL)  # as another browser would
    page.get_by_role("link", name="Tune", exact=True).click()
    panel = page.locator("#tune-status")
    panel.get_by_role("button", name="Cancel").click()
    expect(panel).to_contain_text("it goes on for somebody else")
    assert cancels and jobs.get(job.id).state == "running"
    jobs.cancel(job.id, LOCAL)
    expect(panel).to_contain_text("Cancelled")
    expect(panel).to_have_attribute("aria-busy", "false")


def test_tune_runs_once_for_a_click_and_says_when_it_need_not(page, server):
    workspace = Workspace(server.data_dir)
    stored = workspace.recordings.add_samples(noise(seed=5), LOCAL)
    page.goto(f"/tune?{urlencode({'recording': stored.id, 'parameters': compact(QUICK, QUICK.to_dict())})}")
    page.locator("#tune-run").click()
    expect(page.locator("#tune-status")).to_contain_text("Latest run")
    assert [run.parameters for run in workspace.runs.of(stored.id)] == [QUICK]
    expect(page.locator(".toast")).to_have_count(0)
    page.locator("#tune-run").click()
    expect(page.locator(".toast")).to_contain_text("have been run before")

    workspace.recordings.delete(stored.id, LOCAL)
    page.locator("#tune-run").click()
    expect(page.locator(".toast.error")).to_contain_text("was deleted")


def test_a_batch_is_followed_from_its_study_and_the_list_and_is_cancelled_whole(page, server):
    workspace = Workspace(server.data_dir)
    ids = [workspace.recordings.add_samples(noise(1800, seed=seed), LOCAL).id for seed in (6, 7)]
    study = workspace.studies.place("Batch", [Placement(id, f"P{n}") for n, id in enumerate(ids)], LOCAL)
    workspace.parameter_sets.save("slow", SLOW, LOCAL)
    jobs, panel = Jobs(workspace), page.locator("#studies-batch")
    page.goto(f"/studies?study={study.id}")
    expect(page.get_by_role("link", name="Score in Evaluate")).to_have_attribute(
        "href", f"/evaluate?tab=study&study={study.id}"
    )
    page.locator("#studies-parameters").click()
    page.get_by_text("Set: slow").click()
    page.get_by_role("button", name="Analyse all").click()
    expect(panel).to_contain_text("2 recordings to go")
    expect(page.locator("#studies-recordings")).to_contain_text("Running")
    page.goto("/")
    panel = page.locator("#recordings-batch")
    expect(panel).to_contain_text("2 recordings to go")
    panel.get_by_role("button", name="Cancel").click()
    expect(panel).not_to_contain_text("to go")
    assert [job.state for id in ids for job in jobs.of_recording(id)] == ["cancelled"] * 2

    statement = "UPDATE jobs SET state = 'failed', error = 'The disk is full.' WHERE recording_id = ?"
    workspace.database.change(statement, ids[0])
    expect(panel).to_contain_text("The disk is full.")
    panel.get_by_role("button", name="Dismiss").click()
    expect(panel).not_to_contain_text("The disk is full.")


def test_a_page_follows_its_job_through_a_restart_and_shows_why_it_failed(page, tmp_path, faults):
    workspace, port = Workspace(tmp_path), free_port()
    stored, jobs = workspace.recordings.add_samples(noise(1800), LOCAL), Jobs(workspace)
    panel = page.locator("#explore-job")
    with serving(tmp_path, port=port) as (first, url):
        page.goto(f"{url}/explore?recording={stored.id}")
        expect(panel).to_contain_text("has not been analysed")
        wait_until_running(jobs, jobs.analyse(stored.id, SLOW, LOCAL))
        expect(panel.get_by_role("progressbar")).to_be_visible()
        kill_tree(first)
    expect(page.locator(".toast.error")).to_contain_text("does not answer")
    with serving(tmp_path, port=port):
        expect(panel.get_by_role("alert")).to_contain_text("stopped while this job was running")
        page.close()
    faults[:] = [
        fault for fault in faults if not any(word in fault for word in ("net::ERR", "did not respond"))
    ]
