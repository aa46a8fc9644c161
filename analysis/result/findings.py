"""The evidence behind the λ rule's verdict on one segment, in words."""

import math

from analysis.events import Finding
from analysis.network import rule
from analysis.network.segments import Segment
from analysis.network.track import Status, Track
from analysis.parameters import Parameters


def lyapunov_findings(segment: Segment, track: Track, parameters: Parameters) -> tuple[Finding, ...]:
    (least,) = rule.lowest(track, parameters, track.bounds[segment.index : segment.index + 2])
    if math.isnan(least) or segment.lyapunov is None:
        return (Finding("Exponent", f"undefined. {Status(track.status[segment.index]).reason}"),)
    threshold = parameters.threshold
    flagged = bool(least <= threshold)
    value = f"{'down to ' if rule.is_pointwise(parameters) else ''}{least:.3f}"
    relation = "at or below" if flagged else "above"
    amplitude = f"SD {segment.amplitude_uv:.3g} µV"
    if parameters.scaling == "fixed":
        amplitude += f"; on a fixed scale, here {track.scale_uv:g} µV, λ mostly follows amplitude"
    return (
        Finding(rule.measure(parameters), f"{value}, {relation} the threshold {threshold:g}", flagged),
        Finding("Amplitude", amplitude),
    )
