"""What a team keeps, in one data directory: an SQLite database, and files beside it."""

from dashboard.storage.database import NotFoundError
from dashboard.storage.documents import Evaluation, ParameterSet
from dashboard.storage.recordings import StoredRecording
from dashboard.storage.review_rows import EventRow, Review
from dashboard.storage.reviews import ReviewConflictError
from dashboard.storage.runs import Run
from dashboard.storage.sign_offs import SignOff
from dashboard.storage.studies import Placement, Study, Subject
from dashboard.storage.tallies import Tally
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
