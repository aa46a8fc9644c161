"""The components of the Evaluate page. The modules in assets/js/ name some of them too."""

from enum import StrEnum
from typing import Any


class Id(StrEnum):
    VIEW = "evaluate-view"
    SHOWN = "evaluate-shown"
    STATUS = "evaluate-status"
    BODY = "evaluate-body"
    CONTROLS = "evaluate-controls"
    DATA_BADGE = "evaluate-data-badge"
    RUN = "evaluate-run"
    EXPORT = "evaluate-export"
    FILE = "evaluate-file"

    STUDY = "evaluate-study"
    REFERENCE = "evaluate-reference"
    COMPARED = "evaluate-compared"
    TOTALS = "evaluate-totals"
    PEOPLE = "evaluate-people"
    ERRORS = "evaluate-errors"

    UPLOADED = "evaluate-uploaded"
    UPLOAD_NOTE = "evaluate-upload-note"

    CHOICE = "evaluate-choice"
    DIALOG = "evaluate-dialog"
    FIELD = "evaluate-field"
    APPLY = "evaluate-apply"
    PROBLEM = "evaluate-problem"

    DETECTOR = "evaluate-detector"
    HALF = "evaluate-half"
    OTHERS = "evaluate-others"
    THRESHOLD = "evaluate-threshold"
    CALIBRATE = "evaluate-calibrate"
    ADOPT = "evaluate-adopt"
    DISTRIBUTIONS = "evaluate-distributions"
    ROC = "evaluate-roc"
    CONFUSION = "evaluate-confusion"
    LYAPUNOV = "evaluate-lyapunov"
    AMPLITUDE = "evaluate-amplitude"
    WHY = "evaluate-why"
    LAST_THRESHOLD = "evaluate-left-at"
    RECORDS = "evaluate-records"

    FIRST = "evaluate-first"
    FIRST_VALUES = "evaluate-first-values"
    SECOND = "evaluate-second"
    SECOND_VALUES = "evaluate-second-values"
    START_SWEEP = "evaluate-start-sweep"
    MEASURE = "evaluate-measure"
    SWEEP = "evaluate-sweep"

    TASK = "evaluate-task"
    CLASSES = "evaluate-classes"
    EXPONENT = "evaluate-exponent"
    BY_RECORD = "evaluate-by-record"
    ALPHA = "evaluate-alpha"
    FIVE_PART = "evaluate-five-part"

    def matching(self, name: Any) -> dict[str, Any]:
        """A pattern-matching id: one of a family of components, or with `ALL` the whole family."""
        return {"type": self.value, "name": name}


class Tab(StrEnum):
    STUDY = "study"
    DETECTORS = "detectors"
    SWEEP = "sweep"
    CLASSIFIERS = "classifiers"
    SYSTEMS = "systems"
    DATA = "data"


TAB_LABELS = {
    Tab.STUDY: "Your studies",
    Tab.DETECTORS: "Label-free detectors",
    Tab.SWEEP: "Sweep",
    Tab.CLASSIFIERS: "Classifiers",
    Tab.SYSTEMS: "Known systems",
    Tab.DATA: "Bonn data",
}
