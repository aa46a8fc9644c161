"""The components of the Explore page. The scripts assets/explore*.js name them too."""

from enum import StrEnum


class Id(StrEnum):
    ROOT = "explore"
    START = "explore-start"
    STARTED = "explore-started"
    TRACES = "explore-traces"
    STRIPS = "explore-strips"
    OVERVIEW = "explore-overview"
    LEGEND = "explore-legend"
    POSITION = "explore-position"
    GO_TO = "explore-go-to"
    THRESHOLD = "explore-threshold"
    THRESHOLD_SLIDER = "explore-threshold-slider"
    SUMMARY = "explore-summary"
    EVENTS = "explore-events"
    SEARCH = "explore-search"
    DETAIL = "explore-detail"
    EDITOR = "explore-editor"
    ONSET = "explore-onset"
    DURATION = "explore-duration"
    KIND = "explore-kind"
    COMMENT = "explore-comment"
    PROBLEM = "explore-problem"
    SEGMENTS = "explore-segments"
    LEAST = "explore-least"
    MOST = "explore-most"
    INSPECTOR = "explore-inspector"
    CHANNELS = "explore-channels"
    SCORE = "explore-score"
    JOB = "explore-job"
    WATCHED = "explore-watched"
    FINISHED = "explore-finished"
    WARNINGS = "explore-warnings"
    HELP = "explore-help"


class Topic(StrEnum):
    """What the browser asks the server about. Each has a store for the question, and one for the answer."""

    PAGE = "page"
    DECISION = "decision"
    DETAIL = "detail"
    INSPECTOR = "inspector"
    CHANNELS = "channels"
    EVENTS = "events"
    SEGMENTS = "segments"
    COMMAND = "command"

    @property
    def question(self) -> str:
        return f"explore-ask-{self}"

    @property
    def answer(self) -> str:
        return f"explore-answer-{self}"
