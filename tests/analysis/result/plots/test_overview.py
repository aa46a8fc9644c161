from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import ictoscope
from ictoscope import Event, InputError, Parameters, Recording, Result

SAMPLES = Path(__file__).parents[3] / "dashboard/storage/samples"


def drawn(figure):
    figure.draw_without_rendering()
    return figure.axes


def bars_s(collection):
    return [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in collection.get_paths()]


def curve_of(axes):
    """The centre of each column in seconds, and its value."""
    values, edges_s, _ = axes.patches[0].get_data()
    return (edges_s[:-1] + edges_s[1:]) / 2, values


def labels_of(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


@pytest.mark.parametrize(
    "changes", [{}, {"preset": "published"}, {"preset": "published", "rule": "pointwise"}]
)
def test_the_curve_passes_the_threshold_during_the_events(simulated, changes):
    result = ictoscope.detect(simulated, Parameters.from_dict({"scale_uv": "auto", **changes}))
    events, decision, lyapunov = drawn(result.plot())
    seizure = next(event for event in result.events if event.kind == "seizure")
    assert bars_s(events.collections[0])[0] == pytest.approx((seizure.onset_s, seizure.end_s), abs=0.3)
    (times_s, values), threshold = curve_of(decision), result.parameters.threshold
    passes = values >= threshold if result.parameters.screens else values <= threshold
    assert passes[(times_s > seizure.onset_s) & (times_s < seizure.end_s)].all()
    assert all(any(e.onset_s - 0.1 < t < e.end_s + 0.1 for e in result.events) for t in times_s[passes])
    assert decision.lines[-1].get_ydata()[0] == threshold
    assert labels_of(lyapunov) == [source.name for source in result.sources]


def test_the_map_shows_each_sources_own_exponent(screened):
    segment = screened.segment(2, 5)
    *_, lyapunov = drawn(screened.plot(start_s=segment.start_s, end_s=segment.end_s))
    assert lyapunov.images[0].get_array()[2].tolist() == pytest.approx([segment.lyapunov] * 720, rel=1e-4)


def test_the_eeg_is_a_page_at_the_seizure_or_the_short_stretch_asked_for(screened, simulated):
    onset_s = next(event.onset_s for event in screened.events if event.kind == "seizure")
    *_, eeg = drawn(screened.plot(simulated))
    assert eeg.get_xlim() == pytest.approx((onset_s - 4.5, onset_s + 10.5), abs=0.02)
    assert labels_of(eeg)[:2] == ["Fp1-F7", "F7-T7"]
    *_, eeg = drawn(screened.plot(simulated, start_s=10, end_s=40))
    assert eeg.get_xlim() == pytest.approx((10, 40), abs=0.02)


def test_one_channel_is_drawn_negative_up_to_the_scale_of_its_bar():
    demo = ictoscope.demos.DEMOS["henon"]
    recording = demo.recording().crop(0, 140)
    *_, lyapunov, eeg = drawn(ictoscope.detect(recording, demo.parameters).plot(recording))
    assert np.nanmean(curve_of(lyapunov)[1]) == pytest.approx(ictoscope.systems.HENON_EXPONENT, abs=0.1)
    samples_uv, bar_uv = recording.read()[0], float(eeg.texts[0].get_text().removesuffix(" µV"))
    assert eeg.yaxis_inverted()
    np.testing.assert_allclose(eeg.lines[0].get_ydata()[:140] * bar_uv, samples_uv - np.median(samples_uv))


def test_a_gap_is_shaded_and_has_no_score_or_exponent(simulated):
    samples_uv = simulated.read(0, 40 * 128)
    samples_uv[:, 10 * 128 : 20 * 128] = np.nan
    recording = ictoscope.from_array(samples_uv, 128, simulated.channels)
    _, decision, lyapunov, _ = drawn(ictoscope.detect(recording).plot(recording))
    times_s, scores = curve_of(decision)
    inside = (times_s > 10) & (times_s < 20)
    assert bars_s(decision.collections[0]) == [pytest.approx((10, 20), abs=0.1)]
    assert np.isnan(scores).tolist() == inside.tolist()
    assert lyapunov.images[0].get_array().mask[:, inside].all()


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_recording_without_a_signal_says_so(value):
    recording = Recording.of(np.full((2, 3000), value), 128)
    events, _, lyapunov, _ = drawn(ictoscope.detect(recording).plot(recording))
    assert labels_of(events) == ["Seizures (0)", "Discharges (0)"]
    assert lyapunov.texts[0].get_text() == "λ is undefined throughout"


def test_of_256_channels_the_eeg_keeps_those_of_the_event():
    recording = Recording.of(np.random.default_rng(0).normal(0, 10, (256, 300)), 100)
    result = ictoscope.detect(recording, Parameters.preset("published"))
    *_, lyapunov, eeg = drawn(
        replace(result, events=(Event(1, 1, "discharge", ("Ch200",), 1),)).plot(recording)
    )
    assert len(lyapunov.images[0].get_array()) == 256
    assert len(labels_of(lyapunov)) <= len(labels_of(eeg)) == 24
    assert "Ch200" in labels_of(eeg)
    assert "24 of 256" in eeg.get_title("left")


def test_a_day_of_discharges_draws_a_bounded_number_of_marks(screened):
    discharges = tuple(Event(onset_s, 0.05, "discharge", ("T7",), 0.9) for onset_s in range(0, 86400, 4))
    events, decision, lyapunov = drawn(replace(screened, duration_s=86400.0, events=discharges).plot())
    assert bars_s(events.collections[1]) == [(0, 86400)]
    assert len(decision.lines[0].get_xdata()) == 720
    assert lyapunov.get_xlabel() == "Time (h)"
    assert lyapunov.xaxis.get_major_formatter()(7200, 0) == "2"


@pytest.mark.parametrize("folder", ["format1", "format2"])
def test_results_of_earlier_releases_are_plotted_and_tabulated(folder):
    results = [Result.load(path) for path in (SAMPLES / folder).rglob("runs/*.npz")]
    assert len(results) == 2
    for result in results:
        events, decision, _ = drawn(result.plot())
        counts = result.to_dataframe().kind.value_counts()
        assert labels_of(events) == [f"Seizures ({counts.seizure})", f"Discharges ({counts.discharge})"]
        assert np.isfinite(curve_of(decision)[1]).any()


def test_a_wrong_stretch_or_recording_is_refused_before_a_figure_opens(screened, simulated):
    for stretch in ({"start_s": 90}, {"start_s": 20, "end_s": 10}, {"end_s": np.nan}):
        with pytest.raises(InputError, match="lasts 90 s"):
            screened.plot(**stretch)
    for other in (simulated.crop(0, 50), simulated.without(["T7"])):
        with pytest.raises(InputError, match="the one that was analysed"):
            screened.plot(other)
    with pytest.raises(InputError, match="not a Recording"):
        screened.plot("night.edf")
    assert pyplot.get_fignums() == []


@pytest.mark.parametrize(("backend", "stays_open"), [("inline", False), ("agg", True)])
def test_a_figure_that_a_notebook_showed_as_a_value_is_closed(screened, monkeypatch, backend, stays_open):
    monkeypatch.setattr(pyplot, "get_backend", lambda: backend)
    figure = screened.plot()
    assert pyplot.fignum_exists(figure.number)
    figure._repr_html_()
    assert pyplot.fignum_exists(figure.number) == stays_open
