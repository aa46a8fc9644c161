"""What the page shows. All of it lies in the address, so that Back, reloading and links keep it."""

import json
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.errors import InputError
from analysis.evaluation.bonn import sweep
from analysis.parameters import SPECS, Parameters
from dashboard import ui
from dashboard.pages.evaluate.figures import value_text
from dashboard.pages.evaluate.ids import Tab
from dashboard.pages.evaluate.study_scoring import REFERENCES


@dataclass(frozen=True)
class EvaluateView:
    tab: Tab = Tab.DETECTORS
    parameters: Parameters = field(default_factory=Parameters)
    axes: dict[str, list[Any]] = field(default_factory=dict)  # of the sweep
    study: str = ""  # its id; empty for the first
    reference: str = "any"
    compared: tuple[str, ...] = ()  # such as "preset:published" or "saved:Night"

    @classmethod
    def of(cls, query: dict[str, str]) -> "EvaluateView":
        try:
            tab = Tab(query.get("tab", Tab.DETECTORS))
            values = dict(json.loads(query.get("parameters", "{}")))
            compared = tuple(map(str, json.loads(query.get("compare", "[]"))))
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError("This address is damaged. Open Evaluate from the navigation.") from error
        pairs = (part.partition(":") for part in query.get("sweep", "").split(";") if part)
        axes = {name: sweep.parse_values(name, text) for name, _, text in pairs}
        reference = query["reference"] if query.get("reference") in REFERENCES else "any"
        parameters = for_bonn(Parameters.from_dict(values))
        return cls(tab, parameters, axes, query.get("study", ""), reference, compared)

    def query(self) -> dict[str, str]:
        query = {"tab": self.tab.value}
        query["parameters"] = json.dumps(
            {"preset": self.parameters.preset_name, **self.parameters.changes(SPECS)}, separators=(",", ":")
        )
        if self.axes:
            query["sweep"] = ";".join(f"{name}:{values_text(name, each)}" for name, each in self.axes.items())
        if self.study:
            query |= {"study": self.study, "reference": self.reference}
        if self.compared:
            query["compare"] = json.dumps(self.compared, separators=(",", ":"))
        return query

    def address(self, **changed: Any) -> str:
        return ui.address("/evaluate", **replace(self, **changed).query())

    @property
    def sweep_base(self) -> Parameters:
        """The parameters that a sweep varies: the published preset if screening's events could not change."""
        if self.parameters.screens and set(self.axes) != {"threshold"}:
            return Parameters.preset("published")
        return self.parameters


def for_bonn(parameters: Parameters) -> Parameters:
    """The parameters with the preset's value in each field that a one-channel Bonn record cannot use."""
    preset = Parameters.preset(parameters.preset_name)
    unused = (
        "sources",
        "bad_channels",
        "keep_channels",
        "groups",
        "components",
        "quiet_s",
        "discharge_threshold",
    )
    return replace(parameters, **{name: getattr(preset, name) for name in unused})


def values_text(name: str, values: Any) -> str:
    return ", ".join(value_text(name, value) for value in values)
