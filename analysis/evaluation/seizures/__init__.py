"""The figures of docs/seizures.md, measured on people whom the model never saw.

1. `trials` lists the recordings to screen, each with its true seizures, and scores them with a model.
2. `figures` counts the seizures found and the false ones.
3. `held_out` is the way in. It gathers the figures of each detector, with those of the `ablation` and the
   `released_fields`.
4. `tables` sets them beside their targets.
"""
