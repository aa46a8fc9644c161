"""Chaotic systems whose largest Lyapunov exponents are known, for testing an estimate of λ.

`HENON_EXPONENT` is the literature's value in nats per step, at α = `HENON_ALPHA` and β = `HENON_BETA`.
`LORENZ_EXPONENT` is the literature's value in nats per unit of time.
"""

from analysis.synthetic.systems import (
    FIVE_PART_BOUNDS,
    HENON_ALPHA,
    HENON_BETA,
    HENON_EXPONENT,
    LIKELY_ALPHA,
    LORENZ_EXPONENT,
    LORENZ_STEP,
    PRINTED_ALPHA,
    five_part_henon,
    henon,
    henon_exponent,
    lorenz,
)

__all__ = [
    "FIVE_PART_BOUNDS",
    "HENON_ALPHA",
    "HENON_BETA",
    "HENON_EXPONENT",
    "LIKELY_ALPHA",
    "LORENZ_EXPONENT",
    "LORENZ_STEP",
    "PRINTED_ALPHA",
    "five_part_henon",
    "henon",
    "henon_exponent",
    "lorenz",
]
