import pytest

from analysis.errors import InputError
from dashboard.storage import Person
from tests.dashboard.pages.explore.reader import Reader

OTHER = Person("reviewer1")


def test_a_saved_montage_is_offered_to_all_and_changed_only_by_its_owner(open_at):
    answer = Reader(open_at).send("saveMontage", title="Temporal", rows="F7-T3\nSP1-SP2")
    assert "SP1-SP2" in answer["message"]
    context, view = open_at(montage=answer["montage"])
    assert context.montage(view).signals.channels == ("F7-T7",)
    assert [key for key, (_, why_not) in context.montages().items() if why_not] == ["ears"]
    with pytest.raises(InputError, match="Only local"):
        Reader(open_at, OTHER).send("saveMontage", title="Temporal", rows="Cz")
    with pytest.raises(InputError, match="none of these rows"):
        Reader(open_at).send("saveMontage", title="Typo", rows="F77-T3")
