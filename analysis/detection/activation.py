"""Hyperventilation and photic stimulation, as the file's notes record them.

They add context to an event's reasons, and take no part in finding or scoring it.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from analysis.events import Event
from analysis.recording import Annotation

# For each procedure: the words that name it, the seconds that a note without a duration stands for, and the
# longest gap in seconds between two notes of one procedure.
_PROCEDURES = {
    "hyperventilation": (re.compile(r"\b(hvt?|hyperventilat\w*|overbreathing)\b"), 30.0, 360.0),
    "photic stimulation": (re.compile(r"\b(photic|photo|photostim\w*|ips|strobe)\b"), 10.0, 60.0),
}
_END = re.compile(r"\b(end(s|ed)?|stop(s|ped)?|off|done)\b")
_NOT_DURING = re.compile(r"\b(post|after|pre|before|no|not|refused)\b")


@dataclass(frozen=True)
class Activation:
    """A stretch of hyperventilation or photic stimulation, as the recording's notes give it.

    Attributes
    ----------
    onset_s, end_s : float
        Its start and end in seconds. If the notes give no end, a usual length is assumed.
    procedure : str
        "hyperventilation" or "photic stimulation".

    Examples
    --------
    >>> from dataclasses import replace
    >>> note = ictoscope.Annotation(10.0, 20.0, "Photic 12 Hz")
    >>> recording = replace(ictoscope.simulate_eeg(90, 128), annotations=(note,))
    >>> ictoscope.detect(recording).activations
    (Activation(onset_s=10.0, end_s=30.0, procedure='photic stimulation'),)
    """

    onset_s: float
    end_s: float
    procedure: str


def from_notes(notes: Iterable[Annotation]) -> tuple[Activation, ...]:
    """The procedures that these notes record. Notes that follow each other closely make one procedure."""
    texts = [(note, note.text.lower().replace("_", " ")) for note in sorted(notes, key=lambda n: n.onset_s)]
    activations: list[Activation] = []
    for procedure, (words, default_s, longest_gap_s) in _PROCEDURES.items():
        open_until_s = -1.0
        for note, text in texts:
            if not words.search(text) or _NOT_DURING.search(text):
                continue
            ends = bool(_END.search(text))
            onset_s = activations.pop().onset_s if note.onset_s <= open_until_s else note.onset_s
            end_s = note.onset_s + (note.duration_s or (0 if ends else default_s))
            activations.append(Activation(onset_s, end_s, procedure))
            open_until_s = -1.0 if ends or note.duration_s else note.onset_s + longest_gap_s
    return tuple(activations)


def with_context(event: Event, activations: Sequence[Activation]) -> Event:
    """The event, with one more reason if it starts during a procedure."""
    during = dict.fromkeys(a.procedure for a in activations if a.onset_s <= event.onset_s < a.end_s)
    if not during:
        return event
    return replace(event, reasons=(*event.reasons, f"During {' and '.join(during)}, by the file's notes"))
