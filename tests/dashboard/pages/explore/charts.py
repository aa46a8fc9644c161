"""Reading what the charts and figures hold."""

import base64

import numpy as np

from dashboard.pages.explore.traces import traces_chart


def unpacked(packed):
    values = np.frombuffer(base64.b64decode(packed["bdata"]), "<f4")
    return values.reshape([int(n) for n in packed.get("shape", "-1").split(",")])


def by_name(figure):
    return {trace.get("name"): trace for trace in figure["data"]}


def marks(chart):
    return {mark["name"]: mark for lane in chart["lanes"] for mark in lane["marks"]}


def values(line):
    return unpacked({"bdata": line["values"]})


def meanings(image):
    cells = np.frombuffer(base64.b64decode(image["cells"]), np.uint8).reshape(-1, image["columns"])
    return np.array(["", *image["meanings"]])[cells]


def drawn(context, view):
    return marks(traces_chart(context, view, context.montage(view).page(view)))
