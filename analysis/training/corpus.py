"""The public recordings with their labels: whose they are, and where their seizures lie."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from analysis import readers
from analysis.errors import InputError
from analysis.readers.bonn import dataset
from analysis.recording import Recording

Span = tuple[float, float]

_ABSENCE_RATE_HZ = 256.0
# Model-labelled: its first seconds look like generalised spike-wave at 3 Hz. No model is trained on it, but
# a seizure reported there still counts as false.
_SPIKE_WAVE_CHILD = "control_v107"
_AFTER_OFFSET_S = 5.0  # the end of a seizure is a matter of judgement


class Collection(StrEnum):
    CHBMIT = "chbmit"
    SIENA = "siena"
    MICHIGAN = "michigan"
    ROUTINE = "routine"
    ABSENCE = "absence"
    ICU = "icu"
    BONN = "bonn"
    CHILDREN = "children"
    GUINEA = "guinea_bissau"
    EEGMAT = "eegmat"
    EEGMMIDB = "eegmmidb"
    AMBULATORY = "ambulatory"
    SLEEP = "sleep"


SEIZURE_FREE = (
    *(Collection.CHILDREN, Collection.GUINEA, Collection.EEGMAT),
    *(Collection.EEGMMIDB, Collection.AMBULATORY, Collection.SLEEP),
)


@dataclass(frozen=True, eq=False)
class Clip:
    """One labelled recording. It is free of seizures outside the spans `seizures` and `uncertain`."""

    collection: Collection
    name: str
    person: str
    recording: Recording = field(repr=False)
    seizures: tuple[Span, ...] = ()
    uncertain: tuple[Span, ...] = ()
    baseline: Recording | None = field(default=None, repr=False)
    trainable: bool = True  # whether a model may be fitted to it


def load(folder: Path) -> list[Clip]:
    """Every clip in the folder, which is laid out as docs/seizures.md describes."""
    return [clip for part in (siena, chbmit, single_people, icu, seizure_free, bonn) for clip in part(folder)]


def _files(folder: Path, pattern: str) -> list[Path]:
    if paths := sorted(folder.glob(pattern)):
        return paths
    raise InputError(f"{folder} holds no {pattern}. Give a folder laid out as docs/seizures.md describes.")


def siena(folder: Path) -> Iterator[Clip]:
    for path in _files(folder, "siena/*_ictal.edf"):
        name, ictal = path.stem.removesuffix("_ictal"), readers.read(path)
        person = name.partition("-")[0]
        baseline = readers.read(_files(folder, f"siena/{name}_baseline.edf")[0])
        yield Clip(Collection.SIENA, name, person, ictal, ((0, ictal.duration_s),), baseline=baseline)
        yield Clip(Collection.SIENA, f"{name}_baseline", person, baseline)


def chbmit(folder: Path) -> Iterator[Clip]:
    for path, rows in _labels(folder, "chbmit-seizures").items():
        seizures = _spans(rows, "seizure")
        uncertain = tuple((end_s, end_s + _AFTER_OFFSET_S) for _, end_s in seizures)
        yield Clip(Collection.CHBMIT, path.stem, rows[0]["patient"], readers.read(path), seizures, uncertain)


def single_people(folder: Path) -> Iterator[Clip]:
    """The collections of one person each."""
    michigan = readers.read(_files(folder, "michigan/*.edf")[0])
    yield Clip(Collection.MICHIGAN, "Michigan", "Michigan", michigan, ((350, 430),), ((430, 470),))
    for path, rows in _labels(folder, "routine").items():
        yield Clip(Collection.ROUTINE, path.stem, "routine", readers.read(path), _spans(rows, "seizure"))
    ictal, baseline = (
        readers.read(_files(folder, f"absence/*_{part}.txt")[0], rate_hz=_ABSENCE_RATE_HZ)
        for part in ("absence", "background")
    )
    yield Clip(Collection.ABSENCE, "absence", "absence", ictal, ((0, ictal.duration_s),), baseline=baseline)
    yield Clip(Collection.ABSENCE, "background", "absence", baseline)


def icu(folder: Path) -> Iterator[Clip]:
    """The ICU clips. A label holds only for a clip's middle, and the panel disagreed on those numbered 4."""
    for path, rows in _labels(folder, "icu").items():
        recording, (start_s, end_s) = readers.read(path), _spans(rows, rows[0]["kind"])[0]
        uncertain = ((0, start_s), (end_s, recording.duration_s))
        seizures, trainable = _spans(rows, "seizure"), not path.stem.endswith("4")
        yield Clip(Collection.ICU, path.stem, path.stem, recording, seizures, uncertain, trainable=trainable)


def seizure_free(folder: Path) -> Iterator[Clip]:
    for collection in SEIZURE_FREE:
        name = collection.replace("_", "-")
        labels = _labels(folder, name) if (folder / name / "labels.csv").exists() else {}
        for path in _files(folder, f"{name}/*.edf"):
            person = labels[path][0]["patient"] if path in labels else path.stem
            # The licence of the sleep recordings forbids adaptations.
            trainable = collection != Collection.SLEEP and path.stem != _SPIKE_WAVE_CHILD
            yield Clip(collection, path.stem, person, readers.read(path), trainable=trainable)


def bonn(folder: Path) -> Iterator[Clip]:
    """Bonn names no people, so a group of related records stands in for one. Names begin with the set."""
    for record in dataset.load(_files(folder, "bonn.zip")[0]):
        recording, name = record.recording(), f"{record.set}{record.number:03}"
        seizures = ((0, recording.duration_s),) if record.set == "E" else ()
        yield Clip(
            Collection.BONN, name, f"Bonn {record.group}", recording, seizures, trainable=record.calibrates
        )


def _labels(folder: Path, name: str) -> dict[Path, list[dict[str, str]]]:
    rows: dict[Path, list[dict[str, str]]] = {}
    with _files(folder, f"{name}/labels.csv")[0].open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            rows.setdefault(folder / name / row["file"], []).append(row)
    return rows


def _spans(rows: list[dict[str, str]], kind: str) -> tuple[Span, ...]:
    return tuple((float(row["onset_s"]), float(row["offset_s"])) for row in rows if row["kind"] == kind)
