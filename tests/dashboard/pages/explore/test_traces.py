from dataclasses import replace

import pytest

from analysis.events import Artefact
from dashboard import ui
from tests.dashboard.pages.explore.charts import drawn, values


@pytest.mark.parametrize(("polarity", "sign"), [("negative", -1), ("positive", 1)])
def test_a_trace_is_its_microvolts_at_the_scale_that_the_bar_shows_or_at_its_own(open_at, polarity, sign):
    context, view = open_at(t=5, scale=50, polarity=polarity, highpass=0, lowpass=0, gains='{"F7":2}')
    found, samples_uv = drawn(context, view), context.recording.read(500, 1501)[1]
    assert [found["Fp2"][key] for key in ("x0", "dx", "offset", "gain")] == [5, 0.01, -1, sign / 50]
    assert values(found["Fp2"]) == pytest.approx(samples_uv - samples_uv.mean(), abs=1e-4)
    assert (found["scale bar"]["size"], found["scale bar"]["text"]) == (1, "50 µV")
    assert (found["F7"]["gain"], [item[2] for item in found["own scales"]["items"]]) == (sign / 25, ["25 µV"])
    assert [found[name]["colour"] for name in ("Fp1", "Fp2")] == [ui.Colour.LEFT, ui.Colour.RIGHT]


def test_events_gaps_artefacts_and_notes_lie_where_they_happen(open_at):
    context, view = open_at(t=20, span=30)
    vars(context.result)["artefacts"] = (Artefact(30, 1, "blink", ("Fp2",)),)
    found = drawn(context, view)
    assert [found[name]["items"][0][:2] for name in ("seizure", "gaps")] == [[45, 65], [22, 26]]
    assert found["artefacts"]["items"] == [[30, 31, -1.5, -0.5]]
    assert "discharge" not in found
    assert [item[:2] for item in found["notes"]["items"]] == [(21, "<b>eyes</b> open"), (43, "seizure")]


@pytest.mark.parametrize("merge", ["off", "on"])
def test_every_second_segment_of_each_source_is_shaded(open_at, merge):
    context, view = open_at(t=0, span=60, montage="sources")
    result = replace(context.result, parameters=replace(context.result.parameters, merge=merge))
    shaded = drawn(replace(context, result=result), view)["segments"]["items"]
    own = [s for s in result.segments if s.source == result.sources[1].name and s.start_s <= 60]
    assert [box[:2] for box in shaded if box[2] == -1.5] == [[s.start_s, s.end_s] for s in own[1::2]] != []
