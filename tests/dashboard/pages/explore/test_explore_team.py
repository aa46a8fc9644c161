"""Notes, the team's montages, an event's channels, and working through a study."""

import pytest
from plotly.io.json import to_json_plotly

from analysis.errors import InputError
from dashboard.pages.explore import cards, notes, study
from dashboard.pages.explore.tables import Listing
from dashboard.storage import LOCAL, Person
from tests.dashboard.pages.explore.reader import Reader

OTHER = Person("reviewer1")


def listed(look, search=""):
    return [
        (r["onset"], r["text"], r["by"])
        for r in notes.note_block(look()[0], Listing(search=search), 0)["rows"]
    ]


def test_a_note_is_listed_and_found_is_no_reference_and_goes_with_its_recording(look):
    before = look()[0].stamp()
    note = Reader(look).does("addNote", onset_s=5, text=" seizure  at home ")["view"]["note"]
    assert listed(look, "SEIZ") == [("0:05.0", "seizure at home", "local"), ("0:43.0", "seizure", "the file")]
    scene = look()[0]
    assert (scene.reference.seizures, scene.stamp() != before) == (((43, 68),), True)
    with pytest.raises(InputError, match="Only local"):
        Reader(look, OTHER).does("deleteNote", note=note)
    with pytest.raises(InputError, match="outside"):
        Reader(look).does("addNote", onset_s=91, text="late")
    Reader(look).does("addNote", onset_s=6, text="at home again")
    Reader(look).does("deleteNote", note=note)
    assert [text for _, text, _ in listed(look, "home")] == ["at home again"]
    scene.workspace.recordings.delete(scene.stored.id, LOCAL)
    assert not scene.workspace.database.rows("SELECT * FROM settings WHERE value LIKE '%home%'")


def test_a_saved_montage_is_offered_to_all_and_changed_only_by_its_owner(look):
    answer = Reader(look).does("saveMontage", title="Temporal", rows="F7-T3\nSP1-SP2")
    assert "SP1-SP2" in answer["say"]
    scene, view = look(montage=answer["montage"])
    assert scene.montage(view).signals.channels == ("F7-T7",)
    assert [key for key, (_, why_not) in scene.montages().items() if why_not] == ["ears"]
    with pytest.raises(InputError, match="Only local"):
        Reader(look, OTHER).does("saveMontage", title="Temporal", rows="Cz")
    with pytest.raises(InputError, match="none of these rows"):
        Reader(look).does("saveMontage", title="Typo", rows="F77-T3")


def test_an_added_event_takes_channels_of_the_recording_only(look):
    reader = Reader(look)
    reader.does("add", onset_s=30, duration_s=4, channels="f8, F8-T4")
    assert reader.rows[1].event.channels == ("F8", "F8-T8")
    with pytest.raises(InputError, match="no channel X9"):
        reader.does("edit", channels="X9")


def test_the_run_menu_and_the_list_count_alike_after_review(look):
    reader = Reader(look)
    reader.does("step", by=1)
    reader.does("edit", status="rejected")
    reader.does("saveRun", title="Final")
    scene = look()[0]
    assert cards.summary(scene).startswith("1 seizure, 1 discharge;")
    assert "Final: 1 seizure, 1 discharge" in to_json_plotly(study.run_menu(scene))


def test_signing_off_leads_to_an_undecided_seizure_and_then_holds(look):
    reader, scene = Reader(look), look()[0]
    assert reader.does("signOff")["form"]["onset_s"] == 45
    reader.does("edit", status="accepted")
    reader.does("signOff")
    assert scene.workspace.sign_offs.get(scene.stored.id).holds


def test_pinning_at_another_threshold_keeps_what_is_on_the_screen(look):
    reader, scene = Reader(look), look()[0]
    reader.query["threshold"] = 0.8
    run_id = reader.does("saveRun", title="Strict", pin=True)["run"]
    pinned = scene.workspace.runs.result(scene.stored.id)
    assert (pinned.id, pinned.name, pinned.parameters.threshold) == (run_id, "Strict", 0.8)


def test_the_next_unreviewed_event_may_lie_in_the_next_recording(look):
    reader, scene = Reader(look), look()[0]
    second = scene.workspace.recordings.add_samples(scene.recording, LOCAL)
    scene.workspace.runs.add(second, scene.result, LOCAL.name)
    assert [reader.does("nextUnreviewed")["form"]["onset_s"] for _ in range(3)] == [12, 45, 80]
    assert f"recording={second.id}" in reader.does("nextUnreviewed")["go"]
    assert second.id in reader.does("stepRecording", by=1)["go"]
    assert "first" in reader.does("stepRecording", by=-1)["say"]
