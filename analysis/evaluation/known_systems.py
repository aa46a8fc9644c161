"""The method on systems whose answers are known, beside the truth and the papers' figures."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis import network
from analysis.network.track import Track
from analysis.parameters import Parameters
from analysis.synthetic import systems
from analysis.utils.parallel import Progress, no_progress

HENON_STRETCHES, HENON_POINTS = 100, 70
LORENZ_STRETCHES, LORENZ_POINTS = 50, 100
FIVE_PART_STARTS = 40
BORDER_TOLERANCE = 3  # points

# Golovko and others, from 70 and 100 points.
PUBLISHED_HENON, PUBLISHED_LORENZ = 0.43, 0.98
# Bezobrazova and Golovko's Table 2: for each N, each segment's last point and exponent.
PUBLISHED_TABLE_2 = {
    30: ((128, 0.213), (210, 0.007), (255, 0.500), (340, 0.039), (420, 0.256)),
    50: ((140, 0.421), (210, 0.011), (262, 0.408), (323, -0.002), (420, 0.418)),
    70: ((140, 0.395), (210, 0.008), (282, -0.049), (355, 0.803), (420, 0.415)),
}

_STAGE = "Known systems"


def run(progress: Progress = no_progress) -> dict[str, Any]:
    """Every experiment, ready for JSON: "exponents" has a row for each system, and "five_part" for each α."""
    progress(0.0, _STAGE)
    exponents = [henon_exponents(), lorenz_exponents()]
    five_part = []
    for done, alpha in enumerate((systems.PRINTED_ALPHA, systems.LIKELY_ALPHA)):
        progress(0.1 + 0.45 * done, _STAGE)
        five_part.append(five_part_table(alpha))
    progress(1.0, _STAGE)
    return {"exponents": exponents, "five_part": five_part}


def henon_exponents(stretches: int = HENON_STRETCHES) -> dict[str, Any]:
    """Hénon's exponent from short stretches, in nats per step."""
    parameters = Parameters.preset("dynamics", tau=1, dimension=3, window=HENON_POINTS)
    series = [systems.henon(HENON_POINTS, seed) for seed in range(stretches)]
    return _estimates("Hénon", "per step", series, 1.0, parameters, systems.HENON_EXPONENT, PUBLISHED_HENON)


def lorenz_exponents(stretches: int = LORENZ_STRETCHES, step: float = systems.LORENZ_STEP) -> dict[str, Any]:
    """Lorenz's exponent from short stretches, in nats per unit of time, with τ and D left to auto."""
    parameters = Parameters.preset("dynamics", window=LORENZ_POINTS)
    series = [systems.lorenz(LORENZ_POINTS, seed, step) for seed in range(stretches)]
    true, unit = systems.LORENZ_EXPONENT, "per unit of time"
    note = f"Sampled every {step:g} units of time. The paper states no step, and the error depends on it."
    return _estimates("Lorenz", unit, series, step, parameters, true, PUBLISHED_LORENZ) | {"note": note}


def five_part_tracks(alpha: float, window: int, starts: int = FIVE_PART_STARTS) -> list[Track]:
    """The five-part signal's segments. Each start draws another orbit, and other weights."""
    return [
        network.segment_series(
            systems.five_part_henon(seed, alpha),
            1.0,
            replace(_five_part_parameters(window), seed=seed),
        )
        for seed in range(starts)
    ]


def has_true_borders(track: Track) -> bool:
    """Whether there are exactly the four borders, each within BORDER_TOLERANCE."""
    true = np.array(systems.FIVE_PART_BOUNDS)
    return len(track.bounds) == len(true) and bool(np.abs(track.bounds - true).max() <= BORDER_TOLERANCE)


def five_part_table(alpha: float) -> dict[str, Any]:
    """Table 2 for one α. The signal and `ours` are those of the first start; `exact_starts` counts all."""
    truths = [systems.henon_exponent(value) for value in (systems.HENON_ALPHA, alpha)]
    windows = []
    for window, published in PUBLISHED_TABLE_2.items():
        tracks = five_part_tracks(alpha, window)
        windows.append(
            {
                "window": window,
                "ours": _segments(tracks[0].bounds[1:].tolist(), tracks[0].lyapunov.tolist()),
                "published": _segments([last for last, _ in published], [value for _, value in published]),
                "exact_starts": sum(map(has_true_borders, tracks)),
                "starts": len(tracks),
                "parameters": _five_part_parameters(window).to_dict(),
            }
        )
    return {
        "alpha": alpha,
        "signal": systems.five_part_henon(0, alpha).tolist(),
        "true": _segments(systems.FIVE_PART_BOUNDS[1:], (truths * 3)[:5]),
        "windows": windows,
    }


def _five_part_parameters(window: int) -> Parameters:
    return Parameters.preset("dynamics", tau=1, dimension=3, window=window)


def _segments(lasts: Sequence[int], exponents: Sequence[float]) -> list[dict[str, Any]]:
    """Each segment's first and last point and its exponent. Points count from 1, as in the paper."""
    return [
        {"first": before + 1, "last": last, "lyapunov": float(value) if np.isfinite(value) else None}
        for before, last, value in zip([0, *lasts], lasts, exponents, strict=False)
    ]


def _estimates(
    system: str,
    unit: str,
    series: list[NDArray[np.float64]],
    step: float,
    parameters: Parameters,
    true: float,
    published: float,
) -> dict[str, Any]:
    tracks = [network.segment_series(x, 1 / step, parameters) for x in series]
    estimates = np.array([float(track.lyapunov[0]) / (track.tau * step) for track in tracks])
    return {
        "system": system,
        "unit": unit,
        "points": len(series[0]),
        "step": step,
        "stretches": len(series),
        "true": true,
        "published": published,
        "ours": float(np.median(estimates)),
        "median_error": float(np.median(np.abs(estimates / true - 1))),
        "estimates": estimates.tolist(),
        "parameters": parameters.to_dict(),
    }
