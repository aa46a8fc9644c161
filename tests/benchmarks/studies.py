"""The list and the cohort table of a large study in Chromium: `python -m tests.benchmarks.studies`.

A time runs from following a link until the first rows have been painted. The recordings are copies of ten
synthetic minutes, each with its own run and events file, and every fourth has reviews. The first opening also
counts those reviews and scores every run; later ones read no recording and no result.
"""

import argparse
import shutil
import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import sync_playwright

import analysis
from dashboard.storage import LOCAL, Placement, Workspace
from tests.benchmarks.recordings import long_edf
from tests.browser.conftest import CHROMIUM_FLAGS, _serving

TARGET_MS = 1000
EACH_PERSON = 5
REFERENCE = b"onset\tduration\teventType\n300\t60\tsz\n"

_TIME_IT = """async ([href, grid]) => {
  const start = performance.now();
  ictoscope.go(href);
  while (!document.querySelector(`#${grid} .ag-row a`)) await new Promise(requestAnimationFrame);
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - start;
}"""


def seed(workspace, folder, count):
    """Links to one file stand for the recordings, and the runs keep only their events, to spare the disk."""
    folder.mkdir()
    source = shutil.copy(long_edf(1 / 6), folder / "source.edf")
    result = replace(analysis.detect(analysis.read(source)), sources=(), tracks=(), evidence={})
    placements = []
    for number in range(count):
        code = f"P{number // EACH_PERSON:03}"
        name = f"{code}_{number % EACH_PERSON}.edf"
        (folder / name).hardlink_to(source)
        (stored,) = workspace.server_folders.add(str(folder), name, LOCAL).added
        workspace.recordings.set_reference(stored.id, REFERENCE, LOCAL)
        workspace.runs.add(stored, result, LOCAL.name)
        if number % 4 == 0:
            rows = workspace.reviews.rows(stored.id, result.events)
            workspace.reviews.decide(stored.id, rows[:20], "accepted", LOCAL, 0)
        placements.append(Placement(stored.id, code))
    return workspace.studies.place("Benchmark", placements, LOCAL)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=5)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        study = seed(Workspace(folder / "data"), folder / "eeg", args.recordings)
        pages = {
            "The list": ("/", "recordings-grid"),
            "The cohort table": (f"/studies?study={study.id}", "studies-recordings"),
        }
        executable = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
        with _serving(folder) as server:
            page = playwright.chromium.launch(executable_path=executable, args=CHROMIUM_FLAGS).new_page()
            page.goto(f"{server.url}/studies")
            for title, where in pages.items():
                times_ms = []
                for _ in range(1 + args.repeats):
                    page.evaluate("ictoscope.go('/studies')")
                    page.get_by_role("link", name=study.name, exact=True).wait_for()
                    page.get_by_role("heading", name="Studies").wait_for()
                    times_ms.append(page.evaluate(_TIME_IT, where))
                first_ms, median_ms = times_ms[0], statistics.median(times_ms[1:])
                print(f"{title}: {median_ms:.0f} ms (target {TARGET_MS}); the first time, {first_ms:.0f} ms")


if __name__ == "__main__":
    main()
