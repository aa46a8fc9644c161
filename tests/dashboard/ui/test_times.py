from dashboard.ui.times import TimeFormat

NIGHT = TimeFormat(start_s=22 * 3600 + 30 * 60)


def test_a_time_is_written_from_the_start_by_the_clock_or_in_seconds():
    assert [TimeFormat()(s) for s in (59.97, 350.24, 5854)] == ["1:00.0", "5:50.2", "1:37:34.0"]
    assert [NIGHT(0, 0), NIGHT(5854), TimeFormat(3600, days=True)(86_400, 0)] == [
        "22:30:00",
        "00:07:34.0",
        "d2 01:00:00",
    ]
    assert TimeFormat(plain=True)(350.24) == "350.2 s"


def test_the_times_within_a_text_take_the_format_and_lengths_stay():
    text = "From 7.0 Hz near 5866 s, which lasts 12 s; now accepted, from 45.00 to 65.50 s."
    assert NIGHT.reformat(text) == (
        "From 7.0 Hz near 00:07:46, which lasts 12 s; now accepted, from 22:30:45.0 to 22:31:05.5."
    )
