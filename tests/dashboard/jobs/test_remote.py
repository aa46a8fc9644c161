"""The workers' routes and the worker's side of them, in one process."""

import hashlib
import io
import json
import threading
import zipfile
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from werkzeug.serving import make_server

import analysis
from analysis.errors import InputError
from analysis.parameters import Parameters
from analysis.readers.bonn import download
from analysis.readers.bonn.library import Library
from dashboard.cli import main
from dashboard.jobs import Jobs, inputs, leases, processes, remote, runner, tasks
from dashboard.jobs.registry import WorkerRegistry
from dashboard.jobs.release import release
from dashboard.pages.evaluate import study_scoring
from dashboard.pages.evaluate import tasks as evaluations
from dashboard.server import create_server
from dashboard.storage import Placement
from dashboard.storage.tokens import TokenStore
from tests.analysis.evaluation.bonn import made
from tests.hosting import ADMIN, QUICK, REVIEWER1, noise, table


@pytest.fixture
def jobs(workspace):
    jobs = Jobs(workspace)
    jobs.uses_workers = True
    return jobs


@pytest.fixture
def app(workspace, jobs):
    return create_server(workspace, accounts=True, jobs=jobs)


@pytest.fixture
def tokens(workspace):
    return TokenStore(workspace.database)


@pytest.fixture
def client_of(app, tokens):
    def make(name, version=None):
        client = app.test_client()
        client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {tokens.add(name, 'admin')}"
        client.environ_base["HTTP_X_ICTOSCOPE_RELEASE"] = version or release()
        return client

    return make


@pytest.fixture
def url(app):
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield f"http://127.0.0.1:{server.port}"
    server.shutdown()


@pytest.fixture
def deliver(url, jobs, tokens, tmp_path, monkeypatch):
    """Run a job as a worker with an empty directory does, though in this process."""
    server, folder = remote.ServerClient(url, tokens.add("worker", "admin")), tmp_path / "worker"
    monkeypatch.setattr(processes, "run_in_subprocess", lambda w, a, _, stores: tasks.execute(w, a, stores))

    def run(job):
        remote.run_delivered(server, folder, job.id, "id", lambda: False)
        assert list(folder.iterdir()) == list(jobs.workspace.data_dir.glob("jobs/*")) == []
        return jobs.get(job.id)

    return run


@pytest.fixture
def job(workspace, jobs):
    return jobs.analyse(workspace.recordings.add_samples(noise(), REVIEWER1).id, QUICK, REVIEWER1)


def claim(client, job):
    return f"/_worker/{client.post('/_worker/claim', json={'id': 'w', 'job': job.id}).json['attempt']}"


def finish(client, attempt, content):
    digest = {remote.DIGEST_HEADER: hashlib.sha256(content).hexdigest()}
    client.put(f"{attempt}/outputs/result", data=content, headers=digest)
    return client.post(f"{attempt}/end", json={"error": ""})


def saved(result, tmp_path):
    result.save(tmp_path / "saved.npz")
    return (tmp_path / "saved.npz").read_bytes()


def test_a_file_in_a_servers_folder_is_analysed_against_a_baseline(workspace, jobs, deliver, tmp_path):
    made.write(tmp_path / "archive", {"ward/night.csv": table(128)})
    (stored,) = workspace.server_folders.add(str(tmp_path / "archive"), "ward/night.csv", ADMIN).added
    baseline = workspace.recordings.add_samples(noise(seed=1), REVIEWER1)
    workspace.studies.place("Ward", [Placement(stored.id, "P1"), Placement(baseline.id, "P1", True)], ADMIN)
    parameters = Parameters()
    done = deliver(jobs.analyse(stored.id, parameters, REVIEWER1, baseline.id))
    assert (done.state, done.error) == ("done", "")
    expected = analysis.detect(workspace.open_recording(stored.id), parameters, baseline=noise(seed=1))
    assert workspace.load_result(done.run_id).to_dict() == expected.to_dict()
    assert workspace.runs.get(done.run_id).baseline_id == baseline.id


def test_the_bonn_sets_are_downloaded_and_swept_on_a_worker(workspace, jobs, deliver, tmp_path, monkeypatch):
    content = made.zipped(made.files(5))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "SHA256", hashlib.sha256(content).hexdigest())
    with made.serving(made.write(tmp_path / "site", {"bonn.zip": content})) as address:
        monkeypatch.setattr(download, "URL", f"{address}/bonn.zip")
        assert deliver(jobs.evaluate("bonn-download", {}, "Download", REVIEWER1)).state == "done"
    dataset = Library(workspace.data_dir).dataset()
    assert len(dataset) == 25
    work = evaluations.sweep_job(dataset, replace(QUICK, epochs=1), {"tau": [1, 2]})
    assert deliver(jobs.evaluate(work.kind, work.request, work.title, REVIEWER1)).error == ""
    assert work.document(workspace)["sweep"]


def test_an_evaluation_gets_the_study_that_it_names_and_no_more(workspace, jobs, job, deliver, monkeypatch):
    def describe(workspace, request, progress):
        (stored,) = workspace.recordings.all()
        run = workspace.runs.result(stored.id)
        return {
            "person": stored.subject,
            "samples": workspace.recordings.open(stored).read().shape[1],
            "events": len(workspace.load_result(run.id).events),
            "comments": [row.comment for row in workspace.reviews.rows(stored.id)],
            "secrets": [name for (name,) in workspace.database.rows("SELECT name FROM settings")],
        }

    events = len(workspace.load_result(deliver(job).run_id).events)
    workspace.recordings.add_samples(noise(seed=2), REVIEWER1)
    workspace.reviews.add(job.recording_id, REVIEWER1, 1, 2, comment="seen")
    request = {"study": workspace.studies.place("Ward", [Placement(job.recording_id, "P1")], ADMIN).id}
    monkeypatch.setitem(evaluations.TASKS, "describe", describe)
    assert deliver(jobs.evaluate("describe", request, "Describing", REVIEWER1)).error == ""
    expected = {"person": "P1", "samples": 2560, "events": events, "comments": ["seen"], "secrets": []}
    assert workspace.evaluations.get("describe", request).document == expected


@pytest.mark.parametrize("parameters", [None, QUICK])
def test_a_study_scores_the_same_on_a_worker_as_on_the_server(workspace, jobs, deliver, tmp_path, parameters):
    archive = made.write(tmp_path / "archive", {"kept.csv": table(128), "gone.csv": table(64)})
    ids = [
        workspace.server_folders.add(str(archive), name, ADMIN).added[0].id
        for name in ("kept.csv", "gone.csv")
    ]
    study = workspace.studies.place("Ward", [Placement(name, f"P{i}") for i, name in enumerate(ids)], ADMIN)
    for name in ids:
        workspace.recordings.set_reference(name, b"onset\tduration\teventType\n5\t5\tsz\n", ADMIN)
        deliver(jobs.analyse(name, QUICK, REVIEWER1))
    (archive / "gone.csv").unlink()
    state = study_scoring.study_fingerprint(
        workspace, study.id, workspace.worklist.of_study(study.id), not parameters
    )
    work = evaluations.scoring_job(study, state, "any", "", parameters)
    assert deliver(jobs.evaluate(work.kind, work.request, work.title, REVIEWER1)).error == ""
    here = json.loads(json.dumps(study_scoring.score_study(workspace, work.request, lambda *_: None)))
    assert work.document(workspace)["total"] == here["total"]
    assert here["total"]["sensitivity"] == (0.5 if parameters else 1)


def test_a_failure_on_the_worker_shows_its_cause(jobs, deliver):
    failed = deliver(jobs.evaluate("bonn-presets", {"data": "gone"}, "Presets", REVIEWER1))
    assert (failed.state, "The Bonn data changed" in failed.error) == ("failed", True)


def test_an_input_that_is_damaged_on_its_way_is_fetched_again(app, job, deliver):
    fetches = []

    @app.after_request
    def damage_the_first(response):
        if response.mimetype == "application/octet-stream":
            fetches.append(content := response.get_data())
            response.set_data(content if len(fetches) > 1 else content[:999] + b"?" + content[1000:])
        return response

    assert (deliver(job).state, len(fetches)) == ("done", 2)


def test_a_token_opens_only_the_inputs_of_its_own_running_job(workspace, jobs, job, client_of, tokens):
    workspace.recordings.add_samples(noise(seed=1), REVIEWER1)
    mine, other = client_of("mine"), client_of("other")
    attempt = claim(mine, job)
    assert other.post("/_worker/claim", json={"id": "w", "job": job.id}).status_code == 410
    with mine.get(f"{attempt}/inputs/0") as response:
        assert (
            response.data[:-32] == next(workspace.data_dir.glob(f"*/{job.recording_id}/*.npz")).read_bytes()
        )
    assert mine.get(f"{attempt}/inputs/1").status_code == 404
    assert mine.put(f"{attempt}/outputs/lease.json", data=b"1").status_code == 404
    assert other.get(f"{attempt}/inputs/0").status_code == 410
    assert other.post(f"{attempt}/end", json={"error": "x"}).status_code == 410
    assert mine.get(f"/download/{job.recording_id}/x").status_code == 302
    jobs.cancel(job.id, REVIEWER1)
    assert mine.get(f"{attempt}/inputs/0").status_code == 410
    tokens.revoke("mine")
    assert "revoked" in mine.get(f"{attempt}/inputs/0").json["error"]


def test_a_worker_of_another_version_is_refused_and_an_admin_sees_why(workspace, jobs, job, client_of):
    client = client_of("old", "0.0.1")
    answer = client.post("/_worker/report", json={"id": "w", "host": "lab", "slots": 2})
    assert answer.status_code == 409
    assert release() in answer.json["error"] and "0.0.1" in answer.json["error"]
    assert [(w.is_ready, w.refusal) for w in WorkerRegistry(workspace).all()] == [
        (False, answer.json["error"])
    ]
    assert client.post("/_worker/claim", json={"id": "w", "job": job.id}).status_code == 409
    assert jobs.get(job.id).state == "queued"


def test_a_silent_workers_job_runs_a_bounded_number_of_times(jobs, job, client_of, monkeypatch):
    clock, client, watch = SimpleNamespace(now=0), client_of("a"), leases.LeaseMonitor(jobs)
    monkeypatch.setattr(leases, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def state_after(seconds):
        watch.expire()
        clock.now += seconds
        watch.expire()
        runner.recover_orphans(jobs)
        return jobs.get(job.id).state

    attempt = claim(client, job)
    for _ in range(3):
        client.post(f"{attempt}/progress", json={"share": 0.5, "stage": "Segments"})
        assert state_after(20) == "running"
    assert state_after(20) == "queued"
    assert "run again" in jobs.get(job.id).stage
    for expected in ("queued", "failed"):
        claim(client, job)
        assert state_after(31) == expected
    assert "started 3 times" in jobs.get(job.id).error
    assert claim(client, jobs.retry(job.id, REVIEWER1)).startswith("/_worker/1-")


def test_a_result_is_stored_once_though_two_attempts_send_it(workspace, jobs, job, client_of, tmp_path):
    client, content = client_of("a"), saved(analysis.detect(noise(), QUICK), tmp_path)
    first = claim(client, job)
    runner.requeue(jobs, runner.running_attempts(jobs)[job.id])
    second = claim(client, job)
    assert [finish(client, attempt, content).status_code for attempt in (first, second, second)] == [
        410,
        200,
        410,
    ]
    assert (jobs.get(job.id).state, len(workspace.runs.of(job.recording_id))) == ("done", 1)


def test_a_result_that_is_damaged_or_anothers_is_not_stored(workspace, jobs, job, client_of, tmp_path):
    client, right, compressed = client_of("a"), analysis.detect(noise(), QUICK), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(saved(right, tmp_path))) as plain:  # noqa: SIM117
        with zipfile.ZipFile(compressed, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in plain.namelist():
                archive.writestr(name, plain.read(name))
    too_long = tuple(replace(track, bounds=track.bounds + 10**6) for track in right.tracks)
    invalid = [
        replace(right, parameters=replace(QUICK, window=60)),
        replace(right, duration_s=30.0),
        replace(right, tracks=too_long),
        replace(right, events=(replace(right.events[0], onset_s=np.nan),)),
        replace(right, warnings=(1,)),
        replace(right, version={"namespace": "dash_html_components", "type": "Div"}),
    ]
    for content in [b"", b"text", compressed.getvalue(), *(saved(result, tmp_path) for result in invalid)]:
        finish(client, claim(client, jobs.retry(job.id, REVIEWER1)), content)
        assert "is damaged, or is not this job's" in jobs.get(job.id).error
    assert workspace.runs.of(job.recording_id) == []


@pytest.mark.parametrize(
    "content", [b"[]", b"{", b'{"name": {"namespace": "dash_html_components", "type": "A"}}']
)
def test_a_document_must_be_plain_data(workspace, jobs, client_of, content):
    client, job = client_of("a"), jobs.evaluate("known-systems", {}, "Systems", REVIEWER1)
    finish(client, claim(client, job), content)
    assert (jobs.get(job.id).state, workspace.evaluations.get("known-systems", {})) == ("failed", None)


def test_a_result_of_samples_that_were_corrected_meanwhile_is_not_stored(
    workspace, jobs, job, client_of, tmp_path
):
    client = client_of("a")
    attempt = claim(client, job)
    workspace.database.change("UPDATE recordings SET key = 'another'")
    finish(client, attempt, saved(analysis.detect(noise(), QUICK), tmp_path))
    assert "corrected, during the analysis" in jobs.get(job.id).error


def test_a_workers_messages_are_checked(jobs, job, client_of, monkeypatch):
    client = client_of("a")
    attempt = claim(client, job)
    for message in ([], {"share": float("nan"), "stage": ""}, {"share": 0, "stage": {}}, {"share": "1"}):
        assert client.post(f"{attempt}/progress", json=message).status_code == 400
    client.post(
        f"{attempt}/progress", json={"share": 7, "stage": "\ud800" + "x" * 999, "seconds_left": 1e999}
    )
    assert (jobs.get(job.id).share, jobs.get(job.id).stage) == (1, " " + "x" * 199)
    wrong = {remote.DIGEST_HEADER: hashlib.sha256(b"other").hexdigest()}
    assert client.put(f"{attempt}/outputs/result", data=b"sent", headers=wrong).status_code == 400
    monkeypatch.setenv("ICTOSCOPE_MAX_FILE_SIZE", "1KiB")
    assert client.put(f"{attempt}/outputs/result", data=bytes(2000)).status_code == 413
    assert not runner.running_attempts(jobs)[job.id].result_path.exists()


def test_a_worker_writes_only_in_its_own_folder_and_clears_what_a_killed_one_left(workspace, tmp_path):
    with pytest.raises(InputError):
        inputs.local_path(workspace, "../beside")
    living, left = remote.Attempt(tmp_path / "w/1-a"), tmp_path / "w/1-b/data"
    with living.locked():
        (living.folder / "data").mkdir(), left.mkdir(parents=True)
        half_deleted = remote.Attempt(tmp_path / "w/1-c")
        half_deleted.folder.mkdir(), half_deleted.result_path.touch()
        remote.clear_leftovers(tmp_path / "w")
        assert list((tmp_path / "w").iterdir()) == [living.folder]


@pytest.mark.parametrize(
    ("server", "token", "message"),
    [
        ("", "ict_1", "needs both"),
        ("{url}", "", "needs both"),
        ("127.0.0.1:1", "ict_1", "must look like"),
        ("{url}", "ict_1", "does not know this token"),
    ],
)
def test_a_worker_with_wrong_settings_does_not_start(
    server, token, message, url, tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("REDIS_URL", url.replace("http", "redis"))
    monkeypatch.setenv("ICTOSCOPE_WORKER_TOKEN", token)
    assert main(["worker", "--server", server.format(url=url), "--data-dir", str(tmp_path / "w")]) == 1
    assert message in capsys.readouterr().err


def test_plain_http_to_another_machine_must_be_asked_for():
    with pytest.raises(InputError, match="unencrypted"):
        remote.ServerClient("http://eeg.invalid", "ict_1")  # which connects to nothing yet
    assert remote.ServerClient("http://eeg.invalid/", "ict_1", allows_http=True).url == "http://eeg.invalid"


def test_the_command_line_makes_lists_and_revokes_tokens(workspace, tokens, capsys):
    def run(*words):
        status = main(["token", *words, "--data-dir", str(workspace.data_dir)])
        return status, capsys.readouterr().out.strip()

    _, secret = run("add", "lab-1")
    assert tokens.find(secret).name == "lab-1"
    assert secret.encode() not in workspace.database.path.read_bytes()
    assert run("list")[1].startswith("lab-1\t")
    assert [run(*words)[0] for words in (["add", "lab-1"], *[["revoke", "lab-1"]] * 2)] == [1, 0, 1]
    assert tokens.find(secret) is None
