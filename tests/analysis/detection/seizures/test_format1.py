"""Results that were saved before seizures were scored by the model."""

from dataclasses import replace

from analysis import Result
from tests.dashboard.storage.make_sample_directory import SAMPLES

SAVED = SAMPLES / "format1/recordings/846cfb600613/runs/7ee6deee3e09.npz"


def test_old_results_give_the_stored_events_word_for_word_and_take_a_new_threshold():
    result = Result.load(SAVED)
    again = result.with_threshold(result.parameters.threshold).events
    assert {event.kind for event in again} == {"seizure", "discharge"}
    assert [replace(e, family=None) for e in again] == [replace(e, family=None) for e in result.events]
    (seizure,) = (event for event in again if event.kind == "seizure")
    assert all(event.kind != "seizure" for event in result.with_threshold(seizure.score + 1e-3).events)
    assert result.with_threshold(0.05).events != again
