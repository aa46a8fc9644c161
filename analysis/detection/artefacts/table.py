"""The stored table of artefacts.

To add a kind, append its name to `evidence.ARTEFACT_KINDS` and give it an entry in `_spans_by_kind`.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis.detection.artefacts import sustained
from analysis.detection.artefacts.sustained import Mask
from analysis.detection.background import Backgrounds
from analysis.detection.derivations import contacts_of
from analysis.detection.evidence import ARTEFACT, ARTEFACT_KINDS, NameLists
from analysis.detection.scan import Scan
from analysis.detection.spans import ChannelSpan
from analysis.utils.masks import runs


def build(scanned: Scan, backgrounds: Backgrounds, ictal: Mask, lists: NameLists) -> NDArray:
    """Rows of ARTEFACT, in order of onset. `ictal` marks the seconds in and beside seizures."""
    rows = []
    for kind, spans in _spans_by_kind(scanned, backgrounds, ictal).items():
        for span in spans:
            start_s, end_s = max(span.onset_s, 0), min(span.onset_s + span.duration_s, scanned.duration_s)
            rows.append((start_s, end_s - start_s, ARTEFACT_KINDS.index(kind), lists.number(span.channels)))
    return np.array(sorted(rows), ARTEFACT)


def _spans_by_kind(scanned: Scan, backgrounds: Backgrounds, ictal: Mask) -> dict[str, Iterable[ChannelSpan]]:
    names = [derivation.name for derivation in scanned.derivations]
    blinks, pops = scanned.transients.blinks, scanned.transients.pops
    flat, clipped, mains = scanned.faults
    stuck = ndimage.maximum_filter1d(flat | clipped, 5)  # the jumps around a fault are part of it
    intact = np.array([~stuck[list(derivation.members)].any(axis=0) for derivation in scanned.derivations])
    muscle = sustained.muscle(scanned.features, backgrounds)
    movement = sustained.movement(scanned.features, backgrounds, names, blinks)
    # A seizure's own waves would pass for blinks, pops or movement.
    return {
        "blink": [blink for blink in blinks if not ictal[blink.seconds()].any()],
        "pop": [pop for pop in pops if not ictal[pop.seconds()].any()],
        "muscle": _merged_spans(muscle & intact, names),
        "movement": _merged_spans(movement & intact & ~ictal & ~_near_pops(scanned), names),
        "flat": _separate_spans(flat, scanned.channels),
        "clipped": _separate_spans(clipped, scanned.channels),
        "mains": _merged_spans(mains, scanned.channels),
    }


def _near_pops(scanned: Scan) -> Mask:
    """Derivations × seconds within a second of a pop at one of the derivation's electrodes."""
    near = np.zeros(scanned.features.shape, bool)
    for pop in scanned.transients.pops:
        electrodes = set.intersection(*(set(contacts_of(name)) for name in pop.channels))
        near[[not electrodes.isdisjoint(d.contacts) for d in scanned.derivations], pop.seconds(1)] = True
    return near


def _merged_spans(mask: Mask, names: Sequence[str]) -> Iterator[ChannelSpan]:
    """A span for each run of seconds in which any row is marked, with the names of all rows marked in it."""
    for start, stop in runs(mask.any(axis=0)).tolist():
        rows = np.flatnonzero(mask[:, start:stop].any(axis=1)).tolist()
        yield ChannelSpan(start, stop - start, tuple(names[row] for row in rows))


def _separate_spans(mask: Mask, names: Sequence[str]) -> Iterator[ChannelSpan]:
    """A span for each run of each row. Rows share a span only if their runs start and stop together."""
    together: dict[tuple[int, int], list[str]] = {}
    for name, row in zip(names, mask, strict=True):
        for start, stop in runs(row).tolist():
            together.setdefault((start, stop), []).append(name)
    for (start, stop), members in together.items():
        yield ChannelSpan(start, stop - start, tuple(members))
