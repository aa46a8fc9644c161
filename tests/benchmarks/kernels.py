"""The kernels beside their peers, on one core.

ICTOSCOPE_TEST_DATA=FOLDER python -m tests.benchmarks.kernels
"""

import os
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.neural_network import MLPRegressor
from threadpoolctl import threadpool_limits

from analysis import network
from analysis.network.settings import Embedding, KernelSettings, starting_weights
from analysis.network.sliding_window import fit_window
from analysis.parameters import Parameters
from analysis.readers.bonn import dataset
from tests.analysis.network.twins import output

# The fewest steps that came safely within the peer's error, on other windows than those timed here.
STEPS = 18
RECORDS_PER_SET = 10


def timed(work, repeats):
    """The best of a few runs in CPU seconds, and the result. Other load would slow only the longer runs."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def fit_row(records):
    parameters = Parameters.preset("dynamics", hidden=5, epochs=STEPS)
    settings, start = KernelSettings.of(parameters, Embedding(1, 8, 1.0), 70), starting_weights(7, 5, 0)
    peer = MLPRegressor(
        hidden_layer_sizes=(5,), activation="tanh", solver="lbfgs", max_iter=200, random_state=0
    )
    measured = []
    for window in (record[first : first + 70] for record in records for first in (500, 3000)):
        window = (window - window.mean()) / window.std()
        inputs, targets = sliding_window_view(window[:-1], 7), window[7:]
        ours_s, (weights, _, _) = timed(partial(fit_window, window, start, settings), 3)
        theirs_s, _ = timed(partial(peer.fit, inputs, targets), 3)
        errors = [np.mean((y - targets) ** 2) for y in (output(weights, inputs), peer.predict(inputs))]
        measured.append([ours_s, theirs_s, *errors])
    ours_s, theirs_s, our_error, their_error = np.median(measured, axis=0)
    speed, error = theirs_s / ours_s, our_error / their_error
    return (
        f"Fit 7-5-1 on a standardised 70-point Bonn window ({STEPS} Levenberg–Marquardt steps)",
        f"scikit-learn MLPRegressor, {theirs_s * 1e3:.1f} ms",
        f"{ours_s * 1e6:.0f} µs: {speed:.0f} × faster, at {error:.2f} × its mean squared error",
        "150 × faster, at most 1.3 × its error",
        bool(speed >= 150 and error <= 1.3),
    )


def record_rows(records):
    import neurokit2

    peer = partial(neurokit2.complexity_lyapunov, delay=1, dimension=7)
    presets = {name: Parameters.preset(name) for name in ("published", "screening")}
    works = [
        peer,
        *(partial(network.segment_series, rate_hz=dataset.RATE_HZ, parameters=p) for p in presets.values()),
    ]
    seconds = [[timed(partial(work, record), 3)[0] for work in works] for record in records[::2]]
    theirs_s, *ours = np.median(seconds, axis=0)
    return [
        (
            f"Segments and all exponents of one Bonn record (`{name}`)",
            f"NeuroKit2 complexity_lyapunov, {theirs_s * 1e3:.0f} ms",
            f"{ours_s * 1e3:.1f} ms: {theirs_s / ours_s:.0f} × faster",
            "25 × faster",
            bool(theirs_s / ours_s >= 25),
        )
        for name, ours_s in zip(presets, ours, strict=True)
    ]


def rows(data_folder):
    """(work, beside, measured, target, met) for each comparison: medians over records of all five sets."""
    records = [
        np.asarray(record.samples, float)
        for record in dataset.load(Path(data_folder) / "bonn.zip")
        if record.number <= RECORDS_PER_SET
    ]
    network.warm_up()
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peer reports each fit that uses all its iterations
        return [fit_row(records), *record_rows(records)]


if __name__ == "__main__":
    for *cells, met in rows(os.environ["ICTOSCOPE_TEST_DATA"]):
        print(" | ".join([*cells, "met" if met else "missed"]))
