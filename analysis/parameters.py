"""The one frozen, validated parameter object: it feeds the library, command line, form and cache keys."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal

from analysis.errors import ParameterError
from analysis.presets import PRESETS

Stage = Literal["channels", "sources", "segments", "evidence", "events"]


@dataclass(frozen=True)
class Spec:
    """What a form or a help text needs to know of one parameter."""

    label: str
    help: str
    stage: Stage  # the first stage whose result depends on it
    kind: type = float
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""
    symbol: str = ""
    choices: tuple[str, ...] = ()
    none_means: str = ""  # "auto" or "off", where None is allowed

    def checked(self, value: Any) -> Any:
        """The value in its canonical type. Raises ValueError with a message for the user."""
        name = f"{self.label} {self.symbol}".strip()
        if self.choices:
            if value not in self.choices:
                raise ValueError(f"{name} is {value!r}. Choose one of {', '.join(self.choices)}.")
            return value
        if self.none_means and value in (None, self.none_means):
            return None
        number = isinstance(value, Real) and not isinstance(value, bool)
        if not number or not self.low <= value <= self.high or (self.kind is int and value != int(value)):
            wanted = "a whole number" if self.kind is int else "a number"
            other = f", or {self.none_means}" if self.none_means else ""
            shown = "empty" if value is None else repr(value)
            raise ValueError(f"{name} is {shown}. Give {wanted} from {self.low:g} to {self.high:g}{other}.")
        return self.kind(value)


def _field(default: Any, *args: Any, **kwargs: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(*args, **kwargs)})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Everything that decides a result. The defaults are the `screening` preset."""

    # fmt: off
    preset_name: str = _field(
        "screening", "Preset", "Sets the starting values, and the rule that decides events.", "events",
        choices=tuple(PRESETS))
    sources: str = _field(
        "groups6", "Sources", "One ICA source for each of 6 or 4 regions, or each channel by itself.",
        "sources", choices=("groups6", "groups4", "channels"))
    highpass_hz: float | None = _field(
        0.5, "High-pass", "Removes drift before the network sees the signal.", "sources",
        float, 0.05, 100, "Hz", none_means="off")
    lowpass_hz: float | None = _field(
        40.0, "Low-pass", "Removes muscle and mains before the network sees the signal.", "sources",
        float, 1, 1000, "Hz", none_means="off")
    tau: int | None = _field(
        None, "Delay", "Samples between the points of a window; auto takes the first minimum of mutual "
        "information, up to a limit.", "segments", int, 1, 256, "samples", "τ", none_means="auto")
    dimension: int | None = _field(
        8, "Dimension", "The network has D − 1 inputs; auto uses false nearest neighbours.", "segments",
        int, 2, 16, "", "D", none_means="auto")
    window: int = _field(
        70, "Window", "Points that one network learns from; they span N·τ samples.", "segments",
        int, 10, 2000, "points", "N")
    max_error: float = _field(
        0.1, "Forecast tolerance", "Forecasts that keep missing by more end the segment. The unit is the "
        "fixed scale, or the source's standard deviation.", "segments", float, 1e-6, 100, "× scale", "Δx_max")
    segmentation: str = _field(
        "adaptive", "Segmentation", "Borders from the forecast, every N points, or from the autocorrelation.",
        "segments", choices=("adaptive", "fixed", "acf"))
    scaling: str = _field(
        "fixed", "Scaling", "Fixed divides by a µV scale, so λ follows amplitude; standard is scale-free.",
        "segments", choices=("fixed", "standard"))
    scale_uv: float | None = _field(
        35.0, "Scale", "The amplitude that the network sees as 1, under fixed scaling; auto calibrates it on "
        "each source's background.", "segments", float, 1e-3, 1e5, "µV", none_means="auto")
    trainer: str = _field(
        "backprop", "Trainer", "Online backpropagation, or Levenberg–Marquardt.", "segments",
        choices=("backprop", "lm"))
    hidden: int = _field(5, "Hidden units", "The size of the tanh layer.", "segments", int, 1, 16)
    epochs: int = _field(
        15, "Training length", "Epochs of backpropagation, or most steps of Levenberg–Marquardt.", "segments",
        int, 1, 2000, "passes")
    learning_rate: float = _field(
        0.05, "Learning rate", "The step of backpropagation.", "segments", float, 1e-5, 1)
    weight_decay: float = _field(
        1e-6, "Weight decay", "Levenberg–Marquardt's penalty on large weights.", "segments", float, 0, 1)
    forecast: str = _field(
        "iterated", "Forecast mode", "Feed forecasts back in, or forecast each point from the true past; "
        "this decides when a network is retrained.", "segments", choices=("iterated", "one-step"))
    horizon: int = _field(
        30, "Horizon", "The most steps for which two orbits are followed.", "segments", int, 2, 200, "steps")
    smoothing: int = _field(
        10, "Smoothing", "Points over which λ(t) is averaged.", "segments", int, 1, 1000, "points", "r")
    seed: int = _field(
        0, "Random start", "Seeds the weights that the networks start from.", "segments", int, 0, 2**31 - 1)
    rule: str = _field(
        "pooled", "λ rule", "What meets the threshold: λ pooled over windows, or the smoothed λ of each "
        "point.", "segments", choices=("pooled", "pointwise"))
    merge: str = _field(
        "off", "Merge segments", "Erases the borders between neighbours of one class: flagged, normal or "
        "undefined. Events stay the same.", "events", choices=("off", "on"))
    pooling: int = _field(
        7, "Pooling", "Windows over which λ is averaged before it meets the threshold.", "events",
        int, 1, 101, "windows")
    threshold: float = _field(
        0.5, "Threshold", "Screening reports scores at or above it; the other presets, λ at or below it.",
        "events", float, -10, 10)
    discharge_threshold: float | None = _field(
        None, "Discharge threshold", "Screening reports discharges that score at least this; auto takes the "
        "threshold.", "events", float, 0.001, 0.999, none_means="auto")
    # fmt: on

    bad_channels: tuple[str, ...] = ()
    keep_channels: tuple[str, ...] = ()  # analysed even if they are found to be bad
    groups: tuple[tuple[str, tuple[str, ...]], ...] = ()  # (name, channels): replace the regional groups
    components: tuple[tuple[str, int], ...] = ()  # (group, index from 0): override the chosen component
    quiet_s: tuple[float, float] | None = None  # background for screening and the automatic scale

    def __post_init__(self) -> None:
        checks = {name: spec.checked for name, spec in SPECS.items()} | _STRUCTURED
        problems = {}
        for name, check in checks.items():
            try:
                object.__setattr__(self, name, check(getattr(self, name)))
            except ValueError as error:
                problems[name] = str(error)
        problems = problems or self._conflicts()
        if problems:
            raise ParameterError(problems)

    def _conflicts(self) -> dict[str, str]:
        problems = {}
        if self.dimension and self.window < 2 * self.dimension + 2:
            problems["window"] = (
                f"A window of {self.window} points is too short to train on at D = {self.dimension}. "
                f"Raise N to {2 * self.dimension + 2} or more, or lower D."
            )
        if self.highpass_hz and self.lowpass_hz and self.highpass_hz >= self.lowpass_hz:
            problems["highpass_hz"] = "The high-pass must lie below the low-pass, or no signal is left."
        if self.screens and not 0 < self.threshold < 1:
            problems["threshold"] = (
                f"Screening scores lie between 0 and 1, so a threshold of {self.threshold:g} is of no use. "
                "Give a value between them, or choose the published or dynamics preset to threshold λ."
            )
        return problems

    @property
    def screens(self) -> bool:
        """Whether screening's evidence decides the events, rather than λ ≤ threshold."""
        return self.preset_name == "screening"

    @property
    def calibrates(self) -> bool:
        """Whether each source's scale comes from its background."""
        return self.scaling == "fixed" and self.scale_uv is None

    @property
    def uses_background(self) -> bool:
        return self.screens or self.calibrates

    @classmethod
    def preset(cls, name: str = "screening", /, **changes: Any) -> "Parameters":
        """A preset, with any fields changed. `scale_uv="auto"` makes τ automatic too, unless τ is given."""
        unknown = sorted(set(changes) - {f.name for f in fields(cls) if f.name != "preset_name"})
        if unknown:
            raise ParameterError(
                {key: f"There is no parameter {key!r}. Check its spelling." for key in unknown}
            )
        if str(changes.get("scale_uv", "")) in ("None", "auto"):
            changes.setdefault("tau", None)
        return cls(preset_name=name, **{**PRESETS.get(str(name), {}), **changes})

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Parameters":
        """The inverse of `to_dict`. Absent fields take the preset's values."""
        changes = dict(values)
        return cls.preset(changes.pop("preset", "screening"), **changes)

    def to_dict(self) -> dict[str, Any]:
        """Every field, ready for JSON. The preset's name is under "preset"."""
        values = asdict(self)
        return {"preset": values.pop("preset_name"), **values}

    def changes(self, names: Iterable[str]) -> dict[str, Any]:
        """Those of the named fields that `preset` must be given to arrive at these parameters."""
        values, preset = self.to_dict(), self.preset(self.preset_name).to_dict()
        changed = {name: values[name] for name in names if name in values and values[name] != preset[name]}
        if changed.get("scale_uv", 1) is None and self.tau:  # or τ would turn automatic with the scale
            changed["tau"] = self.tau
        return changed

    def of_stage(self, stage: Stage) -> dict[str, Any]:
        """The fields that enter at this stage, for its cache key."""
        stages = {name: spec.stage for name, spec in SPECS.items()} | _STRUCTURED_STAGES
        return {name: getattr(self, name) for name, first in stages.items() if first == stage}


def _names(value: Any) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise ValueError(f"{value!r} is not a list of channel names. Give one such as ['Fp1', 'F7'].")
    return tuple(dict.fromkeys(value))


def _pairs(value: Any) -> list[tuple[str, Any]]:
    items = list(value.items()) if isinstance(value, Mapping) else value
    if not isinstance(items, list | tuple) or not all(
        isinstance(item, list | tuple) and len(item) == 2 and isinstance(item[0], str) for item in items
    ):
        raise ValueError(f"{value!r} does not map group names to values. Give a dictionary.")
    if len({name for name, _ in items}) < len(items) or not all(name.strip() for name, _ in items):
        raise ValueError("Give each group a name of its own.")
    return [(name, entry) for name, entry in items]


def _groups(value: Any) -> tuple[tuple[str, tuple[str, ...]], ...]:
    groups = tuple((name, _names(members)) for name, members in _pairs(value))
    for name, members in groups:
        if not members:
            raise ValueError(f"The group {name!r} has no channel. Add one, or remove the group.")
    return groups


def _components(value: Any) -> tuple[tuple[str, int], ...]:
    pairs = _pairs(value)
    if not all(isinstance(index, Integral) and int(index) >= 0 for _, index in pairs):
        raise ValueError("A component is chosen by its index. Give a whole number from 0.")
    return tuple(sorted((name, int(index)) for name, index in pairs))


def _stretch(value: Any) -> tuple[float, float] | None:
    if value is None:
        return None
    pair = isinstance(value, list | tuple) and len(value) == 2 and all(isinstance(x, Real) for x in value)
    if not pair or not 0 <= value[0] < value[1] < math.inf:
        raise ValueError("Give the quiet stretch as a start and a later end, in seconds from 0.")
    return float(value[0]), float(value[1])


SPECS: dict[str, Spec] = {f.name: f.metadata["spec"] for f in fields(Parameters) if f.metadata}
_STRUCTURED = {
    "bad_channels": _names,
    "keep_channels": _names,
    "groups": _groups,
    "components": _components,
    "quiet_s": _stretch,
}
_STRUCTURED_STAGES: dict[str, Stage] = {
    "bad_channels": "channels",
    "keep_channels": "channels",
    "groups": "sources",
    "components": "sources",
    "quiet_s": "evidence",
}
