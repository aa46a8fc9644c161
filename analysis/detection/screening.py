"""The default detector: seizures, discharges and artefacts, from the recording alone.

`measure` reads the samples once and returns Evidence. The other functions only read that, so a new threshold
costs milliseconds, and they import nothing but NumPy.
"""

from analysis.detection.discharges.events import patterns
from analysis.detection.evidence import Evidence
from analysis.detection.readout import artefacts, events, explain, region_scores, warnings
from analysis.recording import Recording
from analysis.utils.parallel import Progress, no_progress

__all__ = [
    "VERSION",
    "Evidence",
    "artefacts",
    "events",
    "explain",
    "measure",
    "patterns",
    "region_scores",
    "warnings",
]

VERSION = 9  # for cache keys: raise it whenever `measure` gives something else


def measure(
    recording: Recording,
    quiet_s: tuple[float, float] | None = None,
    baseline: Recording | None = None,
    progress: Progress = no_progress,
) -> Evidence:
    """Screen an unfiltered recording. The background is its own, its stretch `quiet_s`, or `baseline`."""
    from analysis.detection import measurement

    return measurement.measure(recording, quiet_s, baseline, progress)
