"""The shipped seizure model, and the models that each leave one fold of people out, for cross-validation."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.detection.seizures import model
from analysis.detection.seizures.model import SeizureModel
from analysis.training import corpus
from analysis.training.corpus import Clip
from analysis.training.seizures import examples, fitting
from analysis.training.seizures.examples import SeizureExample
from analysis.training.seizures.fitting import Hyperparameters
from analysis.utils.files import atomic_write
from analysis.utils.parallel import Progress, no_progress, part_of

STORED = Path(__file__).with_name("held_out")
FOLD_COUNT = 5
_PEOPLE_FILE = "people.json"


@dataclass(frozen=True)
class Folds:
    """Model k never saw the people of fold k. `full` saw them all, and scores anyone who is in no fold."""

    fold_of: dict[str, int]
    models: Sequence[SeizureModel]
    full: SeizureModel

    def model_for(self, clip: Clip) -> SeizureModel:
        return self.models[self.fold_of[clip.person]] if clip.person in self.fold_of else self.full

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for fold, fitted in enumerate(self.models):
            fitted.save(folder / f"fold{fold}.npz")
        with atomic_write(folder / _PEOPLE_FILE) as file:
            file.write(json.dumps(self.fold_of, indent=0).encode() + b"\n")

    @classmethod
    def stored(cls) -> "Folds":
        """The folds that were trained together with the shipped model."""
        fold_of = json.loads((STORED / _PEOPLE_FILE).read_bytes())
        return cls(
            fold_of, [SeizureModel.load(STORED / f"fold{k}.npz") for k in range(FOLD_COUNT)], model.shipped()
        )


def by_person(clips: Iterable[Clip], count: int = FOLD_COUNT) -> dict[str, int]:
    """The fold of each person. They are assigned in turn, so that each fold has some of every collection."""
    people = dict.fromkeys(clip.person for clip in clips if clip.trainable)
    return {person: number % count for number, person in enumerate(people)}


def fit(
    all_examples: Sequence[SeizureExample],
    fold_of: dict[str, int],
    hyperparameters: Hyperparameters,
    progress: Progress = no_progress,
) -> list[SeizureModel]:
    """A model for each fold, without every example that holds any signal of the fold's people."""
    models, count = [], max(fold_of.values()) + 1
    for fold in range(count):
        progress(fold / count, "Fitting the seizure model without some people")
        kept = [
            example for example in all_examples if all(fold_of[person] != fold for person in example.people)
        ]
        models.append(fitting.fit(kept, hyperparameters))
    return models


def train(folder: Path, model_path: Path, folds_folder: Path, progress: Progress = no_progress) -> None:
    """Fit and save the model and its folds. One kind of processor always gives the same models."""
    clips = corpus.load(folder)
    all_examples, fold_of = examples.make(clips, progress=part_of(progress, 0, 0.25)), by_person(clips)
    progress(0.25, "Fitting the seizure model")
    full = fitting.fit(all_examples, Hyperparameters())
    folds = Folds(fold_of, fit(all_examples, fold_of, Hyperparameters(), part_of(progress, 0.4, 1)), full)
    full.save(model_path)
    folds.save(folds_folder)
