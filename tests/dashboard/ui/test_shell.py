import json
import subprocess
import sys
from collections import Counter

import pytest
from plotly.io.json import to_json_plotly

from analysis.errors import InputError
from analysis.parameters import Parameters
from analysis.recording import Recording
from analysis.synthetic.systems import henon
from dashboard import pages
from dashboard.app import create_app
from dashboard.jobs.runner import run_all_here
from dashboard.pages import Page, hosting
from dashboard.server import current_jobs, current_person
from dashboard.storage import LOCAL, Person, Workspace
from dashboard.ui import jobs, shell


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture
def app(workspace):
    app = create_app(workspace)
    with app.server.test_request_context():
        yield app


def text(component):
    return json.dumps(json.loads(to_json_plotly(component)), ensure_ascii=False)


def post(app, output, inputs):
    """Call a callback as the browser does."""
    values = [{"id": id, "property": name, "value": value} for id, name, value in inputs]
    body = {"output": output, "outputs": [], "inputs": values, "changedPropIds": []}
    return app.server.test_client().post("/_dash-update-component", json=body)


def test_no_two_callbacks_share_an_id(app):
    """Dash names one with no output after its inputs, and silently keeps only the last of a name."""
    listed = app.server.test_client().get("/_dash-dependencies").json
    assert [name for name, count in Counter(c["output"] for c in listed).items() if count > 1] == []


def test_every_app_of_a_process_has_the_pages_callbacks(app, workspace):
    assert app.callback_map["..tune-status.children.."]["background"]
    assert create_app(workspace).callback_map.keys() == app.callback_map.keys()


@pytest.mark.parametrize(
    ("path", "search", "said"),
    [
        ("/nowhere", "", "There is no page at this address"),
        ("/", "?recording=gone", "does not exist, or was deleted"),
        ("/tune/", "?recording=gone&unknown=1", "does not exist, or was deleted"),
        ("/tune", "", "Add a recording, or open a demo"),
        ("/", "", "Synthetic EEG with a seizure"),
    ],
)
def test_an_address_with_nothing_behind_it_says_what_to_do(app, path, search, said):
    assert said in text(shell.render(pages.load(), path, search))


def test_every_page_has_a_page_of_its_own_in_the_manual(app):
    assert shell.manual_url("/nowhere") == "/manual/"
    assert shell.manual_url("/tune/") == "/manual/tune"
    for path in {**pages.load(), **hosting.PAGES}:
        assert shell.manual_url(path) != "/manual/", path
        assert app.server.test_client().get(shell.manual_url(path)).status_code == 200, path


def test_only_an_error_meant_for_the_user_is_quoted():
    def failing(error):
        def layout():
            raise error

        return text(shell.render({"/": Page("Test", layout)}, "/", ""))

    assert "Enter the rate." in failing(InputError("Enter the rate."))
    assert "secret" not in failing(KeyError("secret"))


def test_a_callbacks_refusal_reaches_the_page(app):
    inputs = [{"id": "shell-job-action", "property": "data"}]
    output = next(name for name, entry in app.callback_map.items() if entry["inputs"] == inputs)
    answer = post(app, output, [("shell-job-action", "data", {"value": ["Retry", "gone"]})])
    toast = answer.json["sideUpdate"]["shell-toast"]["data"]
    assert toast["kind"] == "error"
    assert "no longer exists" in toast["text"]


def test_a_job_offers_only_what_applies_to_it(app, workspace):
    stored = workspace.recordings.add_samples(Recording.of(henon(300, seed=0), 1), LOCAL)
    queue, me, parameters = current_jobs(), current_person(), Parameters.preset("dynamics")
    job = queue.analyse(stored.id, parameters, me)
    assert '"Cancel"' in text(jobs.job_view(job))
    assert '"Retry"' in text(jobs.job_view(queue.cancel(job.id, me)))

    queue.analyse(stored.id, parameters, me)
    queue.analyse(stored.id, parameters, Person("reviewer1"))
    shared = text(jobs.job_view(queue.cancel(job.id, me)))
    assert "goes on for somebody else" in shared
    assert '"Cancel"' not in shared


def test_the_first_page_needs_no_slow_library(tmp_path):
    script = f"""
import sys
from dashboard import pages
from dashboard.app import create_app
from dashboard.storage import Workspace
app = create_app(Workspace({str(tmp_path)!r}))
with app.server.test_request_context():
    pages.load()["/"].layout()
print([name for name in ("numba", "mne", "sklearn", "scipy.signal", "pandas") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_a_failed_job_shows_its_cause(app, workspace):
    stored, baseline = (
        workspace.recordings.add_samples(Recording.of(henon(300, seed=seed), 100), LOCAL) for seed in (0, 1)
    )
    job = current_jobs().analyse(stored.id, Parameters(), current_person(), baseline.id)
    workspace.recordings.delete(baseline.id, LOCAL)
    run_all_here(current_jobs())
    shown = text(jobs.job_view(current_jobs().get(job.id)))
    assert "The baseline recording was deleted" in shown
    assert '"Retry"' in shown
