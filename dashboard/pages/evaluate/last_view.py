"""Restores the tab or the sweep that a person last used, when the address names none."""

from dataclasses import replace

from analysis.parameters import Parameters
from analysis.utils.cache import make_key
from dashboard.pages.evaluate import tasks
from dashboard.pages.evaluate.ids import Tab
from dashboard.pages.evaluate.results import Results
from dashboard.pages.evaluate.view import EvaluateView
from dashboard.server import current_jobs, current_person

_TABS = {
    "study-scores": Tab.STUDY,
    "bonn-presets": Tab.DETECTORS,
    "bonn-detector": Tab.DETECTORS,
    "bonn-sweep": Tab.SWEEP,
    "bonn-classifiers": Tab.CLASSIFIERS,
    "known-systems": Tab.SYSTEMS,
}


def restored(query: dict[str, str]) -> Results:
    results = Results.of(query)
    if not query:
        results = replace(results, view=_last_view(results))
    if results.view.tab == Tab.SWEEP and not results.view.axes:
        results = replace(results, view=_last_sweep(results))
    return results


def _last_view(results: Results) -> EvaluateView:
    """The tab of this person's latest job. With no job, it is the studies if there is no Bonn data."""
    mine = [
        job for job in current_jobs().recent() if job.kind in _TABS and current_person().key in job.waiting
    ]
    studies = {study.id for study in results.workspace.studies.all()}
    if not mine:
        return EvaluateView(Tab.STUDY) if studies and results.dataset is None else EvaluateView()
    tab, request = _TABS[mine[-1].kind], mine[-1].request
    if tab == Tab.STUDY and request["study"] in studies:
        compared = (request["key"],) if request["key"] else ()
        return EvaluateView(tab, study=request["study"], reference=request["reference"], compared=compared)
    return EvaluateView(tab)


def _last_sweep(results: Results) -> EvaluateView:
    """The latest sweep of the present data, with its parameters unless the user has chosen others."""
    view, dataset = results.view, results.dataset
    if dataset is None:
        return view
    running = [
        job.request for job in reversed(current_jobs().recent()) if job.kind == "bonn-sweep" and job.active
    ]
    for request in (*running, *(one.request for one in results.workspace.evaluations.of_kind("bonn-sweep"))):
        candidates = [replace(view, axes=dict(request["axes"]))]
        if view.parameters == Parameters():
            candidates.append(replace(candidates[0], parameters=Parameters.from_dict(request["parameters"])))
        for candidate in candidates:
            if make_key(tasks.sweep_job(dataset, candidate.sweep_base, candidate.axes).request) == make_key(
                request
            ):
                return candidate
    return view
