import pytest
from plotly.io.json import to_json_plotly

from analysis.errors import InputError
from dashboard.pages.explore import cards, study
from dashboard.storage import LOCAL
from tests.dashboard.pages.explore.reader import Reader


def test_an_added_event_takes_channels_of_the_recording_only(open_at):
    reader = Reader(open_at)
    reader.send("add", onset_s=30, duration_s=4, channels="f8, F8-T4")
    assert reader.rows[1].event.channels == ("F8", "F8-T8")
    with pytest.raises(InputError, match="no channel X9"):
        reader.send("edit", channels="X9")


def test_the_run_menu_and_the_list_count_alike_after_review(open_at):
    reader = Reader(open_at)
    reader.send("step", by=1)
    reader.send("edit", status="rejected")
    reader.send("saveRun", title="Final")
    context = open_at()[0]
    assert cards.summary(context).startswith("1 seizure, 1 discharge;")
    assert "Final: 1 seizure, 1 discharge" in to_json_plotly(study.run_menu(context))


def test_signing_off_leads_to_an_undecided_seizure_and_then_holds(open_at):
    reader, context = Reader(open_at), open_at()[0]
    assert reader.send("signOff")["form"]["onset_s"] == 45
    reader.send("edit", status="accepted")
    reader.send("signOff")
    assert context.workspace.sign_offs.get(context.stored.id).holds


def test_pinning_at_another_threshold_keeps_what_is_on_the_screen(open_at):
    reader, context = Reader(open_at), open_at()[0]
    reader.query["threshold"] = 0.8
    run_id = reader.send("saveRun", title="Strict", pin=True)["run"]
    pinned = context.workspace.runs.result(context.stored.id)
    assert (pinned.id, pinned.name, pinned.parameters.threshold) == (run_id, "Strict", 0.8)


def test_the_next_unreviewed_event_may_lie_in_the_next_recording(open_at):
    reader, context = Reader(open_at), open_at()[0]
    second = context.workspace.recordings.add_samples(context.recording, LOCAL)
    context.workspace.runs.add(second, context.result, LOCAL.name)
    assert [reader.send("nextUnreviewed")["form"]["onset_s"] for _ in range(3)] == [12, 45, 80]
    assert f"recording={second.id}" in reader.send("nextUnreviewed")["address"]
    assert second.id in reader.send("stepRecording", by=1)["address"]
    assert "first" in reader.send("stepRecording", by=-1)["message"]
