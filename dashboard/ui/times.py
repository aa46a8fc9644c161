"""Places in a recording, in one format on every page. assets/explore_clock.js mirrors it."""

import re
from dataclasses import dataclass
from datetime import datetime

from analysis.recording import Recording
from dashboard.ui.wording import clock

SLOWEST_EEG_HZ = 50  # anything slower is a plain series, such as a chaotic map

_DAY_S = 86_400
_SECONDS = r"(\d+(?:\.\d+)?)"
# How the analysis and the readers name a moment or a stretch. Lengths of time follow other words.
_MOMENT = re.compile(rf"\b(near|at) {_SECONDS} s\b")
_STRETCH = re.compile(rf"\b(from|stretch) {_SECONDS}( to |–){_SECONDS} s\b")


@dataclass(frozen=True)
class Times:
    """Writes a time as the clock showed it (23:15:04.2), from the start (5:50.2), or for a series as 350 s.

    `start_s` is the time of day of the first sample. With `days`, the day's number comes first, as in
    "d2 03:00:00". No date is ever written.
    """

    start_s: float | None = None
    days: bool = False
    plain: bool = False

    @classmethod
    def of(cls, recording: Recording, elapsed: bool = False) -> "Times":
        """Clock time where the file has it, unless `elapsed` time is asked for."""
        plain, at = recording.rate_hz < SLOWEST_EEG_HZ, recording.started_at
        if at is None or elapsed or plain:
            return cls(plain=plain)
        return cls((at - datetime(at.year, at.month, at.day)).total_seconds(), recording.duration_s > _DAY_S)

    def __call__(self, seconds: float, decimals: int = 1) -> str:
        if self.plain:
            return f"{round(seconds, decimals):.10g} s"
        whole, part = divmod(round((max(seconds, 0) + (self.start_s or 0)) * 10**decimals), 10**decimals)
        fraction = f".{part:0{decimals}}" if decimals else ""
        if self.start_s is None:
            return clock(whole) + fraction
        day, second = divmod(whole, _DAY_S)
        of_day = f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}{fraction}"
        return f"d{day + 1} {of_day}" if self.days else of_day

    def within(self, text: str) -> str:
        """A reason or a message with its times, such as "near 5866 s", in this format."""

        def written(seconds: str) -> str:
            return self(float(seconds), int("." in seconds))

        text = _MOMENT.sub(lambda m: f"{m[1]} {written(m[2])}", text)
        return _STRETCH.sub(lambda m: f"{m[1]} {written(m[2])}{m[3]}{written(m[4])}", text)
