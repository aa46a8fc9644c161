import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.readers import QuestionError, read
from analysis.readers.formats.tables import table
from tests.analysis.readers.writers import LABELS, PATIENT, eeg, warned

DATA = eeg(3, 40) + 0.25
ROWS = [",".join(map(str, row)) for row in DATA.T]
HEADER = "Fp1,Fp2,Cz"


@pytest.fixture(scope="module")
def open_table(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "a.csv"

    def open_table(lines, encoding="utf-8", end="\n", /, **options):
        path.write_bytes((end.join(lines) + end).encode(encoding))
        return read(path, **{"rate_hz": 100} | options)

    return open_table


@settings(max_examples=100)
@given(
    delimiter=st.sampled_from([",", ", ", ";", "\t", " ", "   ", "|"]),
    comma=st.booleans(),
    style=st.sampled_from(["{:.2f}", "{:+.4f}", "{:.6e}"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    above=st.lists(
        st.sampled_from(["", "# café", f"Patient: {PATIENT}", "% 2024-01-02, 10:00", "EEG export"]),
        max_size=3,
    ),
    quoted=st.booleans(),
    unit_row=st.booleans(),
    trailing=st.booleans(),
    in_rows=st.booleans(),
    timed=st.booleans(),
    count=st.integers(1, 3),
    seed=st.integers(0, 100),
)
def test_every_way_of_writing_a_table_gives_the_same_recording(
    open_table,
    delimiter,
    comma,
    style,
    encoding,
    end,
    above,
    quoted,
    unit_row,
    trailing,
    in_rows,
    timed,
    count,
    seed,
):
    def number(value):
        cell = style.format(value).replace(".", "," if comma else ".")
        return f'"{cell}"' if comma and "," in delimiter else cell

    data = eeg(count, 40, seed) + 0.25
    series = [("time", "s", np.arange(40) / 100)] * timed + [(LABELS[i], "µV", data[i]) for i in range(count)]
    grid = [
        [f'"{name}"' if quoted else name, *[unit] * unit_row, *map(number, x)] for name, unit, x in series
    ]
    lines = [
        delimiter.join(row) + delimiter * trailing for row in (grid if in_rows else zip(*grid, strict=True))
    ]
    recording = open_table([*above, *lines], encoding, end, rate_hz=None if timed else 100)
    assert (recording.channels, recording.rate_hz) == (LABELS[:count], 100)
    np.testing.assert_array_equal(recording.read(), data)
    assert PATIENT not in repr(recording)


@given(
    st.dictionaries(
        st.tuples(st.integers(0, 2), st.integers(0, 39)),
        st.sampled_from(["", "NaN", "n/a", "inf", "#N/A"]),
        min_size=1,
        max_size=8,
    )
)
def test_missing_cells_are_gaps_exactly_where_they_are(open_table, missing):
    rows = [
        ",".join([str(j / 100), *(missing.get((i, j), str(DATA[i, j])) for i in range(3))]) for j in range(40)
    ]
    expected = DATA.copy()
    expected[tuple(zip(*missing, strict=True))] = np.nan
    recording = open_table([f"time,{HEADER}", *rows])
    np.testing.assert_array_equal(recording.read(), expected)
    assert warned(recording, "Missing", f"{len(missing)} value")


@settings(max_examples=150)
@given(
    st.lists(
        st.lists(st.sampled_from([*'0159.,;\t -e:"#', "Fp1", "time", "12.5", "µV"]), max_size=9).map("".join),
        max_size=9,
    )
)
def test_any_text_gives_a_recording_or_an_error_that_was_foreseen(open_table, lines):
    try:
        assert open_table(lines).read().size
    except InputError as error:
        assert "Error)" not in str(error)


@pytest.mark.parametrize(
    "lines",
    [
        [f"# {HEADER}", *ROWS],
        ["Session,1,2024", "Rate,100,", "", HEADER, ",,", *ROWS, ",,", ""],
        [HEADER, "-,-,-", *ROWS[:9], "", ",,", "# moved", *ROWS[9:], "End of export"],
        [HEADER, *ROWS, "Total,1,2"],
        [HEADER, *ROWS, "12.5,1"],
        [HEADER, *ROWS[:20], HEADER, *ROWS[20:]],
        ["Fp1 [uV],Fp2 (µV),Cz_uV", *(row.replace("-", "−") for row in ROWS)],
        [f",{HEADER}", *(f"{i},{row}" for i, row in enumerate(ROWS))],
        [HEADER, *(f'"{i + 1}",{row}' for i, row in enumerate(ROWS))],
        [f"{HEADER},Note", f'{ROWS[0]},"eyes,\nopen"', *(f"{row},ok" for row in ROWS[1:])],
        [HEADER, "EEG,EEG,EEG", "uV,uV,uV", *ROWS],
        ["EEG Fp1  EEG Fp2  EEG Cz", *(row.replace(",", " ") for row in ROWS)],
        [
            "Fp1;Fp2;Cz",
            *(row.replace(",", ";").replace(".25", ",250").replace(".75", ",750") for row in ROWS),
        ],
    ],
)
def test_what_surrounds_the_numbers_changes_nothing(open_table, lines):
    recording = open_table(lines)
    assert recording.channels == LABELS
    np.testing.assert_array_equal(recording.read(), DATA)


@pytest.mark.parametrize("first", [[], ["0,1,2"], [f"{PATIENT},,"]])
def test_a_table_without_names_keeps_every_sample(open_table, first):
    recording = open_table([*first, *ROWS])
    assert recording.channels == ("Ch1", "Ch2", "Ch3")
    np.testing.assert_array_equal(recording.read(), DATA)


def test_unnamed_counters_and_flags_are_not_eeg(open_table):
    data = eeg(2, 600)
    recording = open_table([f"{i % 256},{a},{b},{int(i > 300)}" for i, (a, b) in enumerate(data.T)])
    np.testing.assert_array_equal(recording.read(), data)
    assert [dropped.reason for dropped in recording.dropped] == [
        "index or counter",
        "constant or marker values",
    ]


@pytest.mark.parametrize(
    ("cell", "marks"), [('"4,{:03}.5"', ","), ("4.{:03},5", ";"), ("4\xa0{:03},5", ";"), ("4'{:03}.5", ";")]
)
def test_thousands_separators_are_read(open_table, cell, marks):
    values = (DATA[0] + 500).astype(int)
    recording = open_table([f"C3{marks}C4", *(marks.join([cell.format(value)] * 2) for value in values)])
    np.testing.assert_array_equal(recording.read()[0], values + 4000.5)


@pytest.mark.parametrize(
    ("lines", "field", "answer", "first_channel"),
    [
        (["12,5", "31,7", "-8,2"] * 3, "decimal", "comma", [12.5, 31.7, -8.2]),
        (["12,5", "31,7", "-8,2"] * 3, "decimal", "point", [12, 31, -8]),
        (["C3\tC4", *["1,234\t5", "-2,100\t7", "17\t9"]], "decimal", "point", [1234, -2100, 17]),
        (["1.5,20,3", "40,5,66", "7,81,9"], "channels_in", "rows", [1.5, 20, 3]),
        (["Fp1,Fp2,F3,F4,Cz", *ROWS], "skip_lines", 1, DATA[0, :3]),
    ],
)
def test_an_ambiguous_table_gets_a_question_that_one_option_answers(
    open_table, lines, field, answer, first_channel
):
    with pytest.raises(QuestionError, match=f"option {field}, --") as caught:
        open_table(lines)
    assert caught.value.field == field
    np.testing.assert_array_equal(open_table(lines, **{field: answer}).read(0, 3)[0], first_channel)


@pytest.mark.parametrize("row", [0, 20, 39])
def test_a_bad_cell_is_located_and_matters_only_in_a_kept_channel(open_table, row):
    lines = [HEADER, *ROWS[:row], "1.5,3..2,2.5", *ROWS[row + 1 :]]
    with pytest.raises(InputError, match=rf"'3\.\.2'.*line {row + 2}, column 2"):
        open_table(lines)
    assert open_table(lines, drop="Fp2").n_samples == 40


def test_a_broken_line_and_a_run_of_empty_rows_are_gaps(open_table):
    recording = open_table([HEADER, *ROWS[:5], "1.5,2.5", *ROWS[6:20], *[",,"] * 4, *ROWS[24:]])
    assert recording.gaps == ((5, 6), (20, 24))
    np.testing.assert_array_equal(recording.read(24), DATA[:, 24:])
    assert warned(recording, "Line 7", "2 cells")


def test_empty_rows_at_the_start_keep_times_true(open_table):
    assert open_table([HEADER, *[",,"] * 5, *ROWS]).gaps == ((0, 5),)


@pytest.mark.parametrize("prefix", ["", "t"])
def test_a_header_that_numbers_the_samples_does_not_make_them_channels(open_table, prefix):
    header = "," + ",".join(f"{prefix}{i}" for i in range(40))
    rows = [f"{prefix and 'ch'}{i}," + ",".join(map(str, row)) for i, row in enumerate(DATA)]
    np.testing.assert_array_equal(open_table([header, *rows]).read(), DATA)


def test_commas_that_are_both_delimiter_and_decimal_mark_are_noticed(open_table):
    with pytest.raises(QuestionError, match="both between its cells"):
        open_table([f"{a + 0.8:.2f},{b:.2f}".replace(".", ",") for a, b, _ in DATA.T])


def test_too_many_named_columns_are_refused_and_not_taken_for_samples(open_table):
    with pytest.raises(InputError, match="limit is 512 channels"):
        open_table(
            [",".join(f"ch{i}" for i in range(600)), *(",".join(map(str, row)) for row in eeg(9, 600))]
        )


def test_a_spoilt_first_sample_of_a_lone_column_is_not_lost_silently(open_table):
    assert warned(open_table(["about 12", *map(str, DATA[0])]), "Line 1", "title")


def test_prose_with_numbers_in_it_is_no_table(open_table):
    with pytest.raises(InputError, match="no table of numbers"):
        open_table([f"Number of seizures in file: {i}" for i in range(9)])


def test_rows_of_unequal_length_and_long_format_are_refused(open_table):
    with pytest.raises(InputError, match=r"Line 2 .* 39 samples"):
        open_table([f"C{i + 3}," + ",".join(map(str, DATA[i, i:])) for i in range(2)], channels_in="rows")
    with pytest.raises(InputError, match="one column for each channel"):
        open_table(
            ["time,channel,value", *(f"{i // 3 / 100},{LABELS[i % 3]},{i * 7 % 11}" for i in range(40))]
        )


def test_a_legacy_code_page_is_guessed_with_a_warning_and_can_be_named(open_table):
    lines = ["левый,правый,ЭКГ", *ROWS]
    recording = open_table(lines, "cp1251")
    assert recording.channels == ("левый", "правый") and warned(recording, "cp1251", "--encoding")
    assert open_table(lines, "koi8-r", encoding="koi8-r").channels == ("левый", "правый")


@pytest.mark.parametrize(
    ("above", "row", "channels", "rate_hz"),
    [
        (
            ["%OpenBCI Raw EEG Data", "%Number of channels = 2", "%Sample Rate = 250.0 Hz"],
            lambda i, a, b: f"{i}, {a}, {b}, {a / 99:.3f}, 0.420, 0.238, 12:00:53.{i * 4:03}",
            ("EXG Channel 0", "EXG Channel 1"),
            250,
        ),
        (
            [
                f"title:{PATIENT}, start timestamp:1600000000.0, sampling rate:eeg_128;mot_32, samples:40",
                "Timestamp,EEG.Counter,EEG.AF3,EEG.T7,EEG.RawCq,CQ.AF3,MOT.Q0",
            ],
            lambda i, a, b: f"{1.6e9 + i / 128:.6f},{i},{a},{b},{a},4,{'' if i % 4 else a}",
            ("AF3", "T7"),
            128,
        ),
        (
            ["title:x, recorded:01.02.14, sampling:128, labels:COUNTER AF3 F7 GYROX, units:emotiv"],
            lambda i, a, b: f"{i},{a},{b},{a}",
            ("AF3", "F7"),
            128,
        ),
        (
            [
                "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,Battery,Elements",
                "2024-01-02 10:00:00.000,,,,,/muse/blink",
            ],
            lambda i, a, b: f"2024-01-02 10:00:{i / 256:06.3f},0.5,{a},{b},80",
            ("TP9", "AF7"),
            256,
        ),
        (
            ["'Elapsed time','FP1-F7','F7-T7'", "'hh:mm:ss.mmm','uV','uV'"],
            lambda i, a, b: f"'0:{i / 256:06.3f}',{a},{b}",
            ("Fp1-F7", "F7-T7"),
            256,
        ),
        (
            ["'sample interval','C3..','C4..'", "'0.00625 sec','uV','uV'"],
            lambda i, a, b: f"{i},{a},{b}",
            ("C3", "C4"),
            160,
        ),
    ],
    ids=["OpenBCI", "EmotivPRO", "TestBench", "Mind Monitor", "PhysioNet", "PhysioNet by sample"],
)
def test_exports_of_headsets_and_archives_give_their_eeg_alone(open_table, above, row, channels, rate_hz):
    data = eeg(2, 240)
    recording = open_table([*above, *(row(i, a, b) for i, (a, b) in enumerate(data.T))], rate_hz=None)
    assert (recording.channels, recording.rate_hz) == (channels, rate_hz)
    np.testing.assert_array_equal(recording.read(), data)


@pytest.mark.parametrize("in_rows", [False, True])
def test_a_large_table_is_parsed_in_pieces_once_and_outlives_its_cache(tmp_path, monkeypatch, in_rows):
    monkeypatch.setattr(table, "_SMALL_BYTES", 0)
    for module in ("files.text", "formats.tables.columns", "formats.tables.rows", "formats.tables.layout"):
        monkeypatch.setattr(f"analysis.readers.{module}.PIECE", 8192)
    data, path, cache = eeg(3, 60_000), tmp_path / "a.txt", tmp_path / "cache"
    np.savetxt(path, data if in_rows else data.T, "%.1f")
    np.testing.assert_array_equal(read(path, rate_hz=100).read(), data)
    read(path, rate_hz=100, cache_dir=cache)
    monkeypatch.delattr(table, "open_text")  # parsing again would now fail
    recording = read(path, rate_hz=200, drop="Ch2", cache_dir=cache)
    shutil.rmtree(cache)
    np.testing.assert_array_equal(recording.read(), data[::2])
