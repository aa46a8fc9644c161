"""A printable HTML report that needs no other file and runs no script.

Every list has a limit, so that its size does not grow with the recording. The events table has the rest.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain, zip_longest
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from numpy.typing import NDArray

from analysis.events import UNGROUPED, Event, Family, Pattern, families_of
from analysis.export import drawings, excerpts
from analysis.export.contents import Contents, NotedEvent
from analysis.export.excerpts import LONG, SHORT, excerpt
from analysis.parameters import SPECS
from analysis.readers.reference.seizures import Interval
from analysis.result import Result
from analysis.review.averages import average_of
from analysis.review.maps import region_map
from analysis.review.rates import in_pattern, rates_by_electrode, rates_by_side
from analysis.review.waves import SLOWEST_HZ, Waves
from analysis.utils.intervals import merge_intervals
from analysis.utils.masks import runs
from analysis.utils.wording import clock, counted, duration, listed

LIMITS = {
    "warnings": 12,
    "first_warnings": 3,
    "first_seizures": 8,
    "seizures": 60,
    "seizure_traces": 8,
    "first_families": 3,
    "family_pictures": 6,
    "families": 14,
    "patterns": 10,
    "pattern_traces": 2,
    "discharge_traces": 15,
    "comments": 14,
    "rejected": 16,
    "sources": 20,
}
_COLUMNS = 590
_SINGLES = 5  # of the waves behind a family's average; they make up most of its bytes
_MOST_LANES = 12


def html(contents: Contents) -> bytes:
    environment = Environment(
        loader=PackageLoader("analysis.export", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {
        "clock": clock,
        "span": duration,
        "date": _date,
        "listed": listed,
        "score": _score,
    }
    environment.globals |= {
        "counted": counted,
        "most": LIMITS,
        "row_height": excerpts.ROW_HEIGHT,
        "path_steps": excerpts.PATH_STEPS,
    }
    return environment.get_template("report.html").render(_template_values(contents)).encode()


def _template_values(contents: Contents) -> dict[str, Any]:
    result, standing, patterns = contents.result, contents.retained, contents.result.patterns
    bad = [*result.parameters.bad_channels, *(channel.name for channel in result.bad_channels)]
    montages = excerpts.montages_of(contents.recording.without(bad), result.parameters)
    seizures, discharges = (
        [row for row in contents.rows if row[1].stands and row[0].kind == kind]
        for kind in ("seizure", "discharge")
    )
    drawn = sorted(sorted(enumerate(seizures, 1), key=lambda n: _priority(n[1]))[: LIMITS["seizure_traces"]])
    longest = sorted(patterns, key=lambda pattern: -pattern.duration_s)[: LIMITS["patterns"]]
    families = families_of(standing, result.recorded_s)
    return {
        "name": contents.recording.name,
        "result": result,
        "seizures": seizures,
        "seizure_s": sum(
            end - start for start, end in merge_intervals((e.onset_s, e.end_s) for e, _ in seizures)
        ),
        "seizure_traces": [(number, *row, excerpt(montages, row[0], LONG)) for number, row in drawn],
        "discharges": len(discharges),
        "discharge_traces": [
            (*row, excerpt(montages, row[0], SHORT)) for row in _examples(discharges, patterns)
        ],
        "families": families,
        "pictured": _family_pictures(contents, families, Waves.of(contents.recording, bad)),
        "sides": rates_by_side(standing, result.recorded_s),
        "electrodes": rates_by_electrode(standing, result.recorded_s),
        "pattern_count": len(patterns),
        "patterns": [(pattern, _verdicts(contents, pattern)) for pattern in longest],
        "pattern_traces": [
            excerpt(montages, _as_event(p), LONG) for p in longest[: LIMITS["pattern_traces"]]
        ],
        "overview": _overview(contents),
        "verdicts": Counter(note.verdict for _, note in (*seizures, *discharges)),
        "reviewers": _reviewers(contents.rows),
        "sign_off": contents.sign_off,
        "comments": [row for row in contents.rows if row[1].comment and row[1].status != "rejected"],
        "rejected": sorted(
            (row for row in contents.rows if row[1].status == "rejected"),
            key=lambda row: (row[0].kind != "seizure", not row[1].comment),
        ),
        "parameters": _parameter_rows(result),
    }


def _priority(row: NotedEvent) -> tuple[bool, float]:
    """The sort key that puts what a reviewer confirmed first, and then the highest scores."""
    event, note = row
    return note.verdict == "unreviewed", -event.score if math.isfinite(event.score) else -1.0


def _examples(discharges: Sequence[NotedEvent], patterns: Sequence[Pattern]) -> list[NotedEvent]:
    """The best discharges of each family in turn. Those of a pattern are left to the pattern's own trace."""
    by_family: dict[str | None, list[NotedEvent]] = defaultdict(list)
    for row in sorted(discharges, key=_priority):
        own = by_family[row[0].family]
        if len(own) < LIMITS["discharge_traces"] and not any(in_pattern(row[0], p) for p in patterns):
            own.append(row)
    sizes = Counter(event.family for event, _ in discharges)
    in_turn = chain.from_iterable(zip_longest(*(by_family[name] for name, _ in sizes.most_common())))
    chosen = [row for row in in_turn if row][: LIMITS["discharge_traces"]]
    return sorted(chosen, key=lambda row: (-sizes[row[0].family], row[0].family or "", row[0].onset_s))


def _family_pictures(contents: Contents, families: Sequence[Family], waves: Waves) -> list[dict[str, Any]]:
    """The largest families, with their drawings as SVG. The ungrouped discharges have no common shape."""
    if not families or waves.rate_hz < SLOWEST_HZ:
        return []
    pictures = []
    for family in [each for each in families if each.name != UNGROUPED][: LIMITS["family_pictures"]]:
        members = [event for event in contents.retained if event.family == family.name]
        average = average_of(waves, members)
        fewer = replace(
            average, singles_uv=average.singles_uv[:: math.ceil(len(average.singles_uv) / _SINGLES)]
        )
        onsets_s = [event.onset_s for event in members]
        pictures.append(
            {
                "family": family,
                "average": drawings.average_drawing(fewer, up=-1, width=200, height=170, most=3),
                "map": drawings.voltage_map(voltages_uv) if (voltages_uv := average.voltages_uv) else "",
                "occurrence": drawings.occurrence_drawing(onsets_s, contents.result.duration_s),
            }
        )
    return pictures


def _verdicts(contents: Contents, pattern: Pattern) -> str:
    statuses = Counter(note.verdict for event, note in contents.rows if in_pattern(event, pattern))
    return ", ".join(f"{count} {status}" for status, count in statuses.most_common())


def _as_event(pattern: Pattern) -> Event:
    return Event(pattern.onset_s, pattern.duration_s, "discharge", pattern.channels, math.nan)


def _reviewers(rows: Iterable[NotedEvent]) -> list[tuple[str, int, float | None]]:
    """Each reviewer's name, the number of events that they reviewed last, and their latest time."""
    times: dict[str, list[float]] = defaultdict(list)
    for _, note in rows:
        if note.reviewer:
            times[note.reviewer].append(note.reviewed_at or 0)
    return sorted(((name, len(own), max(own) or None) for name, own in times.items()), key=lambda r: -r[1])


def _overview(contents: Contents) -> dict[str, Any]:
    """Lanes of the whole recording. Each has a name, and the path of each colour in a strip one unit high."""
    result = contents.result

    def covered(spans: Iterable[Interval]) -> str:
        columns = np.zeros(_COLUMNS, bool)
        for start_s, end_s in spans:
            first = min(int(start_s / result.duration_s * _COLUMNS), _COLUMNS - 2)
            columns[first : max(math.ceil(end_s / result.duration_s * _COLUMNS), first + 2)] = True
        return _bars(columns)

    def spans_of(kind: str) -> list[Interval]:
        return [(event.onset_s, event.end_s) for event in contents.retained if event.kind == kind]

    # Discharges are drawn as counts, since a thousand marks would fill the lane evenly.
    onsets_s = [start_s for start_s, _ in spans_of("discharge")]
    counts = np.histogram(onsets_s, _COLUMNS // 2, (0, result.duration_s))[0]
    heights = (0.2 + 0.8 * counts / max(counts.max(), 1)).tolist()
    bars = "".join(f"M{2 * i} 1v-{heights[i]:.2f}h2V1z" for i in np.flatnonzero(counts).tolist())
    artefacts = [(each.onset_s, each.onset_s + each.duration_s) for each in result.artefacts]
    lanes = [
        ("Seizures", {"seizure": covered(spans_of("seizure"))}),
        ("Discharges", {"discharge": bars}),
        ("Artefacts, gaps", {"artefact": covered(artefacts), "gap": covered(result.gaps_s)}),
    ]
    shades = region_map(result, 0, result.duration_s, _COLUMNS).shades
    assert shades is not None
    names = [source.name for source in result.sources]
    for group in np.array_split(np.arange(len(names)), min(len(names), _MOST_LANES)):
        row = np.fmax.reduce(shades[group])
        colours = {"normal": row == -1, "near": row == 0, "flagged": row == 1, "undefined": np.isnan(row)}
        name = " … ".join(dict.fromkeys(names[i] for i in group[[0, -1]]))
        lanes.append((name, {colour: _bars(columns) for colour, columns in colours.items()}))
    return {"lanes": lanes, "width": _COLUMNS, "ticks": excerpts.ticks(0, result.duration_s, _COLUMNS, 9)}


def _bars(columns: NDArray[np.bool_]) -> str:
    return "".join(f"M{start} 0H{stop}V1H{start}z" for start, stop in runs(columns).tolist())


def _parameter_rows(result: Result) -> list[tuple[str, str]]:
    parameters, rows = result.parameters, []
    for name, spec in SPECS.items():
        value = getattr(parameters, name)
        rows.append(
            (f"{spec.label} {spec.symbol}", spec.none_means if value is None else f"{value} {spec.unit}")
        )
    if parameters.quiet_s:
        rows.append(("Quiet stretch", "–".join(clock(time_s, 2) for time_s in parameters.quiet_s)))
    return rows


def _date(moment: float) -> str:
    return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%d %H:%M} UTC"


def _score(score: float) -> str:
    return f"{score:.2f}" if math.isfinite(score) else "–"
