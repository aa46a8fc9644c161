"""The default detector of seizures, discharges and artefacts. `screening` is the way in."""
