"""What text tables and arrays share: they are bare numbers, with no header to say what each column is.

`matrix` finds the orientation, and the columns that hold time or a counter. `timing` derives the rate and the
gaps from those, with `counters` for packet counters and `stamps` for time stamps.
"""
