"""Draw the pictures of docs/method.md and docs/screening.md: `python -m tests.method_pictures`."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import ictoscope
from ictoscope import Parameters, Recording, Result

FOLDER = Path(__file__).parents[1] / "docs" / "images"
INK, BLUE, ORANGE = "#1b2530", "#0072b2", "#e69f00"
CHAIN = (("Fp1", "F7"), ("F7", "T7"), ("T7", "P7"), ("P7", "O1"))
SPACING_UV = 300
AMPLIFIED_S, GAIN = (31, 44), 6


def panels(heights: list[float]) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(8, sum(heights)), dpi=130, layout="constrained")
    axes = list(figure.subplots(len(heights), sharex=True, height_ratios=heights))
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
        axis.margins(x=0)
    axes[-1].set_xlabel("Time (s)")
    return figure, axes


def shade_seizures(axis: Axes, result: Result) -> None:
    for event in result.events:
        if event.kind == "seizure":
            axis.axvspan(event.onset_s, event.end_s, color=ORANGE, alpha=0.25, linewidth=0)


def draw_amplitude(recording: Recording) -> Figure:
    """λ of one channel that holds a seizure and a stretch of normal EEG at a higher gain."""
    samples_uv = recording.read()[recording.channels.index("T7")].copy()
    times_s = np.arange(len(samples_uv)) / recording.rate_hz
    samples_uv[(times_s >= AMPLIFIED_S[0]) & (times_s < AMPLIFIED_S[1])] *= GAIN
    channel = ictoscope.from_array(samples_uv[None], recording.rate_hz, ["T7"])
    parameters = Parameters.preset("published", scale_uv="auto")
    result = ictoscope.detect(channel, parameters)

    figure, (trace, exponent) = panels([1.9, 1.9])
    trace.plot(times_s, samples_uv, color=INK, linewidth=0.3)
    trace.set_ylabel("T7 (µV)")
    seizure = max(recording.annotations, key=lambda annotation: annotation.duration_s)
    for text, middle_s in (
        (f"Normal EEG × {GAIN}", np.mean(AMPLIFIED_S)),
        ("Seizure", seizure.onset_s + seizure.duration_s / 2),
    ):
        trace.text(middle_s, 1.02, text, ha="center", transform=trace.get_xaxis_transform())
    values = [segment.lyapunov for segment in result.segments]
    exponent.stairs(values, result.borders_s(0), baseline=None, color=BLUE)
    exponent.axhline(parameters.threshold, color=INK, linestyle="--", linewidth=0.8)
    exponent.set_ylabel("λ (nats per step)")
    shade_seizures(exponent, result)
    return figure


def draw_screening(recording: Recording) -> Figure:
    """The left temporal chain, with the events and blinks that the default preset reports."""
    result = ictoscope.detect(recording)
    samples_uv = dict(zip(recording.channels, recording.read(), strict=True))
    times_s = np.arange(recording.n_samples) / recording.rate_hz

    figure, (traces, marks) = panels([2.8, 1.1])
    offsets_uv = -SPACING_UV * np.arange(len(CHAIN))
    for (first, second), offset_uv in zip(CHAIN, offsets_uv, strict=True):
        traces.plot(times_s, offset_uv + samples_uv[first] - samples_uv[second], color=INK, linewidth=0.3)
    traces.set_yticks(offsets_uv, ["-".join(pair) for pair in CHAIN])
    traces.set_ylabel(f"{SPACING_UV} µV between traces")
    shade_seizures(traces, result)
    rows = {
        "Blinks": (INK, [artefact for artefact in result.artefacts if artefact.kind == "blink"]),
        "Discharges": (BLUE, [event for event in result.events if event.kind == "discharge"]),
        "Seizures": (ORANGE, [event for event in result.events if event.kind == "seizure"]),
    }
    for row, (colour, reports) in enumerate(rows.values()):
        marks.broken_barh([(one.onset_s, one.duration_s) for one in reports], (row - 0.3, 0.6), color=colour)
    marks.set_yticks(range(len(rows)), list(rows))
    return figure


if __name__ == "__main__":
    synthetic = ictoscope.simulate_eeg()
    draw_amplitude(synthetic).savefig(FOLDER / "lambda-amplitude.png")
    draw_screening(synthetic).savefig(FOLDER / "screening-events.png")
