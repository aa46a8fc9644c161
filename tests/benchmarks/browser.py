"""Explore and Tune in Chromium, against the production server: `python -m tests.benchmarks.browser`.

A time runs from the key or the slider's move until the frame that shows the answer has been painted.
"""

import argparse
import shutil
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import analysis
from dashboard.storage import LOCAL, Workspace
from tests.benchmarks.recordings import long_edf
from tests.benchmarks.tune_preview import time_preview
from tests.browser.conftest import CHROMIUM_FLAGS, _serving

TARGETS_MS = {"Page turn": 350, "Threshold change": 300, "Tune's preview": 1000}
SHORT_HOURS = 1 / 6
SEIZURE_S = 300  # paging passes through this seizure, whose traces are the slowest to draw
REST_MS = 250

# A topic's promise resolves once its answer is drawn.
# A timer set in an animation frame fires after that frame's paint.
_TIME_IT = """async ([topics, key, threshold]) => {
  const { asked } = explore.state();
  const before = { ...asked };
  const start = performance.now();
  if (key) {
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  } else {
    const slider = document.querySelector("#explore-threshold-slider");
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(slider, threshold);
    slider.dispatchEvent(new Event("input", { bubbles: true }));
  }
  for (const topic of topics) {
    while (asked[topic] === before[topic]) await new Promise((resolve) => setTimeout(resolve));
    const { error } = await asked[topic];
    if (error) throw new Error(error);
  }
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - start;
}"""


class Traffic:
    """The bytes of the answers to the page, after any decompression."""

    def __init__(self, page):
        self._responses = []
        page.on("response", lambda response: self._responses.append(response))

    def take_kb(self):
        answers, self._responses = self._responses, []
        wanted = [
            a for a in answers if a.url.endswith(("/_explore", "/_dash-update-component")) and a.status == 200
        ]
        return sum(len(answer.body()) for answer in wanted) / 1000


def seed(workspace, hours):
    [stored] = workspace.uploads.add_files([long_edf(hours)], LOCAL).added
    workspace.runs.add(stored, analysis.detect(workspace.open_recording(stored.id)), LOCAL.name)
    return stored.id


def measure_explore(page, url, recording_id, repeats):
    """Milliseconds of each action, and kilobytes of one."""

    def timed(topics, key=None, threshold=None):
        page.wait_for_timeout(REST_MS)
        return page.evaluate(_TIME_IT, [topics, key, threshold])

    traffic = Traffic(page)
    page.goto(f"{url}/explore?recording={recording_id}&t={SEIZURE_S - 30}")
    for figure in (
        "#explore-traces .scatterlayer .trace",
        "#explore-overview .hm",
        "#explore-events [row-id]",
    ):
        page.wait_for_selector(figure, state="attached")
    page.wait_for_timeout(4 * REST_MS)
    times_ms, sent_kb = {}, {"Opening the page": traffic.take_kb()}

    times_ms["Page turn"] = [timed(["page"], key="PageDown") for _ in range(repeats)]
    sent_kb["Page turn"] = traffic.take_kb() / repeats
    # At the seizure's onset, which moves with the threshold. Each value is new, so none comes from memory.
    page.evaluate(f"explore.set({{t: {SEIZURE_S - 3}}})")
    page.wait_for_timeout(4 * REST_MS)
    traffic.take_kb()
    thresholds = [f"{0.3 + 0.4 * i / repeats:.2f}" for i in range(repeats)]
    times_ms["Threshold change"] = [
        timed(["page", "decision", "detail", "events"], threshold=x) for x in thresholds
    ]
    sent_kb["Threshold change"] = traffic.take_kb() / repeats

    page.get_by_role("tab", name="Segments").click()
    page.wait_for_selector("#explore-segments .ag-cell:has-text('Left')")
    sent_kb["Table of segments"] = traffic.take_kb()
    return times_ms, sent_kb


def report(hours, times_ms, short_kb, long_kb):
    print(f"| On {hours:g} h, 19 channels, 256 Hz | Median | Slowest | Target |\n|---|---|---|---|")
    for name, values in times_ms.items():
        median = statistics.median(values)
        verdict = "met" if median <= TARGETS_MS[name] else "MISSED"
        print(f"| {name} | {median:.0f} ms | {max(values):.0f} ms | {TARGETS_MS[name]} ms: {verdict} |")
    print(f"\n| Sent to the browser | {60 * SHORT_HOURS:g} min | {hours:g} h |\n|---|---|---|")
    for name in long_kb:
        print(f"| {name} | {short_kb[name]:.0f} kB | {long_kb[name]:.0f} kB |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=1)
    parser.add_argument("--repeats", type=int, default=15, choices=range(1, 31), metavar="1..30")
    parser.add_argument("--width", type=int, default=1280, choices=(1280, 1920))
    args = parser.parse_args()
    viewport = {"width": args.width, "height": {1280: 800, 1920: 1080}[args.width]}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        workspace = Workspace(Path(folder, "data"))
        short, long = seed(workspace, SHORT_HOURS), seed(workspace, args.hours)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS)
        with _serving(Path(folder)) as server, browser.new_context(viewport=viewport) as context:
            context.set_default_timeout(120_000)
            with context.new_page() as page:
                _, short_kb = measure_explore(page, server.url, short, args.repeats)
            with context.new_page() as page:
                times_ms, long_kb = measure_explore(page, server.url, long, args.repeats)
            with context.new_page() as page:
                times_ms["Tune's preview"] = [1000 * s for s in time_preview(page, server.url, long)]
        browser.close()
    report(args.hours, times_ms, short_kb, long_kb)


if __name__ == "__main__":
    main()
