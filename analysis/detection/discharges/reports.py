"""The stored table of discharges, and what it says at a threshold. It needs nothing but NumPy.

| Key of Evidence | Content |
|---|---|
| discharges | rows of DISCHARGE |
| families | names, to which those rows refer |
| run_rates_hz | the rate of each periodic run, likewise |

Results of saved format 1 have only the first key, and only the first eight columns.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.detection.discharges.measures import CRITERIA, UNKNOWN
from analysis.detection.evidence import Evidence, name_lists, overlapping, to_points, to_score
from analysis.events import Event, Finding, Pattern, families_of

MEASURED = (
    "slow_before",
    "sharpness",
    "background_s",
    "rise_s",
    "fall_s",
    "disturbance",
    "dipole_fit",
    "second_site",
)
DISCHARGE = np.dtype(
    [
        ("onset_s", "f8"),
        ("duration_s", "f4"),
        ("points", "f4"),  # log-odds
        ("height_uv", "f4"),
        ("width_s", "f4"),  # at half height
        ("contrast", "f4"),
        ("waves", "i4"),  # spike-wave complexes; 0 for a spike with no slow wave
        ("names", "i4"),
        ("family", "u1"),
        ("run", "i4"),  # −1 outside a periodic run
        ("wave_s", "f2"),  # from foot to foot
        ("slow_wave_uv", "f4"),
        ("look_alikes", "f2"),  # each counted by its score
        *((name, "f2") for name in MEASURED),  # as in `measures`
        ("moved", "f2", len(CRITERIA)),  # how far each of CRITERIA moved the log-odds
    ]
)
FEWEST_PERIODIC = 6  # cycles, as in the ACNS definition of a periodic pattern
_SPIKE_S = 0.035  # at half height: a spike lasts under 70 ms, a sharp wave longer
_SHOWN = 3
_NOTABLE_LOG_ODDS = 0.5

Row = dict[str, Any]


def form_of(width_s: float, waves: int) -> str:
    return "Spike-wave burst" if waves > 1 else _shape_of(width_s)


def _shape_of(width_s: float) -> str:
    return "Spike" if width_s < _SPIKE_S else "Sharp wave"


def has_slow_wave(measures: NDArray) -> NDArray[np.bool_]:
    """Whether the swing that follows is sizeable, and clearly more than the one that went before."""
    after = measures["slow_wave_uv"] / measures["height_uv"]
    return (after >= 0.3) & (after >= 1.5 * measures["slow_before"]) & (measures["slow_wave_sd"] >= 2.5)


def events(evidence: Evidence, threshold: float, ictal: NDArray[np.bool_]) -> list[Event]:
    """The discharges that score at least `threshold`, outside the `ictal` seconds."""
    least, found = to_points(threshold), []
    table, lists = evidence["discharges"], name_lists(evidence)
    ends = (
        np.minimum(s, len(ictal) - 1).astype(int)
        for s in (table["onset_s"], table["onset_s"] + table["duration_s"])
    )
    table = table[(table["points"].astype(float) >= least) & ~(ictal[next(ends)] & ictal[next(ends)])]
    families = evidence["families"].tolist() if "families" in evidence else None
    runs = {
        number: (f"One of a periodic run at {rate_hz:.1f} Hz, which lasts {duration_s:.0f} s",)
        for number, _, duration_s, rate_hz in _runs(evidence)
    }
    for row, score in zip(_rows(table), to_score(table["points"]).tolist(), strict=True):
        onset_s, channels = round(row["onset_s"], 3), lists[row["names"]]
        found.append(
            Event(
                onset_s,
                round(row["duration_s"], 3),
                "discharge",
                channels,
                score,
                (
                    *_description(row, channels),
                    *runs.get(row.get("run", -1), ()),
                    *(_judgement(row) if families else ()),
                ),
                (onset_s,) * len(channels),
                families[row["family"]] if families else channels[0],
            )
        )
    return found


def patterns(evidence: Evidence, events: Sequence[Event]) -> tuple[Pattern, ...]:
    """The periodic runs that hold at least six of these events' discharges, in order of onset."""
    by_onset, found = {event.onset_s: event for event in events if event.kind == "discharge"}, []
    for _, onsets_s, duration_s, rate_hz in _runs(evidence):
        members = [by_onset[onset_s] for onset_s in onsets_s if onset_s in by_onset]
        if len(members) >= FEWEST_PERIODIC:
            most = families_of(members, duration_s)[0]
            found.append(Pattern(onsets_s[0], duration_s, rate_hz, len(members), most.channels, most.name))
    return tuple(sorted(found, key=lambda pattern: pattern.onset_s))


def findings(evidence: Evidence, start_s: float, end_s: float, names: set[str]) -> Iterator[Finding]:
    """The strongest candidates of a stretch in these channels, whatever the threshold."""
    lists, table = name_lists(evidence), overlapping(evidence, "discharges", start_s, end_s, names)
    for row in _rows(table[np.argsort(-table["points"], kind="stable")[:_SHOWN]]):
        text = f"{_description(row, lists[row['names']])[0]}, at {row['onset_s']:.2f} s"
        text += f"; score {to_score(row['points']):.2f}"
        if "moved" in row and (weighed := _weighed(row)):
            text += f". {weighed}"
        yield Finding("Transient", text, row["points"] >= 0 or None)


def _rows(table: NDArray) -> Iterator[Row]:
    names = table.dtype.names or ()
    return (dict(zip(names, row, strict=True)) for row in table.tolist())


def _runs(evidence: Evidence) -> Iterator[tuple[int, list[float], float, float]]:
    """Each periodic run's number, the onsets of its discharges, its duration and its rate."""
    if "run_rates_hz" not in evidence:
        return
    table = evidence["discharges"]
    table = table[np.argsort(table["run"], kind="stable")]
    edges = np.searchsorted(table["run"], np.arange(len(evidence["run_rates_hz"]) + 1))
    for number, rate_hz in enumerate(evidence["run_rates_hz"].tolist()):
        rows = table[edges[number] : edges[number + 1]]
        onsets_s = [round(onset_s, 3) for onset_s in rows["onset_s"].tolist()]
        duration_s = round(onsets_s[-1] + float(rows["duration_s"][-1]) - onsets_s[0], 3)
        yield number, onsets_s, duration_s, round(rate_hz, 2)


def _description(row: Row, channels: Sequence[str]) -> tuple[str, str]:
    return (
        f"{_shape_of(row['width_s'])} of {row['height_uv']:.0f} µV in {channels[0]}, "
        f"{1000 * row['width_s']:.0f} ms wide at half height"
        + (", followed by a slow wave" if row["waves"] else "")
        + (f"; one of a burst of {row['waves']}" if row["waves"] > 1 else ""),
        f"It stands {row['contrast']:.0f} SD out of the waves of its width around it",
    )


def _criteria(row: Row) -> Iterator[tuple[str, bool]]:
    """The six criteria of the IFCN, each with its figures and whether it holds."""
    yield f"sharpness ({row['sharpness']:.1f} × the background's slope)", row["sharpness"] >= 4
    wave_ms, background_ms = 1000 * row["wave_s"], 1000 * row["background_s"]
    yield (
        f"duration ({wave_ms:.0f} ms, among waves of {background_ms:.0f} ms)",
        not 0.75 < wave_ms / background_ms < 1.33,
    )
    rise_ms, fall_ms = 1000 * row["rise_s"], 1000 * row["fall_s"]
    yield (
        f"asymmetry (its upper half rises in {rise_ms:.0f} ms and falls in {fall_ms:.0f} ms)",
        not 0.8 * fall_ms < rise_ms < 1.25 * fall_ms,
    )
    before_uv = row["slow_before"] * row["height_uv"]
    yield f"a slow wave ({row['slow_wave_uv']:.0f} µV after it, {before_uv:.0f} µV before)", row["waves"] > 0
    yield (
        f"a disturbed background ({row['disturbance']:.1f} × as active after it as before)",
        not 0.7 < row["disturbance"] < 1.4,
    )
    if row["dipole_fit"] != UNKNOWN:
        yield (
            f"a brain source's field (the next electrode has {row['second_site']:.0%}, "
            f"and one dipole explains {row['dipole_fit']:.0%})",
            row["dipole_fit"] >= 0.75 and row["second_site"] >= 0.25,
        )


def _judgement(row: Row) -> Iterator[str]:
    criteria = list(_criteria(row))
    if met := [text for text, holds in criteria if holds]:
        yield f"It meets {len(met)} of {len(criteria)} IFCN criteria: {'; '.join(met)}"
    if unmet := [text for text, holds in criteria if not holds]:
        yield f"Not met: {'; '.join(unmet)}"
    if row["look_alikes"] >= 0.5:
        yield f"It recurs: about {row['look_alikes']:.0f} more within ten minutes look like it"
    if weighed := _weighed(row):
        yield weighed


def _weighed(row: Row) -> str:
    """What moved the score most, either way."""
    moved = sorted(zip(row["moved"].tolist(), CRITERIA, strict=True), reverse=True)
    raising = " and ".join(name for by, name in moved[:2] if by >= _NOTABLE_LOG_ODDS)
    lowering = " and ".join(name for by, name in moved[:-3:-1] if by <= -_NOTABLE_LOG_ODDS)
    parts = [
        f"{verb} most by its {names}" for verb, names in (("raised", raising), ("lowered", lowering)) if names
    ]
    return f"Its score was {', and '.join(parts)}" if parts else ""
