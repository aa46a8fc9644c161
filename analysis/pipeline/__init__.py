"""From a recording to a result. `run.detect` calls the `stages` in order, as `preview` does on a stretch."""

from analysis.pipeline.cautions import check
from analysis.pipeline.run import detect
from analysis.pipeline.stages import (
    background_signals,
    cached_bad_channels,
    cached_sources,
    cached_stage,
    cached_trends,
    run_key,
    segment_inputs,
    signal_inputs,
    tracks_of,
)

__all__ = [
    "background_signals",
    "cached_bad_channels",
    "cached_sources",
    "cached_stage",
    "cached_trends",
    "check",
    "detect",
    "run_key",
    "segment_inputs",
    "signal_inputs",
    "tracks_of",
]
