from pathlib import PurePosixPath as P

import pytest

from analysis.errors import InputError
from analysis.evaluation.study import sidecars
from analysis.evaluation.study.naming import person_baselines, propose


@pytest.mark.parametrize(
    ("path", "study", "person"),
    [
        ("siena/PN00-1_ictal.edf", "siena", "PN00"),
        ("chbmit/chb01_03_sz1_after.edf", "chbmit", "chb01"),
        ("chbmit/chb17a_03_sz1.edf", "chbmit", "chb17"),
        ("chbmit/chb17/chb17b_63.edf", "chbmit", "chb17"),
        ("all/ds1/sub-07/ses-01/eeg/sub-07_ses-01_run-00_eeg.edf", "ds1", "sub-07"),
        ("sub-A/eeg/night.edf", "", "sub-A"),
        ("flat/sub-02_task-rest_eeg.vhdr", "flat", "sub-02"),
        ("trial/controls/S001R01.edf", "trial", "S001"),
        ("trial/controls/controls_07.edf", "trial", "controls_07"),
        ("trial/site1/P 12/visit2/export3.edf", "trial", "P 12"),
        ("trial/2021/2021-03-04_P7_night2.edf", "trial", "P7"),
        ("trial/north/eeg/night1.edf", "trial", "north"),
        ("trial/north/0001.edf", "trial", "north"),
        ("trial/01-003_rest.edf", "trial", "01-003"),
        ("tuh/train/aaaaaaac/s001_2002/aaaaaaac_s001_t000.edf", "tuh", "aaaaaaac"),
        ("P03/night1.edf", "", "P03"),
        ("P03/P03_day2.edf", "", "P03"),
        ("patient_4_baseline.edf.gz", "", "patient_4"),
        ("seizure.edf", "", "seizure"),
    ],
)
def test_study_and_person_come_from_the_path(path, study, person):
    (proposal,) = propose([path])
    assert (proposal.study, proposal.person) == (study, person)


def test_a_recording_is_offered_its_own_persons_most_similar_baseline():
    names = ["PN00-1_baseline", "PN00-2_baseline", "PN00-2_ictal", "PN00-3_ictal", "PN03-1_ictal"]
    proposals = propose(f"s/{name}.edf" for name in names)
    assert [each.is_baseline for each in proposals] == [True, True, False, False, False]
    first, second = "s/PN00-1_baseline.edf", "s/PN00-2_baseline.edf"
    assert [each.baseline for each in proposals] == [None, None, second, first, None]
    assert person_baselines(proposals) == {("s", "PN00"): first}


def test_events_belong_to_one_run_and_channels_are_inherited():
    folder = P("ds/sub-1/eeg")
    names = ("sub-1_run-0_events.tsv", "sub-1_run-1_channels.tsv", "sub-1_channels.tsv", "sub-1_events.tsv")
    tables = [P("ds/channels.tsv"), P("ds/sub-2/channels.tsv"), *(folder / name for name in names)]
    first, second = folder / "sub-1_run-0_eeg.edf", folder / "sub-1_run-1_eeg.edf"
    assert [sidecars.events_file(each, tables) for each in (first, second)] == [folder / names[0], None]
    assert sidecars.channels_file(first, tables) == folder / names[2]
    assert sidecars.channels_file(second, tables) == folder / names[1]
    assert sidecars.channels_file(P("ds/sub-3/sub-3_eeg.edf"), tables) == tables[0]


def test_bad_channels_take_the_readers_names():
    table = b"name\ttype\tstatus\nEEG FP1-REF\tEEG\tbad\nEEG C3-REF\tEEG\tgood\nECG\tECG\tbad\nO1\tEEG\n"
    assert sidecars.bad_channels(table, ["Fp1", "C3", "O1"]) == ("Fp1",)
    assert sidecars.bad_channels(b"name\ttype\nFp1\tEEG\n", ["Fp1"]) == ()
    for wrong in (b"", b"label,status\nFp1,bad\n"):
        with pytest.raises(InputError, match="column called name"):
            sidecars.bad_channels(wrong, ["Fp1"])
