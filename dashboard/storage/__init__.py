"""Everything that a team keeps, in one data directory: an SQLite database, and files beside it.

`Workspace` (workspace.py) opens the directory and holds the stores, one for each kind of thing. A store reads
and writes through database.py, whose tables are in schema.py, and returns frozen dataclasses.

- Recordings arrive through uploads.py or server_folders.py, and are managed by recordings.py. contents.py
  finds and reads their files.
- An analysis is stored as a run (runs.py). Reviews (reviews.py) belong to the recording, and review_rows.py
  matches them to the events of any run. tally.py counts the events after review, tallies.py caches those
  counts, and sign_offs.py records that a review is complete.
- studies.py groups recordings by person. worklist.py orders them for review, references.py chooses what each
  is scored against, and cohort.py sums them up.
- users.py and tokens.py hold the credentials of people and workers, and backup.py copies the directory.
"""

from dashboard.storage.database import NotFoundError
from dashboard.storage.evaluations import Evaluation
from dashboard.storage.parameter_sets import ParameterSet
from dashboard.storage.recording_rows import StoredRecording
from dashboard.storage.review_rows import EventRow, Review
from dashboard.storage.reviews import ReviewConflictError
from dashboard.storage.runs import Run
from dashboard.storage.sign_offs import SignOff
from dashboard.storage.studies import Placement, Study, Subject
from dashboard.storage.tally import Tally
from dashboard.storage.users import LOCAL, Person
from dashboard.storage.workspace import Workspace, default_data_dir

__all__ = [
    "LOCAL",
    "Evaluation",
    "EventRow",
    "NotFoundError",
    "ParameterSet",
    "Person",
    "Placement",
    "Review",
    "ReviewConflictError",
    "Run",
    "SignOff",
    "StoredRecording",
    "Study",
    "Subject",
    "Tally",
    "Workspace",
    "default_data_dir",
]
