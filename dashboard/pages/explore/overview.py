"""The whole recording at a glance. Everything is binned, so ten hours weigh no more than ten minutes."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.maps import Measure
from analysis.recording import Annotation
from dashboard import ui
from dashboard.pages.explore.axis import MARGIN, NOTE_COLOUR, fixed_axis, time_axis, time_figure, tint
from dashboard.pages.explore.scene import Scene
from dashboard.pages.explore.strips import map_axis, map_traces, row_lines
from dashboard.ui.figures import Figure

COLUMNS = 400
LANES = ("Events", "Artefacts, gaps", "Annotations")
# What a cell of a lane can hold, with its colour. Where several share a cell, the later one shows.
MARKS = {
    "rejected": "#d5dae0",
    "discharge": ui.Colour.DISCHARGE,
    "seizure": ui.Colour.SEIZURE,
    "artefact": "#a3acb5",
    "gap": ui.Colour.INK,
    "annotation": tint(NOTE_COLOUR, 0.45),
}

_NOTE_BINS = 80
_LONGEST_NOTE = 60


def overview_figure(scene: Scene, measure: Measure) -> Figure:
    duration_s, result = scene.recording.duration_s, scene.result
    colours = [[i / (len(MARKS) - 1), colour] for i, colour in enumerate(MARKS.values())]
    lanes: dict[str, Any] = {"type": "heatmap", "name": "marks", "z": ui.packed(marks(scene))}
    lanes |= {"x0": duration_s / COLUMNS / 2, "dx": duration_s / COLUMNS, "hoverinfo": "skip"}
    lanes |= {"zmin": 0, "zmax": len(MARKS) - 1, "colorscale": colours, "showscale": False}
    traces = [lanes, row_lines(len(LANES), 0, duration_s, "y"), _note_pins(scene.notes, duration_s)]
    axes, split = {}, 0.0
    if result:
        count = len(result.sources)
        traces += map_traces(result, 0, duration_s, COLUMNS, measure)
        split = min(count, 6) / (min(count, 6) + len(LANES) + 0.3)
        axes["yaxis2"] = map_axis(result, domain=[0, split - 0.01])
    names = {"tickvals": list(range(len(LANES))), "ticktext": [f"{name} " for name in LANES]}
    font = {"size": 9.5, "color": ui.Colour.MUTED}
    return time_figure(
        traces,
        xaxis=time_axis(
            0, duration_s, scene.clock, page=False, anchor="y2" if result else "y", gridcolor=ui.Colour.GRID
        ),
        yaxis=fixed_axis(len(LANES) - 0.5, -0.5, domain=[split, 1], tickfont=font, **names),
        margin=MARGIN | {"t": 3, "b": 16},
        dragmode=False,
        hoverdistance=6,
        **axes,
    )


def marks(scene: Scene) -> NDArray[np.float64]:
    """Lanes × columns, each the index in `MARKS` of what lies there, or NaN."""
    spans: dict[str, list[tuple[float, float]]] = {name: [] for name in MARKS}
    for row in scene.rows:
        spans[row.status if row.status == "rejected" else row.event.kind].append(
            (row.event.onset_s, row.event.end_s)
        )
    spans["artefact"] = [
        (a.onset_s, a.onset_s + a.duration_s) for a in (scene.result.artefacts if scene.result else ())
    ]
    spans["gap"] = scene.gaps_s
    spans["annotation"] = [(note.onset_s, note.onset_s + note.duration_s) for note in scene.notes]
    cells = np.full((len(LANES), COLUMNS), np.nan)
    for index, (lane, name) in enumerate(zip((0, 0, 0, 1, 1, 2), MARKS, strict=True)):
        cells[lane, _covered(spans[name], scene.recording.duration_s)] = index
    return cells


def _covered(spans: Iterable[tuple[float, float]], duration_s: float) -> NDArray[np.bool_]:
    edges = np.array(list(spans)).reshape(-1, 2) / duration_s * COLUMNS
    edges = edges[(edges[:, 0] <= COLUMNS) & (edges[:, 1] >= 0)]
    first = np.clip(np.floor(edges[:, 0]), 0, COLUMNS - 1).astype(int)
    stop = np.clip(np.ceil(edges[:, 1]), first + 1, COLUMNS).astype(int)
    steps = np.bincount(first, minlength=COLUMNS + 1) - np.bincount(stop, minlength=COLUMNS + 1)
    return np.cumsum(steps)[:-1] > 0


def _note_pins(notes: Sequence[Annotation], duration_s: float) -> dict[str, Any]:
    bins: dict[int, list[Annotation]] = {}
    for note in notes:
        if 0 <= note.onset_s <= duration_s:
            bins.setdefault(int(note.onset_s / duration_s * _NOTE_BINS), []).append(note)
    return {
        "name": "annotations",
        "x": [round(group[0].onset_s, 2) for group in bins.values()],
        "y": [LANES.index("Annotations")] * len(bins),
        "hovertext": [
            ui.plain(first.text[:_LONGEST_NOTE]) + (f" and {len(rest)} more" if rest else "")
            for first, *rest in bins.values()
        ],
        "hoverinfo": "text",
        "mode": "markers",
        "marker": {"symbol": "diamond", "size": 7, "color": NOTE_COLOUR},
        "cliponaxis": False,
    }
