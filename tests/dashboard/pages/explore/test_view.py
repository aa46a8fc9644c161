import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from analysis.recording import Recording
from dashboard.pages.explore.view import ViewState
from dashboard.ui.times import TimeFormat

TIMES_S = np.arange(60 * 256) / 256
NOISE = np.random.default_rng(0).normal(size=(70, len(TIMES_S)))
EEG = Recording.of(25 * NOISE[:5], 256, ["Fp1", "F7", "T3", "Fp2", "F8"])


def test_eeg_opens_on_ten_seconds_with_negative_up_and_a_series_opens_whole_and_unfiltered():
    eeg, series = ViewState.parse({}, EEG), ViewState.parse({}, Recording.of(NOISE[0, :700], 1))
    assert (eeg.span, eeg.polarity, eeg.highpass, eeg.lowpass, eeg.notch) == (10, "negative", 0.5, 70, 0)
    assert (series.span, series.polarity, series.highpass, series.lowpass) == (700, "positive", 0, 0)


def test_a_filter_that_the_rate_forbids_reads_off():
    view = ViewState.parse({"notch": "60"}, Recording.of(NOISE[0], 100))
    assert (view.lowpass, view.notch) == (0, 0)


@given(
    st.dictionaries(
        st.sampled_from(list(ViewState.__annotations__)),
        st.text("01.-e[]x") | st.floats().map(str) | st.just('["F7",1]'),
    )
)
def test_any_address_gives_a_view_inside_the_recording_that_survives_a_round_trip(query):
    view = ViewState.parse(query, EEG)
    assert 0 <= view.t < EEG.duration_s
    assert ViewState.parse(view.to_dict(), EEG) == view


def test_an_eeg_page_has_a_line_every_second_and_labels_on_round_times():
    assert [t for t, _ in TimeFormat().ticks(58.5, 88.5)] == list(range(59, 89))
    assert TimeFormat(start_s=86_110).ticks(0, 3600, page=False)[0] == (290, "00:00:00")
