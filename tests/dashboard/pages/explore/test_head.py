from dataclasses import replace

import pytest

from analysis.events import Event
from analysis.preprocessing.electrodes import position
from dashboard.pages.explore.head import head_figure
from tests.dashboard.pages.explore.charts import by_name


def test_a_pair_across_the_head_is_ringed_at_both_ends_and_not_on_the_midline():
    rings = by_name(head_figure(Event(45, 20, "seizure", ("FT9-FT10",), 0.9), ("FT9-FT10",)))["onset"]
    assert rings["x"] == pytest.approx([position("FT9")[0], position("FT10")[0]], abs=1e-3)


def test_the_head_rings_the_onset_and_colours_the_spread_by_delay():
    event = Event(45, 20, "seizure", ("T7", "F7", "X1"), 0.9, (), (45, 48, 50))
    traces = by_name(head_figure(event, ("T7", "F7", "T8", "X1")))
    assert (*traces["onset"]["x"], *traces["onset"]["y"]) == pytest.approx(position("T7"), abs=1e-3)
    assert traces["spread"]["marker"]["color"] == [0, 3]
    assert head_figure(replace(event, channels=("a", "b", "c")), "abc") is None
