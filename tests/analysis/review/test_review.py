"""Averages, rates, the search and the ranking, on spikes whose places and sizes are known."""

from itertools import islice

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.evaluation import review_aids
from analysis.events import Event
from analysis.preprocessing import montage
from analysis.preprocessing.electrodes import position
from analysis.recording import Recording
from analysis.review import ranking, search
from analysis.review.averages import average_of
from analysis.review.rates import rates_by_electrode, rates_by_side
from analysis.review.waves import Waves
from analysis.synthetic.eeg_simulator import CHANNELS

LEFT_S, RIGHT_S = np.arange(2.0, 58, 4), np.arange(4.0, 58, 4)


def spiked(rate_hz=200):
    """Noise with an offset, negative spikes of 100 µV at T7 and at F4, and a gap just after the first."""
    times_s = np.arange(60 * rate_hz) / rate_hz
    samples = np.random.default_rng(0).normal(500, 10, (len(CHANNELS), len(times_s)))
    places = np.array([position(name) for name in CHANNELS])
    for focus, peaks_s in (("T7", LEFT_S), ("F4", RIGHT_S)):
        field = np.exp(-np.square(places - position(focus)).sum(axis=1) / 0.2)
        samples -= 100 * np.outer(field, sum(np.exp(-np.square((times_s - s) / 0.025)) for s in peaks_s))
    samples[:, round(2.4 * rate_hz) : 3 * rate_hz] = np.nan
    return Recording.of(samples, rate_hz, CHANNELS)


def events_at(peaks_s, channel):
    """Their onsets lie at various distances before the peak."""
    return [Event(s - 0.02 * (1 + i % 4), 0.3, "discharge", (channel,), 0.5) for i, s in enumerate(peaks_s)]


@pytest.mark.parametrize("rate_hz", [100, 512])
def test_the_average_is_aligned_on_the_peak_and_its_map_has_the_focus(rate_hz):
    average = average_of(Waves.of(spiked(rate_hz)), events_at(LEFT_S, "T7"))
    voltages_uv = average.voltages_uv
    assert average.channels[average.leading[0]] == min(voltages_uv, key=voltages_uv.get) == "T7"
    assert voltages_uv["T7"] - voltages_uv["T8"] == pytest.approx(-100, rel=0.15)
    assert (average.count, average.times_s[average.peak]) == (len(LEFT_S), 0)


def test_bipolar_channels_give_the_same_field_and_bad_ones_stay_out():
    events = events_at(LEFT_S, "F7-T7")
    voltages_uv = average_of(Waves.of(montage.double_banana(spiked())), events).voltages_uv
    assert voltages_uv["T7"] - voltages_uv["O1"] == pytest.approx(-100, rel=0.15)
    assert "Cz" not in average_of(Waves.of(spiked(), ["Cz"]), events).voltages_uv


def test_rates_count_each_discharge_once_per_recorded_hour():
    fields = [("T3", "F7"), ("T3",), ("Cz",), ("F3", "F4", "Fp1", "Fp2"), ()]
    events = [Event(1, 0.1, "discharge", field, 0.5) for field in fields] + [
        Event(5, 9, "seizure", ("T4",), 1)
    ]
    assert [(r.name, r.per_hour) for r in rates_by_electrode(events, 1800)] == [
        ("T3", 4),
        ("Cz", 2),
        ("F3", 2),
    ]
    sides = {rate.name: rate.count for rate in rates_by_side(events, 1800)}
    assert sides == {"Left": 2, "Right": 0, "Midline": 1, "Both sides": 1, "No known place": 1}


@pytest.mark.parametrize("block_values", [1 << 20, 19 * 1200])
def test_the_search_finds_each_wave_of_the_marked_focus_once_and_no_other(block_values, monkeypatch):
    monkeypatch.setattr(search, "_BLOCK_VALUES", block_values)  # the small blocks end on spikes
    matches = search.find_similar(Waves.of(spiked()), 9.1, 1.5)
    assert [match.peak_s for match in matches] == pytest.approx(LEFT_S, abs=0.011)
    assert matches[0].event.channels[0] == "T7"


def test_a_search_for_a_missing_stretch_is_refused():
    with pytest.raises(InputError, match="flat or missing"):
        search.find_similar(Waves.of(spiked()), 200, 0.1)


def test_the_ranking_follows_the_reviewer_where_scores_cannot_tell():
    events = events_at(LEFT_S, "T7") + events_at(RIGHT_S, "F4")
    features, left = ranking.features_of(Waves.of(spiked()), events), np.arange(len(events)) < len(LEFT_S)
    scores, verdicts = np.full(len(events), 0.5), np.zeros(len(events), int)
    verdicts[[0, 1, -1]] = 1, 1, -1
    assert ranking.suggestions(features, scores, verdicts) is None
    verdicts[-2] = -1
    for sign in (1, -1):
        assert ((ranking.suggestions(features, scores, sign * verdicts) > 0.5) == (left == (sign > 0))).all()


def test_reviews_improve_on_the_score_in_real_backgrounds(real_data):
    found = review_aids.ranking_trial(islice(review_aids.cases_in(real_data, first=1), 8))
    assert found["area_by_ranking"] > found["area_by_score"] > 0.5
