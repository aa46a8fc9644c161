"""The seizures that a person marked, read from the notes of a recording or from a table of events."""
