"""The default detector: seizures from rhythmic activity that rises above the background."""

from collections.abc import Sequence

import numpy as np

from analysis.events import Artefact, Event, Finding
from analysis.parallel import Progress, no_progress
from analysis.recording import Recording

Evidence = dict[str, np.ndarray]
VERSION = 0


def measure(
    recording: Recording,
    quiet_s: tuple[float, float] | None = None,
    baseline: Recording | None = None,
    progress: Progress = no_progress,
) -> Evidence:
    """Score each channel, second by second."""
    from scipy.ndimage import median_filter

    level, rhythm = _features(recording)
    quiet = baseline or (recording.crop(*quiet_s) if quiet_s else None)
    background = level if quiet is None else _features(quiet)[0]
    rise = np.minimum(level - np.median(background, axis=1, keepdims=True), 2.5)
    score = 1 / (1 + np.exp(2 - median_filter(rise + 4 * (rhythm - 0.4), (1, 9))))
    progress(1.0, "Screening")
    return {"channels": np.array(recording.channels), "rise": rise, "rhythm": rhythm, "score": score}


def _features(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    n = max(round(2 * recording.rate_hz), 8)
    hz = np.fft.rfftfreq(2 * n, 1 / recording.rate_hz)
    levels, rhythms = [], []
    for second in range(max(int(recording.duration_s), 1)):
        start = round((second - 0.5) * recording.rate_hz)
        x = np.nan_to_num(np.diff(recording.read(start, start + n))).cumsum(axis=1)
        power = np.abs(np.fft.rfft(x - x.mean(axis=1, keepdims=True), 2 * n)) ** 2 + 1e-9
        levels.append(np.log2(power[:, (hz >= 2.5) & (hz <= 8)].sum(axis=1) + 1e-9) / 2)
        acf = np.fft.irfft(power * ((hz >= 2) & (hz <= 20)))
        rhythms.append(acf[:, n // 16 + 1 : n // 4 + 1].max(axis=1) / (acf[:, 0] + 1e-9))
    return np.array(levels, np.float32).T, np.array(rhythms, np.float32).T


def events(evidence: Evidence, threshold: float) -> tuple[Event, ...]:
    """Where three channels reach the threshold."""
    score = evidence["score"]
    joint = np.sort(score, axis=0)[-min(3, len(score))]
    found = []
    for a, b in np.flatnonzero(np.diff(joint >= threshold, prepend=False, append=False)).reshape(-1, 2):
        above = score[:, a:b] >= threshold
        rows = sorted(np.flatnonzero(above.any(axis=1)), key=lambda row: above[row].argmax())
        names = tuple(str(evidence["channels"][row]) for row in rows)
        reasons = tuple(f"{f.name}: {f.text}" for f in explain(evidence, a, b, names))
        onsets = tuple(float(a + above[row].argmax()) for row in rows)
        found.append(
            Event(float(a), float(b - a), "seizure", names, float(joint[a:b].max()), reasons, onsets)
        )
    return tuple(found)


def artefacts(evidence: Evidence) -> tuple[Artefact, ...]:
    """This score recognises none."""
    return ()


def warnings(evidence: Evidence) -> tuple[str, ...]:
    """This score raises none."""
    return ()


def region_scores(evidence: Evidence, groups: Sequence[Sequence[str]]) -> tuple[float, np.ndarray]:
    """The step in seconds, and each group's highest score."""
    rows = [evidence["score"][np.isin(evidence["channels"], group)].max(axis=0) for group in groups]
    return 1.0, np.array(rows, np.float32)


def explain(evidence: Evidence, start_s: float, end_s: float, channels: Sequence[str]) -> tuple[Finding, ...]:
    """The evidence in one stretch."""
    first = min(int(start_s), evidence["score"].shape[1] - 1)
    part = np.isin(evidence["channels"], channels), slice(first, int(end_s) + 1)
    rise, rhythm = evidence["rise"][part].mean(), evidence["rhythm"][part].mean()
    return (
        Finding("Amplitude", f"{2**rise:.1f} × the background", bool(rise > 1)),
        Finding("Rhythmicity", f"{rhythm:.2f}", bool(rhythm > 0.5)),
    )
