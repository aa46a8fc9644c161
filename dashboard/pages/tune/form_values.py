"""What the form holds, and the parameters that follow from it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from dash import Input, State

from analysis.errors import InputError, ParameterError
from analysis.parameters import SPECS, Parameters
from analysis.pipeline.cautions import check
from analysis.recording import Recording
from analysis.sources import plan_groups
from dashboard.pages.tune.ids import Id

MAIN_FIELDS = (
    "tau",
    "dimension",
    "window",
    "max_error",
    "scale_uv",
    "threshold",
    "discharge_threshold",
    "segmentation",
    "rule",
    "merge",
)
ADVANCED_FIELDS = tuple(name for name in SPECS if name not in ("preset_name", *MAIN_FIELDS))
FIELDS = (*MAIN_FIELDS, *ADVANCED_FIELDS)


class BackgroundKind(StrEnum):
    AUTOMATIC = "Automatic"
    QUIET = "Quiet stretch"
    BASELINE = "Other recording"


@dataclass(frozen=True)
class FormValues:
    """The controls' values as the browser sends them. `texts` are in the order of FIELDS."""

    preset: str
    texts: list[str | None]
    bad_channels: list[str] = field(default_factory=list)
    groups: list[Any] = field(default_factory=list)
    components: dict[str, int] = field(default_factory=dict)
    background: str = BackgroundKind.AUTOMATIC
    quiet_start_s: float | None = None
    quiet_end_s: float | None = None
    baseline: str | None = None
    keep_channels: list[str] = field(default_factory=list)

    @property
    def uses_background(self) -> bool:
        """As `Parameters.uses_background`, but known even while another field is wrong."""
        scaling, scale = (_value(name, self.texts[FIELDS.index(name)]) for name in ("scaling", "scale_uv"))
        return self.preset == "screening" or (scaling == "fixed" and scale in (None, "auto"))

    @property
    def baseline_id(self) -> str | None:
        return self.baseline if self._uses(BackgroundKind.BASELINE) else None

    def parameters(self, recording: Recording) -> Parameters:
        """Raises ParameterError with a message for each field that stands in the way of a run."""
        values = {name: _value(name, text) for name, text in zip(FIELDS, self.texts, strict=True)}
        values |= {"bad_channels": self.bad_channels, "keep_channels": self.keep_channels}
        values["groups"] = self.groups
        if self.preset != "screening":  # the field is hidden
            values["discharge_threshold"] = None
        if self._uses(BackgroundKind.QUIET):
            values["quiet_s"] = (self.quiet_start_s, self.quiet_end_s)
        parameters = Parameters.preset(self.preset, **values)
        problems = check(recording, parameters, has_baseline=self.baseline_id is not None)
        if self._uses(BackgroundKind.BASELINE) and not self.baseline:
            problems["baseline"] = "Choose the recording that serves as background."
        if problems := _too_short(recording, parameters) | problems:
            raise ParameterError(problems)
        # A choice of component lapses while its group is out of use, as under another kind of sources.
        in_use = plan_groups(recording.channels, parameters)
        components = {group: index for group, index in self.components.items() if group in in_use}
        return Parameters.preset(self.preset, **values, components=components)

    def _uses(self, background: BackgroundKind) -> bool:
        return self.uses_background and self.background == background


def controls(dependency: type[Input] | type[State]) -> dict[str, Any]:
    """The fields of `FormValues`, for a callback."""
    return {
        "preset": dependency(Id.PRESET, "value"),
        "texts": [dependency(Id.FIELD.of(name), "value") for name in FIELDS],
        "bad_channels": dependency(Id.BAD_CHANNELS, "value"),
        "keep_channels": dependency(Id.KEEP_CHANNELS, "value"),
        "groups": dependency(Id.GROUPS, "data"),
        "components": dependency(Id.COMPONENTS, "data"),
        "background": dependency(Id.BACKGROUND, "value"),
        "quiet_start_s": dependency(Id.QUIET_START, "value"),
        "quiet_end_s": dependency(Id.QUIET_END, "value"),
        "baseline": dependency(Id.BASELINE, "value"),
    }


def checked_parameters(checked: Mapping[str, Any]) -> Parameters:
    """What the form last checked, or else an InputError that says why it cannot be used."""
    if "problems" in checked:
        raise InputError(checked["problems"])
    return Parameters.from_dict(checked["parameters"])


def compact(parameters: Parameters, names: Iterable[str]) -> str:
    """For an address: the preset, and those of the named fields that differ from it."""
    return json.dumps({"preset": parameters.preset_name, **parameters.changes(names)}, separators=(",", ":"))


def from_compact(text: str) -> Parameters:
    try:
        return Parameters.from_dict(json.loads(text))
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("The parameters in this address are damaged. Copy the whole link again.") from error


def texts_of(parameters: Parameters) -> list[str]:
    """What the form shows for these parameters, in the order of FIELDS."""
    return [text_of(name, getattr(parameters, name)) for name in FIELDS]


def text_of(name: str, value: Any) -> str:
    if value is None:
        return SPECS[name].none_means
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _value(name: str, text: str | None) -> Any:
    """A number where the text is one. Other text goes on as it is, for `Parameters` to judge."""
    text = (text or "").strip().lower()
    if SPECS[name].choices:
        return text
    try:
        number = float(text.replace("−", "-").replace(",", "."))
    except ValueError:
        return text or None
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _too_short(recording: Recording, parameters: Parameters) -> dict[str, str]:
    span = parameters.window * (parameters.tau or 1)
    if span <= recording.n_samples:
        return {}
    return {
        "window": f"A window spans N·τ = {span:,} samples, and the recording has {recording.n_samples:,}. "
        "Lower N or τ."
    }
