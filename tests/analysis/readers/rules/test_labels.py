import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.preprocessing.electrodes import electrodes_of
from analysis.readers.rules.labels import name_channels


def kept(labels):
    return [name.text for name in name_channels(labels)[0] if not name.not_eeg]


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (
            "EEG Fp1-REF|fp2-le|C3..|Cz-Avg|EEG T3|t7|POL T1|EEG.AF3|RAW_TP9|EEGO1",
            "Fp1|Fp2|C3|Cz|T3|T7|T1|AF3|TP9|O1",
        ),
        ("C3-A2|C4:M1|F3 - A1A2|O1-A1-A2|Fp1 (Ref)|'F4'", "C3|C4|F3|O1|Fp1|F4"),
        ("FP1-F7|T8-P8|-|T8-P8|-|--0|.", "Fp1-F7|T8-P8|T8-P8 (2)"),
        ("Fp1-F7|T8-P8-0|T8-P8-1", "Fp1-F7|T8-P8|T8-P8 (2)"),
        ("C3-A1|C3-A2|C4-A1", "C3-A1|C3-A2|C4"),
        ("Fp1-Cz|Fp2-Cz|O1-Cz", "Fp1|Fp2|O1"),
        ("EEG Fpz-Cz|EEG Pz-Oz", "Fpz-Cz|Pz-Oz"),
        ("Fp1|Fp2|T3|SP1|A1|EEG A2-A1|X1", "Fp1|Fp2|T3|SP1"),
        ("LH1|LH2|POL RA1-Ref|EKG|DC01|", "LH1|LH2|RA1|Ch6"),
        ("E1|E2|E3|Cz", "E1|E2|E3|Cz"),
        ("ACC1|ACC2|ACC3|ACC4|ACC5|ECG1", "ACC1|ACC2|ACC3|ACC4|ACC5"),
        ("Fp1|Fp2|T3|T4|Sph1|EEG SPH2-Ref|T3-Sph L|SpO2", "Fp1|Fp2|T3|T4|SP1|SP2|T3-SP1"),
        ("Cz|L Sph|Sphenoidal Right", "Cz|SP1|SP2"),
        ("Amp 1_Fp1|Amp 1_Cz|Amp 1_O1|Amp 1_ECG|Amp 1_X1", "Fp1|Cz|O1"),
        ("Ch1:Fp1-F7|Ch2:F7-T7|Ch3:T7-P7", "Fp1-F7|F7-T7|T7-P7"),
        ("1-Fp1|2-Cz|3-O1|Status", "Fp1|Cz|O1"),
        ("1_Fp1|1_Cz|2_Fp1|2_Cz", "1_Fp1|1_Cz|2_Fp1|2_Cz"),
        ("L_C1|L_C2|L_C3|L_C4", "L_C1|L_C2|L_C3|L_C4"),
        ("A1|A2|A3|A4|EXG1|EXG2|Plet", "A1|A2|A3|A4"),
        ("EXG1|EXG2|EXG3|EXG4", "EXG1|EXG2|EXG3|EXG4"),
        ("EEG 001|Channel 2|left", "EEG 001|Channel 2|left"),
    ],
)
def test_labels_become_clean_names(labels, names):
    assert kept(labels.split("|")) == names.split("|")


@pytest.mark.parametrize(
    "label",
    [
        "ECG",
        "EKG EKG",
        "EEG EKG1-REF",
        "VEOGu",
        "LOC-A2",
        "EMG chin",
        "SaO2",
        "SpO2",
        "Pleth",
        "PHOTIC-REF",
        "Status",
        "STI 014",
        "Event marker",
        "POL DC03",
        "Resp oro-nasal",
        "Accel Channel 0",
        "GyroX",
        "CQ.AF3",
        "AF3_CQ",
        "POW.AF3.Theta",
        "Delta_TP9",
        "EEG.Counter",
        "Sample Index",
        "Right AUX",
        "POL $A1",
    ],
)
def test_other_sensors_stay_out_even_of_a_file_with_no_10_20_names(label):
    assert kept(["left", label]) == ["left"]


def test_contacts_that_only_look_like_10_20_names_have_no_place_on_the_scalp():
    labels = [f"{letter}{number}" for letter in "ABCF" for number in range(1, 9)]
    names, warnings = name_channels(labels)
    assert not any(name.not_eeg or electrodes_of(name.text) for name in names)
    assert "C_1" in warnings[0]


def series(stems, numbers, style="{0}{1}"):
    return [style.format(stem, n, n + 1) for stem in stems.split() for n in numbers]


TEN_TWENTY = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T1",
    "T2",
    "T3",
    "T4",
    "T5",
    "T6",
    "C3",
    "Cz",
    "C4",
    "P3",
    "Pz",
    "P4",
    "O1",
    "O2",
]


@pytest.mark.parametrize(
    ("contacts", "scalp"),
    [
        (series("B C F H P T", range(1, 9)), []),
        (series("C F P", range(1, 9)), []),
        (series("F P T", range(1, 7)), []),
        (series("B F TP", range(2, 9)), []),
        (series("B F P", range(1, 6), "{0}{1}-{0}{2}"), []),
        (series("A' F F' P", range(1, 9), "EEG {0}{1}-Ref"), ["Fz", "Cz"]),
        (series("LA RA", range(1, 11), "{0}{1:02}"), ["Fz", "Cz", "C3", "C4", "F7", "F8", "O1", "O2"]),
        (series("C F", range(1, 9), "{0}{1:02}"), TEN_TWENTY),
        (series("LAH ACC", range(1, 9), "POL {0}{1}"), TEN_TWENTY),
        (series("LFO RFO", range(1, 5)), TEN_TWENTY),
        ([], series("FC C CP", range(1, 7))),
        (series("G", range(1, 21)), [*series("F P", range(1, 9)), "Fpz", "Fz", "Cz", "Pz"]),
    ],
)
def test_contacts_are_all_kept_and_only_scalp_electrodes_have_a_place(contacts, scalp):
    names, _ = name_channels([*contacts, *scalp])
    assert not any(name.not_eeg for name in names)
    assert [name.text for name in names if electrodes_of(name.text)] == scalp


def test_spare_inputs_beside_a_scalp_montage_are_no_contacts():
    spare = series("X EXG DIF DC", range(1, 9)) + series("EEG", range(20, 33), "{0} {1}-REF")
    assert kept(TEN_TWENTY + spare) == TEN_TWENTY


@given(
    st.lists(st.one_of(st.text(max_size=20), st.sampled_from(["Cz", "Cz (2)", "cz", "Ch2", ""])), max_size=9)
)
def test_names_are_always_unique_printable_and_fit_for_a_list(labels):
    names = [name.text for name in name_channels(labels)[0]]
    assert len(set(names)) == len(labels)
    assert all(name and name == name.strip() and name.isprintable() and "," not in name for name in names)
