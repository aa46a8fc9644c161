import pytest

from analysis.errors import InputError
from analysis.evaluation.scoring import read_szcore
from analysis.readers.reference.events_table import read_events_table
from analysis.readers.reference.note_wording import read_wording
from analysis.readers.reference.seizures import Correction, reference_of_notes
from analysis.recording import Annotation

WORDINGS = {
    "seizure": """Seizure | sz_foc_ia | focal_seizure | fnsz | Sz#2 | Seizure no. 3
        | seizure over left temporal | seizure with freezing | seizure off medication
        | seizure at end of HV | seizure, patient stops talking
        | electrographic seizure, no clinical signs | no clinical signs, EEG seizure | seizure without warning
        | non-convulsive seizure | nonconvulsive status epilepticus | subclinical seizure | GTCS | Absence
        | no response during seizure | seizure, button pressed | not artefact but seizure | probable seizure
        | seizure with postictal slowing | Anfall | crise | seizure on the left | sz_gen_nm_typical
        | seizure, not psychogenic | seizure after photic stimulation | seizure - no video | Seizure detected
        | end of HV, seizure | seizure during memory test""",
    "start": """SeizureOnset | SZ START | sz1_onset | seizurestart | ictal onset | start of seizure | sz on
        | EEGSeizureOnset | seizure begins over the right side | Anfallsbeginn | Début de crise""",
    "end": """SeizureEnd | SZ END | sz_offset | Seizure 2 ends | seizure over | seizure is over | sz off
        | end of seizure | End of 2nd clinical seizure | seizure stopped | seizure terminates | Seizure: end
        | ictal activity ceased | seizure ends, postictal slowing | Anfallsende | fin de crise | END SZ""",
    "none": """No EEG seizure | no clinical or electrographic seizure | no spikes, sharp waves or seizures
        | not a seizure | artefact, not seizure | NoSeizure | non-seizure | non_sz | seizure-free
        | seizure: none | seizures not seen | seizure ruled out
        | patient denies seizure | no evidence of seizure activity
        | event w/o ictal correlate | absence of seizures | psychogenic non-epileptic seizure | pseudoseizure
        | seizure (non-epileptic) | functional seizure | PNES | seizure-like movements | Seizure button test
        | Seizure detector on | @SeizureDetected(Persyst) | seizure alarm | test seizure button | kein Anfall
        | seizure precautions | anti-seizure medication given | history of seizures | last seizure 2 days ago
        | postictal | inter-ictal spike | pre-seizure baseline | after the seizure | seizure onset zone
        | ictal-interictal continuum | seizure? | possible seizure | r/o sz | seizure - false alarm
        | no seizure during HV | doesn't look like a seizure | no tonic-clonic seizure
        | seizure: not epileptic""",
}


@pytest.mark.parametrize("role", WORDINGS)
def test_a_notes_words_give_its_role(role):
    texts = [text.strip() for text in WORDINGS[role].split("|")]
    assert {text: (read_wording(text) or [None])[0] for text in texts} == dict.fromkeys(texts, role)


def test_other_notes_are_not_about_seizures():
    assert not any(
        map(read_wording, ["size", "eyes open", "HV END", "absence of alpha", "Szabo in room", ""])
    )


def seizures(*notes, corrections=()):
    notes = [Annotation(*note) if len(note) == 3 else Annotation(note[0], 0, note[1]) for note in notes]
    return reference_of_notes(notes, 4000, corrections).seizures


@pytest.mark.parametrize(
    ("notes", "expected"),
    [
        ([(10, "sz start"), (200, "seizure spreads"), (900, "sz continues"), (999, "sz end")], [(10, 999)]),
        ([(10, "sz start"), (200, 5, "clonic seizure"), (400, "sz end")], [(10, 400)]),
        ([(10, "seizure"), (200, "seizure spreads"), (400, "seizure over")], [(10, 400)]),
        (
            [(10, "EEG sz onset"), (180, "clinical sz onset"), (300, "EEG sz end"), (320, "sz end")],
            [(10, 320)],
        ),
        ([(10, "sz 1 start"), (200, "sz 2 start"), (230, "sz 2 end")], [(10, 70), (200, 230)]),
        ([(10, "seizure"), (3000, "seizure onset"), (3020, "seizure end")], [(10, 70), (3000, 3020)]),
        ([(10, 2, "seizure onset"), (50, 2, "seizure end")], [(10, 50)]),
        ([(10, "seizure onset"), (30, "HV end"), (45, "offset"), (3999, "end")], [(10, 45)]),
        ([(500, "seizure end")], []),
    ],
)
def test_marks_pair_into_seizures(notes, expected):
    assert list(seizures(*notes)) == expected


def test_a_correction_holds_for_a_wording_or_for_one_note():
    notes = [(10, "Event A"), (25, "calm"), (500, 9, "seizure"), (900, 9, "seizure")]
    corrections = [
        Correction("event a", "seizure"),
        Correction("calm", "end"),
        Correction("seizure", "none", 0),
    ]
    assert seizures(*notes, corrections=corrections) == ((10, 25), (900, 909))


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\teventType\n1070,5\t80,25\tsz",
        "onset\tduration\teventType\n1.070,50\t80,25\tfocal_seizure",
        "onset\tduration\teventType\n1,070.5\t80.25\tGTCS",
        "onset\tduration\ttrial_type\n-1\tn/a\teyes open\n1070.5\t80.25\tSeizure",
        "onset\tduration\ttrial_type\tvalue\n1070.5\tn/a\tnote\tsz onset\n1150.75\t0\tnote\tsz offset",
        'Seizures of night 2\n\n"Onset (s)";"Duration (s)";"Event type"\n1070,5;80,25;sz\n;;',
        "# duration = 2000 secs\nchannel,start_time,stop_time,label\nTERM,1070.5,1150.75,seiz",
        "onset_s,duration_s,kind,status\n5,9,seizure,rejected\n1070.5,80.25,seizure,accepted\n7,1,discharge,",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_tables_as_people_save_them_give_the_same_seizure(text, encoding):
    reference = read_events_table(text.encode(encoding)).reference(2000)
    assert (reference.seizures, reference.warnings) == (((1070.5, 1150.75),), ())


def test_an_unknown_event_type_is_never_passed_over_in_silence():
    content = b"onset\tduration\teventType\n70\t80\tFIAS\n"
    with pytest.raises(InputError, match="FIAS"):
        read_szcore(content)
    assert "FIAS" in read_events_table(content + b"300\t9\tsz").reference().warnings[0]
    corrected = read_events_table(content).reference(corrections=[Correction("FIAS", "seizure")])
    assert (corrected.seizures, corrected.warnings) == (((70, 150),), ())


@pytest.mark.parametrize(
    ("stated_s", "advice"), [(600.4, None), (3600, "belongs"), (540, "without the gaps")]
)
def test_a_recording_duration_that_does_not_fit_is_reported(stated_s, advice):
    table = read_events_table(f"onset\tduration\teventType\trecordingDuration\n7\t8\tsz\t{stated_s}".encode())
    assert [advice in text for text in table.reference(600, [(100, 160)]).warnings] == [True] * bool(advice)


def test_decimal_commas_between_commas_are_refused():
    with pytest.raises(InputError, match="decimal point"):
        read_szcore(b"onset,duration,eventType\n70,5,80,25,sz")
