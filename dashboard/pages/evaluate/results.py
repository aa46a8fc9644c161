"""The stored documents behind a view, and the jobs that are still needed to make them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.errors import InputError
from analysis.evaluation.bonn import export
from analysis.evaluation.bonn.scores import SCREENING_THRESHOLDS, DetectorScores
from analysis.parameters import Parameters
from analysis.presets import PRESETS
from analysis.readers.bonn.dataset import Dataset
from analysis.readers.bonn.library import Library
from dashboard.pages.evaluate import study_scoring, tasks
from dashboard.pages.evaluate.ids import Tab
from dashboard.pages.evaluate.tasks import Document, JobSpec
from dashboard.pages.evaluate.view import EvaluateView
from dashboard.server import current_jobs, current_person, current_workspace
from dashboard.storage import Study, Workspace


@dataclass(frozen=True)
class Results:
    workspace: Workspace
    view: EvaluateView

    @classmethod
    def of(cls, query: dict[str, str]) -> "Results":
        return cls(current_workspace(), EvaluateView.of(query))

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
    def _study_jobs(self) -> dict[str, JobSpec]:
        """By label: the study's own results, and each of the compared parameters."""
        if (study := self.study) is None:
            return {}
        entries, reference = self.workspace.worklist.of_study(study.id), self.view.reference
        stored_key, fresh_key = (
            study_scoring.study_fingerprint(self.workspace, study.id, entries, each) for each in (True, False)
        )
        job_specs = {"Pinned results": tasks.scoring_job(study, stored_key, reference, "", None)}
        for key, (label, parameters) in self.known_parameters.items():
            if key in self.view.compared:
                job_specs[f"{label} (saved)" if label in job_specs else label] = tasks.scoring_job(
                    study, fresh_key, reference, key, parameters
                )
        return job_specs

    @property
    def study_summaries(self) -> dict[str, Document]:
        """By label, those that have been computed, each with what was asked."""
        return {
            label: {"name": label, **{key: spec.request[key] for key in ("key", "parameters")}, **document}
            for label, spec in self._study_jobs.items()
            if (document := spec.document(self.workspace))
        }

    def job_specs(self, tab: Tab) -> list[JobSpec]:
        """The jobs whose documents the tab shows."""
        if tab == Tab.STUDY:
            return list(self._study_jobs.values())
        if tab == Tab.SYSTEMS:
            return [tasks.systems_job()]
        if self.dataset is None or tab == Tab.DATA:
            return []
        if tab == Tab.CLASSIFIERS:
            return [tasks.classifiers_job(self.dataset)]
        if tab == Tab.SWEEP:
            return (
                [tasks.sweep_job(self.dataset, self.view.sweep_base, self.view.axes)]
                if self.view.axes
                else []
            )
        if self._scored_parameters == Parameters.preset(self._scored_parameters.preset_name):
            return [tasks.presets_job(self.dataset)]
        return [tasks.presets_job(self.dataset), tasks.detector_job(self.dataset, self._scored_parameters)]

    def missing(self) -> list[JobSpec]:
        return [spec for spec in self.job_specs(self.view.tab) if spec.document(self.workspace) is None]

    def start(self) -> None:
        """Ask for what this view lacks."""
        for spec in self.missing():
            current_jobs().evaluate(spec.kind, spec.request, spec.title, current_person())

    def document(self, tab: Tab) -> Document | None:
        if tab == Tab.DETECTORS:
            return self.detectors
        return next((spec.document(self.workspace) for spec in self.job_specs(tab)), None)

    @cached_property
    def _scored_parameters(self) -> Parameters:
        """The parameters to run. Stored scores serve most thresholds, so those keep the preset's."""
        parameters = self.view.parameters
        if parameters.screens and parameters.threshold not in SCREENING_THRESHOLDS:
            return parameters
        return replace(parameters, threshold=Parameters.preset(parameters.preset_name).threshold)

    @cached_property
    def detectors(self) -> Document | None:
        """The presets' document, led by the current parameters once those have been run."""
        documents = [spec.document(self.workspace) for spec in self.job_specs(Tab.DETECTORS)]
        if not documents or (presets := documents[0]) is None:
            return None
        parameters = self.view.parameters
        own = next(entry for entry in presets["detectors"] if entry["name"] == parameters.preset_name)
        if (scored := documents[1] if len(documents) > 1 else own) is None:
            return presets
        at_threshold = DetectorScores.of(scored, presets["records"]).at(parameters.threshold)
        values = scored["parameters"] | {"threshold": parameters.threshold}
        current = scored | at_threshold | {"name": "current", "parameters": values}
        return export.headline(current) | presets | {"detectors": [current, *presets["detectors"]]}

    def detector(self, name: str) -> tuple[Document, DetectorScores, DetectorScores]:
        """One detector's entry, its scores, and those of the amplitude baseline."""
        document = self.detectors or {"detectors": []}
        for entry in document["detectors"]:
            if entry["name"] == name:
                scores = DetectorScores.of(entry, document["records"])
                return entry, scores, replace(scores, rule="amplitude", values=np.array(document["sd_uv"]))
        raise InputError("The Bonn data changed after this page was drawn. Reload the page.")

    def all_documents(self) -> Document:
        """All that has been computed on Bonn and the known systems, as the command line would print it."""
        document = export.heading(self.dataset)
        for tab in Tab:
            document |= (tab != Tab.STUDY and self.document(tab)) or {}
        return document
