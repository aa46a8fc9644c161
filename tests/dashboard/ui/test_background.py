"""Dash's protocol for background callbacks, spoken to the pages' as the browser speaks it."""

import pytest
from dash._get_app import app_context

from dashboard.app import create_app
from dashboard.jobs import Jobs
from dashboard.jobs.runner import run_all_here
from dashboard.pages.evaluate.tasks import DOWNLOAD
from dashboard.storage import LOCAL, Placement, Workspace
from tests.hosting import noise


class Page:
    def __init__(self, workspace, recording_id):
        self.client, self.recording_id = create_app(workspace).server.test_client(), recording_id
        app_context.set(None)  # or Dash would sign with the key of an earlier app of this process
        self.client.get("/explore")

    def call(self, changed=None, watched=None, **query):
        body = {
            "output": "..explore-job.children...explore-finished.data..",
            "outputs": [{"id": "explore-job", "property": "children"}, store("explore-finished")],
            "inputs": [store("shell-queue", value=None), store("explore-watched", value=watched)],
            "state": [store("explore-start", value={"view": {"recording": self.recording_id, "run": None}})],
            "changedPropIds": [f"{changed}.data"] if changed else [],
        }
        return self.client.post("/_dash-update-component", json=body, query_string=query).json

    def click(self):
        return self.call("explore-watched", {"value": "analyse"})

    def poll(self, handle):
        return self.call(cacheKey=handle["cacheKey"], job=handle["job"])

    def cancel(self, handle, job):
        body = {
            "output": "shell-cancel.id",
            "outputs": {"id": "shell-cancel", "property": "id"},
            "inputs": [store("shell-cancel", value={"value": ["Cancel", job.id]})],
            "changedPropIds": ["shell-cancel.data"],
        }
        self.client.post("/_dash-update-component", json=body, query_string={"cancelJob": handle["job"]})


def store(id, **more):
    return {"id": id, "property": "data", **more}


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture
def page(workspace):
    return Page(workspace, workspace.recordings.add_samples(noise(), LOCAL).id)


def test_a_call_shows_progress_until_its_job_is_done(workspace, page):
    baseline = workspace.recordings.add_samples(noise(seed=1), LOCAL)
    workspace.studies.place(
        "Ward", [Placement(page.recording_id, "P1"), Placement(baseline.id, "P1", True)], LOCAL
    )
    handle = page.click()
    waiting = page.poll(handle)
    assert "Waiting its turn" in str(waiting["progress"]) and "response" not in waiting
    run_all_here(Jobs(workspace))
    run = workspace.runs.get(page.poll(handle)["response"]["explore-finished"]["data"])
    assert (run.recording_id, run.baseline_id) == (page.recording_id, baseline.id)


def test_a_call_that_replaces_another_neither_cancels_nor_repeats_its_job(workspace, page):
    again = page.call("shell-queue", {"value": "analyse"}, oldJob=page.click()["job"])
    (job,) = Jobs(workspace).recent()
    assert job.state == "queued"
    page.cancel(again, job)
    assert "Cancelled" in str(page.poll(page.call("shell-queue", {"value": "analyse"}))["response"])


def test_a_refusal_is_shown_even_if_its_call_is_replaced_at_once(workspace, page):
    workspace.recordings.delete(page.recording_id, LOCAL)
    answer = page.poll(page.call("shell-queue", oldJob=page.click()["job"]))
    assert "was deleted" in answer["sideUpdate"]["shell-toast"]["data"]["text"]


def test_a_poll_from_before_a_restart_has_the_page_call_again(workspace, page):
    answer = Page(workspace, page.recording_id).poll(page.click())
    assert answer["response"] == {} and "shell-queue" in answer["sideUpdate"]


def test_evaluate_asks_for_the_download_only_at_a_click(workspace, page):
    body = {
        "output": "..evaluate-status.children..",
        "outputs": [{"id": "evaluate-status", "property": "children"}],
        "inputs": [store("shell-queue", value=1), store("evaluate-run", value={"value": DOWNLOAD.kind})],
        "state": [store("evaluate-view", value={"tab": "data"})],
    }
    for changed, kinds in (("shell-queue", []), ("evaluate-run", [DOWNLOAD.kind])):
        answer = page.client.post(
            "/_dash-update-component", json=body | {"changedPropIds": [f"{changed}.data"]}
        )
        assert "job" in answer.json and [job.kind for job in Jobs(workspace).recent()] == kinds
