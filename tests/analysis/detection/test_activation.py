from dataclasses import replace

import pytest

import analysis
from analysis.detection.activation import from_notes
from analysis.recording import Annotation
from analysis.synthetic.eeg_simulator import simulate_eeg


@pytest.mark.parametrize(
    ("notes", "spans"),
    [
        ([(10, 60, "Hyperventilation")], [(10, 70)]),
        ([(10, 0, "HV START"), (190, 0, "HV END"), (220, 0, "POST HV 00:30")], [(10, 190)]),
        ([(10, 0, "PHOTO 2Hz"), (20, 0, "PHOTO 4Hz"), (500, 0, "Photic 8 Hz")], [(10, 30), (500, 510)]),
        ([(10, 0, "HV not done"), (20, 0, "photograph taken")], []),
    ],
)
def test_notes_give_the_spans_of_procedures(notes, spans):
    assert [(a.onset_s, a.end_s) for a in from_notes(Annotation(*note) for note in notes)] == spans


def test_a_note_adds_a_reason_and_changes_nothing_else(tmp_path):
    plain = replace(simulate_eeg(90), annotations=())
    analysis.detect(replace(plain, annotations=(Annotation(40, 20, "HV, Jo is tired"),))).save(tmp_path / "r")
    noted = analysis.Result.load(tmp_path / "r").with_threshold(0.5).events
    context = ("During hyperventilation, by the file's notes",)
    assert noted == tuple(
        replace(event, reasons=event.reasons + context * (event.kind == "seizure"))
        for event in analysis.detect(plain).events
    )
