from dataclasses import replace

import numpy as np

from analysis.parameters import Parameters
from dashboard.pages.explore import cards, tables
from dashboard.storage import LOCAL
from tests.dashboard.pages.explore.charts import drawn


def test_segments_are_filtered_by_page_and_exponent(open_at):
    context, view = open_at(t=40)
    on_page = context.result.segments_between(2, 40, 50)
    limit = float(np.mean([segment.lyapunov for segment in on_page]))
    rows = tables.segment_block(
        context, view, tables.TableQuery(source="2", where="page", max_lyapunov=limit), 0
    )["rows"]
    assert [row["id"] for row in rows] == [f"2:{s.index}" for s in on_page if s.lyapunov <= limit] != []


def test_what_dynamics_flags_is_called_regular_until_a_reviewer_accepts_it(open_at):
    context, view = open_at(t=43)
    result = replace(context.result, parameters=Parameters.preset("dynamics"))

    def names():
        now = replace(open_at()[0], result=result)
        cells = tables.event_block(now, tables.TableQuery(), 0)["rows"]
        title = cards.event_details(now, now.rows[1])[0].children[0].children
        heading = drawn(now, view)["headings"]["items"][0][1]
        return [row["kind"] for row in cells], cards.summary(now).split(";")[0], title[:7], heading[:7]

    assert names() == (["regular"] * 3, "3 regular", "Regular", "Regular")
    context.workspace.reviews.edit(context.stored.id, context.rows[1].ref, LOCAL, status="accepted")
    assert names() == (["regular", "seizure", "regular"], "1 seizure, 2 regular", "Seizure", "Seizure")
