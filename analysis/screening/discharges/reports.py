"""The stored table of discharges, and what it says at a threshold. It needs nothing but NumPy."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.events import Event, Finding, Pattern, families_of
from analysis.screening.evidence import Evidence, name_lists, overlapping, to_points, to_score

DISCHARGE = np.dtype(
    [
        ("onset_s", "f8"),
        ("duration_s", "f4"),
        ("points", "f4"),
        ("height_uv", "f4"),
        ("width_s", "f4"),  # at half height
        ("contrast", "f4"),
        ("waves", "i4"),  # spike-wave complexes; 0 for a spike with no slow wave
        ("names", "i4"),
    ]
)
_SPIKE_S = 0.035  # at half height: a spike lasts under 70 ms, a sharp wave longer
_SHOWN = 3
PERIODIC_RUN = np.dtype([("onset_s", "f8"), ("duration_s", "f4"), ("rate_hz", "f4")])
FEWEST_PERIODIC = 6  # cycles, as in the ACNS definition of a periodic pattern


def events(evidence: Evidence, threshold: float, ictal: NDArray[np.bool_]) -> list[Event]:
    """The discharges that score at least `threshold`, outside the `ictal` seconds."""
    least, found = to_points(threshold), []
    table, lists = evidence["discharges"], name_lists(evidence)
    ends = (
        np.minimum(s, len(ictal) - 1).astype(int)
        for s in (table["onset_s"], table["onset_s"] + table["duration_s"])
    )
    table = table[(table["points"].astype(float) >= least) & ~(ictal[next(ends)] & ictal[next(ends)])]
    for row, score in zip(table.tolist(), to_score(table["points"]).tolist(), strict=True):
        onset_s, duration_s, _, height_uv, width_s, contrast, waves, names = row
        onset_s, channels = round(onset_s, 3), lists[names]
        why = of_discharge(height_uv, width_s, contrast, waves, channels)
        found.append(
            Event(
                onset_s,
                round(duration_s, 3),
                "discharge",
                channels,
                score,
                why,
                (onset_s,) * len(channels),
                channels[0],
            )
        )
    return found


def patterns(evidence: Evidence, events: Sequence[Event]) -> tuple[Pattern, ...]:
    """The periodic runs that hold at least six of these events' discharges, in order of onset."""
    discharges = sorted((e for e in events if e.kind == "discharge"), key=lambda event: event.onset_s)
    onsets_s, found = [event.onset_s for event in discharges], []
    for onset_s, duration_s, rate_hz in evidence.get("periodic_runs", np.zeros(0, PERIODIC_RUN)).tolist():
        first, stop = np.searchsorted(onsets_s, (onset_s - 0.001, onset_s + duration_s))
        families = families_of(discharges[first:stop], duration_s)
        if families and (most := families[0]).count >= FEWEST_PERIODIC:
            found.append(Pattern(onset_s, duration_s, rate_hz, most.count, most.channels, most.name))
    return tuple(found)


def findings(evidence: Evidence, start_s: float, end_s: float, names: set[str]) -> Iterator[Finding]:
    """The strongest candidates of a stretch in these channels, whatever the threshold."""
    lists, rows = name_lists(evidence), overlapping(evidence, "discharges", start_s, end_s, names).tolist()
    for onset_s, _, points, height_uv, width_s, contrast, waves, number in sorted(
        rows, key=lambda row: -row[2]
    )[:_SHOWN]:
        text = of_discharge(height_uv, width_s, contrast, waves, lists[number])[0]
        yield Finding(
            "Transient", f"{text}, at {onset_s:.2f} s; score {to_score(points):.2f}", points >= 0 or None
        )


def of_discharge(
    height_uv: float, width_s: float, contrast: float, waves: int, channels: Sequence[str]
) -> tuple[str, ...]:
    shape = "Spike" if width_s < _SPIKE_S else "Sharp wave"
    return (
        f"{shape} of {height_uv:.0f} µV in {channels[0]}, {1000 * width_s:.0f} ms wide at half height"
        + (", followed by a slow wave" if waves else "")
        + (f"; one of a burst of {waves}" if waves > 1 else ""),
        f"It stands {contrast:.0f} SD out of the waves of its width around it",
    )
