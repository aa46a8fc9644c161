"""The Score tab: the detector's seizures against a reference, and the notes that the reference rests on."""

from collections import Counter

from dash import html
from dash.development.base_component import Component

from analysis.errors import InputError
from analysis.evaluation import scoring
from analysis.readers.reference.seizures import UNKNOWN_TYPE, TakenNote
from dashboard import ui
from dashboard.pages.explore.context import ExploreContext
from dashboard.pages.explore.controls import accessible_name, action_button, native_select, on_change
from dashboard.pages.explore.inspector import number_text
from dashboard.pages.explore.tables import length_text
from dashboard.ui.times import TimeFormat

_CHOICES = {"seizure": "Seizure", "end": "Seizure's end", "none": "Not a seizure"}
_MAX_NOTES = 60  # beyond this, notes of one wording share a line
_MAX_WORDINGS = 300
_MAX_TEXT_CHARS = 80
_RULES = (
    "The detector's seizures at this threshold, before any review, by SzCORE's rules: events closer than "
    "90 s merge, and a reference seizure reaches 30 s before and 60 s after. Gaps do not count as time."
)


def score_card(context: ExploreContext) -> list[Component]:
    buttons = [action_button("Choose a SzCORE TSV…", "chooseReference")]
    if context.stored.reference:
        buttons.append(action_button("Remove it", "removeReference", kind="danger"))
    warnings = [ui.notice(text, "warning") for text in context.reference.warnings]
    return [*_scores(context), *warnings, *_notes(context), html.Div(buttons, className="row")]


def _scores(context: ExploreContext) -> list[Component]:
    supplied, result = context.stored.reference, context.result
    origin = "the recording's own annotations"
    if supplied:
        origin = f"{supplied.name} ({supplied.created_by}, {ui.when(supplied.created_at)})"
    elif not context.reference.seizures:
        text = "This recording has no seizure annotations. Supply a SzCORE events file to score against."
        return [html.P(text, className="hint")]
    if result is None:
        return [html.P(f"Analyse the recording to score it against {origin}.", className="hint")]
    try:
        seizures = scoring.scorable(context.reference, "Say below what each is.")
        score = scoring.score(result.events, seizures, result.duration_s, result.gaps_s)
    except InputError as error:
        return [ui.notice(str(error), "error")]
    delay = "undefined" if score.onset_delay_s is None else f"{number_text(score.onset_delay_s, '+.1f')} s"
    figures = {
        "Seizures found": f"{score.found} of {score.reference_events}",
        "Sensitivity": number_text(score.sensitivity, ".0%"),
        "Precision": number_text(score.precision, ".0%"),
        "F1": number_text(score.f1, ".2f"),
        "False alarms": f"{score.false_alarms}",
        "False alarms per hour": f"{score.false_alarms_per_hour:.2f}",
        "Onset delay (median)": delay,
    }
    table = ui.table(["Measure", "Value"], figures.items())
    return [
        html.P(f"Against {ui.counted(len(seizures), 'seizure')} in {origin}"),
        table,
        html.P(_RULES, className="hint"),
    ]


def _notes(context: ExploreContext) -> list[Component]:
    stored, notes = context.stored, context.reference.notes
    source = stored.reference_table.rows if stored.reference_table else ()
    counts = Counter(note.text for note in (source if stored.reference else context.recording.annotations))
    if not counts:
        return []
    lines: dict[tuple[str, int | None], TakenNote] = {}
    for taken in notes:
        together = len(notes) > _MAX_NOTES or taken.reason == UNKNOWN_TYPE
        lines.setdefault((taken.note.text, None if together else taken.number), taken)
    cells = [
        cell
        for (text, number), taken in list(lines.items())[:_MAX_WORDINGS]
        for cell in _note_line(taken, number, counts[text] if number is None else 1, context.times)
    ]
    title: list[Component] = [
        html.H3(f"{'Rows' if stored.reference else 'Notes'} read as the reference", className="grow")
    ]
    if any(taken.corrected for taken in notes):
        title.append(action_button("Reset", "correctNote", {"reset": True}, kind="quiet"))
    parts: list[Component] = (
        [html.Div(title, className="row"), html.Div(cells, className="notes")] if cells else []
    )
    if others := sorted(set(counts) - {taken.note.text for taken in notes}, key=str.casefold):
        choices = {text: f"{text[:_MAX_TEXT_CHARS]} ({counts[text]})" for text in others[:_MAX_WORDINGS]}
        label = "Take another note as a seizure"
        props = on_change("correctNote", "text", taken_as="seizure") | accessible_name(label)
        parts.append(native_select({"": f"{label}…", **choices}, key=str(stored.changed_at), **props))
    return parts


def _note_line(taken: TakenNote, number: int | None, count: int, times: TimeFormat) -> list[Component]:
    note = taken.note
    remarks = [
        f"{count:,} times" if count > 1 else length_text(note.duration_s) if note.duration_s else "",
        "corrected" if taken.corrected else taken.reason,
    ]
    choice = (
        "" if taken.reason == UNKNOWN_TYPE else "seizure" if taken.taken_as == "start" else taken.taken_as
    )
    time = times(note.onset_s, 0)
    props = on_change("correctNote", "taken_as", text=note.text, number=number)
    props |= accessible_name(f"Take the note at {time} as") | {"key": f"{note.text}:{number}:{choice}"}
    return [
        action_button(time, "showTime", note.onset_s, kind="quiet", title="Go there"),
        html.Span([note.text[:_MAX_TEXT_CHARS], html.Small(", ".join(filter(None, remarks)))]),
        native_select(_CHOICES if choice else {"": "Choose…", **_CHOICES}, choice, **props),
    ]
