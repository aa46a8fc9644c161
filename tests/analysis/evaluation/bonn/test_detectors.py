from dataclasses import replace

import numpy as np
import pytest

import analysis
from analysis.errors import InputError
from analysis.evaluation.bonn import detectors, sweep
from analysis.evaluation.bonn.scores import DetectorScores
from analysis.parameters import Parameters
from analysis.readers.bonn.dataset import RATE_HZ, Dataset, load
from tests.analysis.evaluation.bonn import made

PUBLISHED = Parameters.preset("published")


@pytest.fixture(scope="module")
def bonn(real_data):
    return load(real_data / "bonn.zip")


def has_event(result):
    return (
        any(event.kind == "seizure" for event in result.events)
        if result.parameters.screens
        else bool(result.events)
    )


@pytest.mark.parametrize("preset", ["screening", "published"])
def test_the_slider_agrees_with_detect_on_each_file(bonn, tmp_path, preset):
    some, parameters = Dataset(bonn.records[7::25]), Parameters.preset(preset)
    document = detectors.evaluate(some, {"current": parameters})
    scores = DetectorScores.of(document["detectors"][0], document["records"])
    made.write(tmp_path, {f"{record.name}.txt": record.text() for record in some})
    results = [
        analysis.detect(tmp_path / f"{record.name}.txt", parameters, rate_hz=RATE_HZ) for record in some
    ]
    edges = scores.values[np.isfinite(scores.values)]  # where a record's verdict turns
    grid = np.arange(1, 100, 7) / 100 if parameters.screens else np.nextafter(edges.astype("f4"), -np.inf)
    for threshold in map(float, (parameters.threshold, *edges, *grid)):
        assert scores.flagged(threshold).tolist() == [has_event(r.with_threshold(threshold)) for r in results]
    assert sum(document["detectors"][0]["all"]["flagged"].values()) == sum(map(has_event, results)) > 0


def test_a_new_threshold_or_pooling_trains_nothing_and_gives_what_detect_gives(monkeypatch):
    runs, other = detectors.ResultCache(made.dataset(1)), replace(PUBLISHED, pooling=1, threshold=-0.2)
    runs.results(PUBLISHED)
    monkeypatch.setattr(detectors, "detect", None)
    fresh = [analysis.detect(record.recording(), other).events for record in runs.records]
    assert [result.events for result in runs.results(other)] == fresh and any(fresh)


def test_the_literal_rule_and_the_baseline_have_rows_of_their_own():
    rows = detectors.evaluate(made.dataset(2), detectors.standard_plan(["published"]))["detectors"]
    assert [row["name"] for row in rows] == ["published", "literal", "amplitude"]
    assert rows[1]["threshold"] == 0
    assert rows[2]["threshold"] == pytest.approx(max(made.record(s, 1).samples.std() for s in "AB"), abs=0.01)


def test_a_sweep_never_sees_a_test_record():
    dataset, axes = made.dataset(3, "AE"), {"scale_uv": [30.0, 60.0], "pooling": [1, 7]}
    found = sweep.run(dataset, PUBLISHED, axes)
    assert found == sweep.run(Dataset(tuple(r for r in dataset if r.number != 2)), PUBLISHED, axes)
    assert [tuple(cell["values"].values()) for cell in found["cells"]] == [(30, 1), (30, 7), (60, 1), (60, 7)]
    assert len({cell["threshold"] for cell in found["cells"]}) > 1


def test_thresholds_and_sweeps_take_whole_groups():
    dataset = made.channels_of_moments(2, 2)  # records 1 and 2 calibrate, and 3 and 4 test
    document = detectors.evaluate(dataset, {"current": PUBLISHED})
    for entry in document["detectors"]:
        assert (
            DetectorScores.of(entry, document["records"]).calibrates.tolist()
            == [True, True, False, False] * 2
        )
    assert document["groups"][:4] == ["Z001", "Z001", "Z003", "Z003"]
    calibration = detectors.ResultCache(record for record in dataset if record.number <= 2)
    expected = calibration.scores(calibration.results(PUBLISHED)).calibrated()
    assert (
        sweep.run(dataset, PUBLISHED, {"pooling": [PUBLISHED.pooling]})["cells"][0]["threshold"] == expected
    )


def test_a_setting_that_cannot_run_is_reported_and_the_rest_go_on():
    good, bad = sweep.run(made.dataset(1, "AE"), PUBLISHED, {"tau": [1, 200]})["cells"]
    assert good["balanced_accuracy"] == 1 and bad["problem"]


def test_sweep_values_are_read_as_people_type_them():
    assert sweep.parse_values("tau", "1, 2 2,auto") == [1, 2, None]
    assert sweep.parse_values("threshold", "−0.5,0") == [-0.5, 0]


@pytest.mark.parametrize(
    ("name", "text"), [("window", "7.5"), ("window", "nan"), ("window", "x"), ("colour", "1")]
)
def test_a_bad_sweep_value_is_refused(name, text):
    with pytest.raises(InputError, match=r"Give a whole number|cannot be swept"):
        sweep.parse_values(name, text)


@pytest.mark.parametrize(
    ("base", "axes", "sets", "cause"),
    [
        (PUBLISHED, {"window": []}, "AE", "some values"),
        (PUBLISHED, {"seed": range(101)}, "AE", "101 settings"),
        (PUBLISHED, {"window": [70]}, "CE", "set A or B"),
        (Parameters(), {"window": [70]}, "AE", "does not depend on the network"),
    ],
)
def test_a_pointless_sweep_is_refused(base, axes, sets, cause):
    with pytest.raises(InputError, match=cause):
        sweep.run(made.dataset(1, sets), base, axes)
