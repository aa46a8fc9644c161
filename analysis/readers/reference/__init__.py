"""The seizures that a person marked, read from the notes of a recording or from a table of events.

`events_table` turns a table into notes, `note_wording` reads what each note says, and `seizures` pairs the
notes into the intervals of a `Reference`.
"""
