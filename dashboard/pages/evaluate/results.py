"""The stored documents behind a view, and the jobs that are still needed to make them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.errors import InputError
from analysis.evaluation.bonn import export
from analysis.evaluation.bonn.scores import SCREENING_THRESHOLDS, Scores
from analysis.parameters import Parameters
from analysis.presets import PRESETS
from analysis.readers.bonn.dataset import Dataset
from analysis.readers.bonn.library import Library
from dashboard.pages.evaluate import study_work, tasks
from dashboard.pages.evaluate.ids import Tab
from dashboard.pages.evaluate.tasks import Document, Work
from dashboard.pages.evaluate.view import View
from dashboard.server import current_jobs, current_person, current_workspace
from dashboard.storage import Study, Workspace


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

    @cached_property
    def known_parameters(self) -> dict[str, tuple[str, Parameters]]:
        """The label and the values of each preset and saved set."""
        presets = {f"preset:{name}": (f"Preset {name}", Parameters.preset(name)) for name in PRESETS}
        saved = self.workspace.parameter_sets.all()
        return presets | {f"saved:{one.name}": (one.name, one.parameters) for one in saved}

    @cached_property
    def study(self) -> Study | None:
        studies = self.workspace.studies
        return studies.get(self.view.study) if self.view.study else next(iter(studies.all()), None)

    @cached_property
    def _study_works(self) -> dict[str, Work]:
        """By label: the study's own results, and each of the compared parameters."""
        if (study := self.study) is None:
            return {}
        entries, reference = self.workspace.worklist.of_study(study.id), self.view.reference
        own, anew = (study_work.state_of(self.workspace, study.id, entries, each) for each in (True, False))
        works = {"Pinned results": tasks.scoring_work(study, own, reference, "", None)}
        for key, (label, parameters) in self.known_parameters.items():
            if key in self.view.compared:
                works[f"{label} (saved)" if label in works else label] = tasks.scoring_work(
                    study, anew, reference, key, parameters
                )
        return works

    @property
    def study_summaries(self) -> dict[str, Document]:
        """By label, those that have been computed, each with what was asked."""
        return {
            label: {"name": label, **{key: work.request[key] for key in ("key", "parameters")}, **document}
            for label, work in self._study_works.items()
            if (document := work.document(self.workspace))
        }

    def works(self, tab: Tab) -> list[Work]:
        """The jobs whose documents the tab shows."""
        if tab == Tab.STUDY:
            return list(self._study_works.values())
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
        """All that has been computed on Bonn and the known systems, as the command line would print it."""
        document = export.heading(self.dataset)
        for tab in Tab:
            document |= (tab != Tab.STUDY and self.document(tab)) or {}
        return document
