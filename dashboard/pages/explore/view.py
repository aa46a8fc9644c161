"""What the reader looks at. The address and the browser hold it; anything unusable gets its default."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from analysis.recording import Recording
from analysis.review.maps import Measure
from analysis.review.search import USUAL_LIKENESS
from dashboard.ui.times import SLOWEST_EEG_HZ

MONTAGES = {
    "recorded": "As recorded",
    "banana": "Double banana",
    "transverse": "Transverse",
    "average": "Average",
    "ears": "Ear reference",
    "laplacian": "Laplacian",
    "sources": "ICA sources",
}
TEAM = "team:"  # before the name of one of the team's own montages
TRENDS = {
    "events": "Seizures and discharges",
    "notes": "Artefacts and notes",
    "spectrogram": "Spectrogram",
    "aeeg": "aEEG",
    "asymmetry": "Asymmetry",
    "score": "Seizure score",
    "rate": "Discharge rate",
    "lyapunov": "λ",
    "map": "Map of the regions",
}
MEASURES: dict[Measure, str] = {"verdict": "Verdict", "lyapunov": "λ", "amplitude": "Amplitude"}
TABS = {
    "events": "Events",
    "families": "Families",
    "notes": "Notes",
    "segments": "Segments",
    "inspector": "Inspector",
    "channels": "Channels",
    "score": "Score",
}
SCALES_UV = tuple(float(f"{step}e{power}") for power in range(-3, 6) for step in (1, 1.5, 2, 3, 5, 7))
LIKENESSES = (0.5, 0.6, 0.7, 0.8, 0.9)
CACHE_SIZE = 12  # the views whose results a cache keeps: about one for each person of a team
MAX_ROWS = 32  # more traces than this cannot be told apart on a laptop, so they scroll

_DEFAULT_TRENDS = "events,notes,spectrogram,score"
_MAX_GAIN = 64
_EEG_SPANS_S = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300)
_SERIES_SPANS = (50, 100, 200, 500, 1000, 2000)  # in samples
_MAX_PAGE_SAMPLES = 160_000  # of one channel: bounds what a page turn reads and filters
_FILTERS_HZ = {"highpass": (0.1, 0.3, 0.5, 1, 1.6, 3, 5), "lowpass": (15, 30, 40, 70, 100), "notch": (50, 60)}


@dataclass(frozen=True)
class ViewState:
    """The fields are named as in the address. A filter of 0 Hz is off."""

    t: float  # where the page starts, in seconds
    span: float  # of the page, in seconds
    montage: str
    scale: float  # µV from one trace to the next
    polarity: str  # which sign is up
    highpass: float
    lowpass: float
    notch: float
    hidden: tuple[str, ...]
    row: int  # the first trace shown, where they scroll
    borders: bool
    measure: Measure
    tab: str
    event: str  # the selected event's id, or ""
    family: str  # the open family's name, the key of another group, or ""
    segment: str  # the selected segment, as "source:index", or ""
    channel: str  # the selected trace, whose own gain the keys change, or ""
    gains: tuple[tuple[str, float], ...]  # by name, how many times larger a trace is drawn
    trends: tuple[str, ...]
    zoom: tuple[float, float] | None  # the start and end of the trends, if not the recording's

    @property
    def end_s(self) -> float:
        return self.t + self.span

    @classmethod
    def parse(
        cls,
        query: Mapping[str, Any],
        recording: Recording,
        scale_uv: float = 100.0,
        montage: str = "recorded",
    ) -> "ViewState":
        eeg, spans_s, requested = is_eeg(recording), spans(recording), str(query.get("montage"))
        span = _nearest(spans_s, parse_number(query.get("span")), 10.0 if eeg else spans_s[-1])

        def hertz(name: str, default: float) -> float:
            choices = filter_choices(name, recording)
            return _nearest(
                choices, parse_number(query.get(name)), default if eeg and default in choices else 0.0
            )

        return cls(
            t=min(max(parse_number(query.get("t")) or 0.0, 0.0), last_start_s(recording.duration_s, span)),
            span=span,
            montage=requested if requested in MONTAGES or requested.startswith(TEAM) else montage,
            scale=_nearest(SCALES_UV, parse_number(query.get("scale")), scale_uv),
            polarity=_one_of(query.get("polarity"), ["negative", "positive"][:: 1 if eeg else -1]),
            highpass=hertz("highpass", 0.5),
            lowpass=hertz("lowpass", 70.0),
            notch=hertz("notch", 0.0),
            hidden=_names(query.get("hidden")),
            row=max(int(parse_number(query.get("row")) or 0), 0),
            borders=query.get("borders") not in ("false", False),
            measure=_one_of(query.get("measure"), [*MEASURES]),
            tab=_one_of(query.get("tab"), [*TABS]),
            event=str(query.get("event") or ""),
            family=str(query.get("family") or ""),
            segment=str(query.get("segment") or ""),
            channel=str(query.get("channel") or ""),
            gains=_gains(query.get("gains")),
            trends=tuple(n for n in TRENDS if n in str(query.get("trends", _DEFAULT_TRENDS)).split(",")),
            zoom=_zoom(query.get("zoom"), recording.duration_s),
        )

    def to_dict(self) -> dict[str, Any]:
        texts = {"hidden": self.hidden, "gains": dict(self.gains)}
        return (
            asdict(self)
            | {
                name: json.dumps(value, separators=(",", ":"), ensure_ascii=False)
                for name, value in texts.items()
            }
            | {
                "trends": ",".join(self.trends) or "none",
                "zoom": "{}_{}".format(*self.zoom) if self.zoom else "",
            }
        )


@dataclass(frozen=True)
class Search:
    """A search for waves like a marked one. The address has `like=ONSET_DURATION` and `likeness`."""

    onset_s: float
    duration_s: float
    likeness: float

    @classmethod
    def parse(cls, query: Mapping[str, Any]) -> "Search | None":
        onset_s, _, duration_s = map(parse_number, str(query.get("like")).partition("_"))
        if onset_s is None or duration_s is None or not 0 <= onset_s < 1e9:
            return None
        return cls(
            onset_s, duration_s, _nearest(LIKENESSES, parse_number(query.get("likeness")), USUAL_LIKENESS)
        )


def is_eeg(recording: Recording) -> bool:
    return recording.rate_hz >= SLOWEST_EEG_HZ


def spans(recording: Recording) -> tuple[float, ...]:
    """The page lengths on offer, in seconds."""
    if is_eeg(recording):
        return tuple(float(s) for s in _EEG_SPANS_S if s <= 10 or s * recording.rate_hz <= _MAX_PAGE_SAMPLES)
    counts = sorted({min(count, recording.n_samples) for count in _SERIES_SPANS})
    return tuple(float(f"{count / recording.rate_hz:.6g}") for count in counts)


def filter_choices(name: str, recording: Recording) -> tuple[float, ...]:
    """Off, and the frequencies that this sampling rate allows."""
    highest_hz = (0.49 if name == "notch" else 0.45) * recording.rate_hz
    return (0.0, *(float(hz) for hz in _FILTERS_HZ[name] if hz < highest_hz))


def last_start_s(duration_s: float, span_s: float) -> float:
    """A whole second, so that paging back from the end stays on the grid."""
    return float(max(math.ceil(duration_s - span_s), 0))


def start_showing(onset_s: float, end_s: float, view: ViewState) -> float:
    """Where the page starts so that the stretch's onset shows with what leads up to it."""
    if view.t + view.span / 10 <= onset_s and end_s <= view.end_s - view.span / 10:
        return view.t
    lead_s = min(max((view.span - (end_s - onset_s)) / 2, view.span / 5), view.span / 2)
    return max(round(onset_s - lead_s, 0 if view.span >= 5 else 1), 0.0)


def parse_number(text: Any) -> float | None:
    """The finite number that a text or a JSON value holds, or None."""
    try:
        value = float(text)
    except (TypeError, ValueError):
        return None
    return value if math.isfinite(value) else None


def _nearest(choices: tuple[float, ...], value: float | None, default: float) -> float:
    return default if value is None else min(choices, key=lambda choice: abs(choice - value))


def _one_of(value: Any, choices: list[Any]) -> Any:
    return value if value in choices else choices[0]


def _parse_json(text: Any, kind: type) -> Any:
    """JSON of this kind, or else an empty one."""
    try:
        value = json.loads(text)
    except (TypeError, ValueError):
        return kind()
    return value if isinstance(value, kind) else kind()


def _names(text: object) -> tuple[str, ...]:
    return tuple(name for name in _parse_json(text, list) if isinstance(name, str))


def _gains(text: object) -> tuple[tuple[str, float], ...]:
    gains = ((name, parse_number(gain) or 0) for name, gain in _parse_json(text, dict).items())
    return tuple((name, gain) for name, gain in gains if 1 / _MAX_GAIN <= gain <= _MAX_GAIN)


def _zoom(text: object, duration_s: float) -> tuple[float, float] | None:
    start_s, _, end_s = map(parse_number, str(text).partition("_"))
    if start_s is None or end_s is None or not 0 <= start_s <= min(end_s, duration_s) - 1:
        return None
    return start_s, min(end_s, duration_s)
