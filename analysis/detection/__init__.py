"""Screening, the default detector of seizures, discharges and artefacts. Call it through `screening`.

Measuring reads the recording once, and does not depend on the threshold:

1. `scan` reads it in `blocks`. From each it takes the seizure features of the `derivations`, the
   `transients` (candidate discharges, pops and blinks) and the spectrogram of `trends`.
2. `background` estimates the level of each band away from events.
3. `measurement` hands these to `seizures`, `discharges` and `artefacts` in turn, and gathers their results.
4. `evidence` defines the arrays in which those results are stored.

`readout` then turns the evidence into events and explanations at any threshold, and `activation` adds what
the file's notes say of hyperventilation and photic stimulation.
"""
