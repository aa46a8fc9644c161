from analysis.detection.derivations import derive

HEADSET = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")


def test_every_electrode_of_a_headset_is_paired_on_its_own_side():
    derivations = derive(HEADSET)
    assert {contact for derivation in derivations for contact in derivation.contacts} == set(HEADSET)
    assert all(int(d.contacts[0][-1]) % 2 == int(d.contacts[1][-1]) % 2 for d in derivations)


def test_a_repeated_or_reversed_pair_counts_once():
    assert [d.name for d in derive(["T7-P7", "T8-P8", "P7-T7", "T8-P8 (2)"])] == ["T7-P7", "T8-P8"]


def test_pairs_keep_the_recordings_spelling_and_unknown_channels_stay():
    names = [d.name for d in derive(["F7", "T3", "T5", "F8", "T4", "T6", "SP1"])]
    assert names == ["F7-T3", "T3-T5", "F8-T4", "T4-T6", "SP1"]
