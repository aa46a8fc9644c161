import io
import json

import pytest

import analysis
from analysis import InputError, Parameters, Result
from analysis.result import FORMAT
from analysis.synthetic.eeg_simulator import simulate_eeg
from analysis.utils import serialization


@pytest.fixture(scope="module", params=["screening", "published"])
def result(request):
    return analysis.detect(simulate_eeg(90, 100), Parameters.preset(request.param))


def test_a_saved_result_opens_whole(result, tmp_path):
    result.save(tmp_path / "run")
    loaded = Result.load(tmp_path / "run")
    assert json.dumps(loaded.to_dict(), allow_nan=False) == json.dumps(result.to_dict())
    assert loaded.with_threshold(0.3).events == result.with_threshold(0.3).events
    assert loaded.sources == result.sources


def test_a_new_threshold_equals_a_new_run(result):
    changed = result.with_threshold(0.2)
    assert changed.events != result.events
    assert changed.events == analysis.detect(simulate_eeg(90, 100), changed.parameters).events


def test_a_failed_save_keeps_the_old_file_and_leaves_nothing_else(result, tmp_path, monkeypatch):
    def fail(value, file, format_version):
        file.write(b"half")
        raise OSError("No space left on device")

    (tmp_path / "run").write_bytes(b"old")
    monkeypatch.setattr(serialization, "write", fail)
    with pytest.raises(OSError, match="No space"):
        result.save(tmp_path / "run")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_newer_or_damaged_file_is_refused_with_the_cause(tmp_path):
    newer = io.BytesIO()
    serialization.write(None, newer, FORMAT + 1)
    for content, cause in ((newer.getvalue(), "newer Ictoscope"), (newer.getvalue()[:50], "damaged")):
        (tmp_path / "run").write_bytes(content)
        with pytest.raises(InputError, match=cause):
            Result.load(tmp_path / "run")


def test_segments_between_two_borders_are_exactly_those(result):
    third, fourth = result.segment(0, 2), result.segment(0, 3)
    assert result.segments_between(0, third.start_s, fourth.end_s) == [third, fourth]
    assert third.lyapunov_per_s == pytest.approx(third.lyapunov * 100 / result.tracks[0].tau, rel=1e-5)


def test_every_verdict_has_its_evidence(result):
    assert all(finding.text and "nan" not in finding.text.lower().split() for finding in result.explain(1, 5))
    assert result.explain(1, 5)


def test_events_become_mne_annotations(result):
    assert result.to_annotations().onset.tolist() == [event.onset_s for event in result.events]
