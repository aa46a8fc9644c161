"""What a format's reader hands over: the file's own account of its contents."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from analysis.recording import Annotation, Loader
from analysis.utils import wording


@dataclass(frozen=True)
class Channel:
    """`unit` is as the file spells it. `not_eeg` says why, if the format itself rules the channel out."""

    label: str
    unit: str = ""
    rate_hz: float | None = None
    not_eeg: str = ""
    typed_eeg: bool = False  # the format says that it records the brain, whatever its label


@dataclass(frozen=True)
class Stream:
    """The stored samples at one rate, end to end, in the file's units.

    Each pause is (the stored sample that follows it, its length in samples). `holes` are ranges of stored
    samples that the file itself marks as missing on every channel.
    """

    n_samples: int
    loader: Loader
    pauses: Sequence[tuple[int, int]] = ()
    holes: Sequence[tuple[int, int]] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Signals:
    """`stream` takes the chosen rate and channels; its loader takes indices into all of `channels`.

    `files` hold the content, for the fingerprint. Without any, the samples are hashed.
    """

    channels: Sequence[Channel]
    stream: Callable[[float, Sequence[int]], Stream]
    annotations: Sequence[Annotation] = ()
    warnings: Sequence[str] = ()
    files: Sequence[Path] = ()
    rate_is_measured: bool = False  # from a time column, so only as exact as its stamps
    started_at: datetime | None = None


def short_list(names: Sequence[str], shown: int = 6) -> str:
    """Names for a message, cut short: a damaged file's can be of any length."""
    return wording.listed([name[:40] for name in names], shown)
