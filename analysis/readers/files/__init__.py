"""Safe access to files, whatever their format.

`archives` unpacks a zip, `failures` refuses what is no recording, and `companions` finds the other files of a
recording. `headers`, `text` and `binary` then read their content through `disk`. All keep within `limits`.
"""
