"""Artefacts: activity that does not come from the brain.

`blinks` and `pops` find brief artefacts in each block, in the traces that the discharge detector makes.
`sustained` finds those that last a second or more. `table` gathers every kind into the stored table, and
says how to add one.
"""
