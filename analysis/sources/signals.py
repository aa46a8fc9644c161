"""The signals of sources: weighted sums of channels, filtered as they are read."""

from collections.abc import Sequence

import numpy as np

from analysis.parameters import Parameters
from analysis.preprocessing import montage
from analysis.preprocessing.filters import filtered
from analysis.recording import Recording
from analysis.sources.source import Component, Source


def _project(
    recording: Recording, rows: dict[str, tuple[Source, Component]], parameters: Parameters
) -> Recording:
    weights = np.zeros((len(rows), len(recording.channels)))
    for row, (source, component) in enumerate(rows.values()):
        weights[row, [recording.channels.index(name) for name in source.channels]] = component.weights
    # Both steps are linear, so filtering the few sums equals summing the many filtered channels.
    return filtered(
        montage.combine(recording, list(rows), weights), parameters.highpass_hz, parameters.lowpass_hz
    )


def source_signals(recording: Recording, sources: Sequence[Source], parameters: Parameters) -> Recording:
    """The filtered sources in µV, one channel each."""
    return _project(recording, {s.name: (s, s.components[s.chosen]) for s in sources}, parameters)


def component_signals(recording: Recording, source: Source, parameters: Parameters) -> Recording:
    """Every component of one source, filtered, as the channels IC1, IC2 and so on."""
    rows = {f"IC{i + 1}": (source, component) for i, component in enumerate(source.components)}
    return _project(recording, rows, parameters)
