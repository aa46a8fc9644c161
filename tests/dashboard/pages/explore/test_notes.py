import pytest

from analysis.errors import InputError
from dashboard.pages.explore import notes
from dashboard.pages.explore.tables import TableQuery
from dashboard.storage import LOCAL, Person
from tests.dashboard.pages.explore.reader import Reader

OTHER = Person("reviewer1")


def listed(open_at, search=""):
    return [
        (r["onset"], r["text"], r["by"])
        for r in notes.note_block(open_at()[0], TableQuery(search=search), 0)["rows"]
    ]


def test_a_note_is_listed_and_found_is_no_reference_and_goes_with_its_recording(open_at):
    before = open_at()[0].metadata_key()
    note = Reader(open_at).send("addNote", onset_s=5, text=" seizure  at home ")["view"]["note"]
    assert listed(open_at, "SEIZ") == [
        ("0:05.0", "seizure at home", "local"),
        ("0:43.0", "seizure", "the file"),
    ]
    context = open_at()[0]
    assert (context.reference.seizures, context.metadata_key() != before) == (((43, 68),), True)
    with pytest.raises(InputError, match="Only local"):
        Reader(open_at, OTHER).send("deleteNote", note=note)
    with pytest.raises(InputError, match="outside"):
        Reader(open_at).send("addNote", onset_s=91, text="late")
    Reader(open_at).send("addNote", onset_s=6, text="at home again")
    Reader(open_at).send("deleteNote", note=note)
    assert [text for _, text, _ in listed(open_at, "home")] == ["at home again"]
    context.workspace.recordings.delete(context.stored.id, LOCAL)
    assert not context.workspace.database.rows("SELECT * FROM settings WHERE value LIKE '%home%'")
