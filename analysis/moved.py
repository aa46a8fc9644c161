"""The import paths of earlier releases, which programs may still use. Our own code uses the present ones."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

# Old path and present path, both within `analysis`. A package takes its modules along, but for those below.
_PACKAGES = {"bonn": "evaluation.bonn", "screening": "detection", "study": "evaluation.study"}
_MODULES = {
    "activation": "detection.activation",
    "archive": "utils.serialization",
    "bad_channels": "preprocessing.bad_channels",
    "bonn.dataset": "readers.bonn.dataset",
    "bonn.download": "readers.bonn.download",
    "bonn.library": "readers.bonn.library",
    "bonn.related": "readers.bonn.related",
    "bonn.validation": "evaluation.bonn.cross_validation",
    "cache": "utils.cache",
    "cautions": "pipeline.cautions",
    "demos": "synthetic.demos",
    "eeg_simulator": "synthetic.eeg_simulator",
    "electrodes": "preprocessing.electrodes",
    "export.annotations": "result.annotations",
    "files": "utils.files",
    "filters": "preprocessing.filters",
    "ica": "sources.ica",
    "known_systems": "evaluation.known_systems",
    "learning": "detection.discharges",
    "learning.trees": "detection.discharges.trees",
    "maps": "review.maps",
    "montage": "preprocessing.montage",
    "network.jit": "utils.jit",
    "network.kernel_cache": "utils.kernel_cache",
    "network.tracker": "network.track_builder",
    "network.walk": "network.sliding_window",
    "parallel": "utils.parallel",
    "piecewise": "utils.piecewise",
    "preview": "pipeline.preview",
    "quality": "preprocessing.quality",
    "readers.amplitude": "readers.rules.amplitude",
    "readers.archives": "readers.files.archives",
    "readers.arrays": "readers.formats.matlab",
    "readers.assemble": "readers.rules.assemble",
    "readers.auxiliary": "readers.rules.auxiliary",
    "readers.bonn_record": "readers.bonn.record",
    "readers.bounds": "readers.files.limits",
    "readers.brainvision": "readers.formats.brainvision",
    "readers.companions": "readers.files.companions",
    "readers.contacts": "readers.rules.contacts",
    "readers.counters": "readers.matrices.counters",
    "readers.disk": "readers.files.disk",
    "readers.edf": "readers.formats.edf",
    "readers.edf_header": "readers.formats.edf_header",
    "readers.edf_notes": "readers.formats.edf_annotations",
    "readers.eeglab": "readers.formats.eeglab",
    "readers.failures": "readers.files.failures",
    "readers.fif": "readers.formats.fif",
    "readers.flat": "readers.files.binary",
    "readers.labels": "readers.rules.labels",
    "readers.matlab_files": "readers.formats.matlab_files",
    "readers.matrix": "readers.matrices.matrix",
    "readers.nicolet": "readers.formats.nicolet",
    "readers.nihon_kohden": "readers.formats.nihon_kohden",
    "readers.openbci_card": "readers.formats.openbci_card",
    "readers.persyst": "readers.formats.persyst",
    "readers.raws": "readers.formats.mne_raw",
    "readers.stamps": "readers.matrices.stamps",
    "readers.tables": "readers.formats.tables",
    "readers.tables.cells": "readers.formats.tables.cells",
    "readers.tables.columns": "readers.formats.tables.columns",
    "readers.tables.devices": "readers.formats.tables.devices",
    "readers.tables.dialect": "readers.formats.tables.dialect",
    "readers.tables.layout": "readers.formats.tables.layout",
    "readers.tables.names": "readers.formats.tables.names",
    "readers.tables.preamble": "readers.formats.tables.preamble",
    "readers.tables.rows": "readers.formats.tables.rows",
    "readers.tables.store": "readers.formats.tables.store",
    "readers.tables.table": "readers.formats.tables.table",
    "readers.tables.text": "readers.files.text",
    "readers.timeline": "readers.rules.timeline",
    "readers.timing": "readers.matrices.timing",
    "review.trials": "evaluation.review_aids",
    "rule": "network.rule",
    "screening": "detection.screening",
    "screening.discharges.blinks": "detection.artefacts.blinks",
    "screening.discharges.reports": "detection.discharges.events",
    "screening.discharges.transients": "detection.discharges.waveform",
    "screening.marks": "detection.artefacts.sustained",
    "screening.reports": "detection.readout",
    "screening.seizures.measures": "detection.seizures.summary",
    "screening.seizures.reports": "detection.seizures.events",
    "screening.seizures.stored": "detection.evidence",
    "screening.survey": "detection.scan",
    "sections": "preprocessing.filter_kernel",
    "segments": "network.segments",
    "systems": "synthetic.systems",
    "training.discharges.model": "training.discharges.fitting",
    "training.discharges.scenes": "training.discharges.augmentation",
    "training.discharges.sources": "training.discharges.simulated_transients",
    "training.seizures.scenes": "training.seizures.augmentation",
    "training.seizures.tapes": "training.seizures.labelled",
    "training.seizures.waves": "training.seizures.simulated_rhythms",
    "trends": "detection.trends",
    "validation": "evaluation",
    "validation.ablation": "evaluation.seizures.ablation",
    "validation.corpus": "training.corpus",
    "validation.evaluation": "evaluation.seizures.held_out",
    "validation.events_table": "readers.reference.events_table",
    "validation.note_wording": "readers.reference.note_wording",
    "validation.reference": "readers.reference.seizures",
    "validation.released_fields": "evaluation.seizures.released_fields",
    "validation.scoring": "evaluation.scoring",
    "validation.simulation": "synthetic.injection",
    "validation.spikes": "evaluation.discharges",
    "validation.tables": "evaluation.seizures.tables",
    "validation.trials": "evaluation.seizures.trials",
    "wording": "utils.wording",
}


def keep_old_paths() -> None:
    # First, or the compiled files that an upgrade leaves in an old folder would pass for a package.
    sys.meta_path.insert(0, _OldPaths())


def _present_path(path: str) -> str | None:
    root, _, old = path.partition(".")
    if root != "analysis":
        return None
    if old in _MODULES:
        return f"analysis.{_MODULES[old]}"
    package, dot, rest = old.partition(".")
    return f"analysis.{_PACKAGES[package]}{dot}{rest}" if package in _PACKAGES else None


class _OldPaths:
    """Imports an old path as an empty module, which looks each name up in the present one."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        present = _present_path(name)
        if present is None or find_spec(present) is None:
            return None
        return ModuleSpec(name, _Forwarding(present), is_package=True)


class _Forwarding(Loader):
    def __init__(self, present_path: str) -> None:
        self.present_path = present_path

    def exec_module(self, module: ModuleType) -> None:
        present = import_module(self.present_path)
        public = [name for name in dir(present) if not name.startswith("_")]
        vars(module).update(
            __doc__=present.__doc__,
            __all__=getattr(present, "__all__", public),
            __dir__=present.__dir__,
            __getattr__=partial(getattr, present),
        )
