import pytest

from analysis.errors import InputError
from analysis.evaluation.scoring import read_szcore, reference_from_annotations, score
from analysis.events import Event
from analysis.recording import Annotation

HEADER = b"onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"


def event(onset_s, duration_s=20, kind="seizure"):
    return Event(onset_s, duration_s, kind, ("T3",), 0.9)


def test_one_hit_one_miss_and_one_false_alarm():
    found = score([event(2000), event(108), event(900, 0.05, "discharge")], [(100, 160), (1000, 1050)], 7200)
    assert (found.sensitivity, found.precision, found.f1) == (0.5, 0.5, 0.5)
    assert (found.false_alarms_per_hour, found.onset_delay_s) == (0.5, 8)


@pytest.mark.parametrize(("onset_s", "hits"), [(60, 0), (70, 1), (215, 1), (225, 0)])
def test_a_detection_may_come_30_s_early_or_60_s_late(onset_s, hits):
    assert score([event(onset_s, 5)], [(100, 160)], 600).found == hits


def test_no_detection_scores_zero_and_no_seizure_is_undefined():
    assert (score([], [(10, 50)], 600).f1, score([], [], 600).f1) == (0, None)


def test_a_pause_is_not_time_in_which_a_false_alarm_could_come():
    assert score([event(100)], [], 4100, [(400, 4000)]).false_alarms_per_hour == pytest.approx(7.2)


def test_a_long_seizure_is_split_but_has_one_onset():
    found = score([event(105, 690)], [(100, 800)], 1000)
    assert (found.reference_events, found.found, found.onset_delays_s) == (3, 3, (5,))


def test_a_reference_of_a_longer_recording_is_refused():
    with pytest.raises(InputError, match="belongs to this recording"):
        score([], [(700, 720)], 600)


@pytest.mark.parametrize(
    ("notes", "expected"),
    [
        ([(10, 30, "Seizure")], ((10, 40),)),
        ([(10, 30, "sz_foc_ia")], ((10, 40),)),
        ([(10, 0, "seizure onset"), (95, 0, "Seizure end")], ((10, 95),)),
        ([(70, 0, "sz start")], ((70, 100),)),
        ([(1, 5, "no seizure"), (9, 5, "inter-ictal spike"), (20, 5, "postictal"), (30, 9, "bckg")], ()),
    ],
)
def test_annotations_give_the_seizures_that_they_mark(notes, expected):
    assert reference_from_annotations([Annotation(*note) for note in notes], 100) == expected


def test_a_szcore_file_gives_its_seizures(tmp_path):
    path = tmp_path / "events.tsv"
    path.write_bytes(b"\xef\xbb\xbf" + HEADER + b"40.00\t12.50\tsz_gen\tn/a\r\n0.00\t40.00\tbckg\tn/a\r\n")
    assert read_szcore(path) == ((40, 52.5),)


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "lacks"), (b"onset,duration\n", "lacks"), (HEADER + b"n/a\t5\tsz\n", "row 1")],
)
def test_another_file_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read_szcore(content)
