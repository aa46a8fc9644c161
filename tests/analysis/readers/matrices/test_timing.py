from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import RateNeededError
from analysis.readers import QuestionError, read
from analysis.readers.formats.tables.preamble import stated_rates
from tests.analysis.readers.writers import eeg, warned

SIGNAL = eeg(1, 3000)[0]


@pytest.fixture(scope="module")
def open_timed(tmp_path_factory):
    path = tmp_path_factory.mktemp("timing") / "a.csv"

    def open_timed(label, stamps, above="", **options):
        header = f"{label},Cz\n" if label else ""
        path.write_text(
            above + header + "".join(f"{t},{x}\n" for t, x in zip(stamps, SIGNAL, strict=False)), "utf-8"
        )
        return read(path, **options)

    return open_timed


def moment(seconds):
    return datetime(2024, 2, 29, 23, 59, 58) + timedelta(seconds=seconds)


SPELLINGS = [
    ("time", lambda t: f"{t:.6f}"),
    ("Time (s)", lambda t: f"{t - 2:.4f}"),
    ("time_ms", lambda t: f"{t * 1000:.2f}"),
    ("Zeit [µs]", lambda t: f"{t * 1e6:.0f}"),
    ("timestamps", lambda t: f"{1.7e9 + t:.4f}"),
    ("Timestamp", lambda t: f"{1.7e15 + t * 1e6:.0f}"),
    ("when", lambda t: moment(t).isoformat()),
    ("Clock", lambda t: f"{moment(t):%H:%M:%S.%f}"),
    ("Date", lambda t: f"{moment(t):%m/%d/%Y %I:%M:%S.%f %p}"),
    ("Time", lambda t: f"{t:.8g} sec"),
    ("t", lambda t: f"{t * 1000:.3f} ms"),
    ("", lambda t: f"{t:.6f}"),
]


@given(
    spelling=st.sampled_from(SPELLINGS),
    rate_hz=st.sampled_from([100, 128, 173.61, 250, 256, 500, 512]),
    gap=st.tuples(st.integers(20, 1400), st.sampled_from([0, 1, 7, 5000])),
)
def test_a_time_column_gives_the_rate_and_the_gaps(open_timed, spelling, rate_hz, gap):
    (label, spell), (at, lost) = spelling, gap
    places = np.r_[:at, at + lost : 1500 + lost]
    recording = open_timed(label, [spell(place / rate_hz) for place in places])
    assert recording.rate_hz == pytest.approx(rate_hz, rel=1e-4)
    assert recording.gaps == ((at, at + lost),) * bool(lost)
    np.testing.assert_array_equal(recording.read()[0, places], SIGNAL[:1500])


@pytest.mark.parametrize(
    ("rate_hz", "decimals"), [(256, 3), (256, 2), (512, 3), (800, 3), (1024, 3), (128, 1)]
)
def test_rounded_stamps_are_no_gaps(open_timed, rate_hz, decimals):
    recording = open_timed("time", np.round(np.arange(3000) / rate_hz, decimals))
    assert (recording.rate_hz, recording.n_samples) == (rate_hz, 3000)


def test_samples_that_arrive_in_bursts_or_late_are_evenly_spaced_but_a_real_pause_is_kept(open_timed):
    arrivals = np.ceil(np.arange(3000) / 12) * 12 / 250
    arrivals[500:600] = arrivals[600]
    arrivals[2000:] += 10
    recording = open_timed("timestamp", np.round(1.7e9 + arrivals, 3))
    assert recording.rate_hz == pytest.approx(250, abs=1)
    [(start, stop)] = recording.gaps
    assert (start, stop) == (2000, pytest.approx(4500, abs=12))


def test_a_short_gap_shows_through_jitter(open_timed):
    places = np.r_[:300, 330:600] + np.random.default_rng(0).uniform(-0.3, 0.3, 570)
    recording = open_timed("time", places / 256)
    assert (recording.rate_hz, recording.gaps) == (256, ((300, 330),))


def test_a_rate_that_changes_is_not_averaged(open_timed):
    with pytest.raises(RateNeededError, match="uneven"):
        open_timed("time", np.cumsum([0.004] * 400 + [0.002] * 300))


def test_bare_milliseconds_are_recognised_with_a_warning(open_timed):
    recording = open_timed("time", range(0, 400, 4))
    assert recording.rate_hz == 250 and warned(recording, "taken as ms", "--time-unit")


@pytest.mark.parametrize("step", [1, 0.1])
def test_a_step_that_fits_several_units_is_asked_about(open_timed, step):
    stamps = np.round(np.arange(100) * step, 1)
    with pytest.raises(RateNeededError, match=r"--time-unit.*--rate"):
        open_timed("time", stamps)
    assert open_timed("time", stamps, time_unit="ms").rate_hz == 1000 / step
    assert open_timed("time", stamps, rate_hz=256).rate_hz == 256


def test_times_that_start_again_are_asked_about(open_timed):
    stamps = np.arange(300) % 200 / 100
    with pytest.raises(QuestionError, match="sample 201") as caught:
        open_timed("time", stamps)
    assert caught.value.field == "time_column"
    assert open_timed("time", stamps, time_column="none", rate_hz=100).channels == ("Cz",)


def test_a_header_that_contradicts_the_time_column_is_asked_about(open_timed):
    with pytest.raises(QuestionError, match=r"256 Hz.*100 Hz") as caught:
        open_timed("time", np.arange(300) / 100, "# fs = 256\n")
    assert caught.value.field == "true_rate_hz"
    assert open_timed("time", np.arange(300) / 100, "# fs = 256\n", true_rate_hz=100).rate_hz == 100


def test_a_column_of_any_name_can_be_made_the_time(open_timed):
    assert open_timed("aika", np.arange(300) / 200, time_column="AIKA").rate_hz == 200


@pytest.mark.parametrize(
    ("line", "rates_hz"),
    [
        ("# Sampling rate: 173.61 Hz", [173.61]),
        ("Abtastrate;173,61;Hz", [173.61]),
        ("SamplingFrequency (Hz),500,,", [500]),
        ("% sampled at 2 kHz, notch 50 Hz", [2000]),
        ("# srate=128", [128]),
        ("Sampling interval: 4 ms", [250]),
        ("# 256 Hz", [256]),
        ("Low pass 70 Hz, heart rate 60, notch frequency: 50 Hz", []),
        ("Sample rate: 1,000 Hz", []),
        ("Date of sampling: 2024-03-05", []),
    ],
)
def test_only_a_clear_statement_gives_the_rate(line, rates_hz):
    assert stated_rates([line]) == rates_hz
