"""What keys and buttons ask of the server. Each command returns what the browser should change."""

import base64
import binascii
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, get_args

from analysis.errors import InputError
from analysis.preprocessing import montage
from analysis.readers.reference.seizures import Choice, Correction
from analysis.utils.wording import listed
from dashboard import ui
from dashboard.pages.explore import group_commands, notes, study, team_montages
from dashboard.pages.explore.analysing import analyse
from dashboard.pages.explore.context import ExploreContext, event_id
from dashboard.pages.explore.request import Answer, Request, answer_selecting
from dashboard.pages.explore.tables import RANKED, TableQuery
from dashboard.pages.explore.view import ViewState, is_eeg, parse_number, start_showing
from dashboard.storage import EventRow, Person, ReviewConflictError

_EDITABLE = ("status", "comment", "onset_s", "duration_s", "kind")


def run_command(context: ExploreContext, view: ViewState, person: Person, args: Mapping[str, Any]) -> Answer:
    request = Request(context, view, person, args)
    try:
        return _COMMANDS[args["name"]](request)
    except ReviewConflictError as conflict:
        return answer_selecting(request.refreshed(), conflict.current) | {"error": str(conflict)}


def _select(request: Request) -> Answer:
    return answer_selecting(request, request.context.find_event(str(request.args.get("event"))), show=True)


def _select_at(request: Request) -> Answer:
    """The briefest event under the pointer, since a longer one can be reached elsewhere."""
    t, reach_s = parse_number(request.args.get("t")) or 0.0, request.view.span / 100
    # An event's name reaches a little to the right of a brief one.
    near = [r for r in request.context.rows if r.event.onset_s - reach_s <= t <= r.event.end_s + 6 * reach_s]
    under = [row for row in near if t <= row.event.end_s + reach_s] or near
    answer = answer_selecting(request, min(under, key=lambda row: row.event.duration_s, default=None))
    answer["view"] |= {"tab": "events"} if under and request.view.tab != "families" else {}
    return answer


def _step(request: Request) -> Answer:
    """The next or previous event of the table. Once the reader has paged away, it counts from the page."""
    context, view, table_query = request.context, request.view, request.table_query
    if kind := request.args.get("kind"):  # whatever the table lists
        table_query = TableQuery(kind=kind)
    elif view.tab == "families":  # the table and its filters are out of sight
        table_query = TableQuery(family=view.family)
    forward = request.args.get("by") != -1
    rows, current = table_query.ordered(context)[:: 1 if forward else -1], context.find_event(view.event)
    by_time = table_query.sort in ("", "onset") and table_query.status != RANKED
    if current and (not by_time or (current.event.onset_s < view.end_s and current.event.end_s >= view.t)):
        rows = rows[[row.key for row in rows].index(current.key) + 1 :]
    elif by_time and forward != table_query.descending:
        rows = [row for row in rows if row.event.end_s >= view.t]
    elif by_time:
        rows = [row for row in rows if row.event.onset_s < view.end_s]
    neighbour = next(filter(table_query.row_filter(context), rows), None)
    if neighbour is None:
        return {"message": f"There is no {'next' if forward else 'previous'} {kind or 'event in the list'}."}
    return answer_selecting(request, neighbour, show=True)


def _edit(request: Request) -> Answer:
    context, ref = request.context, str(request.args.get("ref"))
    changes = {name: request.args[name] for name in _EDITABLE if name in request.args}
    if None in changes.values():
        raise _unreadable_times(request)
    if "channels" in request.args:
        changes["channels"] = _channels(request)
    row = context.workspace.reviews.edit(context.stored.id, ref, request.person, **changes)
    answer = answer_selecting(request.refreshed(), row, show="onset_s" in changes)
    if row.review and row.review.version > context.revision:
        answer["undo"] = _undo_step(row)
    return answer


def _add(request: Request) -> Answer:
    context, args = request.context, request.args
    onset_s, duration_s = parse_number(args.get("onset_s")), parse_number(args.get("duration_s"))
    if onset_s is None or duration_s is None:
        raise _unreadable_times(request)
    kind, comment = args.get("kind", "seizure"), str(args.get("comment") or "")
    channels = _channels(request)
    if (
        not channels
        and kind == "discharge"
        and is_eeg(context.recording)
        and 0 <= onset_s < context.recording.duration_s
    ):
        channels = context.waves.leading_channels(context.waves.sharpest(onset_s, duration_s)[0])
    row = context.workspace.reviews.add(
        context.stored.id, request.person, onset_s, duration_s, kind, channels, comment
    )
    request = request.refreshed()
    return answer_selecting(request, _table_row(request.context, row), show=True) | {"undo": _undo_step(row)}


def _unreadable_times(request: Request) -> InputError:
    example = request.context.times(request.view.t)
    return InputError(f"The onset or the length cannot be read. Give a time such as {example}, and seconds.")


def _channels(request: Request) -> tuple[str, ...]:
    """Those that the reviewer named: the recording's own, or pairs of them, in the recording's spelling."""
    recording = request.context.recording
    channels: list[str] = []
    for name in filter(None, map(str.strip, str(request.args.get("channels") or "").split(","))):
        try:
            channels += montage.custom(recording, [name]).channels
        except InputError:
            raise InputError(
                f"The recording has no channel {name}. Name some of {listed(recording.channels)}, or "
                "pairs of them, with commas between."
            ) from None
    return tuple(dict.fromkeys(channels))


def _remove(request: Request) -> Answer:
    context, row = request.context, request.context.find_event(request.view.event)
    change = context.workspace.reviews.remove(context.stored.id, str(request.args.get("ref")), request.person)
    request = request.refreshed()
    answer = answer_selecting(
        request, next((r for r in request.context.rows if row and r.key == row.key), None)
    )
    if change.versions:
        answer["undo"] = {"versions": change.versions, "event": row and event_id(row)}
    return answer


def _undo(request: Request) -> Answer:
    context, step = request.context, request.args["step"]
    change = context.workspace.reviews.undo(context.stored.id, step["versions"], request.person)
    request = request.refreshed()
    row = request.context.find_event(step.get("event") or request.view.event)
    answer = answer_selecting(request, row, show=bool(step.get("event")))
    if change.skipped:
        kept = f"{ui.counted(change.skipped, 'event')} that somebody changed afterwards"
        return answer | {
            "error": f"Undone, except for {kept}." if change.count else f"Nothing was undone: {kept}."
        }
    return answer | {"message": "Undone." if change.count == 1 else f"Undone for {change.count:,} events."}


def _undo_step(row: EventRow) -> Answer:
    assert row.review is not None
    return {"versions": [row.review.version] * 2, "event": event_id(row)}


def _table_row(context: ExploreContext, row: EventRow) -> EventRow | None:
    """The row as the table has it: an added event may have merged with a detection."""
    return next((r for r in context.rows if r.review and row.review and r.review.id == row.review.id), None)


def _inspect(request: Request) -> Answer:
    """The segment under the pointer, a table's row, or a neighbour of the selected one."""
    context, view, args = request.context, request.view, request.args
    if context.result is None:
        return {"message": "Segments come from an analysis. Analyse the recording first."}
    if (t := parse_number(args.get("t"))) is not None:
        if args.get("source") not in range(len(context.result.sources)):
            return {"message": "This channel belongs to no source, so it has no segments."}
        segments = context.result.segments_between(args["source"], t, t + 1e-9)
        return (
            {"view": {"segment": f"{args['source']}:{segments[0].index}", "tab": "inspector"}}
            if segments
            else {}
        )
    chosen = context.segment(replace(view, segment=str(args.get("segment", view.segment))))
    if chosen is None:
        segment = context.result.segments_between(0, view.t, view.end_s + 1)[0]
        source = 0
    else:
        source, last = chosen[0], len(context.result.tracks[chosen[0]].lyapunov) - 1
        segment = context.result.segment(source, min(max(chosen[1] + int(args.get("by", 0)), 0), last))
    t = start_showing(segment.start_s, segment.end_s, view)
    return {"view": {"segment": f"{source}:{segment.index}", "tab": "inspector", "t": t}}


def _toggle_bad(request: Request) -> Answer:
    stored, name = request.context.stored, str(request.args.get("channel"))
    bad = set(stored.bad_channels) ^ {name}
    stored = request.context.workspace.recordings.set_bad_channels(stored.id, sorted(bad), request.person)
    message = (
        f"{name} is marked bad, and stays out of new analyses." if name in bad else f"{name} is good again."
    )
    return {"view": {"changed": stored.changed_at}, "message": message}


def _toggle_kept(request: Request) -> Answer:
    """Overrule the run on a channel that it found bad, or stop doing so. Either needs a new run."""
    context = request.context
    kept = set(context.stored.keep_channels) ^ {str(request.args.get("channel"))}
    stored = context.workspace.recordings.set_keep_channels(context.stored.id, sorted(kept), request.person)
    return {"view": {"changed": stored.changed_at}, "job": analyse(replace(context, stored=stored))}


def _set_reference(request: Request) -> Answer:
    text, name = request.args.get("content"), str(request.args.get("file"))
    try:
        content = None if text is None else base64.b64decode(text)
    except binascii.Error as error:
        raise InputError(f"{name} did not arrive whole. Choose it again.") from error
    recordings = request.context.workspace.recordings
    stored = recordings.set_reference(request.context.stored.id, content, request.person, name)
    return {"view": {"changed": stored.changed_at}}


def _correct_note(request: Request) -> Answer:
    recordings, recording_id, args = (
        request.context.workspace.recordings,
        request.context.stored.id,
        request.args,
    )
    if args.get("reset"):
        return {"view": {"changed": recordings.reset_notes(recording_id, request.person).changed_at}}
    if args.get("taken_as") not in get_args(Choice):
        raise InputError("A note is a seizure, a seizure's end, or neither. Choose one of these.")
    place = parse_number(args.get("number"))
    correction = Correction(str(args.get("text")), args["taken_as"], None if place is None else int(place))
    return {"view": {"changed": recordings.correct_note(recording_id, correction, request.person).changed_at}}


_COMMANDS: dict[str, Callable[[Request], Answer]] = {
    "select": _select,
    "selectAt": _select_at,
    "step": _step,
    "edit": _edit,
    "add": _add,
    "remove": _remove,
    "undo": _undo,
    "inspect": _inspect,
    "toggleBad": _toggle_bad,
    "toggleKept": _toggle_kept,
    "analyse": lambda request: {"job": analyse(request.context)},
    "decide": group_commands.decide,
    "pick": group_commands.pick,
    "selectMember": group_commands.select_member,
    "findLike": group_commands.find_like,
    "reference": _set_reference,
    "correctNote": _correct_note,
    "addNote": notes.add,
    "deleteNote": notes.delete,
    "draftMontage": team_montages.draft,
    "saveMontage": team_montages.save,
    "deleteMontage": team_montages.delete,
    "saveRun": study.save_run,
    "signOff": study.sign_off,
    "withdraw": study.withdraw,
    "stepRecording": study.step_recording,
    "nextUnreviewed": study.next_unreviewed,
}
