import numpy as np

from dashboard.pages.explore import measurements


def test_a_measure_reads_the_named_channel_and_a_map_needs_signal(open_at):
    context, view = open_at(t=55, highpass=0, lowpass=0, montage="banana")
    f7, t7 = context.recording.read(5600, 5901, [2, 7])
    text = measurements.measurement(context, view, "F7-T7", 56, 59)["text"]
    assert text.startswith(f"F7-T7: {np.ptp(f7 - t7):.3g} µV peak to peak, strongest at 5.")
    assert ["picture" in measurements.voltage_map(context, view, t) for t in (57, 24)] == [True, False]
