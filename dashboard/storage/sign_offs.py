"""Sign-offs, which mark a recording's review as complete until its reviews or its result change."""

import sqlite3
import time
from dataclasses import dataclass

from analysis.errors import InputError
from dashboard.storage.database import Database
from dashboard.storage.reviews import ReviewStore
from dashboard.storage.runs import RESULT_ID, RunStore
from dashboard.storage.tallies import TallyStore
from dashboard.storage.users import Person

_VERSION = "(SELECT coalesce(max(version), 0) FROM reviews WHERE recording_id = recordings.id)"
_SELECT = f"""SELECT recording_id, run_id, signed_by, signed_at,
    run_id IS {RESULT_ID} AND review_version = {_VERSION} AS holds
    FROM sign_offs JOIN recordings ON recordings.id = recording_id"""


@dataclass(frozen=True)
class SignOff:
    """`holds` is False once a review has changed, or another run has become the result."""

    recording_id: str
    run_id: str
    signed_by: str
    signed_at: float
    holds: bool


class SignOffStore:
    def __init__(self, database: Database, runs: RunStore, reviews: ReviewStore, tallies: TallyStore) -> None:
        self._database, self._runs, self._reviews, self._tallies = database, runs, reviews, tallies

    def get(self, recording_id: str) -> SignOff | None:
        rows = self._database.rows(f"{_SELECT} WHERE recording_id = ?", recording_id)
        return _sign_off(rows[0]) if rows else None

    def all(self) -> dict[str, SignOff]:
        """Return every sign-off by recording id, including those that no longer hold."""
        return {row["recording_id"]: _sign_off(row) for row in self._database.rows(_SELECT)}

    def sign(self, run_id: str, person: Person, seen: int | None = None) -> SignOff:
        """Sign off the run's recording, and pin the run. `seen` is the `ReviewStore.version` on the screen.

        Every seizure must be decided first, since signed-off seizures serve as a reference. Discharges may
        stay unreviewed.
        """
        run = self._runs.get(run_id)
        version = self._reviews.version(run.recording_id)
        if seen is not None and seen != version:
            raise InputError(
                "The recording was not signed off: a review changed in the meantime. Check the events, and "
                "sign off again."
            )
        self._runs.load(run_id)  # refuses a run that is outdated or damaged
        if unreviewed := self._tallies.of(run).unreviewed_seizures:
            count = "1 seizure is" if unreviewed == 1 else f"{unreviewed} seizures are"
            raise InputError(f"{count} still unreviewed. Accept or reject each, and then sign off.")
        self._runs.pin(run_id)
        signed = SignOff(run.recording_id, run_id, person.name, time.time(), True)
        statement = "INSERT OR REPLACE INTO sign_offs SELECT recording_id, id, ?, ?, ? FROM runs WHERE id = ?"
        self._database.change(statement, version, signed.signed_by, signed.signed_at, run_id)
        return signed

    def withdraw(self, recording_id: str, person: Person) -> None:
        signed = self.get(recording_id)
        if signed and signed.holds and not person.may_change(signed.signed_by):
            raise InputError(f"Only {signed.signed_by}, who signed it off, or an admin can take that back.")
        self._database.change("DELETE FROM sign_offs WHERE recording_id = ?", recording_id)


def _sign_off(row: sqlite3.Row) -> SignOff:
    return SignOff(row["recording_id"], row["run_id"], row["signed_by"], row["signed_at"], bool(row["holds"]))
