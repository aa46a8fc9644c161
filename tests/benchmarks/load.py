"""Ten people browse the production server while two analyses run: `python -m tests.benchmarks.load`.

Each person's tour is first made once in Chromium, and the requests that the pages send are recorded. They
are then replayed at a brisk reader's pace, without the browsers, whose drawing would use up the same cores.
"""

import argparse
import itertools
import json
import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import requests
from playwright.sync_api import sync_playwright

from analysis.parameters import Parameters
from dashboard.jobs import Jobs
from dashboard.storage import Workspace
from dashboard.ui.ids import Shell
from tests.benchmarks.recordings import long_edf
from tests.browser.conftest import CHROMIUM_FLAGS
from tests.hosting import ADMIN, PASSWORD, PATIENCE_S, direct_session, serving, wait_until_ended

TARGET_MS = 500
ANALYSES = 2
THINK_S = 1.0  # between one action's last answer and the next action
POLL_S = 0.4  # as the header polls while jobs run
SETTLED_S = 1.0  # a page that has sent nothing for this long has finished an action
KEYS = [*["PageDown"] * 8, "n", *["PageDown"] * 4, "+", "PageUp", "n", *["PageDown"] * 4]


@dataclass
class Tour:
    steps: list = field(default_factory=list)  # (title, the address and body of each of its callbacks)
    poll: tuple = ()


def record_tour(browser, url, name, recording_id, start_s):
    """The list of recordings, a stretch of review in Explore, Tune with its preview, and Evaluate."""
    tour, pending = Tour(), set()
    page = browser.new_page(base_url=url, viewport={"width": 1920, "height": 1080})

    def record(request):
        if request.method == "POST":  # Dash's callbacks, and Explore's own
            if f"{Shell.TICK}.interval" in request.post_data_json.get("output", ""):
                tour.poll = (request.url, request.post_data)
            else:
                tour.steps[-1][1].append((request.url, request.post_data))
                pending.add(request)

    def step(title, action, *arguments):
        calls, seen = [], -1
        tour.steps.append((title, calls))
        action(*arguments)
        while pending or seen < len(calls):
            seen = len(calls)
            page.wait_for_timeout(SETTLED_S * 1000)

    def visit(address, drawn):
        page.goto(address)
        page.locator(drawn).first.wait_for(state="attached", timeout=PATIENCE_S * 1000)

    page.on("request", record)
    page.on("requestfinished", lambda request: pending.discard(request))
    page.on("requestfailed", lambda request: pending.discard(request))
    assert page.request.post("/login", form={"username": name, "password": PASSWORD}).ok
    step("Recordings", visit, "/", "main .page")
    step("Explore", visit, f"/explore?recording={recording_id}&t={start_s}", "#explore-traces canvas")
    for key in KEYS:
        step("Explore, a key", page.keyboard.press, key)
    step("Tune", visit, f"/tune?recording={recording_id}&t={start_s}", "main .trace")
    step("Evaluate", visit, "/evaluate", "main .page")
    page.close()
    idle = [title for title, calls in tour.steps if not calls]
    assert len(idle) <= KEYS.count("n") and tour.poll, f"the pages did not react: {idle}"
    return tour


class Visitor:
    def __init__(self, url, name):
        self.session = direct_session()
        self.session.post(f"{url}/login", {"username": name, "password": PASSWORD}).raise_for_status()
        self.timings, self.failures = [], []

    def send(self, title, url, body):
        started = time.perf_counter()
        try:
            headers = {"Content-Type": "application/json"}
            response = self.session.post(url, body.encode(), headers=headers, timeout=30)
            self.timings.append((title, 1000 * (time.perf_counter() - started)))
            response.raise_for_status()
            if response.content and reports_an_error(response.json()):
                self.failures.append(f"{title}: {response.text[:300]}")
        except requests.RequestException as error:
            self.failures.append(f"{title}: {error}")

    def repeat(self, steps, first, pause_s, deadline):
        for title, calls in itertools.islice(itertools.cycle(steps), first, None):
            if time.monotonic() > deadline:
                return
            for url, body in calls:
                self.send(title, url, body)
            time.sleep(pause_s)


def reports_an_error(answer):
    """A callback that fails still answers 200, with its cause for the page to show."""
    updates = {**answer.get("response", {}), **answer.get("sideUpdate", {})}
    stores = [answer, *(u["data"] for u in updates.values() if isinstance(u.get("data"), dict))]
    failed_page = "cannot show this" in json.dumps(updates.get(Shell.PAGE))
    return failed_page or any(store.get("error") or store.get("kind") == "error" for store in stores)


def keep_analysing(jobs, recording_id, deadline):
    """Each analysis has a new filter, so that neither its sources nor its segments come from the cache."""
    submitted = []
    while time.monotonic() < deadline:
        # One more waits, so that no slot stands idle.
        while sum(job.active for job in jobs.recent()) <= ANALYSES:
            parameters = Parameters(lowpass_hz=40 + (len(submitted) + 1) / 100)
            submitted.append(jobs.analyse(recording_id, parameters, ADMIN))
        time.sleep(0.25)
    return [wait_until_ended(jobs, job) for job in submitted]


def measure(users, seconds, data_dir):
    workspace, names = Workspace(data_dir), [f"reviewer{number + 1}" for number in range(users)]
    jobs = Jobs(workspace)
    for name in names:
        workspace.users.add(name, PASSWORD)
    ids = [workspace.uploads.add_files([long_edf(1)], ADMIN).added[0].id for _ in names]
    with serving(data_dir, "--accounts", ICTOSCOPE_JOBS=str(ANALYSES), REDIS_URL="") as (_, url):
        for recording_id in ids:
            assert wait_until_ended(jobs, jobs.analyse(recording_id, Parameters(), ADMIN)).state == "done"
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
            )
            tours = [record_tour(browser, url, name, ids[i], 280 * i % 2800) for i, name in enumerate(names)]
            browser.close()
        readers, pollers = ([Visitor(url, name) for name in names] for _ in range(2))
        print(f"{users} people browse for {seconds} s…", file=sys.stderr)
        deadline = time.monotonic() + seconds
        with ThreadPoolExecutor(2 * users) as pool:
            running = []
            for i, tour in enumerate(tours):
                first = i * len(tour.steps) // users  # people are at different points of their tours
                running.append(pool.submit(readers[i].repeat, tour.steps, first, THINK_S, deadline))
                running.append(
                    pool.submit(pollers[i].repeat, [("Job poll", [tour.poll])], 0, POLL_S, deadline)
                )
            finished = keep_analysing(jobs, ids[0], deadline)
            for future in running:
                future.result()
    lost = [job for job in finished if job.state != "done" or not workspace.load_result(job.run_id).tracks]
    return readers, pollers, finished, lost


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=10)
    parser.add_argument("--seconds", type=int, default=120)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as data_dir:
        readers, pollers, finished, lost = measure(args.users, args.seconds, data_dir)

    timings = [timing for visitor in readers + pollers for timing in visitor.timings]
    rows = {title: [ms for other, ms in timings if other == title] for title, _ in sorted(timings)}
    # The polls are many and cheap, and would flatter the percentile.
    pages_ms = rows["All page callbacks"] = [ms for visitor in readers for _, ms in visitor.timings]
    print("| Callbacks | Count | Median (ms) | 95th percentile (ms) | Slowest (ms) |\n|---|---|---|---|---|")
    for title, values in rows.items():
        print(f"| {title} | {len(values)} |", *(f"{ms:.0f} |" for ms in np.percentile(values, [50, 95, 100])))
    failures = [failure for visitor in readers + pollers for failure in visitor.failures]
    print(f"\nFailed requests: {len(failures)}. Analyses of one hour: {len(finished)}, lost: {len(lost)}.")
    print(*failures[:10], *(job.error for job in lost), sep="\n", end="", file=sys.stderr)
    return int(bool(failures or lost) or np.percentile(pages_ms, 95) >= TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
