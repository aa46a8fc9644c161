"""Lists, counts and times as people read them."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import islice


def listed(names: Collection[str], most: int = 6) -> str:
    """The first names, and how many more there are."""
    more = len(names) - most
    return ", ".join(islice(names, most)) + (f" and {more} more" if more > 0 else "")


def clock(time_s: float, decimals: int = 0) -> str:
    """A place in a recording: 1:05:50, or 5:50.25. Without decimals it is rounded down, as a clock does."""
    minutes, seconds = divmod(round(time_s, decimals) if decimals else math.floor(time_s), 60)
    hours, minutes = divmod(int(minutes), 60)
    rest = f"{seconds:0{decimals + 3 if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02d}:{rest}" if hours else f"{minutes}:{rest}"


def duration(seconds: float) -> str:
    """A length of time: 23.6 s, 8 min 20 s, or 2 h 5 min."""
    if seconds < 59.95:
        return f"{seconds:.3g} s"
    minutes, second = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {second} s" if second else f"{minutes} min"
    hour, minute = divmod(round(seconds / 60), 60)
    return f"{hour} h {minute} min" if minute else f"{hour} h"


def counted(count: int, noun: str) -> str:
    """The count with its noun, as in "1 event" or "3 events"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def markdown_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, ["---"] * len(header), *rows))
