import io
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

from analysis.detection import blocks, screening
from analysis.detection.seizures import decision, inputs, model
from analysis.errors import InputError
from analysis.recording import Recording
from analysis.utils import serialization

LEFT, RIGHT = ("F7", "T7", "P7"), ("F8", "T8", "P8")


def test_a_higher_threshold_never_flags_another_moment(demo):
    times_s = np.arange(0, 180, 0.005)

    def flagged(threshold):
        events = screening.events(demo[1], threshold)
        assert all(event.score >= threshold for event in events)
        return sum(((times_s >= e.onset_s) & (times_s < e.end_s) for e in events), 0 * times_s) > 0

    masks = [flagged(threshold) for threshold in (1e-9, 0.01, 0.05, 0.2, 0.5, 0.8, 0.9, 0.999)]
    assert not any((higher & ~lower).any() for lower, higher in pairwise(masks))
    assert masks[0].all()
    assert not masks[-1].any()


@pytest.mark.parametrize("threshold", [0, 1, -0.4, float("nan")])
def test_a_threshold_outside_the_scale_is_refused(demo, threshold):
    with pytest.raises(InputError, match="between 0 and 1"):
        screening.events(demo[1], threshold)


def test_only_the_regions_of_an_event_reach_the_threshold_and_only_during_it(demo):
    step_s, (left, right, unknown) = screening.region_scores(demo[1], [LEFT, RIGHT, ["ECG"]])
    during = {
        second
        for e in screening.events(demo[1], 0.5)
        for second in range(int(e.onset_s), int(np.ceil(e.end_s)))
    }
    assert step_s == 1
    assert set(range(93, 125)) | {11} <= set(np.flatnonzero(left >= 0.5)) <= during
    assert right.max() < 0.5
    assert np.isnan(unknown).all()


def test_explanations_support_a_seizure_and_name_a_blink(demo):
    ictal = {finding.name: finding for finding in screening.explain(demo[1], 105, 106, LEFT)}
    assert ictal["Spread"].supports
    assert ictal["Evolution"].supports
    assert float(ictal["Rhythm"].text.split()[0]) == pytest.approx(7 - 4 * 15.5 / 36, abs=0.4)
    blink = screening.artefacts(demo[1])[0]
    at_blink = {
        f.name: f for f in screening.explain(demo[1], blink.onset_s, blink.onset_s + 0.5, ["Fp1", "F3"])
    }
    assert (at_blink["Artefact"].text, at_blink["Artefact"].supports) == ("blink in Fp1", False)


def test_a_reason_gives_the_score_that_the_model_gives_without_that_evidence(demo, monkeypatch):
    def seizure(evidence):
        return max(screening.events(evidence, 0.01), key=lambda event: event.duration_s)

    reason, measured = seizure(demo[1]).reasons[0], inputs.of
    replaced = np.isin(inputs.NAMES, inputs.GROUPS[reason.split()[0].lower()])
    monkeypatch.setattr(
        inputs, "of", lambda *a: np.where(replaced, model.shipped().interictal_median, measured(*a))
    )
    without = seizure(screening.measure(demo[0])).score
    assert without == pytest.approx(float(reason.split()[-1]), abs=0.01)
    assert without < seizure(demo[1]).score - 0.01


def test_evidence_is_small_and_survives_storage(demo):
    stored = serialization.to_bytes(demo[1])
    assert len(stored) * 3600 / 180 < 2e6
    assert screening.events(serialization.read(io.BytesIO(stored), []), 0.5) == screening.events(demo[1], 0.5)


def test_blocks_leave_no_seam_and_threads_change_nothing(resting_eeg, monkeypatch):
    eeg = resting_eeg(200).seizure(85, 175)
    eeg.add(eeg.field("C4", 0.3), -150 * eeg.bump(48, 0.015))
    whole = eeg.events()
    monkeypatch.setattr(blocks, "_MOST_VALUES", 1)
    monkeypatch.setattr(decision, "_MOST_VALUES", 1)
    assert [start_s for start_s, _ in blocks.plan(eeg.recording())] == [0, 48, 96, 144, 192]
    results = []
    for threads in "13":
        monkeypatch.setenv("ICTOSCOPE_THREADS", threads)
        results.append(eeg.evidence())
    assert all(results[0][key].tobytes() == results[1][key].tobytes() for key in results[0])
    pieces = screening.events(results[0], 0.5)
    assert [event.kind for event in pieces] == [event.kind for event in whole] == ["discharge", "seizure"]
    assert [event.onset_s for event in pieces] == pytest.approx([event.onset_s for event in whole], abs=0.01)
    assert (pieces[1].duration_s, pieces[1].channels) == (whole[1].duration_s, whole[1].channels)


@pytest.mark.parametrize(
    ("samples", "rate_hz", "warning"),
    [
        (np.zeros((3, 2000)), 100, "flat"),
        (np.full((3, 2000), np.nan), 100, "missing"),
        (np.full((1, 2000), np.inf), 100, "missing"),
        (np.sin(np.arange(500.0)), 1, "50 Hz or more"),
        (np.sin(np.arange(150.0)), 100, "too short"),
        (np.ones(1), 256, "too short"),
    ],
)
def test_what_cannot_be_screened_gives_a_warning_and_no_events(samples, rate_hz, warning):
    recording = Recording.of(samples, rate_hz)
    evidence = screening.measure(recording)
    assert screening.events(evidence, 0.5) == ()
    assert warning in screening.warnings(evidence)[0]
    assert screening.explain(evidence, 0, 1, recording.channels)
    assert len(screening.region_scores(evidence, [recording.channels])[1]) == 1


def test_reading_evidence_needs_no_scipy():
    code = "import sys, analysis.detection.screening; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
