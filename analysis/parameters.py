"""The parameters of an analysis. The library, the command line, the form and the cache keys share them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Unpack, overload

from analysis.errors import ParameterError
from analysis.presets import PRESETS, ParameterChanges
from analysis.utils import parameter_checks as checks
from analysis.utils.parameter_checks import Spec, Stage

FieldValue = (
    str
    | float
    | tuple[str, ...]
    | tuple[float, float]
    | tuple[tuple[str, int], ...]
    | tuple[tuple[str, tuple[str, ...]], ...]
    | None
)


def _field(default: Any, *args: Any, **kwargs: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(*args, **kwargs)})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Everything that decides a result. The object is frozen, and is checked when it is made.

    The defaults are those of the screening preset, under which the settings of the network change the
    segments and λ but not the events. Use `preset` to start from another. The manual's page "parameters"
    explains τ, D, N and Δx_max. Where None means automatic or off, "auto" or "off" is accepted too.

    Parameters
    ----------
    preset_name : {"screening", "published", "dynamics"}, default "screening"
        What decides the events: screening's trained models, or else λ. Only `preset` also applies the
        preset's other values.
    sources : {"groups6", "groups4", "channels"}, default "groups6"
        One independent component for each of six or four regions of the head, or each channel by itself.
    highpass_hz : float or None, default 0.5
        The high-pass filter ahead of the network, in Hz. None turns it off.
    lowpass_hz : float or None, default 40.0
        The low-pass filter ahead of the network, in Hz. None turns it off.
    tau : int or None, default None
        The delay τ between the points that the network sees, in samples. None chooses it for each source.
    dimension : int or None, default 8
        The embedding dimension D: D − 1 points forecast the next. None chooses it for each source.
    window : int, default 70
        The number N of points that one network learns from. They span N·τ samples.
    max_error : float, default 0.1
        The forecast tolerance Δx_max, as a multiple of `scale_uv`, or of the source's standard deviation
        under standard scaling. Forecasts that keep missing by more end a segment.
    segmentation : {"adaptive", "fixed", "acf"}, default "adaptive"
        Whether a segment ends where forecasts fail, after N points, or where the autocorrelation changes.
    scaling : {"fixed", "standard"}, default "fixed"
        Whether a window is divided by `scale_uv`, so that λ follows amplitude, or by its standard deviation.
    scale_uv : float or None, default 35.0
        The amplitude in µV that the network sees as 1. None takes it from each source's background.
    trainer : {"backprop", "lm"}, default "backprop"
        Online backpropagation, or Levenberg–Marquardt.
    hidden : int, default 5
        The number of hidden units.
    epochs : int, default 15
        The epochs of backpropagation, or the most steps of Levenberg–Marquardt.
    learning_rate : float, default 0.05
        The step size of backpropagation.
    weight_decay : float, default 1e-06
        Levenberg–Marquardt's penalty on large weights.
    forecast : {"iterated", "one-step"}, default "iterated"
        Whether forecasts are fed back in, or made from the true past. It decides when a network is retrained.
    horizon : int, default 30
        The most steps of τ samples for which two orbits are followed.
    smoothing : int, default 10
        The number of points over which λ(t) is averaged.
    seed : int, default 0
        The seed of the weights that the networks start from.
    rule : {"pooled", "pointwise"}, default "pooled"
        Which λ is compared with the threshold: that pooled over windows, or the smoothed λ of each point.
    merge : {"off", "on"}, default "off"
        Whether `Result.segments` joins neighbours of one class. The events stay the same.
    pooling : int, default 7
        The number of windows over which the pooled rule averages λ.
    threshold : float, default 0.5
        Screening reports scores at or above it. The other presets report λ at or below it, in nats per step.
    discharge_threshold : float or None, default None
        Screening's least score for a discharge. None uses `threshold`.
    bad_channels : sequence of str, default ()
        The channels to leave out.
    keep_channels : sequence of str, default ()
        The channels to analyse even if they are found to be bad.
    groups : mapping of str to sequence of str, default ()
        Named groups of channels that replace the regions of the head. They are kept as pairs.
    components : mapping of str to int, default ()
        For a group, the index from 0 of the component to use instead of the best. They are kept as pairs.
    quiet_s : (float, float) or None, default None
        The start and end in seconds of the background for screening and for the automatic scale. None uses
        the recording itself, or the baseline.

    Raises
    ------
    ParameterError
        If a value is out of range or at odds with another.

    Examples
    --------
    >>> ictoscope.Parameters(threshold=0.7).threshold
    0.7
    >>> published = ictoscope.Parameters.preset("published", window=50)
    >>> published.tau, published.window, published.threshold
    (1, 50, -1.0)
    """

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
    keep_channels: tuple[str, ...] = ()
    groups: tuple[tuple[str, tuple[str, ...]], ...] = ()
    components: tuple[tuple[str, int], ...] = ()
    quiet_s: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        problems = {}
        for name, check in _CHECKS.items():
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
        """Whether a baseline or `quiet_s` has any effect under these parameters."""
        return self.screens or self.calibrates

    @overload
    @classmethod
    def preset(cls, name: str = "screening", /, **changes: Unpack[ParameterChanges]) -> "Parameters": ...

    @overload
    @classmethod
    def preset(cls, name: str = "screening", /, **changes: str | float) -> "Parameters": ...

    @classmethod
    def preset(cls, name: str = "screening", /, **changes: object) -> "Parameters":
        """Start from a preset, and change any of its fields.

        Parameters
        ----------
        name : {"screening", "published", "dynamics"}, default "screening"
            Screening finds events in recordings, published reproduces the source papers on EEG, and dynamics
            estimates the true exponent of any series.
        **changes
            Fields of `Parameters`. `scale_uv="auto"` makes τ automatic too, unless τ is given.

        Returns
        -------
        Parameters
            The preset with those changes.

        Raises
        ------
        ParameterError
            If the preset or a field does not exist, or a value is out of range or at odds with another.
        """
        unknown = sorted(set(changes) - {f.name for f in fields(cls) if f.name != "preset_name"})
        if unknown:
            raise ParameterError(
                {key: f"There is no parameter {key!r}. Check its spelling." for key in unknown}
            )
        if str(changes.get("scale_uv", "")) in ("None", "auto"):
            changes.setdefault("tau", None)
        values: dict[str, Any] = {**PRESETS.get(str(name), {}), **changes}
        return cls(preset_name=name, **values)

    @classmethod
    def from_dict(cls, values: Mapping[str, object]) -> "Parameters":
        """Rebuild the parameters that `to_dict` gave.

        Parameters
        ----------
        values : mapping
            The fields by name, with the preset's name under "preset". Absent fields take the preset's values.

        Returns
        -------
        Parameters
            The checked parameters.

        Raises
        ------
        ParameterError
            If the preset or a field does not exist, or a value is out of range or at odds with another.
        """
        changes: dict[str, Any] = dict(values)  # the constructor checks each value
        return cls.preset(changes.pop("preset", "screening"), **changes)

    def to_dict(self) -> dict[str, FieldValue]:
        """Convert the parameters to a form that `json.dumps` accepts.

        Returns
        -------
        dict
            Every field by name. The preset's name is under "preset".
        """
        values = asdict(self)
        return {"preset": values.pop("preset_name"), **values}

    def changes(self, names: Iterable[str]) -> dict[str, FieldValue]:
        """Find how the parameters differ from their preset.

        Parameters
        ----------
        names : iterable of str
            The fields to compare.

        Returns
        -------
        dict
            Those of them that `preset` must be given to arrive at these parameters.
        """
        values, preset = self.to_dict(), self.preset(self.preset_name).to_dict()
        changed = {name: values[name] for name in names if name in values and values[name] != preset[name]}
        if changed.get("scale_uv", 1) is None and self.tau:  # or τ would turn automatic with the scale
            changed["tau"] = self.tau
        return changed

    def of_stage(self, stage: Stage) -> dict[str, FieldValue]:
        """Select the fields that enter at one stage of the analysis, for its cache key.

        Parameters
        ----------
        stage : {"channels", "sources", "segments", "evidence", "events"}
            The stage.

        Returns
        -------
        dict
            The fields, by name, on which no earlier stage depends.
        """
        return {name: getattr(self, name) for name, first in _STAGES.items() if first == stage}


SPECS: dict[str, Spec] = {f.name: f.metadata["spec"] for f in fields(Parameters) if f.metadata}
_CHECKS = {name: spec.checked for name, spec in SPECS.items()} | {
    "bad_channels": checks.channel_names,
    "keep_channels": checks.channel_names,
    "groups": checks.channel_groups,
    "components": checks.component_choices,
    "quiet_s": checks.quiet_stretch,
}
_STAGES = {name: spec.stage for name, spec in SPECS.items()} | {
    "bad_channels": "channels",
    "keep_channels": "channels",
    "groups": "sources",
    "components": "sources",
    "quiet_s": "evidence",
}
