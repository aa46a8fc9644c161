"""Wireless amplifiers: their packet counters, their arrival stamps and their unnamed columns."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.readers import find_recordings, read
from tests.analysis.readers.writers import eeg, warned

DATA = eeg(16, 6000) + 0.5
EPOCH_S = 1.6e9
GANGLION = np.r_[0, np.repeat(np.arange(1, 101), 2)]
# Each board's rate, and the counter of the sample at each place.
COUNTERS = {
    "Cyton": (250, lambda places: places % 256),
    "Daisy": (125, lambda places: (2 * places + 1) % 256),
    "Ganglion in GUI 4": (200, lambda places: places % 201),
    "Ganglion": (200, lambda places: GANGLION[places % 201]),
    "Ganglion 3, no acceleration": (200, lambda places: 100 + places // 2 % 100),
    "Emotiv": (128, lambda places: places % 129),
}


@pytest.fixture(scope="module")
def open_columns(tmp_path_factory):
    folder = tmp_path_factory.mktemp("devices")

    def open_columns(above, columns, name="a.txt", delimiter=",", **options):
        rows = (delimiter.join(map(str, row)) for row in zip(*columns, strict=True))
        (folder / name).write_text("\n".join([*above, *rows]) + "\n")
        return read(folder / name, **options)

    open_columns.folder = folder
    return open_columns


def arrivals(places, rate_hz, burst, spacing_s=2e-5, seed=0):
    """Each burst comes up to 20 ms after its last sample was taken, and is stamped row by row."""
    bursts = places // burst
    delays_s = np.random.default_rng(seed).uniform(0, 0.02 if burst > 1 else 0.001, bursts.max() + 1)
    sent_s = (bursts + 1) * burst / rate_hz + delays_s[bursts] + places % burst * spacing_s
    return np.round(EPOCH_S + np.maximum.accumulate(sent_s), 6)


@settings(max_examples=40)
@given(
    board=st.sampled_from(list(COUNTERS)),
    burst=st.sampled_from([1, 12, 120]),
    spacing_s=st.sampled_from([0, 2e-5, 5e-4]),
    states_rate=st.booleans(),
    loss=st.tuples(st.integers(2, 10), st.sampled_from([0, 2, 30, 90])),
    pause=st.sampled_from([0, 700, 5000]),
    seed=st.integers(0, 9),
)
def test_bursts_are_no_gaps_but_lost_packets_and_pauses_are(
    open_columns, board, burst, spacing_s, states_rate, loss, pause, seed
):
    (rate_hz, counter), at, lost = COUNTERS[board], 201 * loss[0] + 1, loss[1]
    at += at % 2 * ("3" in board)  # a packet's two samples are lost together
    counted = np.r_[:at, at + lost : 3000 + lost]
    places = np.r_[counted, 3000 + lost + pause + np.arange(1500)]
    # The counter starts again after a pause.
    numbers = counter(np.r_[counted, np.arange(1500)] if pause else places)
    recording = open_columns(
        [f"%Sample Rate = {rate_hz} Hz"] * states_rate + ["Sample Index,Cz,Timestamp"],
        [numbers, DATA[0, :4500], arrivals(places, rate_hz, burst, spacing_s, seed)],
    )
    assert recording.rate_hz == rate_hz
    assert recording.gaps[: bool(lost)] == ((at, at + lost),) * bool(lost)
    assert len(recording.gaps) == bool(lost) + bool(pause)
    assert recording.n_samples == pytest.approx(4500 + lost + pause, abs=16 * bool(pause))


@pytest.mark.parametrize("lost", [256, 300, 1030])
@pytest.mark.parametrize("burst", [1, 120])
def test_stamps_tell_how_often_the_counter_went_round_in_a_gap(open_columns, burst, lost):
    places = np.r_[:1450, 1450 + lost : 4000 + lost]
    columns = [places % 256, DATA[0, :4000], arrivals(places, 250, burst)]
    [(start, stop)] = open_columns(["Sample Index,Cz,Timestamp"], columns).gaps
    assert stop - start == lost and start == pytest.approx(1450, abs=burst * (lost == 256))


@pytest.mark.parametrize("states_rate", [False, True])
@pytest.mark.parametrize("spacing_s", [0, 2e-5])
def test_bursts_with_no_counter_keep_their_rate_and_their_pause(open_columns, states_rate, spacing_s):
    places = np.r_[:2400, 4800:7200]
    columns = [arrivals(places, 250, 120, spacing_s), DATA[0, :4800]]
    recording = open_columns(["# fs=250"] * states_rate + ["Timestamp,Cz"], columns)
    assert recording.rate_hz == 250 and recording.gaps == ((2400, pytest.approx(4800, abs=5)),)


def test_samples_that_come_late_and_catch_up_are_no_gaps_even_at_the_end(open_columns):
    times_s = np.arange(2000) / 250
    for start in (300, 900, 1500, 1990):
        times_s[start : start + 20] += np.linspace(0.011, 0, 20)[: 2000 - start]
    recording = open_columns(["Timestamp,Cz"], [np.round(EPOCH_S + times_s, 6), DATA[0, :2000]])
    assert (recording.rate_hz, recording.gaps) == (250, ())


def test_exact_times_with_more_gap_than_signal_are_not_bursts(open_columns):
    places = np.arange(3000) // 100 * 500 + np.arange(3000) % 100
    recording = open_columns(["time,Cz"], [places / 250, DATA[0, :3000]])
    assert (recording.rate_hz, len(recording.gaps), recording.n_samples) == (250, 29, places[-1] + 1)


def test_a_counter_alone_shows_a_loss_over_its_wrap_and_ignores_a_garbled_number(open_columns):
    numbers = np.r_[:250, 262:1012] % 256
    numbers[600] = 3
    recording = open_columns(["# fs=250"], [numbers, DATA[0, :1000]])
    assert recording.gaps == ((250, 262),) and warned(recording, "packet counter", "256")
    assert open_columns(["# fs=250"], [numbers, DATA[0, :1000]], time_column="none").gaps == ()


def test_the_ganglions_jump_from_0_to_101_is_no_loss(open_columns):
    numbers = np.where(GANGLION, GANGLION + 100, 0)[np.r_[:501, 505:1004] % 201]
    assert open_columns(["# fs=200", "Sample Index,Cz"], [numbers, DATA[0, :1000]]).gaps == ((501, 505),)


def test_emotivs_clock_is_in_two_columns(open_columns):
    places = np.r_[:400, 1690:2090]
    above = ["title:a, sampling:128, labels:COUNTER AF3 TIME_STAMP_s TIME_STAMP_ms"]
    columns = [places % 129, DATA[0, :800], places // 128, places % 128 * 1000 // 128]
    recording = open_columns(above, columns)
    assert (recording.channels, recording.rate_hz, recording.gaps) == (("AF3",), 128, ((400, 1690),))


@pytest.mark.parametrize(
    ("board", "count", "others"), [("Cyton", 8, 10), ("Daisy", 16, 10), ("Ganglion", 4, 5)]
)
@pytest.mark.parametrize("has_marker", [False, True])
def test_brainflow_gives_its_eeg_alone(open_columns, board, count, others, has_marker):
    (rate_hz, counter), places = COUNTERS[board], np.arange(1000)
    columns = [counter(places) * 1.0, *DATA[:count, :1000], *eeg(3, 1000) / 999, *abs(eeg(others, 1000))]
    columns += [arrivals(places, rate_hz, 4), *[places * 0] * has_marker]
    recording = open_columns([], columns, delimiter="\t")
    assert recording.rate_hz == rate_hz and warned(recording, "BrainFlow", board)
    np.testing.assert_array_equal(recording.read(), DATA[:count, :1000])
    labels = [f"E{i}" for i in range(count)]
    assert open_columns([], columns, delimiter="\t", labels=labels).channels == tuple(labels)


def test_a_layout_is_still_known_after_a_spreadsheet_has_saved_it(open_columns):
    places, blank = np.arange(300), [""] * 300
    columns = [
        places % 256,
        *DATA[:8, :300],
        *[[1.003] * 300] * 3,
        *abs(eeg(10, 300)),
        EPOCH_S + places / 250,
    ]
    spelt = [[str(x).replace(".", ",").replace("-", "−") for x in column] for column in columns]
    np.testing.assert_array_equal(open_columns([], [*spelt, blank], delimiter=";").read(), DATA[:8, :300])
    above = ["title:a;sampling:128;subject:b;labels:COUNTER AF3 F7;chan:3;units:emotiv"]
    assert open_columns(above, [*spelt[:3], blank], delimiter=";").channels == ("AF3", "F7")


def test_a_table_that_is_only_as_wide_as_brainflows_keeps_its_channels(open_columns):
    places = np.arange(500)
    columns = [places, *DATA[:12, :500], EPOCH_S + places / 250]
    assert len(open_columns([], columns).channels) == 12


@pytest.mark.parametrize("count", [8, 16])
@pytest.mark.parametrize("every", [2, 10, 9999])
def test_rows_from_an_sd_card_may_lack_acceleration(open_columns, count, every):
    last = [f"{x},0.01,0.9,0.4" if i % every == 1 else x for i, x in enumerate(DATA[count - 1, :600])]
    columns = [np.arange(600) % 256, *DATA[: count - 1, :600], last]
    recording = open_columns(["%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz"], columns)
    np.testing.assert_array_equal(recording.read(), DATA[:count, :600])


def test_an_sd_card_in_hexadecimal_gives_microvolts_and_its_pause(tmp_path):
    counts = (DATA[:8, :600] * 40).astype(int)
    rows = [
        f"{i % 300 % 256:02X},"
        + ",".join(f"{x & 0xFFFFFF:06X}" for x in row)
        + ",00A0,FF10,1F00" * (i % 10 == 0)
        for i, row in enumerate(counts.T)
    ]
    rows[300:300] = ["%STOP AT", f"{5000:08X}", "%START AT", f"{9000:08X}"]
    (path := tmp_path / "OBCI_01.TXT").write_text("\n".join(["%START AT", "00000ED8", *rows, "%Over:", "\0"]))
    recording = read(path)
    assert (recording.rate_hz, recording.gaps) == (250, ((300, 1300),)) and warned(recording, "gain of 24")
    np.testing.assert_allclose(recording.read(1300), counts[:, 300:] * 0.02235, rtol=1e-3)


@pytest.mark.parametrize("above", [[], ["%OpenBCI Raw EEG Data", "%Number of channels = 4"]])
def test_a_filler_row_of_zeros_is_no_sample(open_columns, above):
    columns = [np.arange(300) % 256, *DATA[:4, :300], EPOCH_S + np.arange(300) / 200]
    columns[-1] = [f"{time:.3f},10:00:{time % 40:06.3f}" for time in columns[-1]]
    recording = open_columns([*above, ",".join(["0.0"] * 7)], columns)
    np.testing.assert_array_equal(recording.read(), DATA[:4, :300])


@pytest.mark.parametrize("others", [0, 1, 3, 4])
def test_neuroelectrics_is_in_nanovolts_and_named_by_its_info_file(open_columns, others):
    columns = [*(DATA[:8, :500] * 1000).astype(int), *eeg(others, 500), [0] * 500]
    columns.append(1_600_000_000_000 + 2 * np.arange(500))
    (info := open_columns.folder / "b.info").unlink(missing_ok=True)
    recording = open_columns([], columns, "b.easy", "\t")
    np.testing.assert_allclose(recording.read(), DATA[:8, :500])
    assert recording.rate_hz == 500 and warned(recording, "b.info is missing")

    names = ("P7", "P4", "Cz", "Pz", "P3", "P8", "O1", "O2")
    montage = "".join(f"\tChannel {i + 1}: {name}\n" for i, name in enumerate(names))
    info.write_text(
        f"Number of EEG channels: 8\nEEG sampling rate: 500 Samples/second\nEEG montage:\n{montage}"
    )
    assert (read(info).channels, read(info).warnings) == (names, ())
    assert (info,) in [found.companions for found in find_recordings(info.parent)]
