"""Working through a study: its recordings, the run that counts as the result, and signing off."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from analysis.errors import InputError
from dashboard import ui
from dashboard.pages.explore.context import ExploreContext, event_id
from dashboard.pages.explore.controls import accessible_name, action_button, native_select, on_click
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.request import Answer, Request, answer_selecting
from dashboard.pages.explore.view import start_showing
from dashboard.storage import Run
from dashboard.ui.recordings import findings_text, method_text


def recordings(context: ExploreContext) -> list[tuple[str, str]]:
    """The ids and names that the picker offers: those of the same study, or all that have none."""
    signed = {key for key, sign_off in context.workspace.sign_offs.all().items() if sign_off.holds}
    return [
        (
            stored.id,
            f"{stored.subject} · " * bool(stored.subject) + stored.name + " ✓" * (stored.id in signed),
        )
        for stored in context.workspace.recordings.of_study(context.stored.study_id)
        if stored.ready
    ]


def run_menu(context: ExploreContext) -> list[Component]:
    """The runs with their counts after review, and what can be done with the open one."""
    assert context.run is not None
    workspace, chosen = context.workspace, context.run
    runs = sorted(workspace.runs.of(context.stored.id), key=lambda run: run.created_at)
    tallies = workspace.tallies.of_runs(runs)
    names = {
        run.id: f"{'★ ' * run.pinned}{run.name or f'{i + 1}. {method_text(workspace, run)}'}: "
        + findings_text(run, tallies[run.id]).lower()
        for i, run in enumerate(runs)
    }
    props: dict[str, Any] = {"data-run": "true", "aria-label": "Run", "key": str(names)}
    about = f"{names.get(chosen.id)}. {chosen.created_by}, {ui.when(chosen.created_at)}"
    return [
        html.Label(
            [html.Span("Run"), native_select(names, chosen.id, title=about, **props)],
            className="explore-field",
        ),
        action_button(
            "✎", "editRun", chosen.name, **accessible_name("Name this run, or pin it as the result")
        ),
        _sign_off_button(context),
    ]


def _shows_run_unchanged(context: ExploreContext) -> bool:
    """False once a threshold has been moved, since the events on screen are then not the run's."""
    return bool(context.run and context.result and context.result.parameters == context.run.parameters)


def _sign_off_button(context: ExploreContext) -> html.Button:
    signed = context.workspace.sign_offs.get(context.stored.id)
    by = signed and f"{signed.signed_by}, {ui.when(signed.signed_at)}"
    run = context.run if _shows_run_unchanged(context) else None
    if signed and signed.holds and run and signed.run_id == run.id:
        return action_button(
            "Signed off ✓", "withdraw", className="signed", title=f"{by}. Click to take it back"
        )
    title = "Say that the review is done, and make this run the result"
    if signed and not signed.holds:
        return action_button(
            "Sign off again", "signOff", title=f"The events changed after the sign-off of {by}"
        )
    return action_button("Sign off", "signOff", title=title)


def run_dialog() -> html.Dialog:
    hint = "The pinned run (★) is the recording's result: lists, the cohort table and its exports show it."
    buttons = [
        ui.button("Cancel", **ui.CLOSES),
        ui.button("Save and pin", **on_click("saveRun", True)),
        ui.button("Save", kind="primary", **on_click("saveRun", False)),
    ]
    field = ui.field("Name", ui.text_input(Id.RUN_NAME), hint)
    return ui.dialog(Id.RUN_EDITOR, "This run", field, html.Div(buttons, className="row end"))


def save_run(request: Request) -> Answer:
    run, runs = _run_on_screen(request), request.context.workspace.runs
    runs.rename(run.id, str(request.args.get("title") or ""))
    if request.args.get("pin"):
        runs.pin(run.id)
    return _answer_opening(request, run)


def sign_off(request: Request) -> Answer:
    if waiting := [
        row
        for row in request.context.rows
        if row.stands and (row.event.kind, row.status) == ("seizure", "unreviewed")
    ]:
        error = f"{ui.counted(len(waiting), 'seizure')} must still be accepted or rejected, this one first."
        return answer_selecting(request, waiting[0], show=True) | {"error": error}
    run = _run_on_screen(request)
    request.context.workspace.sign_offs.sign(run.id, request.person, request.args.get("seen"))
    return _answer_opening(request, run) | {"message": "Signed off. Press > for the next recording."}


def withdraw(request: Request) -> Answer:
    request.context.workspace.sign_offs.withdraw(request.context.stored.id, request.person)
    return {"message": "The sign-off is taken back."}


def _run_on_screen(request: Request) -> Run:
    """At other thresholds than its own, what the reviewer sees is first kept as a run."""
    context = request.context
    if context.run is None or context.result is None:
        raise InputError("This recording has no run yet. Analyse it first.")
    if _shows_run_unchanged(context):
        return context.run
    baseline = context.workspace.recordings.get(context.run.baseline_id) if context.run.baseline_id else None
    return context.workspace.runs.add(context.stored, context.result, request.person.name, baseline)


def _answer_opening(request: Request, run: Run) -> Answer:
    return {} if request.context.run and run.id == request.context.run.id else {"run": run.id}


def step_recording(request: Request) -> Answer:
    context, step = request.context, -1 if request.args.get("by") == -1 else 1
    if neighbour := context.workspace.worklist.next_recording(context.stored.id, step):
        return {"address": ui.address("/explore", recording=neighbour.id)}
    end = "last" if step > 0 else "first"
    return {"message": f"This is the {end} recording of {context.stored.study or 'the list'}."}


def next_unreviewed(request: Request) -> Answer:
    """Further on in this recording as it is shown, or else in the results of the rest of the study."""
    context, view = request.context, request.view
    current = context.find_event(view.event)
    later = (
        context.rows[context.rows.index(current) + 1 :]
        if current
        else [r for r in context.rows if r.event.end_s >= view.t]
    )
    if row := next((row for row in later if row.stands and row.status == "unreviewed"), None):
        return answer_selecting(request, row, show=True)
    waiting = context.workspace.worklist.next_unreviewed(context.stored.id)
    if waiting is None:
        return {
            "message": f"No event of {context.stored.study or 'these recordings'} is waiting for a review."
        }
    t = start_showing(waiting.row.event.onset_s, waiting.row.event.end_s, view)
    return {
        "address": ui.address(
            "/explore", recording=waiting.stored.id, run=waiting.run.id, t=t, event=event_id(waiting.row)
        )
    }
