"""Explore and Tune in Chromium, against the production server: `python -m tests.benchmarks.browser`.

A time runs from the key or the slider's move until the frame that shows the answer has been painted. The
recordings and their runs are kept in the temporary folder, since analysing a day takes about a minute.
"""

import argparse
import shutil
import statistics
import threading
from contextlib import contextmanager, suppress

import psutil
from playwright.sync_api import sync_playwright

import analysis
from dashboard.storage import LOCAL, Workspace
from dashboard.storage.runs import run_key
from tests.benchmarks.recordings import long_edf
from tests.benchmarks.tune_preview import time_preview
from tests.browser.conftest import CHROMIUM_FLAGS, _serving, module

TARGETS_MS = {
    "Opening with the trends, the first time": 2000,
    "Opening with the trends, again": 2000,
    "Page turn": 100,
    "Page turn with no pause": 100,
    "Jump to a page that was not fetched ahead": 350,
    "Zooming the trends": 350,
    "Threshold change": 300,
    "Tune's preview": 1000,
}
TARGET_MIB = 1024
SHORT_HOURS = 1 / 6
SEIZURE_S = 300  # paging passes through this seizure, whose traces are the slowest to draw
REST_MS = 250
WARMING_MS = 8000  # the server loads its slower libraries while the first page is being read

# A topic's promise resolves once its answer is drawn.
# A timer set in an animation frame fires after that frame's paint.
_PAINTED = "await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));"
_TIME_IT = """async ([topics, { key, threshold, view }]) => {
  const { setView } = await import("/assets/js/explore/view.js");
  const { requests } = (await import("/assets/js/explore/state.js")).state;
  const before = { ...requests };
  const start = performance.now();
  if (key) {
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  } else if (view) {
    setView(view);
  } else {
    const slider = document.querySelector("#explore-threshold-slider");
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(slider, threshold);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
  }
  for (const topic of topics) {
    while (requests[topic] === before[topic]) await new Promise((resolve) => setTimeout(resolve));
    const { error } = await requests[topic];
    if (error) throw new Error(error);
  }
  PAINTED
  return performance.now() - start;
}""".replace("PAINTED", _PAINTED)
_TIME_OPENING = """async (address) => {
  const { go } = await import("/assets/js/shell/navigation.js");
  const start = performance.now();
  go(address);
  const drawn = (id) => document.querySelector(`#explore-${id} canvas`);
  while (!drawn("traces") || !drawn("overview")) await new Promise((resolve) => setTimeout(resolve, 5));
  PAINTED
  return performance.now() - start;
}""".replace("PAINTED", _PAINTED)


class Traffic:
    """The bytes of the answers to the page, after any decompression."""

    def __init__(self, page):
        self._responses = []
        page.on("response", lambda response: self._responses.append(response))

    def forget(self):
        self._responses = []

    def take_kb(self):
        answers, self._responses = self._responses, []
        wanted = [
            a for a in answers if a.url.endswith(("/_explore", "/_dash-update-component")) and a.status == 200
        ]
        return sum(len(answer.body()) for answer in wanted) / 1000


def seed(workspace, hours):
    """The recording's id. It is analysed unless this version of the analysis already has."""
    path = long_edf(hours)
    stored = next((found for found in workspace.recordings.all() if found.name == path.name), None)
    stored = stored or workspace.uploads.add_files([path], LOCAL).added[0]
    if not workspace.runs.is_readable(stored.id, run_key(stored, analysis.Parameters(), None)):
        for run in workspace.runs.of(stored.id):
            workspace.runs.delete(run.id, LOCAL)
        workspace.runs.add(stored, analysis.detect(workspace.open_recording(stored.id)), LOCAL.name)
    return stored.id


@contextmanager
def watching_memory(data_dir):
    """Gives a list of samples of the memory of the server and all its processes, in MiB."""
    [server] = [child for child in psutil.Process().children() if str(data_dir) in child.cmdline()]
    samples_mib, done = [], threading.Event()

    def watch():
        while not done.wait(0.2):
            with suppress(psutil.NoSuchProcess):
                # Proportional where the system has it, so that pages shared after a fork count once.
                sizes = [one.memory_full_info() for one in (server, *server.children(recursive=True))]
                samples_mib.append(sum(getattr(size, "pss", size.rss) for size in sizes) / 2**20)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples_mib
    finally:
        done.set()
        watcher.join()


def measure_explore(page, url, recording_id, repeats):
    """Milliseconds of each action, and kilobytes of one."""

    def timed(topics, rest_ms=REST_MS, **action):
        page.wait_for_timeout(rest_ms)
        return page.evaluate(_TIME_IT, [topics, action])

    def opening():
        page.goto(url)
        page.get_by_text("synthetic-").first.wait_for()
        page.wait_for_timeout(WARMING_MS)
        traffic.forget()
        elapsed_ms = page.evaluate(_TIME_OPENING, f"/explore?recording={recording_id}&t={SEIZURE_S - 30}")
        page.wait_for_selector("#explore-events [row-id]", state="attached")
        page.wait_for_timeout(4 * REST_MS)
        return [elapsed_ms]

    traffic = Traffic(page)
    times_ms = {f"Opening with the trends, {when}": opening() for when in ("the first time", "again")}
    sent_kb = {"Opening the page": traffic.take_kb()}

    times_ms["Page turn"] = [timed(["page"], key="PageDown") for _ in range(repeats)]
    sent_kb["Page turn"] = traffic.take_kb() / repeats
    times_ms["Page turn with no pause"] = [timed(["page"], 0, key="PageDown") for _ in range(repeats)]
    duration_s = module(page, "explore/state").evaluate("({ state }) => state.duration_s")
    times_ms["Jump to a page that was not fetched ahead"] = [
        timed(["page"], view={"t": round(duration_s * i / repeats) + 1}) for i in range(repeats)
    ]
    spans_s = [round(duration_s * (60 / duration_s) ** ((i + 1) / repeats)) for i in range(repeats)]
    times_ms["Zooming the trends"] = [timed(["trends"], view={"zoom": f"0_{span_s}"}) for span_s in spans_s]
    # At the seizure's onset, which moves with the threshold. Each value is new, so none comes from memory.
    at_onset = {"t": SEIZURE_S - 3, "zoom": ""}
    module(page, "explore/view").evaluate("({ setView }, view) => setView(view)", at_onset)
    page.wait_for_timeout(4 * REST_MS)
    traffic.forget()
    thresholds = [f"{0.3 + 0.4 * i / repeats:.2f}" for i in range(repeats)]
    times_ms["Threshold change"] = [
        timed(["page", "decision", "trends", "detail", "events"], threshold=x) for x in thresholds
    ]
    sent_kb["Threshold change"] = traffic.take_kb() / repeats

    page.get_by_role("tab", name="Segments").click()
    page.wait_for_selector("#explore-segments .ag-cell:has-text('Left')")
    sent_kb["Table of segments"] = traffic.take_kb()
    return times_ms, sent_kb


def report(hours, times_ms, short_kb, long_kb, peak_mib):
    def verdict(value, target):
        return "met" if value <= target else "MISSED"

    print(f"| On {hours:g} h, 19 channels, 256 Hz | Median | Slowest | Target |\n|---|---|---|---|")
    for name, values in times_ms.items():
        median, target = statistics.median(values), TARGETS_MS[name]
        print(f"| {name} | {median:.0f} ms | {max(values):.0f} ms | {target} ms: {verdict(median, target)} |")
    print(f"\nThe server's peak memory: {peak_mib:.0f} MiB of {TARGET_MIB}: {verdict(peak_mib, TARGET_MIB)}")
    print(f"\n| Sent to the browser | {60 * SHORT_HOURS:g} min | {hours:g} h |\n|---|---|---|")
    for name in long_kb:
        print(f"| {name} | {short_kb[name]:.0f} kB | {long_kb[name]:.0f} kB |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--repeats", type=int, default=15, choices=range(1, 31), metavar="1..30")
    parser.add_argument("--width", type=int, default=1280, choices=(1280, 1920))
    args = parser.parse_args()
    viewport = {"width": args.width, "height": {1280: 800, 1920: 1080}[args.width]}
    folder = long_edf(SHORT_HOURS).parent / "browser"
    workspace = Workspace(folder / "data")
    short, long = seed(workspace, SHORT_HOURS), seed(workspace, args.hours)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS)
        with _serving(folder) as server, browser.new_context(viewport=viewport) as context:
            context.set_default_timeout(120_000)
            with watching_memory(server.data_dir) as samples_mib, context.new_page() as page:
                times_ms, long_kb = measure_explore(page, server.url, long, args.repeats)
            with context.new_page() as page:
                _, short_kb = measure_explore(page, server.url, short, args.repeats)
            with context.new_page() as page:
                times_ms["Tune's preview"] = [1000 * s for s in time_preview(page, server.url, long)]
        browser.close()
    report(args.hours, times_ms, short_kb, long_kb, max(samples_mib))


if __name__ == "__main__":
    main()
