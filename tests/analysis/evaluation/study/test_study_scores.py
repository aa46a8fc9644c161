import numpy as np
import pytest
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

from analysis import Event, InputError
from analysis.evaluation.study.scores import by_person, score_recording, total


def seizures(*spans):
    return [Event(start, end - start, "seizure", ("Cz",), 0.9) for start, end in spans]


def mask(spans, duration_s):
    """One value a second, as szcore-evaluation makes of an events file."""
    values = np.zeros(int(duration_s))
    for start, end in spans:
        values[int(start) : int(end)] = 1
    return Annotation(values, 1)


@pytest.mark.parametrize("seed", range(40))
def test_counts_equal_those_of_szcores_masks(seed):
    random = np.random.default_rng(seed)
    duration_s = 3000.75

    def spans():
        starts = random.integers(0, 12000, random.integers(0, 7)) / 4
        return [(start, start + random.choice([0.5, 8.25, 70, 700])) for start in starts.tolist()]

    reference, detected = spans(), spans()
    scores = score_recording(seizures(*detected), reference, duration_s)
    for counts, rules in ((scores.event, EventScoring), (scores.sample, SampleScoring)):
        theirs = rules(mask(reference, duration_s), mask(detected, duration_s))
        assert (counts.reference, counts.found, counts.false_alarms) == (theirs.refTrue, theirs.tp, theirs.fp)
        assert counts.false_alarms_per_day == pytest.approx(theirs.fpRate)
    assert len(scores.missed_s) == scores.event.reference - scores.event.found
    assert len(scores.false_alarms_s) == scores.event.false_alarms


def test_the_total_is_the_mean_over_people_and_one_with_no_detection_has_an_f1_of_zero():
    hit = score_recording(seizures((100, 130), (2000, 2010)), [(110, 150)], 3600)
    miss = score_recording([], [(500, 560)], 3600)
    people = by_person([("a", hit), ("a", hit), ("b", miss), ("c", score_recording([], [], 3600))])
    figures = total(people)
    assert (hit.false_alarms_s, miss.missed_s) == (((2000, 2010),), ((500, 560),))
    assert (figures["sensitivity"], figures["sensitivity_std"], figures["precision"]) == (0.5, 0.5, 0.5)
    assert (figures["f1"], figures["false_alarms_per_day"]) == pytest.approx((1 / 3, 8))
    assert figures["pooled"]["sensitivity"] == pytest.approx(2 / 3)
    assert figures["sample"]["sensitivity"] == 0.25
    assert total({})["f1"] is None


def test_gaps_are_no_time_in_which_to_raise_a_false_alarm():
    assert score_recording(seizures((10, 20)), [], 7200, [(1800, 5400)]).event.false_alarms_per_day == 24


def test_another_recordings_reference_is_refused():
    with pytest.raises(InputError, match="belongs to this recording"):
        score_recording([], [(700, 720)], 600)
