"""A result as a file: `render` gives its bytes, and `stream` gives them in pieces.

`FORMATS` maps each format's key to its `Format`. The keys are "szcore", "events", "annotations", "segments",
"report" and "edf". An export holds nothing that identifies the person, unless you ask for the date.
"""

from analysis.export import FORMATS, Format, Note, file_name, render, stream

__all__ = ["FORMATS", "Format", "Note", "file_name", "render", "stream"]
