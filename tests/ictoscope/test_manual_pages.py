"""The code in the manual's two Python pages runs, and prints what the pages show. This renews their pictures:

ICTOSCOPE_RENEW_PICTURES=1 python -m pytest tests/ictoscope/test_manual_pages.py
"""

import os
import re
import shutil
from pathlib import Path

import edfio
import numpy as np
import pytest
from matplotlib.image import imread

import ictoscope
from analysis.presets import PRESETS

DOCS = Path(__file__).parents[2] / "docs"
# A block of Python, and the block of text that directly follows it, if there is one.
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def text_of(page):
    return (DOCS / page).read_text(encoding="utf-8")


def write_edf(path, recording):
    signals = [
        edfio.EdfSignal(row, recording.rate_hz, label=name, physical_dimension="uV")
        for name, row in zip(recording.channels, recording.read(), strict=True)
    ]
    edfio.Edf(signals).write(path)


@pytest.mark.parametrize("page", ["python.md", "parameters.md"])
def test_a_pages_code_prints_its_output_and_draws_its_pictures(page, example_folder, capsys):
    write_edf("night.edf", ictoscope.simulate_eeg())
    write_edf("resting.edf", ictoscope.simulate_eeg(seed=1).crop(0, 80))
    np.savetxt("trace.txt", ictoscope.simulate_eeg().read(0, 2560, [0])[0])
    examples, namespace = EXAMPLE.findall(text_of(page)), {}
    assert sum(bool(output) for _, output in examples) == text_of(page).count("```text") > 0
    for code, output in examples:
        exec(code, namespace)
        assert capsys.readouterr().out == output, code

    (picture,) = re.findall(r"\(images/(.+?)\)", text_of(page))
    if os.environ.get("ICTOSCOPE_RENEW_PICTURES"):
        shutil.copy(picture, DOCS / "images")
    assert imread(picture).shape == imread(DOCS / "images" / picture).shape


def test_the_figures_border_is_the_spike_that_its_text_describes(example_folder):
    recording = ictoscope.simulate_eeg()
    result = ictoscope.detect(recording, ictoscope.Parameters(tau=4, max_error=0.5))
    segment, spike = result.segment(1, 3), recording.annotations[0]
    assert segment.source == "Left temporal"
    assert spike.onset_s < segment.end_s < spike.onset_s + spike.duration_s


def test_the_reference_lists_every_public_name():
    reference = text_of("python.md").partition("## Reference")[2]
    first_cells = "".join(re.findall(r"^\| (`.*?) \|", reference, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", first_cells)) == sorted(ictoscope.__all__)


@pytest.mark.parametrize("name", PRESETS)
def test_the_table_of_presets_has_their_values(name):
    preset = ictoscope.Parameters.preset(name)
    values = (preset.tau, preset.dimension, preset.window, preset.max_error, preset.threshold)
    cells = " | ".join("auto" if value is None else f"{value:g}".replace("-", "−") for value in values)
    assert re.search(rf"^\| `{name}`.* \| {re.escape(cells)} \|$", text_of("parameters.md"), re.MULTILINE)
