"""How well the ranking and the search work, on simulated foci in real recordings of healthy people."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis import readers
from analysis.detection import screening
from analysis.errors import InputError
from analysis.preprocessing import bad_channels
from analysis.preprocessing.electrodes import position
from analysis.recording import Recording, Samples
from analysis.review import ranking, search
from analysis.review.waves import Waves

REVIEWS = 20
SETS = ("children", "guinea-bissau", "eegmat")

_DRAWS = 10  # of the events that are reviewed, for each recording
_THRESHOLD = 0.001  # the lowest, so that there is something to reject
_FEWEST_LEFT = 3  # true and false events each, to rank after the reviews
_SPACING_S = 3.0
_SIZES_SD = (2.5, 6.0)
_TOLERANCE_S = 0.1
_LONGEST_S = 300.0


@dataclass(frozen=True, eq=False)
class Foci:
    """A recording with spikes of two foci added: their peak times, and each one's focus and size."""

    recording: Recording
    peaks_s: Samples
    focus: NDArray[np.int_]
    sizes_sd: Samples


def with_foci(recording: Recording, seed: int) -> Foci:
    """Add spikes of two random foci. Each varies about its focus in place, width, size and slow wave."""
    rng, samples, rate_hz = np.random.default_rng(seed), recording.read(), recording.rate_hz
    places = np.array([position(name) or (9.0, 9.0) for name in recording.channels])
    waves = Waves(recording, averaged=False)
    sd_uv = 1.48 * np.median(np.abs(waves.read([0], waves.n_samples)))
    centres = places[rng.choice(np.flatnonzero(places[:, 0] < 9), 2, replace=False)]
    widths_s, slow_shares, reaches = rng.uniform((0.01, 0.1, 0.25), (0.03, 0.6, 0.45), (2, 3)).T
    peaks_s = np.arange(3.0, recording.duration_s - 5, _SPACING_S)
    peaks_s += rng.uniform(0, 2, len(peaks_s))
    focus, sizes_sd = rng.integers(2, size=len(peaks_s)), rng.uniform(*_SIZES_SD, len(peaks_s))
    for peak_s, own, size_sd in zip(peaks_s, focus, sizes_sd, strict=True):
        span = np.arange(round((peak_s - 0.2) * rate_hz), round((peak_s + 0.6) * rate_hz))
        times_s, width_s = span / rate_hz - peak_s, widths_s[own] * rng.uniform(0.75, 1.3)
        wave = _gaussian(times_s, np.where(times_s < 0, width_s, 1.4 * width_s))
        wave -= 0.3 * _gaussian(times_s - 3.5 * width_s, 1.5 * width_s)
        wave += slow_shares[own] * rng.uniform(0.5, 1.5) * _gaussian(times_s - 0.14 - 3 * width_s, 0.06)
        field = _gaussian(
            np.linalg.norm(places - centres[own] - rng.normal(0, 0.08, 2), axis=1), reaches[own]
        )
        samples[:, span] -= size_sd * sd_uv * np.outer(field / field.max(), wave)
    return Foci(Recording.of(samples, rate_hz, recording.channels), peaks_s, focus, sizes_sd)


def measure(folder: str | PathLike[str]) -> dict[str, Any]:
    """Measure how well the ranking and the search work, on simulated spikes in real background EEG.

    Spikes of two foci are added to the first 300 s of every second recording of `SETS`. The constants of the
    ranking and the search were chosen on the other recordings. The result is the same on every run.

    Parameters
    ----------
    folder : path
        The folder of public data, with EDF files in the subfolders that `SETS` names.

    Returns
    -------
    dict
        Under "ranking": the number of "recordings" with enough true and false discharges, the mean area
        under the ROC curve before reviews ("area_by_score") and after `REVIEWS` of them ("area_by_ranking"),
        and in how many recordings the ranking was "better" and "worse".
        Under "search": the "spikes" to find, how many were "found", the "false" matches, and the "hours"
        that were searched.

    Raises
    ------
    InputError
        If the folder holds none of the sets.

    Examples
    --------
    >>> from analysis.evaluation import review_aids
    >>> search = review_aids.measure("data")["search"]  # doctest: +SKIP
    >>> sensitivity = search["found"] / search["spikes"]  # doctest: +SKIP
    """
    cases = list(cases_in(Path(folder), first=1))
    return {"ranking": ranking_trial(cases), "search": search_trial(cases)}


def cases_in(folder: Path, first: int) -> Iterator[Foci]:
    """Every second recording of `SETS`, from the one numbered `first`, with foci added."""
    paths = [path for name in SETS for path in sorted(folder.glob(f"{name}/*.edf"))]
    if not paths:
        raise InputError(f"{folder} holds none of {', '.join(SETS)}. Give the folder of docs/seizures.md.")
    for seed, path in list(enumerate(paths))[first::2]:
        recording = readers.read(path).crop(0, _LONGEST_S)
        yield with_foci(recording.without([channel.name for channel in bad_channels.find(recording)]), seed)


def ranking_trial(cases: Iterable[Foci]) -> dict[str, Any]:
    """A reviewer who is always right decides `REVIEWS` random discharges, and the rest are ranked.

    The figures are mean areas under the ROC curve, over the recordings that have enough events of both kinds.
    """
    areas = [pair for case in cases if (pair := _roc_areas(*_detected_discharges(case)))]
    by_score, by_ranking = np.array(areas).reshape(-1, 2).T
    return {
        "recordings": len(areas),
        "area_by_score": float(by_score.mean()) if areas else None,
        "area_by_ranking": float(by_ranking.mean()) if areas else None,
        "better": int((by_ranking > by_score).sum()),
        "worse": int((by_ranking < by_score).sum()),
    }


def search_trial(cases: Iterable[Foci]) -> dict[str, Any]:
    """A reviewer marks the largest spike of one focus. How many of its others are found, and what else is?"""
    wanted = found = false = 0
    hours = 0.0
    for case in cases:
        marked = int(case.sizes_sd.argmax())
        matches = search.find_similar(Waves.of(case.recording), case.peaks_s[marked] - 0.05, 0.1)
        peaks_s = [match.peak_s for match in matches if match.likeness >= search.USUAL_LIKENESS]
        near = np.abs(np.subtract.outer(case.peaks_s, peaks_s)) <= _TOLERANCE_S
        others = (case.focus == case.focus[marked]) & (np.arange(len(near)) != marked)
        wanted, found = wanted + int(others.sum()), found + int(near[others].any(axis=1).sum())
        false, hours = false + int((~near.any(axis=0)).sum()), hours + case.recording.duration_s / 3600
    return {"spikes": wanted, "found": found, "false": false, "hours": hours}


def _detected_discharges(case: Foci) -> tuple[Samples, Samples, NDArray[np.bool_]]:
    """The features and scores of the detector's discharges, and which of them are simulated spikes."""
    detected = screening.events(screening.measure(case.recording), 0.999, _THRESHOLD)
    events = [event for event in detected if event.kind == "discharge"]
    true = [np.any((case.peaks_s > e.onset_s - _TOLERANCE_S) & (case.peaks_s < e.end_s)) for e in events]
    features = ranking.features_of(Waves.of(case.recording), events)
    return features, np.array([event.score for event in events]), np.array(true, bool)


def _roc_areas(features: Samples, scores: Samples, true: NDArray[np.bool_]) -> tuple[float, float] | None:
    from sklearn.metrics import roc_auc_score

    rng, areas = np.random.default_rng(0), []
    for _ in range(_DRAWS):
        left = rng.permutation(len(true)) >= REVIEWS
        if min(true[left].sum(), (~true[left]).sum()) >= _FEWEST_LEFT:
            suggested = ranking.suggestions(features, scores, np.where(left, 0, np.where(true, 1, -1)))
            orders = (scores, scores if suggested is None else suggested)
            areas.append([roc_auc_score(true[left], order[left]) for order in orders])
    return (float(np.mean(areas, axis=0)[0]), float(np.mean(areas, axis=0)[1])) if areas else None


def _gaussian(values: Samples, width: Samples | float) -> Samples:
    return np.exp(-0.5 * np.square(values / width))
