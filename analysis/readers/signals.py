"""What a format's `read` returns: the channels and samples as the file states them, before any rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from analysis.recording import Annotation, Loader
from analysis.utils.wording import listed


@dataclass(frozen=True)
class Channel:
    """One channel of a file. What the file does not state is left empty, and is inferred or asked for."""

    label: str
    unit: str = ""  # as the file spells it
    rate_hz: float | None = None
    not_eeg: str = ""  # the reason, if the format itself rules the channel out
    typed_eeg: bool = False  # the format says that it records the brain, whatever its label


@dataclass(frozen=True)
class Stream:
    """The stored samples at one rate, end to end, in the file's units."""

    n_samples: int
    # (start, stop, indices into `Signals.channels`) -> a new array of float64, channels × samples.
    loader: Loader
    # Where the recording stopped for a known time: (the stored sample that follows, the length in samples).
    pauses: Sequence[tuple[int, int]] = ()
    # The [start, stop) of stored samples that are missing on every channel.
    dropouts: Sequence[tuple[int, int]] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Signals:
    """Everything that a file says of its recording."""

    channels: Sequence[Channel]
    # Where it depends on the rate and the channels that are chosen, a function of those two.
    stream: Stream | Callable[[float, Sequence[int]], Stream]
    annotations: Sequence[Annotation] = ()
    warnings: Sequence[str] = ()
    files: Sequence[Path] = ()  # their hashes identify the recording; without any, all samples are hashed
    rate_is_measured: bool = False  # from a time column, so only as exact as its stamps
    started_at: datetime | None = None

    def stream_at(self, rate_hz: float, kept: Sequence[int]) -> Stream:
        return self.stream if isinstance(self.stream, Stream) else self.stream(rate_hz, kept)


def short_list(names: Sequence[str]) -> str:
    """Names from a file, for a message. Each is cut short, since a damaged file's can be of any length."""
    return listed([name[:40] for name in names])
