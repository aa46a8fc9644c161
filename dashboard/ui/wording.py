"""Times and counts as people read them."""

from datetime import UTC, datetime


def clock(seconds: float) -> str:
    """A place in a recording: 5:50, or 1:05:50."""
    minutes, second = divmod(int(seconds), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute}:{second:02}"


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
    """1 event, or 3 events."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def when(moment: float | str | datetime) -> str:
    """A Unix time, ISO text or datetime, in the server's time zone, which it names."""
    if isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    elif not isinstance(moment, datetime):
        moment = datetime.fromtimestamp(moment, UTC)
    return f"{moment.astimezone():%Y-%m-%d %H:%M %Z}"
