"""Commands on many events at once: verdicts on a family or a selection, and the search for similar waves."""

from collections.abc import Sequence

from analysis.errors import InputError
from dashboard import ui
from dashboard.pages.explore.context import event_id
from dashboard.pages.explore.discharges import SIMILAR, matches_of, rows_to_decide
from dashboard.pages.explore.request import Answer, Request, answer_selecting
from dashboard.pages.explore.view import parse_number, start_showing
from dashboard.storage import EventRow


def decide(request: Request) -> Answer:
    """Accept or reject the `events` with these ids, a `family`, or the `pattern` that starts at this time."""
    context, args = request.context, request.args
    seen, status = int(parse_number(args.get("seen")) or 0), str(args.get("status"))
    change = context.workspace.reviews.decide(
        context.stored.id, _target_rows(request, status), status, request.person, seen
    )
    request = request.refreshed()
    answer = answer_selecting(request, request.context.find_event(request.view.event))
    message = (
        f"{status.capitalize()} {ui.counted(change.count, 'event')}." if change.count else "Nothing changed."
    )
    if change.skipped:
        message += f" Left as they are, since somebody has just reviewed them: {change.skipped:,}."
    if change.versions:
        answer["undo"] = {"versions": change.versions}
    if args.get("onward"):  # to the next family that still needs a verdict
        waiting = (g for g in request.context.groups if any(row.status == "unreviewed" for row in g.rows))
        answer["view"] |= {"family": next((group.key for group in waiting), "")}
    return answer | {"message": message}


def _target_rows(request: Request, status: str) -> Sequence[EventRow]:
    context, args = request.context, request.args
    if "events" in args:
        ids = set(map(str, args["events"] or ()))
        return [row for row in context.rows if event_id(row) in ids]
    if "pattern" in args:
        patterns = [p for p in context.patterns if p.onset_s == parse_number(args["pattern"])]
        return rows_to_decide([row for pattern in patterns for row in context.members(pattern)], status)
    group = context.group(str(args.get("family")))
    if group is None:
        raise InputError("This family has no discharge at this threshold. Choose another.")
    return rows_to_decide(group.rows, status)


def pick(request: Request) -> Answer:
    """The ids of the table's events from one row to another, or of all."""
    ends = sorted(int(parse_number(row) or 0) for row in request.args.get("rows") or ())
    listed = request.table_query.events(request.context)
    return {"picked": [event_id(row) for row in (listed[ends[0] : ends[-1] + 1] if ends else listed)]}


def select_member(request: Request) -> Answer:
    """The member of the open family that lies nearest to a time."""
    group, t = request.context.group(request.view.family), parse_number(request.args.get("t")) or 0.0
    row = min(group.rows if group else (), key=lambda row: abs(row.event.onset_s - t), default=None)
    return answer_selecting(request, row, show=True)


def find_like(request: Request) -> Answer:
    """Search now, so that a stretch with no wave is refused before it enters the address."""
    onset_s, duration_s = (parse_number(request.args.get(name)) for name in ("onset_s", "duration_s"))
    if onset_s is None or duration_s is None or not 0 <= onset_s <= request.context.recording.duration_s:
        raise InputError("No wave is marked. Drag across one, or select a discharge.")
    onset_s, duration_s = round(onset_s, 3), round(duration_s, 3)
    matches_of(request.context.waves, onset_s, duration_s)
    t = start_showing(onset_s, onset_s + duration_s, request.view)
    return {"view": {"like": f"{onset_s}_{duration_s}", "family": SIMILAR, "tab": "families", "t": t}}
