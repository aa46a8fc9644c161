"""The components of the Tune page."""

from enum import StrEnum

from dashboard.ui.ids import PageId


class Id(PageId):
    RECORDING = "tune-recording"
    PICKER = "tune-picker"
    RUN = "tune-run"
    EVALUATE = "tune-evaluate"
    STATUS = "tune-status"
    TAB = "tune-tab"
    PANEL = "tune-panel"

    PRESET = "tune-preset"
    PRESET_NOTE = "tune-preset-note"
    RESET = "tune-reset"
    FIELD = "tune-field"
    PROBLEM = "tune-problem"
    ADVANCED = "tune-advanced"
    THRESHOLD_RANGE = "tune-threshold-range"
    BAD_CHANNELS = "tune-bad-channels"
    MARKED_BAD = "tune-marked-bad"
    FOUND_BAD_BOX = "tune-found-bad-box"
    KEEP_CHANNELS = "tune-keep-channels"
    DISCHARGE_BOX = "tune-discharge-box"
    BACKGROUND = "tune-background"
    BACKGROUND_BOX = "tune-background-box"
    QUIET_BOX = "tune-quiet-box"
    QUIET_START = "tune-quiet-start"
    QUIET_END = "tune-quiet-end"
    BASELINE_BOX = "tune-baseline-box"
    BASELINE = "tune-baseline"
    GROUPS = "tune-groups"
    COMPONENTS = "tune-components"
    CHECKED = "tune-checked"
    DEBOUNCED = "tune-debounced"

    SET_ABOUT = "tune-set-about"
    SET = "tune-set"
    SET_NAME = "tune-set-name"
    SET_REPLACE = "tune-set-replace"
    SET_NOTE = "tune-set-note"
    SET_SAVE = "tune-set-save"
    SET_DELETE_DIALOG = "tune-set-delete-dialog"
    SET_DELETE_ASK = "tune-set-delete-ask"
    SET_DELETE = "tune-set-delete"

    START = "tune-start"
    STRETCH_BOX = "tune-stretch-box"
    LENGTH = "tune-length"
    PREVIEW = "tune-preview"
    PREVIEW_NOTE = "tune-preview-note"
    PREVIEW_TABLE = "tune-preview-table"

    SUGGEST_SOURCE = "tune-suggest-source"
    SUGGESTIONS = "tune-suggestions"
    APPLY = "tune-apply"

    GROUP = "tune-group"
    GROUP_NAME = "tune-group-name"
    GROUP_MEMBERS = "tune-group-members"
    GROUP_ADD = "tune-group-add"
    GROUP_REMOVE = "tune-group-remove"
    GROUP_RESET = "tune-group-reset"
    GROUP_EDITOR = "tune-group-editor"
    GROUP_NOTE = "tune-group-note"
    COMPONENT_VIEW = "tune-component-view"
    COMPONENT_USE = "tune-component-use"

    RUN_A = "tune-run-a"
    RUN_B = "tune-run-b"
    RUN_PICKERS = "tune-run-pickers"
    COMPARISON = "tune-comparison"


class Panel(StrEnum):
    PREVIEW = "Preview"
    SUGGEST = "Suggest"
    GROUPS = "Groups and components"
    COMPARE = "Compare runs"
