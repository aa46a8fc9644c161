"""The list and the cohort table of a large study in Chromium: `python -m tests.benchmarks.studies`.

A time runs from following a link until the first rows have been painted. The recordings are copies of ten
synthetic minutes, each with its own run and events file, and every fourth has reviews. The first opening also
counts those reviews and scores every run; later ones read no recording and no result.
"""

import argparse
import shutil
import statistics
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

import analysis
from dashboard.storage import LOCAL, Placement, Workspace
from tests.benchmarks.recordings import long_edf
from tests.browser.conftest import CHROMIUM_FLAGS, _serving

TARGET_MS = 1000
EACH_PERSON = 5
REFERENCE = b"onset\tduration\teventType\n300\t60\tsz\n"

_TIME_IT = """async ([href, grid]) => {
  const { go } = await import("/assets/js/shell/navigation.js");
  const start = performance.now();
  go(href);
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


def processor_ms():
    """Of the server and the browser together. On a busy machine it says more than the clock does."""
    total_s = 0.0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total_s += sum(child.cpu_times()[:2])
    return 1000 * total_s


def measure(page, href, grid):
    page.get_by_role("navigation").get_by_role("link", name="Studies").click()
    page.get_by_role("heading", name="Studies").wait_for()
    before_ms = processor_ms()
    return page.evaluate(_TIME_IT, [href, grid]), processor_ms() - before_ms


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the study there for the next time")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = args.keep or Path(name)
        workspace = Workspace(folder / "data")
        (study,) = workspace.studies.all() or [seed(workspace, folder / "eeg", args.recordings)]
        pages = {
            "The list": ("/", "recordings-grid"),
            "The cohort table": (f"/studies?study={study.id}", "studies-recordings"),
        }
        executable = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
        with _serving(folder) as server:
            page = playwright.chromium.launch(executable_path=executable, args=CHROMIUM_FLAGS).new_page()
            page.goto(f"{server.url}/studies")
            page.get_by_role("heading", name="Studies").wait_for()
            print(f"{study.recordings:,} recordings; the target is {TARGET_MS} ms")
            for title, where in pages.items():
                first, *later = (measure(page, *where) for _ in range(1 + args.repeats))
                median = map(statistics.median, zip(*later, strict=True))
                for label, (clock_ms, busy_ms) in (("first", first), ("median of the rest", median)):
                    print(f"{title}, {label}: {clock_ms:.0f} ms ({busy_ms:.0f} ms of processor time)")


if __name__ == "__main__":
    main()
