"""Working through a study: its recordings, the run that counts as the result, and signing off."""

from typing import Any

from dash import html

from analysis.errors import InputError
from dashboard import ui
from dashboard.pages.explore.context import Scene, event_id
from dashboard.pages.explore.controls import action, does, named, native_select
from dashboard.pages.explore.ids import Id
from dashboard.pages.explore.request import Answer, Request, selecting
from dashboard.pages.explore.view import start_showing
from dashboard.storage import Run
from dashboard.ui.recordings import findings_text, method_text


def recordings(scene: Scene) -> list[tuple[str, str]]:
    """The ids and names that the picker offers: those of the same study, or all that have none."""
    signed = {key for key, sign_off in scene.workspace.sign_offs.all().items() if sign_off.holds}
    return [
        (one.id, f"{one.subject} · " * bool(one.subject) + one.name + " ✓" * (one.id in signed))
        for one in scene.workspace.recordings.of_study(scene.stored.study_id)
        if one.ready
    ]


def run_menu(scene: Scene) -> list[Any]:
    """The runs with their counts after review, and what can be done with the open one."""
    assert scene.run is not None
    workspace, chosen = scene.workspace, scene.run
    runs = sorted(workspace.runs.of(scene.stored.id), key=lambda run: run.created_at)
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
        action("✎", "editRun", chosen.name, **named("Name this run, or pin it as the result")),
        _sign_off(scene),
    ]


def _sign_off(scene: Scene) -> html.Button:
    signed = scene.workspace.sign_offs.get(scene.stored.id)
    by = signed and f"{signed.signed_by}, {ui.when(signed.signed_at)}"
    if signed and signed.holds and scene.run and signed.run_id == scene.run.id:
        return action("Signed off ✓", "withdraw", className="signed", title=f"{by}. Click to take it back")
    title = "Say that the review is done, and make this run the result"
    if signed and not signed.holds:
        return action("Sign off again", "signOff", title=f"The events changed after the sign-off of {by}")
    return action("Sign off", "signOff", title=title)


def run_dialog() -> html.Dialog:
    hint = "The pinned run (★) is the recording's result: lists, the cohort table and its exports show it."
    buttons = [
        ui.button("Cancel", **ui.CLOSES),
        ui.button("Save and pin", **does("saveRun", True)),
        ui.button("Save", kind="primary", **does("saveRun", False)),
    ]
    field = ui.field("Name", ui.text_input(Id.RUN_NAME), hint)
    return ui.dialog(Id.RUN_EDITOR, "This run", field, html.Div(buttons, className="row end"))


def save_run(request: Request) -> Answer:
    run, runs = _run_on_screen(request), request.scene.workspace.runs
    runs.rename(run.id, str(request.given.get("title") or ""))
    if request.given.get("pin"):
        runs.pin(run.id)
    return _showing(request, run)


def sign_off(request: Request) -> Answer:
    if waiting := [
        row
        for row in request.scene.rows
        if row.stands and (row.event.kind, row.status) == ("seizure", "unreviewed")
    ]:
        error = f"{ui.counted(len(waiting), 'seizure')} must still be accepted or rejected, this one first."
        return selecting(request, waiting[0], show=True) | {"error": error}
    run = _run_on_screen(request)
    request.scene.workspace.sign_offs.sign(run.id, request.person, request.given.get("seen"))
    return _showing(request, run) | {"say": "Signed off. Press > for the next recording."}


def withdraw(request: Request) -> Answer:
    request.scene.workspace.sign_offs.withdraw(request.scene.stored.id, request.person)
    return {"say": "The sign-off is taken back."}


def _run_on_screen(request: Request) -> Run:
    """At other thresholds than its own, what the reviewer sees is first kept as a run."""
    scene = request.scene
    if scene.run is None or scene.result is None:
        raise InputError("This recording has no run yet. Analyse it first.")
    if scene.result.parameters == scene.run.parameters:
        return scene.run
    baseline = scene.workspace.recordings.get(scene.run.baseline_id) if scene.run.baseline_id else None
    return scene.workspace.runs.add(scene.stored, scene.result, request.person.name, baseline)


def _showing(request: Request, run: Run) -> Answer:
    return {} if request.scene.run and run.id == request.scene.run.id else {"run": run.id}


def step_recording(request: Request) -> Answer:
    scene, step = request.scene, -1 if request.given.get("by") == -1 else 1
    if found := scene.workspace.worklist.next_recording(scene.stored.id, step):
        return {"go": ui.address("/explore", recording=found.id)}
    end = "last" if step > 0 else "first"
    return {"say": f"This is the {end} recording of {scene.stored.study or 'the list'}."}


def next_unreviewed(request: Request) -> Answer:
    """Further on in this recording as it is shown, or else in the results of the rest of the study."""
    scene, view = request.scene, request.view
    current = scene.find(view.event)
    later = (
        scene.rows[scene.rows.index(current) + 1 :]
        if current
        else [r for r in scene.rows if r.event.end_s >= view.t]
    )
    if row := next((row for row in later if row.stands and row.status == "unreviewed"), None):
        return selecting(request, row, show=True)
    found = scene.workspace.worklist.next_unreviewed(scene.stored.id)
    if found is None:
        return {"say": f"No event of {scene.stored.study or 'these recordings'} is waiting for a review."}
    t = start_showing(found.row.event.onset_s, found.row.event.end_s, view)
    return {
        "go": ui.address(
            "/explore", recording=found.stored.id, run=found.run.id, t=t, event=event_id(found.row)
        )
    }
