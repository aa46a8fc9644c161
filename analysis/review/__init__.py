"""Aids for reviewing a result. They use the recording around the events, so they serve added ones too.

`waves` cuts out the wave of each discharge. From those, `averages` gives a group's mean wave and voltages,
`search` finds more waves like one, and `ranking` orders the unreviewed ones with the network of `pnn`.
`rates` counts discharges, and `maps` reduces a result to an overview.
"""
