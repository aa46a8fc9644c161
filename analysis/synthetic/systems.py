"""Chaotic systems whose exponents are known. Each gives its x coordinate, from a seeded random start."""

import math

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError

HENON_ALPHA, HENON_BETA = 1.4, 0.3
HENON_EXPONENT = 0.419  # nats per step; the literature's value
LORENZ_EXPONENT = 0.906  # nats per unit of time; the literature's value
LORENZ_STEP = 0.1  # units of time between samples

# Bezobrazova and Golovko's Table 1: the second and fourth parts have the other α.
FIVE_PART_BOUNDS = (0, 140, 210, 260, 320, 420)
PRINTED_ALPHA = 0.106  # falls to a fixed point
LIKELY_ALPHA = 1.06  # weakly chaotic, which fits the exponent of 0 that the paper gives

_SETTLING_STEPS = 200  # discarded, while the orbit reaches the attractor
_ESCAPED = 10.0  # an |x| from which the orbit never returns
_LORENZ_SUBSTEP = 0.01


def _iterate(alphas: list[float], random: np.random.Generator) -> NDArray[np.float64]:
    """One orbit under a changing α. If a change makes the orbit escape, another start is drawn."""
    if not 0 <= min(alphas, default=0) <= max(alphas, default=0) <= HENON_ALPHA:
        raise InputError(f"At this α the orbit may escape. Give a value from 0 to {HENON_ALPHA}.")
    while True:
        x, y = random.uniform(-0.1, 0.1, 2).tolist()
        orbit = []
        for alpha in alphas[:1] * _SETTLING_STEPS + alphas:
            x, y = 1 - alpha * x * x + y, HENON_BETA * x
            if abs(x) > _ESCAPED:
                break
            orbit.append(x)
        else:
            return np.array(orbit[_SETTLING_STEPS:])


def henon(n: int, seed: int = 0) -> NDArray[np.float64]:
    """Iterate the Hénon map x′ = 1 − 1.4·x² + y, y′ = 0.3·x.

    Parameters
    ----------
    n : int
        The number of points.
    seed : int, default 0
        The seed of the random starting point.

    Returns
    -------
    ndarray
        The x of each point, after the orbit has settled on the attractor.

    Examples
    --------
    >>> ictoscope.systems.henon(700).shape
    (700,)
    """
    return _iterate([HENON_ALPHA] * n, np.random.default_rng(seed))


def henon_exponent(alpha: float, steps: int = 100_000) -> float:
    """Compute the Hénon map's largest Lyapunov exponent from its Jacobian along one long orbit.

    Parameters
    ----------
    alpha : float
        The α of x′ = 1 − α·x² + y, from 0 to 1.4.
    steps : int, default 100000
        The length of the orbit.

    Returns
    -------
    float
        The exponent in nats per step.

    Raises
    ------
    InputError
        If `alpha` is out of range.

    Examples
    --------
    >>> round(ictoscope.systems.henon_exponent(1.4), 2)
    0.42
    """
    dx, dy, total = 1.0, 0.0, 0.0
    for x in _iterate([alpha] * steps, np.random.default_rng(0)).tolist():
        dx, dy = dy - 2 * alpha * x * dx, HENON_BETA * dx
        length = math.hypot(dx, dy)
        dx, dy, total = dx / length, dy / length, total + math.log(length)
    return total / steps


def five_part_henon(seed: int = 0, alpha: float = PRINTED_ALPHA) -> NDArray[np.float64]:
    """Generate Bezobrazova and Golovko's test of segmentation: a Hénon orbit whose α changes four times.

    Parameters
    ----------
    seed : int, default 0
        The seed of the random starting point.
    alpha : float, default 0.106
        The α of the second and fourth parts, from 0 to 1.4; the other parts have 1.4. The paper prints
        `PRINTED_ALPHA`, but the exponent that it gives fits `LIKELY_ALPHA`.

    Returns
    -------
    ndarray
        The x of 420 points. The parts lie between the indices in `FIVE_PART_BOUNDS`.

    Raises
    ------
    InputError
        If `alpha` is out of range.

    Examples
    --------
    >>> ictoscope.systems.five_part_henon(alpha=ictoscope.systems.LIKELY_ALPHA).shape
    (420,)
    """
    alphas = np.repeat([HENON_ALPHA, alpha, HENON_ALPHA, alpha, HENON_ALPHA], np.diff(FIVE_PART_BOUNDS))
    return _iterate(alphas.tolist(), np.random.default_rng(seed))


def lorenz(n: int, seed: int = 0, step: float = LORENZ_STEP) -> NDArray[np.float64]:
    """Integrate the Lorenz flow (σ = 10, ρ = 28, β = 8/3) by fourth-order Runge–Kutta.

    Parameters
    ----------
    n : int
        The number of samples.
    seed : int, default 0
        The seed of the random starting point.
    step : float, default 0.1
        The units of time between two samples.

    Returns
    -------
    ndarray
        The x of each sample, after the orbit has settled on the attractor.

    Examples
    --------
    >>> ictoscope.systems.lorenz(100).shape
    (100,)
    """

    def velocity(x: float, y: float, z: float) -> tuple[float, float, float]:
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    substeps = max(round(step / _LORENZ_SUBSTEP), 1)
    h, settling = step / substeps, round(_SETTLING_STEPS * LORENZ_STEP / step)
    x, y, z = np.random.default_rng(seed).uniform([-15, -15, 10], [15, 15, 40]).tolist()
    orbit = []
    for _ in range(settling + n):
        for _ in range(substeps):
            a = velocity(x, y, z)
            b = velocity(x + h / 2 * a[0], y + h / 2 * a[1], z + h / 2 * a[2])
            c = velocity(x + h / 2 * b[0], y + h / 2 * b[1], z + h / 2 * b[2])
            d = velocity(x + h * c[0], y + h * c[1], z + h * c[2])
            x, y, z = (v + h / 6 * (a[i] + 2 * b[i] + 2 * c[i] + d[i]) for i, v in enumerate((x, y, z)))
        orbit.append(x)
    return np.array(orbit[settling:])
