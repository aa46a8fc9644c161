"""A data directory of each released format must open whole, for ever."""

import json
import shutil

import pytest

from analysis import export
from analysis.review import maps
from dashboard.jobs import Jobs
from dashboard.jobs.runner import run_all_here
from dashboard.server import create_server, download_url
from dashboard.storage import Workspace
from dashboard.storage.schema import MIGRATIONS
from tests.dashboard.storage.make_sample_directory import SAMPLES, describe
from tests.hosting import PASSWORD


@pytest.fixture(params=[f"format{number + 1}" for number in range(len(MIGRATIONS))])
def sample(request, tmp_path):
    return Workspace(shutil.copytree(SAMPLES / request.param, tmp_path / request.param))


def test_it_holds_all_that_it_held_when_it_was_written(sample):
    assert describe(sample) == json.loads((SAMPLES / f"{sample.data_dir.name}.json").read_text())


def test_its_people_sign_in_and_its_runs_can_be_mapped_explained_and_exported(sample):
    client = create_server(sample, accounts=True).test_client()
    client.post("/login", data={"username": "reviewer1", "password": PASSWORD})
    runs = sample.runs.latest().values()
    assert {run.parameters.preset_name for run in runs} == {"screening", "dynamics"}
    for run in runs:
        result = sample.load_result(run.id)
        assert maps.region_map(result, 0, result.duration_s, 50).values.size
        assert result.explain(0, 1)
        again = result.with_threshold(run.parameters.threshold)
        assert [event.kind for event in again.events] == [event.kind for event in result.events]
        for key in export.FORMATS:
            assert client.get(download_url(run.recording_id, key, run.id)).status_code == 200


def test_each_recording_keeps_its_key_and_its_result_with_the_counts_after_review(sample):
    keys = {stored.id: stored.key for stored in sample.recordings.all()}
    assert {name: sample.recordings.get(name).key for name in keys} == keys
    assert sample.runs.results() == sample.runs.latest()
    for run in sample.runs.results().values():
        rows = sample.reviews.rows(run.recording_id, sample.load_result(run.id).events)
        tally = sample.tallies.of(run)
        assert tally.seizures + tally.discharges == sum(row.status != "rejected" for row in rows)


def test_the_job_that_waited_in_it_still_runs(sample):
    jobs = Jobs(sample)
    (waiting,) = (job for job in jobs.recent() if job.active)
    run_all_here(jobs)
    assert sample.runs.get(jobs.get(waiting.id).run_id).parameters.preset_name == "published"
