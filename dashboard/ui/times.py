"""Places in a recording, in one format on every page. assets/js/explore/clock.js mirrors it."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime

from analysis.recording import Recording
from analysis.utils.wording import clock
from dashboard.ui.figures import Figure

SLOWEST_EEG_HZ = 50  # anything slower is a plain series, such as a chaotic map

_DAY_S = 86_400
_CLOCK_STEPS_S = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200)
_MAX_TICKS = 15
_LONGEST_SECOND_GRID_S = 60
_SECONDS = r"(\d+(?:\.\d+)?)"
# How the analysis and the readers name a moment or a stretch. Lengths of time follow other words.
_MOMENT = re.compile(rf"\b(near|at) {_SECONDS} s\b")
_STRETCH = re.compile(rf"\b(from|stretch) {_SECONDS}( to |–){_SECONDS} s\b")


@dataclass(frozen=True)
class TimeFormat:
    """Writes a time as the clock showed it (23:15:04.2), from the start (5:50.2), or for a series as 350 s.

    `start_s` is the time of day of the first sample. With `days`, the day's number comes first, as in
    "d2 03:00:00". No date is ever written.
    """

    start_s: float | None = None
    days: bool = False
    plain: bool = False

    @classmethod
    def of(cls, recording: Recording, elapsed: bool = False) -> "TimeFormat":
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

    def ticks(self, start_s: float, end_s: float, page: bool = True) -> list[tuple[float, str]]:
        """On round times of the format. A page of EEG has one every second, not all with a label."""
        span_s, origin_s, clock = end_s - start_s, self.start_s or 0, not self.plain
        steps = (
            _CLOCK_STEPS_S
            if clock and span_s < 6e5
            else [m * 10.0**p for p in range(-1, 9) for m in (1, 2, 5)]
        )
        label_s = next(step for step in steps if span_s / step <= _MAX_TICKS)
        grid_s = min(label_s, 1) if clock and page and span_s <= _LONGEST_SECOND_GRID_S else label_s
        first, last = ((origin_s + t) / grid_s for t in (start_s, end_s))
        places = {
            n: round(n * grid_s - origin_s, 3)
            for n in range(math.ceil(first - 1e-6), math.floor(last + 1e-6) + 1)
        }
        return [
            (t, "" if n % round(label_s / grid_s) else self(t, int(label_s < 1))) for n, t in places.items()
        ]

    def on_axis(self, figure: Figure) -> Figure:
        """The plotly figure, whose x axis has a range in seconds, with that axis labelled in this format."""
        axis = figure["layout"]["xaxis"]
        ticks = self.ticks(axis["range"][0], axis["range"][1], page=False)
        ticks = ticks[:: 1 + len(ticks) // 10]
        axis |= {
            "tickvals": [t for t, _ in ticks],
            "ticktext": [text for _, text in ticks],
            "title": {"text": "Time"},
        }
        return figure

    def reformat(self, text: str) -> str:
        """A reason or a message with its times, such as "near 5866 s", in this format."""

        def written(seconds: str) -> str:
            return self(float(seconds), int("." in seconds))

        text = _MOMENT.sub(lambda m: f"{m[1]} {written(m[2])}", text)
        return _STRETCH.sub(lambda m: f"{m[1]} {written(m[2])}{m[3]}{written(m[4])}", text)


def when(moment: float | str | datetime) -> str:
    """A Unix time, ISO text or datetime, in the server's time zone, which it names."""
    if isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    elif not isinstance(moment, datetime):
        moment = datetime.fromtimestamp(moment, UTC)
    return f"{moment.astimezone():%Y-%m-%d %H:%M %Z}"
