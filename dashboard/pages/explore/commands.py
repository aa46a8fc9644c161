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
from dashboard.pages.explore import deciding, notes, study, team_montages
from dashboard.pages.explore.analysing import analyse
from dashboard.pages.explore.context import Scene, event_id
from dashboard.pages.explore.request import Answer, Request, selecting
from dashboard.pages.explore.tables import RANKED, Listing
from dashboard.pages.explore.view import View, is_eeg, number, start_showing
from dashboard.storage import EventRow, Person, ReviewConflictError

_EDITABLE = ("status", "comment", "onset_s", "duration_s", "kind")


def perform(scene: Scene, view: View, person: Person, given: Mapping[str, Any]) -> Answer:
    request = Request(scene, view, person, given)
    try:
        return _COMMANDS[given["name"]](request)
    except ReviewConflictError as conflict:
        return selecting(request.refreshed(), conflict.current) | {"error": str(conflict)}


def _select(request: Request) -> Answer:
    return selecting(request, request.scene.find(str(request.given.get("event"))), show=True)


def _select_at(request: Request) -> Answer:
    """The briefest event under the pointer, since a longer one can be reached elsewhere."""
    t, reach_s = number(request.given.get("t")) or 0.0, request.view.span / 100
    # An event's name reaches a little to the right of a brief one.
    near = [r for r in request.scene.rows if r.event.onset_s - reach_s <= t <= r.event.end_s + 6 * reach_s]
    under = [row for row in near if t <= row.event.end_s + reach_s] or near
    answer = selecting(request, min(under, key=lambda row: row.event.duration_s, default=None))
    answer["view"] |= {"tab": "events"} if under and request.view.tab != "families" else {}
    return answer


def _step(request: Request) -> Answer:
    """The next or previous event of the table. Once the reader has paged away, it counts from the page."""
    scene, view, listing = request.scene, request.view, request.listing
    if kind := request.given.get("kind"):  # whatever the table lists
        listing = Listing(kind=kind)
    elif view.tab == "families":  # the table and its filters are out of sight
        listing = Listing(family=view.family)
    forward = request.given.get("by") != -1
    rows, current = listing.ordered(scene)[:: 1 if forward else -1], scene.find(view.event)
    by_time = listing.sort in ("", "onset") and listing.status != RANKED
    if current and (not by_time or (current.event.onset_s < view.end_s and current.event.end_s >= view.t)):
        rows = rows[[row.key for row in rows].index(current.key) + 1 :]
    elif by_time and forward != listing.descending:
        rows = [row for row in rows if row.event.end_s >= view.t]
    elif by_time:
        rows = [row for row in rows if row.event.onset_s < view.end_s]
    found = next(filter(listing.admitting(scene), rows), None)
    if found is None:
        return {"say": f"There is no {'next' if forward else 'previous'} {kind or 'event in the list'}."}
    return selecting(request, found, show=True)


def _edit(request: Request) -> Answer:
    scene, ref = request.scene, str(request.given.get("ref"))
    changes = {name: request.given[name] for name in _EDITABLE if name in request.given}
    if None in changes.values():
        raise _unreadable_times(request)
    if "channels" in request.given:
        changes["channels"] = _channels(request)
    row = scene.workspace.reviews.edit(scene.stored.id, ref, request.person, **changes)
    answer = selecting(request.refreshed(), row, show="onset_s" in changes)
    if row.review and row.review.version > scene.revision:
        answer["undo"] = _undo_step(row)
    return answer


def _add(request: Request) -> Answer:
    scene, given = request.scene, request.given
    onset_s, duration_s = number(given.get("onset_s")), number(given.get("duration_s"))
    if onset_s is None or duration_s is None:
        raise _unreadable_times(request)
    kind, comment = given.get("kind", "seizure"), str(given.get("comment") or "")
    channels = _channels(request)
    if (
        not channels
        and kind == "discharge"
        and is_eeg(scene.recording)
        and 0 <= onset_s < scene.recording.duration_s
    ):
        channels = scene.waves.leading_channels(scene.waves.sharpest(onset_s, duration_s)[0])
    row = scene.workspace.reviews.add(
        scene.stored.id, request.person, onset_s, duration_s, kind, channels, comment
    )
    request = request.refreshed()
    return selecting(request, _listed(request.scene, row), show=True) | {"undo": _undo_step(row)}


def _unreadable_times(request: Request) -> InputError:
    example = request.scene.times(request.view.t)
    return InputError(f"The onset or the length cannot be read. Give a time such as {example}, and seconds.")


def _channels(request: Request) -> tuple[str, ...]:
    """Those that the reviewer named: the recording's own, or pairs of them, in the recording's spelling."""
    recording = request.scene.recording
    found: list[str] = []
    for name in filter(None, map(str.strip, str(request.given.get("channels") or "").split(","))):
        try:
            found += montage.custom(recording, [name]).channels
        except InputError:
            raise InputError(
                f"The recording has no channel {name}. Name some of {listed(recording.channels)}, or "
                "pairs of them, with commas between."
            ) from None
    return tuple(dict.fromkeys(found))


def _remove(request: Request) -> Answer:
    scene, row = request.scene, request.scene.find(request.view.event)
    change = scene.workspace.reviews.remove(scene.stored.id, str(request.given.get("ref")), request.person)
    request = request.refreshed()
    answer = selecting(request, next((r for r in request.scene.rows if row and r.key == row.key), None))
    if change.versions:
        answer["undo"] = {"versions": change.versions, "event": row and event_id(row)}
    return answer


def _undo(request: Request) -> Answer:
    scene, step = request.scene, request.given["step"]
    change = scene.workspace.reviews.undo(scene.stored.id, step["versions"], request.person)
    request = request.refreshed()
    row = request.scene.find(step.get("event") or request.view.event)
    answer = selecting(request, row, show=bool(step.get("event")))
    if change.skipped:
        kept = f"{ui.counted(change.skipped, 'event')} that somebody changed afterwards"
        return answer | {
            "error": f"Undone, except for {kept}." if change.count else f"Nothing was undone: {kept}."
        }
    return answer | {"say": "Undone." if change.count == 1 else f"Undone for {change.count:,} events."}


def _undo_step(row: EventRow) -> Answer:
    assert row.review is not None
    return {"versions": [row.review.version] * 2, "event": event_id(row)}


def _listed(scene: Scene, row: EventRow) -> EventRow | None:
    """The row as the table has it: an added event may have merged with a detection."""
    return next((r for r in scene.rows if r.review and row.review and r.review.id == row.review.id), None)


def _inspect(request: Request) -> Answer:
    """The segment under the pointer, a table's row, or a neighbour of the selected one."""
    scene, view, given = request.scene, request.view, request.given
    if scene.result is None:
        return {"say": "Segments come from an analysis. Analyse the recording first."}
    if (t := number(given.get("t"))) is not None:
        if given.get("source") not in range(len(scene.result.sources)):
            return {"say": "This channel belongs to no source, so it has no segments."}
        found = scene.result.segments_between(given["source"], t, t + 1e-9)
        return (
            {"view": {"segment": f"{given['source']}:{found[0].index}", "tab": "inspector"}} if found else {}
        )
    chosen = scene.segment(replace(view, segment=str(given.get("segment", view.segment))))
    if chosen is None:
        segment = scene.result.segments_between(0, view.t, view.end_s + 1)[0]
        source = 0
    else:
        source, last = chosen[0], len(scene.result.tracks[chosen[0]].lyapunov) - 1
        segment = scene.result.segment(source, min(max(chosen[1] + int(given.get("by", 0)), 0), last))
    t = start_showing(segment.start_s, segment.end_s, view)
    return {"view": {"segment": f"{source}:{segment.index}", "tab": "inspector", "t": t}}


def _toggle_bad(request: Request) -> Answer:
    stored, name = request.scene.stored, str(request.given.get("channel"))
    bad = set(stored.bad_channels) ^ {name}
    stored = request.scene.workspace.recordings.set_bad_channels(stored.id, sorted(bad), request.person)
    say = f"{name} is marked bad, and stays out of new analyses." if name in bad else f"{name} is good again."
    return {"view": {"changed": stored.changed_at}, "say": say}


def _toggle_kept(request: Request) -> Answer:
    """Overrule the run on a channel that it found bad, or stop doing so. Either needs a new run."""
    scene = request.scene
    kept = set(scene.stored.keep_channels) ^ {str(request.given.get("channel"))}
    stored = scene.workspace.recordings.set_keep_channels(scene.stored.id, sorted(kept), request.person)
    return {"view": {"changed": stored.changed_at}, "job": analyse(replace(scene, stored=stored))}


def _set_reference(request: Request) -> Answer:
    text, name = request.given.get("content"), str(request.given.get("file"))
    try:
        content = None if text is None else base64.b64decode(text)
    except binascii.Error as error:
        raise InputError(f"{name} did not arrive whole. Choose it again.") from error
    recordings = request.scene.workspace.recordings
    stored = recordings.set_reference(request.scene.stored.id, content, request.person, name)
    return {"view": {"changed": stored.changed_at}}


def _correct_note(request: Request) -> Answer:
    recordings, recording_id, given = (
        request.scene.workspace.recordings,
        request.scene.stored.id,
        request.given,
    )
    if given.get("reset"):
        return {"view": {"changed": recordings.reset_notes(recording_id, request.person).changed_at}}
    if given.get("taken_as") not in get_args(Choice):
        raise InputError("A note is a seizure, a seizure's end, or neither. Choose one of these.")
    place = number(given.get("number"))
    correction = Correction(str(given.get("text")), given["taken_as"], None if place is None else int(place))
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
    "analyse": lambda request: {"job": analyse(request.scene)},
    "decide": deciding.decide,
    "pick": deciding.pick,
    "selectMember": deciding.select_member,
    "findLike": deciding.find_like,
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
