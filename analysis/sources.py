"""Sources: the signals that the network sees, one per electrode group or per channel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis import montage
from analysis.electrodes import regional_groups
from analysis.errors import ParameterError
from analysis.filters import filtered
from analysis.parameters import Parameters
from analysis.recording import Recording

VERSION = 2
_FEWEST_PLACED_CHANNELS = 4  # with fewer, regions would only repeat the channels under other names


@dataclass(frozen=True)
class Component:
    """One independent component of a group, scaled to µV at the channel where it is strongest."""

    weights: tuple[float, ...]  # over the source's channels: their weighted sum is the component
    pattern: tuple[float, ...]  # how strongly it shows on each channel, the strongest being 1
    variance_share: float  # of the group's variance
    band_share: float  # of its own power, between 2.5 and 20 Hz
    kurtosis: float  # excess: 0 for a Gaussian, high for spikes and blinks alike


@dataclass(frozen=True)
class Source:
    """A group's components, best first, and the one in use. A single channel is its own component."""

    name: str
    channels: tuple[str, ...]
    components: tuple[Component, ...]
    chosen: int = 0
    left_out: tuple[str, ...] = ()  # members of the group that were mostly flat or missing

    @classmethod
    def of_channel(cls, name: str, channel: str, left_out: tuple[str, ...] = ()) -> "Source":
        return cls(name, (channel,), (Component((1.0,), (1.0,), 1.0, 1.0, 0.0),), left_out=left_out)


def plan_groups(channels: Sequence[str], parameters: Parameters) -> dict[str, tuple[str, ...]]:
    """Each source's name and channels. `channels` are all of the recording's, bad ones included."""
    good = [name for name in channels if name not in parameters.bad_channels]
    if parameters.sources == "channels":
        return {name: (name,) for name in good}
    if parameters.groups:
        unknown = sorted({name for _, members in parameters.groups for name in members} - set(channels))
        if unknown:
            message = f"The groups name {', '.join(unknown)}, which this recording lacks. Edit or reset them."
            raise ParameterError({"groups": message})
        groups = {group: tuple(n for n in members if n in good) for group, members in parameters.groups}
        if not any(groups.values()):
            raise ParameterError({"groups": "Every channel of the groups is marked bad. Add a good one."})
        return {group: members for group, members in groups.items() if members}
    regions = regional_groups(good, 4 if parameters.sources == "groups4" else 6)
    placed = {name for members in regions.values() for name in members}
    if len(placed) < max(_FEWEST_PLACED_CHANNELS, len(good) / 4):
        return {name: (name,) for name in good}
    return regions


def find_sources(recording: Recording, parameters: Parameters) -> tuple[Source, ...]:
    """Run ICA in each group, and choose a component by rule or as `parameters.components` says."""
    groups = plan_groups(recording.channels, parameters)
    if all(len(members) == 1 for members in groups.values()):
        sources = tuple(Source.of_channel(name, members[0]) for name, members in groups.items())
    else:
        from analysis.ica import separate  # it imports this module

        sources = separate(recording, groups, parameters)
    return choose(sources, parameters)


def choose(sources: Sequence[Source], parameters: Parameters) -> tuple[Source, ...]:
    """The sources with the user's choice of components."""
    choices = dict(parameters.components)
    counts = {source.name: len(source.components) for source in sources}
    for name, index in choices.items():
        if index >= counts.get(name, 0):
            cause = (
                f"has only {counts[name]} components" if name in counts else "is no group of this recording"
            )
            raise ParameterError({"components": f"{name} {cause}. Choose again, or reset the components."})
    return tuple(replace(source, chosen=choices.get(source.name, 0)) for source in sources)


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
