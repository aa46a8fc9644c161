"""The label-free detectors on every record, through the same `detect` that any recording goes through."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.evaluation.bonn.papers import GOLOVKO
from analysis.evaluation.bonn.scores import SCREENING_THRESHOLDS, DetectorScores, Rule
from analysis.network import rule
from analysis.parameters import Parameters
from analysis.pipeline import detect
from analysis.readers.bonn.dataset import Dataset, Record
from analysis.result import Result
from analysis.utils.cache import make_key
from analysis.utils.parallel import Progress, no_progress, ordered_map, part_of


class ResultCache:
    """Results for a list of records, kept so that a new threshold or pooling trains no network again."""

    def __init__(self, records: Iterable[Record]) -> None:
        self.records = tuple(records)
        self._results: dict[str, list[Result]] = {}

    @staticmethod
    def key(parameters: Parameters) -> str:
        """A key that is equal for parameters that differ only in how events are decided."""
        return make_key(parameters.to_dict() | {"threshold": None, "pooling": None})

    def results(
        self, parameters: Parameters, progress: Progress = no_progress, stage: str = "Detecting"
    ) -> list[Result]:
        """What `detect` gives for each record."""
        key = self.key(parameters)
        if key not in self._results:
            results = []
            for result in ordered_map(lambda record: detect(record.recording(), parameters), self.records):
                results.append(result)
                progress(len(results) / len(self.records), stage)
            self._results[key] = results
        return [
            r
            if r.parameters == parameters
            else replace(r, parameters=parameters).with_threshold(parameters.threshold)
            for r in self._results[key]
        ]

    def scores(self, results: Sequence[Result]) -> DetectorScores:
        screens = results[0].parameters.screens
        values = [_highest_threshold(result) if screens else _lowest_lyapunov(result) for result in results]
        return self._scores("screening" if screens else "lyapunov", values)

    def amplitudes(self) -> DetectorScores:
        return self._scores("amplitude", [record.samples.std() for record in self.records])

    def _scores(self, rule: Rule, values: Sequence[float]) -> DetectorScores:
        names, halves = zip(*((record.name, record.calibrates) for record in self.records), strict=True)
        return DetectorScores(rule, names, np.array(values, dtype=float), halves)


def is_flagged(result: Result) -> bool:
    """Under the λ rule any event counts, as in the paper; under screening, only a seizure."""
    return any(event.kind == "seizure" or not result.parameters.screens for event in result.events)


def _lowest_lyapunov(result: Result) -> float:
    lowest = [rule.lowest(track, result.parameters, track.bounds) for track in result.tracks]
    return float(np.fmin.reduce(np.concatenate(lowest)))


def _highest_threshold(result: Result) -> float:
    """The highest threshold at which screening reports a seizure, by bisection; NaN if there is none."""
    own = result.parameters.threshold
    levels = sorted({*SCREENING_THRESHOLDS, own})
    low, high = (levels.index(own) + 1, len(levels)) if is_flagged(result) else (0, levels.index(own))
    unflagged = bisect_left(levels, True, low, high, key=lambda t: not is_flagged(result.with_threshold(t)))
    return levels[unflagged - 1] if unflagged else np.nan


def _mean_lyapunov(result: Result) -> float:
    track = result.tracks[0]
    defined = np.isfinite(track.lyapunov)
    if not defined.any():
        return np.nan
    return round(float(np.average(track.lyapunov[defined], weights=np.diff(track.bounds)[defined])), 5)


def _with_none(values: Iterable[float]) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]


def _entry(scores: DetectorScores, threshold: float, results: Sequence[Result] = ()) -> dict[str, Any]:
    return {
        "rule": scores.rule,
        "parameters": results[0].parameters.to_dict() if results else None,
        **scores.at(threshold),
        "scores": _with_none(scores.values),
        "calibrates": scores.calibrates.tolist(),
        "mean_lyapunov": _with_none(map(_mean_lyapunov, results)) if results else None,
    }


def standard_plan(presets: Iterable[str]) -> dict[str, Parameters]:
    """The presets, and the papers' rule as they print it."""
    literal = Parameters.preset("published", threshold=0.0)
    return {name: Parameters.preset(name) for name in presets} | {"literal": literal}


def evaluate(
    dataset: Dataset,
    plan: Mapping[str, Parameters],
    progress: Progress = no_progress,
    cache: ResultCache | None = None,
) -> dict[str, Any]:
    """Golovko's tables for each named set of parameters, and for the amplitude baseline."""
    cache = cache or ResultCache(dataset)
    stages = list(dict.fromkeys(map(ResultCache.key, plan.values())))
    entries: dict[Parameters, dict[str, Any]] = {}
    for parameters in dict.fromkeys(plan.values()):
        index = stages.index(ResultCache.key(parameters))
        part = part_of(progress, index / len(stages), (index + 1) / len(stages))
        results = cache.results(parameters, part, f"Detecting with {parameters.preset_name}")
        entries[parameters] = _entry(cache.scores(results), parameters.threshold, results)
    detectors = [{"name": name, **entries[parameters]} for name, parameters in plan.items()]
    amplitudes = cache.amplitudes()
    if (threshold_uv := amplitudes.calibrated()) is not None:
        detectors.append({"name": "amplitude", **_entry(amplitudes, threshold_uv)})
    return {
        "detectors": detectors,
        "golovko": GOLOVKO,
        "records": list(amplitudes.names),
        "groups": [record.group for record in cache.records],
        "sd_uv": _with_none(amplitudes.values),
    }
