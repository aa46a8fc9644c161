"""Channels that carry no usable EEG, found from stretches spread over the recording."""

import numpy as np

from analysis.events import BadChannel
from analysis.recording import Recording

VERSION = 1
_PIECES, _PIECE_S = 24, 8.0
_FEWEST_CHANNELS = 6


def find(recording: Recording) -> tuple[BadChannel, ...]:
    """Channels in which mains outweighs the EEG tenfold, and far more than it does in the others."""
    length = round(_PIECE_S * recording.rate_hz)
    if len(recording.channels) < _FEWEST_CHANNELS or recording.rate_hz < 125 or recording.n_samples < length:
        return ()
    starts = np.linspace(0, recording.n_samples - length, _PIECES).astype(int).tolist()
    pieces = np.nan_to_num([recording.read(start, start + length) for start in starts], posinf=0, neginf=0)
    power = np.median(np.abs(np.fft.rfft(pieces * np.hanning(length))) ** 2, axis=0)
    hz = np.fft.rfftfreq(length, 1 / recording.rate_hz)
    mains = power[:, (np.abs(hz - 50) < 1) | (np.abs(hz - 60) < 1)].sum(axis=1)
    bad = (mains > 10 * power[:, (hz > 1) & (hz < 30)].sum(axis=1)) & (mains > 100 * np.median(mains))
    return tuple(BadChannel(recording.channels[i], "mains outweighs its EEG") for i in np.flatnonzero(bad))
