"""The stored documents behind a view, and the jobs that are still needed to make them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.bonn import export
from analysis.bonn.dataset import Dataset
from analysis.bonn.library import Library
from analysis.bonn.scores import SCREENING_THRESHOLDS, Scores
from analysis.errors import InputError
from analysis.parameters import Parameters
from dashboard.pages.evaluate import tasks
from dashboard.pages.evaluate.ids import Tab
from dashboard.pages.evaluate.tasks import Document, Work
from dashboard.pages.evaluate.view import View
from dashboard.server import current_jobs, current_person, current_workspace
from dashboard.storage import Workspace


@dataclass(frozen=True)
class Results:
    workspace: Workspace
    view: View

    @classmethod
    def of(cls, query: dict[str, str]) -> "Results":
        return cls(current_workspace(), View.of(query))

    @cached_property
    def dataset(self) -> Dataset | None:
        return Library(self.workspace.data_dir).dataset()

    def works(self, tab: Tab) -> list[Work]:
        """The jobs whose documents the tab shows."""
        if tab == Tab.SYSTEMS:
            return [tasks.systems_work()]
        if self.dataset is None or tab == Tab.DATA:
            return []
        if tab == Tab.CLASSIFIERS:
            return [tasks.classifiers_work(self.dataset)]
        if tab == Tab.SWEEP:
            return (
                [tasks.sweep_work(self.dataset, self.view.sweep_base, self.view.axes)]
                if self.view.axes
                else []
            )
        if self._scored == Parameters.preset(self._scored.preset_name):
            return [tasks.presets_work(self.dataset)]
        return [tasks.presets_work(self.dataset), tasks.detector_work(self.dataset, self._scored)]

    def missing(self) -> list[Work]:
        return [work for work in self.works(self.view.tab) if work.document(self.workspace) is None]

    def start(self) -> None:
        """Ask for what this view lacks."""
        for work in self.missing():
            current_jobs().evaluate(work.kind, work.request, work.title, current_person())

    def document(self, tab: Tab) -> Document | None:
        if tab == Tab.DETECTORS:
            return self.detectors
        return next((work.document(self.workspace) for work in self.works(tab)), None)

    @cached_property
    def _scored(self) -> Parameters:
        """The current parameters at their preset's threshold, wherever scores serve every threshold."""
        parameters = self.view.parameters
        if parameters.screens and parameters.threshold not in SCREENING_THRESHOLDS:
            return parameters
        return replace(parameters, threshold=Parameters.preset(parameters.preset_name).threshold)

    @cached_property
    def detectors(self) -> Document | None:
        """The presets' document, led by the current parameters once those have been run."""
        documents = [work.document(self.workspace) for work in self.works(Tab.DETECTORS)]
        if not documents or (presets := documents[0]) is None:
            return None
        parameters = self.view.parameters
        own = next(entry for entry in presets["detectors"] if entry["name"] == parameters.preset_name)
        if (scored := documents[1] if len(documents) > 1 else own) is None:
            return presets
        at_threshold = Scores.of(scored, presets["records"]).at(parameters.threshold)
        values = scored["parameters"] | {"threshold": parameters.threshold}
        current = scored | at_threshold | {"name": "current", "parameters": values}
        return export.headline(current) | presets | {"detectors": [current, *presets["detectors"]]}

    def detector(self, name: str) -> tuple[Document, Scores, Scores]:
        """One detector's entry, its scores, and those of the amplitude baseline."""
        document = self.detectors or {"detectors": []}
        for entry in document["detectors"]:
            if entry["name"] == name:
                scores = Scores.of(entry, document["records"])
                return entry, scores, replace(scores, rule="amplitude", values=np.array(document["sd_uv"]))
        raise InputError("The Bonn data changed after this page was drawn. Reload the page.")

    def everything(self) -> Document:
        """All that has been computed for this view, as the command line would print it."""
        document = export.heading(self.dataset)
        for tab in Tab:
            document |= self.document(tab) or {}
        return document
