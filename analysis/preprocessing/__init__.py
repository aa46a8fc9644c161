"""What is done to the channels before any analysis.

`electrodes` gives the 10–20 names and places that the rest build on. `bad_channels` finds the channels to
leave out, and `quality` the flat and clipped stretches of the others. `montage` then recombines them, and
`filters` band-passes them with the compiled `filter_kernel`.
"""
