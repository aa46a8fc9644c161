"""The `published` preset on the Bonn records: its calibration, and what it flags from five random starts.

ICTOSCOPE_TEST_DATA=FOLDER python -m tests.benchmarks.published
"""

import os
from pathlib import Path

import numpy as np

from analysis import network
from analysis.network import rule
from analysis.parameters import Parameters
from analysis.preprocessing import filters
from analysis.readers.bonn import dataset
from analysis.recording import Recording

CALIBRATION_SEEDS = range(100, 110)


def load(data_folder, sets, calibration):
    """Each set's calibration or test records, filtered as the preset filters them."""
    preset, records = Parameters.preset("published"), {name: [] for name in sets}
    for record in dataset.load(Path(data_folder) / "bonn.zip"):
        if record.set in records and record.calibrates == calibration:
            source = filters.filtered(record.recording(), preset.highpass_hz, preset.lowpass_hz)
            records[record.set].append(Recording.of(source.read(), source.rate_hz))
    return records


def flagged(records, seed):
    """How many records of each set hold an event."""
    preset = Parameters.preset("published", seed=seed)
    return {
        name: sum(bool(rule.events(network.segment(r, preset), [r.channels], r.rate_hz, preset)) for r in rs)
        for name, rs in records.items()
    }


def lowest(records, seed):
    preset = Parameters.preset("published", seed=seed)
    tracks = [network.segment(record, preset)[0] for members in records.values() for record in members]
    return min(np.nanmin(rule.pooled(track, preset)) for track in tracks)


def main():
    folder = os.environ["ICTOSCOPE_TEST_DATA"]
    healthy, test = load(folder, "AB", calibration=True), load(folder, "ABCDE", calibration=False)
    least = min(lowest(healthy, seed) for seed in CALIBRATION_SEEDS)
    print(f"Lowest λ in the calibration records of A and B: {least:.2f}")
    print(f"Test records: { {name: len(members) for name, members in test.items()} }")
    for seed in range(5):
        print(f"Flagged from start {seed}: {flagged(test, seed)}")


if __name__ == "__main__":
    main()
