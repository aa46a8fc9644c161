"""The tallies of stored runs, cached until a review changes."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from analysis.errors import InputError
from dashboard.storage import run_cache
from dashboard.storage.database import Database
from dashboard.storage.reviews import ReviewStore
from dashboard.storage.runs import Run, RunStore
from dashboard.storage.tally import CACHE_KIND, Tally, cache_key, tally_from_json


class TallyStore:
    """Gives each run's tally at the threshold that the run was made with."""

    def __init__(self, database: Database, runs: RunStore, reviews: ReviewStore) -> None:
        self._database, self._runs, self._reviews = database, runs, reviews

    def of(self, run: Run) -> Tally:
        return self.of_runs([run])[run.id]

    def of_runs(self, runs: Sequence[Run]) -> dict[str, Tally]:
        """Return the tallies by run id. A damaged run gives the detector's counts, with a warning."""
        by_id, recording_ids = {run.id: run for run in runs}, {run.recording_id for run in runs}
        if len(recording_ids) == 1:
            versions = {name: self._reviews.version(name) for name in recording_ids}
        else:
            versions = self._reviews.versions()
        damaged: dict[str, Tally] = {}

        def count(run_id: str) -> dict[str, Any] | None:
            run = by_id[run_id]
            try:
                result = self._runs.load(run_id)
                return asdict(Tally.of(self._reviews.rows(run.recording_id, result.events), result))
            except InputError as error:
                damaged[run_id] = Tally(run.seizures, run.discharges, warnings=(str(error),))
                return None

        keys = {run.id: cache_key(versions.get(run.recording_id, 0)) for run in runs}
        cached = run_cache.get_or_compute(self._database, CACHE_KIND, keys, count)
        return {run_id: damaged.get(run_id) or tally_from_json(values) for run_id, values in cached.items()}
