from dataclasses import replace

import numpy as np
import pytest

from dashboard.pages.explore.strips import map_lane, strips_chart
from dashboard.pages.explore.traces import traces_chart
from tests.dashboard.pages.explore.charts import marks, meanings


def test_the_strips_share_the_time_axis_and_call_a_gap_undefined(open_at):
    context, view = open_at(t=20, measure="lyapunov")
    strips = strips_chart(context.result, view, context.times)
    traces = traces_chart(context, view, context.montage(view).page(view))
    assert [strips[key] for key in ("x", "left", "right")] == [traces[key] for key in ("x", "left", "right")]
    row = meanings(marks(strips)["map"])[0]
    times_s = 20 + 10 * np.flatnonzero(row == "undefined") / len(row)
    assert (times_s[0], times_s[-1]) == pytest.approx((22, 26), abs=0.05)


def test_one_loud_source_among_a_hundred_still_shows_on_the_map(open_at):
    result = open_at()[0].result
    quiet, loud = (
        replace(result.tracks[0], amplitude_uv=np.full_like(result.tracks[0].lyapunov, uv)) for uv in (1, 9)
    )
    many = replace(result, sources=result.sources[:1] * 100, tracks=(*[quiet] * 57, loud, *[quiet] * 42))
    column = meanings(map_lane(many, 0, 10, 5, "amplitude")["marks"][0])[:, 0]
    assert np.flatnonzero(np.char.endswith(column, "about 9")).tolist() == [57 * len(column) // 100]
