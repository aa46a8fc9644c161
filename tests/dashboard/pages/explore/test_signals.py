from dataclasses import replace

import numpy as np
import pytest

from analysis.recording import Auxiliary, Recording
from dashboard.pages.explore.signals import Montage, default_montage, extremes, suitable_scale_uv
from dashboard.pages.explore.view import MAX_ROWS, ViewState

TIMES_S = np.arange(60 * 256) / 256
NOISE = np.random.default_rng(0).normal(size=(70, len(TIMES_S)))
EEG = Recording.of(25 * NOISE[:5], 256, ["Fp1", "F7", "T3", "Fp2", "F8"])


def page_of(recording, bad=(), **query):
    view = ViewState.parse(query, recording)
    return Montage.of(view.montage, recording, None, bad).page(view)


def test_a_long_page_keeps_every_peak_at_its_time_and_its_gaps():
    samples = np.zeros((1, 50_001))
    samples[0, [777, 50_000]], samples[0, 10_000:20_000] = (9, -7), np.nan
    [reduced], stride = extremes(samples, 1000)
    assert len(reduced) <= 1000
    assert (np.nanmax(reduced), np.nanmin(reduced)) == (9, -7)
    assert abs(np.nanargmax(reduced) * stride - 777) <= 2 * stride
    assert np.isnan(reduced[round(15_000 / stride)])


def test_the_notch_removes_mains_and_an_offset_goes_even_with_no_high_pass():
    recording = Recording.of(4000 + 50 * np.sin(2 * np.pi * 50 * TIMES_S), 256)
    plain = page_of(recording, t=20, highpass=0, lowpass=0).samples_uv
    assert np.abs(plain).max() == pytest.approx(50, abs=1)
    assert np.abs(page_of(recording, t=20, notch=50).samples_uv).max() < 1


def test_a_bad_channel_greys_its_pairs_and_leaves_the_average():
    rows = page_of(EEG, ["T3"], montage="banana").rows
    assert [(r.name, r.side, r.bad) for r in rows] == [
        ("Fp1-F7", "left", False),
        ("F7-T3", "left", True),
        ("Fp2-F8", "right", False),
    ]
    average = page_of(EEG, ["T3"], montage="average")
    assert "T3" not in [row.name for row in average.rows]
    assert np.abs(average.samples_uv.sum(axis=0)).max() < 1e-6


@pytest.mark.parametrize(
    ("montage", "named", "marked"),
    [
        ("recorded", "F7-T7", ["F7", "T3"]),
        ("banana", "F7-T7", ["F7-T3"]),
        ("banana", "F7", ["Fp1-F7", "F7-T3"]),
    ],
)
def test_a_detectors_channel_is_found_in_any_montage(montage, named, marked):
    assert [row.name for row in page_of(EEG, montage=montage).rows if row.shows([named])] == marked


def test_many_channels_scroll_and_hidden_ones_take_no_row():
    rows = page_of(Recording.of(NOISE, 256), row=1000, hidden='["Ch70"]').rows
    assert (len(rows), rows[-1].name) == (MAX_ROWS, "Ch69")


def test_the_double_banana_is_the_first_montage_where_enough_of_it_can_be_formed():
    left = ["Fp1", "F7", "T3", "T5", "O1", "F3", "C3", "P3", "SP1"]
    assert [default_montage(r) for r in (Recording.of(NOISE[:9], 256, left), EEG)] == ["banana", "recorded"]
    rows = page_of(Recording.of(NOISE[:9], 256, left), ["SP1"], montage="banana").rows
    assert [(r.name, r.side, r.bad) for r in rows[-2:]] == [
        ("F7-SP1", "left", True),
        ("SP1-T3", "left", True),
    ]


@pytest.mark.parametrize("montage", ["recorded", "banana", "average"])
def test_the_ecg_shows_in_every_montage_at_a_gain_of_its_own(montage):
    ecg = Auxiliary("ECG", Recording.of(800 * np.sin(2 * np.pi * 8 * TIMES_S), 256, ["EKG"]))
    recording = replace(EEG, auxiliary=(ecg,))
    page = page_of(recording, montage=montage, t=20)
    assert (page.rows[-1].name, page.samples_uv[-1].max()) == ("EKG", pytest.approx(800, rel=0.02))
    assert np.array_equal(page.samples_uv[:-1], page_of(EEG, montage=montage, t=20).samples_uv)
    views = [ViewState.parse(query, recording) for query in ({}, {"scale": 20}, {"gains": '{"EKG":2}'})]
    assert [page.rows[-1].scale(view) for view in views] == [1000, 1000, 500]


def test_the_first_gain_is_customary_for_eeg_and_fits_any_other_signal():
    assert suitable_scale_uv(EEG) == 100
    assert suitable_scale_uv(Recording.of(np.sin(np.arange(700)), 1)) == 2
    assert suitable_scale_uv(Recording.of(np.full(700, np.nan), 1)) == 100
