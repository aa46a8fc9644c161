"""The shipped seizure model, and the models that each leave some people out, for honest figures."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.detection.seizures import model
from analysis.detection.seizures.model import Model
from analysis.training import corpus
from analysis.training.corpus import Clip
from analysis.training.seizures import examples, fitting
from analysis.training.seizures.examples import Example
from analysis.training.seizures.fitting import Settings
from analysis.utils.files import atomic_write
from analysis.utils.parallel import Progress, no_progress, part_of

STORED = Path(__file__).with_name("held_out")
COUNT = 5
_PEOPLE = "people.json"


@dataclass(frozen=True)
class Folds:
    """Model k never saw the people of fold k. `rest` serves everybody who is in no fold."""

    fold_of: dict[str, int]
    models: Sequence[Model]
    rest: Model

    def model_for(self, clip: Clip) -> Model:
        return self.models[self.fold_of[clip.person]] if clip.person in self.fold_of else self.rest

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for fold, fitted in enumerate(self.models):
            fitted.save(folder / f"fold{fold}.npz")
        with atomic_write(folder / _PEOPLE) as file:
            file.write(json.dumps(self.fold_of, indent=0).encode() + b"\n")

    @classmethod
    def stored(cls) -> "Folds":
        """Those that were trained with the shipped model."""
        fold_of = json.loads((STORED / _PEOPLE).read_bytes())
        return cls(fold_of, [Model.load(STORED / f"fold{k}.npz") for k in range(COUNT)], model.shipped())


def by_person(clips: Iterable[Clip], count: int = COUNT) -> dict[str, int]:
    """People are dealt out in turn, so that each fold has some of every collection."""
    people = dict.fromkeys(clip.person for clip in clips if clip.trains)
    return {person: number % count for number, person in enumerate(people)}


def fit(
    made: Sequence[Example], fold_of: dict[str, int], settings: Settings, progress: Progress = no_progress
) -> list[Model]:
    """An example is left out with any of the people in it, even one who lent only a background."""
    models, count = [], max(fold_of.values()) + 1
    for fold in range(count):
        progress(fold / count, "Fitting the seizure model without some people")
        kept = [example for example in made if all(fold_of[person] != fold for person in example.people)]
        models.append(fitting.fit(kept, settings))
    return models


def train(folder: Path, model_path: Path, folds_folder: Path, progress: Progress = no_progress) -> None:
    """Fit and save the model and its folds. One kind of processor always gives the same models."""
    clips = corpus.load(folder)
    made, fold_of = examples.make(clips, progress=part_of(progress, 0, 0.25)), by_person(clips)
    progress(0.25, "Fitting the seizure model")
    whole = fitting.fit(made, Settings())
    folds = Folds(fold_of, fit(made, fold_of, Settings(), part_of(progress, 0.4, 1)), whole)
    whole.save(model_path)
    folds.save(folds_folder)
