"""A small folder of recordings to train the discharge model on."""

import edfio

from analysis.synthetic.eeg_simulator import simulate_eeg


def write_backgrounds(folder):
    """Two people, and files that no model may read."""
    for name in ("children", "sleep", "routine"):
        (folder / name).mkdir()
    for seed in range(2):
        recording = simulate_eeg(seed=seed).crop(0, 45)
        signals = zip(recording.read(), recording.channels, strict=True)
        edf = edfio.Edf([edfio.EdfSignal(row, recording.rate_hz, label=name) for row, name in signals])
        edf.write(folder / "children" / f"child{seed}.edf")
    for name in ("sleep", "routine"):
        edf.write(folder / name / "absence.edf")
    return folder
