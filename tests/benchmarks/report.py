"""The size and printed pages of a long recording's report: `python -m tests.benchmarks.report`.

The routine EEG of ICTOSCOPE_TEST_DATA is repeated for four hours, and the discharge threshold is lowered
until there are 1,500 events. Half of them get a review at random.
"""

import os
import random
import re
import shutil
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import analysis
from analysis.export import Note, render

REPEATS, EVENTS = 8, 1500


def four_hours():
    source = analysis.read(Path(os.environ["ICTOSCOPE_TEST_DATA"], "routine", "absence.edf"))
    samples = source.read()

    def load(start, stop, picks):
        return samples[np.ix_(list(picks), np.arange(start, stop) % source.n_samples)]

    return analysis.Recording(source.channels, source.rate_hz, REPEATS * source.n_samples, load)


def reviewed_report(result, recording):
    for threshold in (0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.01):
        result = result.with_threshold(0.5, threshold)
        if len(result.events) >= EVENTS:
            break
    comment = "Chewing at the same time, but the field is clear."
    notes = [Note(), *(Note(s, c, "reviewer1") for s in ("accepted", "rejected") for c in ("", comment))]
    chosen = random.Random(0).choices(notes, (50, 36, 4, 9, 1), k=len(result.events))
    return len(chosen), render("report", result, recording, result.events, chosen)


def printed_pages(report):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_content(report.decode())
        return {
            paper: len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")
        }


if __name__ == "__main__":
    recording = four_hours()
    count, report = reviewed_report(analysis.detect(recording), recording)
    print(f"{count} events: {len(report) / 1e6:.2f} MB, pages {printed_pages(report)}")
