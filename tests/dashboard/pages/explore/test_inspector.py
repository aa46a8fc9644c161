import numpy as np
from plotly.io.json import to_json_plotly

from dashboard.pages.explore import tables
from dashboard.pages.explore.inspector import inspector, spectrum_figure
from dashboard.ui.times import TimeFormat
from tests.dashboard.pages.explore.charts import unpacked


def test_the_spectrum_peaks_at_the_rhythm():
    [line] = spectrum_figure(np.sin(2 * np.pi * 6 * np.arange(512) / 256), 256)["data"]
    assert unpacked(line["x"])[unpacked(line["y"]).argmax()] == 6


def test_an_undefined_segment_says_so_in_the_inspector_and_comes_last_in_the_table(open_at):
    context, view = open_at()
    [segment] = context.result.segments_between(0, 24, 24.1)
    text = to_json_plotly(inspector(context.recording, context.result, 0, segment.index, TimeFormat()))
    assert "undefined" in text
    assert "nan" not in text.lower()
    for descending in (False, True):
        table_query = tables.TableQuery(sort="lyapunov", descending=descending, source="0")
        last = tables.segment_block(context, view, table_query, 0)["count"] - 1
        assert tables.segment_block(context, view, table_query, last)["rows"][0]["lyapunov"] == "undefined"
