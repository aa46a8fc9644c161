"""A source and its independent components."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Component:
    """One independent component of a group of channels, in µV at the channel where it is strongest.

    Attributes
    ----------
    weights : tuple of float
        A weight for each of the source's channels. Their weighted sum is the component.
    pattern : tuple of float
        How strongly the component shows on each of those channels. The strongest is 1.
    variance_share : float
        The share of the group's variance that it explains, from 0 to 1.
    band_share : float
        The share of its own power that lies between 2.5 and 20 Hz, from 0 to 1.
    kurtosis : float
        Its excess kurtosis, which is 0 for Gaussian noise and high for both spikes and blinks.

    Examples
    --------
    >>> result = ictoscope.detect(ictoscope.simulate_eeg(90, 128))
    >>> source = result.sources[1]
    >>> component = source.components[source.chosen]
    >>> len(component.weights) == len(source.channels), max(component.pattern)
    (True, 1.0)
    """

    weights: tuple[float, ...]
    pattern: tuple[float, ...]
    variance_share: float
    band_share: float
    kurtosis: float


@dataclass(frozen=True)
class Source:
    """The signal that stands for one region of the head, and that the network cuts into segments.

    Attributes
    ----------
    name : str
        The region, or the channel if it is analysed by itself.
    channels : tuple of str
        The channels that the source is made from.
    components : tuple of Component
        Their independent components, the best first. A single channel is its own component.
    chosen : int, default 0
        The index of the component in use. `Parameters.components` chooses another.
    left_out : tuple of str
        The region's channels that were not used, because they were mostly flat or missing.

    Examples
    --------
    >>> result = ictoscope.detect(ictoscope.simulate_eeg(90, 128))
    >>> result.sources[1].name
    'Left temporal'
    >>> "T7" in result.sources[1].channels
    True
    """

    name: str
    channels: tuple[str, ...]
    components: tuple[Component, ...]
    chosen: int = 0
    left_out: tuple[str, ...] = ()

    @classmethod
    def of_channel(cls, name: str, channel: str, left_out: tuple[str, ...] = ()) -> "Source":
        """Make the source of a single channel.

        Parameters
        ----------
        name : str
            The source's name.
        channel : str
            The channel's name.
        left_out : tuple of str
            The other channels of its region, if they were unusable.

        Returns
        -------
        Source
            A source whose only component is the channel itself.
        """
        return cls(name, (channel,), (Component((1.0,), (1.0,), 1.0, 1.0, 0.0),), left_out=left_out)
