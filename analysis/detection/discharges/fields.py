"""The measures of a transient's field: how it spreads over the head, and whether a brain source could cause
it.
"""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import Floats
from analysis.detection.discharges.head import EYES, HeadModel
from analysis.detection.discharges.loops import FLOOR_UV
from analysis.detection.discharges.measures import UNKNOWN
from analysis.detection.discharges.traces import MIDDLE, TRACE, Traces

_AROUND, _SLOW_AROUND = np.arange(-8, 9, 2), np.arange(-24, 57, 10)  # samples
_NEED_PLACES = (
    *("neighbours", "dipole_fit", "roughness", "roughness_around", "slow_roughness", "usual_roughness"),
    *("blink_fit", "glance_fit", "forehead", "symmetry"),
)

# Products are by einsum, not BLAS, whose own threads would compete with ours and may change the last digits.


def add_field_measures(traces: Traces, peaks: NDArray, measures: NDArray) -> Floats:
    """Fill in these measures for each row of PEAK, and return the fields as transients × sites.

    The field returned is the first principal component of the 130 ms around the peak, which depends little on
    the phase that was caught. It is positive at the transient's own site.
    """
    head, rows, site = traces.head, np.arange(len(peaks)), peaks["site"]
    around = traces.waves[peaks["layer"][:, None], :, peaks["at"][:, None] + _AROUND]
    response = around[:, len(_AROUND) // 2]
    field = response / (peaks["sign"] * np.maximum(np.abs(response[rows, site]), FLOOR_UV))[:, None]
    others = field.copy()
    others[rows, site] = 0
    measures["sites"] = min(len(head.sites), 12)
    measures["polarity"] = peaks["sign"] * head.single[site]
    measures["front"], measures["lateral"] = head.positions[site, 1], np.abs(head.positions[site, 0])
    measures["second_site"], measures["opposite_site"] = others.max(axis=1), -others.min(axis=1)
    measures["extent"] = _power(field) ** 2 / _power(field**2) / len(head.sites)
    along = np.einsum("ijk,ik->ij", around, field)
    measures["steadiness"] = _power(along) / _power(field) / _power(around)

    if head.placed:
        slow = traces.waves[TRACE].T[peaks["at"][:, None] + _SLOW_AROUND]
        measures["roughness_around"] = _roughness(head, around)
        measures["slow_roughness"] = _roughness(head, slow - slow.mean(axis=1, keepdims=True))
        measures["usual_roughness"] = _usual_roughness(head, traces.covariance[MIDDLE])
        _add_source_fits(
            head, field[:, : head.placed], np.minimum(site, head.placed - 1), peaks["sign"], measures
        )
    for name in _NEED_PLACES:
        measures[name][site >= head.placed] = UNKNOWN
    for _ in range(3):  # power iteration
        field = np.einsum("ijk,ij->ik", around, np.einsum("ijk,ik->ij", around, field))
        field /= np.abs(field).max(axis=1, keepdims=True) + np.float32(1e-30)
    return field / np.copysign(np.maximum(np.abs(field[rows, site]), 0.3), field[rows, site])[:, None]


def _power(values: Floats) -> Floats:
    """The sum of squares of each row, kept above 0."""
    rows = values.reshape(len(values), -1)
    return np.einsum("ij,ij->i", rows, rows) + np.float32(1e-12)


def _roughness(head: HeadModel, fields: Floats) -> Floats:
    """For transients × moments × sites, the share of the power that the neighbours do not predict."""
    fields = np.ascontiguousarray(fields[..., : head.placed])
    return _power(fields - np.einsum("ijk,lk->ijl", fields, head.interpolation)) / _power(fields)


def _usual_roughness(head: HeadModel, covariance: NDArray) -> float:
    """The same share for the background, from its covariance."""
    own, residual = covariance[: head.placed, : head.placed], np.eye(head.placed) - head.interpolation
    return float((np.einsum("ij,jk->ik", residual, own) * residual).sum() / (np.trace(own) + 1e-12))


def _add_source_fits(head: HeadModel, field: Floats, site: NDArray, sign: Floats, measures: NDArray) -> None:
    """Fill in how well each field fits a dipole in the brain, a blink and a lateral eye movement."""
    power, (x, y, _) = _power(field), head.places.T
    measures["neighbours"] = np.einsum("ij,ij->i", field, head.interpolation[site])
    measures["roughness"] = _roughness(head, field[:, None])
    parts = np.einsum("ij,jk->ik", field, head.dipoles.reshape(head.placed, -1)) ** 2
    measures["dipole_fit"] = (parts[:, ::3] + parts[:, 1::3] + parts[:, 2::3]).max(axis=1) / power

    def correlation(pattern: NDArray) -> Floats:
        pattern = pattern - pattern.mean()
        return np.einsum("ij,j->i", field, pattern) / np.sqrt(power * (pattern @ pattern + 1e-12))

    left, right = 1 / np.sum((head.places - EYES[:, None]) ** 2, axis=2)
    measures["blink_fit"] = sign * correlation(left + right)
    measures["glance_fit"] = np.abs(correlation(left - right))
    mirror = np.linalg.norm(head.places[:, None] - head.places * (-1, 1, 1), axis=2).argmin(axis=1)
    measures["symmetry"] = np.einsum("ij,ij->i", field, field[:, mirror]) / power
    forehead, behind = y > 0.75, (y > 0.3) & (y <= 0.75) & (np.abs(x) < 0.75)
    measures["forehead"] = UNKNOWN
    if forehead.any() and behind.any():
        measures["forehead"] = sign * (field[:, forehead].mean(axis=1) - field[:, behind].mean(axis=1))
