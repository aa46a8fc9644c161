"""How each transient is spread over the head, and whether a source in the brain could spread so."""

import numpy as np
from numpy.typing import NDArray

from analysis.detection.blocks import Floats
from analysis.detection.discharges.head import EYES, Head
from analysis.detection.discharges.measures import UNKNOWN
from analysis.detection.discharges.traces import FLOOR_UV, MIDDLE, TRACE, Traces

_AROUND, _SLOW_AROUND = np.arange(-8, 9, 2), np.arange(-24, 57, 10)  # samples
_OF_PLACES = (
    *("neighbours", "dipole_fit", "roughness", "roughness_around", "slow_roughness", "usual_roughness"),
    *("blink_fit", "glance_fit", "forehead", "symmetry"),
)

# Products are by einsum, not BLAS, whose own threads would compete with ours and may change the last digits.


def add_field(traces: Traces, found: NDArray, measures: NDArray) -> Floats:
    """Fills in the measures of the field. Returns transients × sites: the principal field of the 130 ms
    around each, which depends little on the phase that was caught. It is positive at its own site.
    """
    head, rows, site = traces.head, np.arange(len(found)), found["site"]
    around = traces.waves[found["layer"][:, None], :, found["at"][:, None] + _AROUND]
    response = around[:, len(_AROUND) // 2]
    field = response / (found["sign"] * np.maximum(np.abs(response[rows, site]), FLOOR_UV))[:, None]
    others = field.copy()
    others[rows, site] = 0
    measures["sites"] = min(len(head.sites), 12)
    measures["polarity"] = found["sign"] * head.single[site]
    measures["front"], measures["lateral"] = head.positions[site, 1], np.abs(head.positions[site, 0])
    measures["second_site"], measures["opposite_site"] = others.max(axis=1), -others.min(axis=1)
    measures["extent"] = _power(field) ** 2 / _power(field**2) / len(head.sites)
    along = np.einsum("ijk,ik->ij", around, field)
    measures["steadiness"] = _power(along) / _power(field) / _power(around)

    if head.placed:
        slow = traces.waves[TRACE].T[found["at"][:, None] + _SLOW_AROUND]
        measures["roughness_around"] = _roughness(head, around)
        measures["slow_roughness"] = _roughness(head, slow - slow.mean(axis=1, keepdims=True))
        measures["usual_roughness"] = _usual_roughness(head, traces.covariance[MIDDLE])
        _add_source(head, field[:, : head.placed], np.minimum(site, head.placed - 1), found["sign"], measures)
    for name in _OF_PLACES:
        measures[name][site >= head.placed] = UNKNOWN
    for _ in range(3):  # power iteration
        field = np.einsum("ijk,ij->ik", around, np.einsum("ijk,ik->ij", around, field))
        field /= np.abs(field).max(axis=1, keepdims=True) + np.float32(1e-30)
    return field / np.copysign(np.maximum(np.abs(field[rows, site]), 0.3), field[rows, site])[:, None]


def _power(values: Floats) -> Floats:
    rows = values.reshape(len(values), -1)
    return np.einsum("ij,ij->i", rows, rows) + np.float32(1e-12)


def _roughness(head: Head, fields: Floats) -> Floats:
    """For transients × moments × sites, the share of the power that the neighbours do not imply."""
    fields = np.ascontiguousarray(fields[..., : head.placed])
    return _power(fields - np.einsum("ijk,lk->ijl", fields, head.interpolation)) / _power(fields)


def _usual_roughness(head: Head, covariance: NDArray) -> float:
    own, residual = covariance[: head.placed, : head.placed], np.eye(head.placed) - head.interpolation
    return float((np.einsum("ij,jk->ik", residual, own) * residual).sum() / (np.trace(own) + 1e-12))


def _add_source(head: Head, field: Floats, site: NDArray, sign: Floats, measures: NDArray) -> None:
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
