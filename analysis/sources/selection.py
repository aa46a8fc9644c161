"""Which channels form each source, and which of its components is used."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.errors import ParameterError
from analysis.parameters import Parameters
from analysis.preprocessing.electrodes import regional_groups
from analysis.recording import Recording
from analysis.sources.ica import separate
from analysis.sources.source import Source

_FEWEST_PLACED_CHANNELS = 4  # with fewer, regions would only repeat the channels under other names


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
