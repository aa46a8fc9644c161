"""A discharge's reasons, in words and numbers that a reader can check on the trace.

To add a line, yield it from `of_discharge`. It can quote any field of `evidence.DISCHARGE`. Reasons are
written anew from saved results, so test for a field that older ones lack, as in `CONTRIBUTIONS in row`.
"""

from collections.abc import Iterator
from typing import Any

from analysis.detection.discharges.measures import CRITERIA, UNKNOWN
from analysis.detection.evidence import COMPLEX_COUNT, CONTRIBUTIONS, RESPONSE_Z

DischargeRow = dict[str, Any]  # a row of DISCHARGE by field: numbers, and an array under CONTRIBUTIONS

_WIDEST_SPIKE_S = 0.035  # at half height: a spike lasts under 70 ms, a sharp wave longer
_NOTABLE_LOG_ODDS = 0.5


def of_discharge(row: DischargeRow, channel: str, run: tuple[float, float] | None) -> Iterator[str]:
    """The lines of reasons. `run` is the rate in Hz and the duration in s of its periodic run, if any."""
    yield description(row, channel)
    yield f"It stands {row[RESPONSE_Z]:.0f} SD out of the waves of its width around it"
    if run:
        yield f"One of a periodic run at {run[0]:.1f} Hz, which lasts {run[1]:.0f} s"
    if CONTRIBUTIONS not in row:  # results of format 1 hold nothing more
        return
    criteria = list(_ifcn_criteria(row))
    if met := [text for text, holds in criteria if holds]:
        yield f"It meets {len(met)} of {len(criteria)} IFCN criteria: {'; '.join(met)}"
    if unmet := [text for text, holds in criteria if not holds]:
        yield f"Not met: {'; '.join(unmet)}"
    if row["look_alikes"] >= 0.5:
        yield f"It recurs: about {row['look_alikes']:.0f} more within ten minutes look like it"
    if contributions := main_contributions(row):
        yield contributions


def description(row: DischargeRow, channel: str) -> str:
    """The wave's form, height and width in its largest channel."""
    return (
        f"{_shape_of(row['width_s'])} of {row['height_uv']:.0f} µV in {channel}, "
        f"{1000 * row['width_s']:.0f} ms wide at half height"
        + (", followed by a slow wave" if row[COMPLEX_COUNT] else "")
        + (f"; one of a burst of {row[COMPLEX_COUNT]}" if row[COMPLEX_COUNT] > 1 else "")
    )


def form_of(width_s: float, spike_count: int) -> str:
    """The name of a discharge's form, from its width at half height and its number of spikes."""
    return "Spike-wave burst" if spike_count > 1 else _shape_of(width_s)


def _shape_of(width_s: float) -> str:
    return "Spike" if width_s < _WIDEST_SPIKE_S else "Sharp wave"


def _ifcn_criteria(row: DischargeRow) -> Iterator[tuple[str, bool]]:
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
    yield (
        f"a slow wave ({row['slow_wave_uv']:.0f} µV after it, {before_uv:.0f} µV before)",
        row[COMPLEX_COUNT] > 0,
    )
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


def main_contributions(row: DischargeRow) -> str:
    """A sentence on the criteria that raised and lowered the score most, or "" if none stands out."""
    ranked = sorted(zip(row[CONTRIBUTIONS].tolist(), CRITERIA, strict=True), reverse=True)
    raising = " and ".join(name for by, name in ranked[:2] if by >= _NOTABLE_LOG_ODDS)
    lowering = " and ".join(name for by, name in ranked[:-3:-1] if by <= -_NOTABLE_LOG_ODDS)
    parts = [
        f"{verb} most by its {names}" for verb, names in (("raised", raising), ("lowered", lowering)) if names
    ]
    return f"Its score was {', and '.join(parts)}" if parts else ""
