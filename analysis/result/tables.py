"""Events and segments as pandas tables, whose columns and types do not depend on what was found."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from analysis.events import Event
from analysis.network.segments import VERDICTS
from analysis.network.track import Track

_EVENT_TYPES = {
    "onset_s": "float64",
    "duration_s": "float64",
    "end_s": "float64",
    "kind": pd.CategoricalDtype(["seizure", "discharge"]),
    "score": "float64",
    "channel": "string",
    "channels": "string",
    "family": "string",
    "reasons": "string",
}


def events_table(events: Iterable[Event]) -> pd.DataFrame:
    """One row for each event. Channels and reasons are joined as in the CSV export."""
    rows = [
        (
            *(event.onset_s, event.duration_s, event.end_s, event.kind, event.score),
            *(next(iter(event.channels), None), ", ".join(event.channels)),
            *(event.family, " | ".join(event.reasons)),
        )
        for event in events
    ]
    return pd.DataFrame(rows, columns=list(_EVENT_TYPES)).astype(_EVENT_TYPES)


def segments_table(
    names: Sequence[str], tracks: Sequence[Track], columns: Iterable[Mapping[str, Sequence[object]]]
) -> pd.DataFrame:
    """One row for each segment, source by source. `columns` has the fields of each source's segments."""
    table = pd.concat(map(_source_table, names, tracks, columns), ignore_index=True)
    return table.astype({"source": pd.CategoricalDtype(names)})


def _source_table(name: str, track: Track, columns: Mapping[str, Sequence[object]]) -> pd.DataFrame:
    def numbers(field: str) -> np.ndarray:
        return np.array(columns[field], float)  # None becomes NaN

    table = pd.DataFrame(
        {
            "source": name,
            "segment": np.arange(len(columns["start_s"])),
            "start_s": numbers("start_s"),
            "end_s": numbers("end_s"),
            "lyapunov_per_step": numbers("lyapunov"),
            "lyapunov_per_s": numbers("lyapunov_per_s"),
            "error_uv": numbers("error") * track.scale_uv,
            "amplitude_uv": numbers("amplitude_uv"),
            "tau_samples": track.tau,
            "dimension": track.dimension,
        }
    )
    if "verdict" in columns:
        table["verdict"] = pd.Categorical(columns["verdict"], VERDICTS)
    return table
