"""The page's background jobs: what each is asked, and what it does."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from analysis import network, sources
from analysis.detection import screening
from analysis.errors import InputError
from analysis.evaluation.bonn import VERSION, sweep
from analysis.parameters import Parameters
from analysis.presets import PRESETS
from analysis.readers.bonn import download
from analysis.readers.bonn.dataset import Dataset
from analysis.readers.bonn.library import Library
from analysis.utils.cache import make_key
from analysis.utils.parallel import Progress
from analysis.version import __version__
from dashboard.pages.evaluate import study_scoring
from dashboard.storage import Study, Workspace

Document = dict[str, Any]


@dataclass(frozen=True)
class JobSpec:
    """A job to ask for, and the key under which its document is stored."""

    kind: str
    title: str
    request: Document

    def document(self, workspace: Workspace) -> Document | None:
        stored = workspace.evaluations.get(self.kind, self.request)
        return stored.document if stored else None


def _request(dataset: Dataset | None, **more: Any) -> Document:
    """Other data, presets or algorithms make another request, so that no stale figure is ever shown."""
    presets = [Parameters.preset(name).to_dict() for name in PRESETS]
    method = make_key(__version__, VERSION, sources.VERSION, network.VERSION, screening.VERSION, presets)
    return {"data": dataset.key if dataset else None, "method": method, "splits": "by group", **more}


SPLIT_KINDS = ("bonn-presets", "bonn-detector", "bonn-sweep", "bonn-classifiers")  # these split the records
DOWNLOAD = JobSpec("bonn-download", "Bonn: download", {})


def presets_job(dataset: Dataset) -> JobSpec:
    return JobSpec("bonn-presets", "Bonn: the presets", _request(dataset))


def detector_job(dataset: Dataset, parameters: Parameters) -> JobSpec:
    return JobSpec(
        "bonn-detector", "Bonn: current parameters", _request(dataset, parameters=parameters.to_dict())
    )


def sweep_job(dataset: Dataset, parameters: Parameters, axes: sweep.Axes) -> JobSpec:
    listed = [[name, list(values)] for name, values in axes.items()]  # in order, which a key's JSON is not
    return JobSpec(
        "bonn-sweep", "Bonn: sweep", _request(dataset, parameters=parameters.to_dict(), axes=listed)
    )


def classifiers_job(dataset: Dataset) -> JobSpec:
    return JobSpec("bonn-classifiers", "Bonn: classifiers", _request(dataset))


def systems_job() -> JobSpec:
    return JobSpec("known-systems", "Known systems", _request(None))


def scoring_job(study: Study, state: str, reference: str, key: str, parameters: Parameters | None) -> JobSpec:
    """Of the study's own results, or of the parameters that `key` names."""
    asked = {"study": study.id, "state": state, "reference": reference, "key": key}
    title = f"{study.name}: scores of {key.partition(':')[2] or 'the results'}"
    return JobSpec(
        "study-scores", title, _request(None, **asked, parameters=parameters and parameters.to_dict())
    )


def _dataset(workspace: Workspace, request: Document) -> Dataset:
    dataset = Library(workspace.data_dir).dataset()
    if dataset is None or dataset.key != request["data"]:
        raise InputError("The Bonn data changed after this job was asked for. Start it again from Evaluate.")
    return dataset


def _download(workspace: Workspace, request: Document, progress: Progress) -> Document:
    dataset = download.download(download.URL, download.SHA256, progress)
    return {"records": Library(workspace.data_dir).add(dataset).counts}


def _presets(workspace: Workspace, request: Document, progress: Progress) -> Document:
    from analysis.evaluation.bonn import detectors

    return detectors.evaluate(_dataset(workspace, request), detectors.standard_plan(PRESETS), progress)


def _detector(workspace: Workspace, request: Document, progress: Progress) -> Document:
    from analysis.evaluation.bonn import detectors

    plan = {"current": Parameters.from_dict(request["parameters"])}
    return detectors.evaluate(_dataset(workspace, request), plan, progress)["detectors"][0]


def _sweep(workspace: Workspace, request: Document, progress: Progress) -> Document:
    base = Parameters.from_dict(request["parameters"])
    return {"sweep": sweep.run(_dataset(workspace, request), base, dict(request["axes"]), progress)}


def _classifiers(workspace: Workspace, request: Document, progress: Progress) -> Document:
    from analysis.evaluation.bonn import classifiers

    return classifiers.evaluate(_dataset(workspace, request), progress)


def _systems(workspace: Workspace, request: Document, progress: Progress) -> Document:
    from analysis.evaluation import known_systems

    return {"known_systems": known_systems.run(progress)}


TASKS: dict[str, Callable[[Workspace, Document, Progress], Document]] = {
    "bonn-download": _download,
    "bonn-presets": _presets,
    "bonn-detector": _detector,
    "bonn-sweep": _sweep,
    "bonn-classifiers": _classifiers,
    "known-systems": _systems,
    "study-scores": study_scoring.score_study,
}
