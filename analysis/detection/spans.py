"""A stretch of time in some channels, as the detectors of artefacts report it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ChannelSpan:
    """Times count from the recording's start."""

    onset_s: float
    duration_s: float
    channels: tuple[str, ...]

    def seconds(self, margin_s: float = 0) -> slice:
        """The whole seconds that the span touches, once it is widened by `margin_s` on either side."""
        return slice(max(int(self.onset_s - margin_s), 0), int(self.onset_s + self.duration_s + margin_s) + 1)
