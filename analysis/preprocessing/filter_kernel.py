"""The kernel that runs a filter's second-order sections. Each is a row of b0, b1, b2, 1, a1, a2."""

import numpy as np

from analysis.recording import Samples
from analysis.utils.jit import inner, kernel


@inner
def _filter_pass(series: Samples, first: int, stop: int, step: int, sections: Samples) -> None:
    """Filter in place from `first` towards `stop`, as if the first value had always been there."""
    state, level = np.empty((len(sections), 2)), series[first]
    for k in range(len(sections)):
        b, a = sections[k, :3], sections[k, 3:]
        settled = level * (b[0] + b[1] + b[2]) / (1 + a[1] + a[2])
        state[k, 0], state[k, 1], level = settled - b[0] * level, b[2] * level - a[2] * settled, settled
    for i in range(first, stop, step):
        value = series[i]
        for k in range(len(sections)):
            result = sections[k, 0] * value + state[k, 0]
            state[k, 0] = sections[k, 1] * value + state[k, 1] - sections[k, 4] * result
            state[k, 1] = sections[k, 2] * value - sections[k, 5] * result
            value = result
        series[i] = value


@inner
def _filter_run(run: Samples, sections: Samples, pad: int) -> None:
    # Mirrored padding keeps the local mean, so that a high-pass does not ring at the edges.
    last = len(run) - 1
    padded = np.empty(len(run) + 2 * pad)
    for i in range(len(padded)):
        padded[i] = run[last - abs(last - abs(i - pad))]
    _filter_pass(padded, 0, len(padded), 1, sections)
    _filter_pass(padded, len(padded) - 1, -1, -1, sections)
    for i in range(len(run)):
        run[i] = padded[pad + i]


@kernel
def filter_runs(samples: Samples, sections: Samples, reach: int) -> None:
    """Filter each row's finite runs in place, forwards and backwards. What lies between becomes NaN."""
    length = samples.shape[1]
    for row in range(len(samples)):
        start = 0
        for i in range(length + 1):
            if i < length and np.isfinite(samples[row, i]):
                continue
            if i > start:
                _filter_run(samples[row, start:i], sections, min(reach, i - start - 1))
            if i < length:
                samples[row, i] = np.nan
            start = i + 1
