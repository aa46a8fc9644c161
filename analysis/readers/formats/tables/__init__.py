"""CSV, TSV and text tables. `table` runs the steps.

`layout` examines the first lines: `dialect` finds the delimiter and the decimal mark, `names` the labels and
units, and `devices` the columns of exports that name none. `columns` or `rows` then parses the `cells` into
`store`, and `preamble` takes the rate and the unit from the lines above the data.
"""
