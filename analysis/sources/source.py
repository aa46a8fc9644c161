"""A source and its independent components."""

from dataclasses import dataclass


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
