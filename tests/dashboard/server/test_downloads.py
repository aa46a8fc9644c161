import csv
import io

import pytest

from analysis import export
from dashboard.jobs import Jobs
from dashboard.jobs.runner import run_all_here
from dashboard.server import create_server, download_url
from tests.hosting import QUICK, REVIEWER1, noise


@pytest.fixture
def client(workspace):
    return create_server(workspace).test_client()


@pytest.fixture
def stored(workspace):
    stored = workspace.recordings.add_samples(noise(name='Nuit "é"\r\nX: y.edf'), REVIEWER1)
    Jobs(workspace).analyse(stored.id, QUICK, REVIEWER1)
    run_all_here(Jobs(workspace))
    return stored


def exported(client, *address):
    return list(csv.DictReader(io.StringIO(client.get(download_url(*address)).data.decode("utf-8-sig"))))


@pytest.mark.parametrize("key", export.FORMATS)
def test_each_format_downloads_under_a_safe_name(workspace, client, stored, key):
    response = client.get(download_url(stored.id, key))
    suffix = export.FORMATS[key].suffix
    assert response.headers["Content-Disposition"].endswith(
        f"filename*=UTF-8''Nuit%20_%C3%A9___X_%20y{suffix}"
    )
    result = workspace.load_result(workspace.runs.choose(stored.id).id)
    assert response.data == export.render(key, result, workspace.open_recording(stored.id))


def test_an_export_holds_the_reviews_and_follows_the_threshold(workspace, client, stored):
    run = workspace.runs.choose(stored.id)
    first = workspace.reviews.rows(stored.id, workspace.load_result(run.id).events)[0]
    workspace.reviews.edit(stored.id, first.ref, REVIEWER1, status="rejected", comment="movement")
    workspace.reviews.add(stored.id, REVIEWER1, 19.5, 0.25, "discharge")
    rows = exported(client, stored.id, "events")
    assert [(row["status"], row["comment"]) for row in (rows[0], rows[-1])] == [
        ("rejected", "movement"),
        ("added", ""),
    ]
    workspace.reviews.remove(stored.id, workspace.reviews.rows(stored.id)[0].ref, REVIEWER1)
    assert [row["onset_s"] for row in exported(client, stored.id, "events", run.id, -10)] == ["19.5"]


def test_a_download_that_cannot_be_made_says_why(workspace, client, stored):
    fresh = workspace.recordings.add_samples(noise(seed=1), REVIEWER1)
    for address, status, cause in (
        (download_url("gone", "events"), 404, "was deleted"),
        (download_url(fresh.id, "events"), 404, "not been analysed"),
        (download_url(stored.id, "pdf"), 400, "no export format"),
        (download_url(stored.id, "events", threshold="high"), 400, "not a number"),
        (download_url(stored.id, "events", threshold="nan"), 400, "Threshold"),
    ):
        response = client.get(address)
        assert (response.status_code, response.mimetype) == (status, "text/plain")
        assert cause in response.text
