from dataclasses import replace

import numpy as np
import pytest

import ictoscope


def test_each_event_is_a_row_with_its_own_values(screened):
    table = screened.to_dataframe()
    assert set(table.kind) == {"seizure", "discharge"}
    for row, event in zip(table.itertuples(), screened.events, strict=True):
        assert (row.onset_s, row.duration_s, row.end_s) == (event.onset_s, event.duration_s, event.end_s)
        assert (row.kind, row.score, row.channel) == (event.kind, event.score, event.channels[0])
        assert tuple(row.channels.split(", ")) == event.channels
        assert tuple(row.reasons.split(" | ")) == event.reasons
    assert table.family.isna().tolist() == [event.family is None for event in screened.events]


@pytest.mark.parametrize("events", [(), (ictoscope.Event(1, 2, "seizure", (), 1),)])
def test_the_columns_and_their_types_do_not_depend_on_the_events(screened, events):
    table = replace(screened, events=events).to_dataframe()
    assert len(table) == len(events)
    assert table.dtypes.equals(screened.to_dataframe().dtypes)


@pytest.mark.parametrize("merge", ["off", "on"])
def test_each_segment_is_a_row_with_its_error_in_microvolts(screened, merge):
    result = replace(screened, parameters=replace(screened.parameters, merge=merge))
    table = result.to_dataframe("segments")
    for row, segment in zip(table.itertuples(), result.segments, strict=True):
        assert (row.source, row.segment, row.end_s) == (segment.source, segment.index, segment.end_s)
        assert (row.lyapunov_per_step, row.error_uv) == (segment.lyapunov, 35 * segment.error)
        assert getattr(row, "verdict", None) == getattr(segment, "verdict", None)


def test_an_undefined_exponent_is_missing_and_keeps_its_type(screened):
    table = ictoscope.detect(np.zeros(3000), rate_hz=128).to_dataframe("segments")
    assert table.lyapunov_per_step.isna().all()
    assert table.dtypes.astype(str).equals(screened.to_dataframe("segments").dtypes.astype(str))


def test_an_unknown_table_is_refused(screened):
    with pytest.raises(ictoscope.InputError, match="'events' or 'segments'"):
        screened.to_dataframe("spikes")
