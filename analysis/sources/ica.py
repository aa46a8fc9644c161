"""FastICA in each electrode group, fitted on stretches from the whole length of the recording."""

from collections.abc import Mapping, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.parameters import Parameters
from analysis.preprocessing.filters import filtered
from analysis.preprocessing.quality import flat_or_clipped
from analysis.recording import Recording, Samples
from analysis.sources.source import Component, Source
from analysis.utils.parallel import ordered_map

# The fit sees this much, so its cost does not grow with the recording.
_EPOCHS, _EPOCH_S, _SHORTEST_EPOCH_SAMPLES = 40, 4.0, 256
_FIT_SAMPLES = 12_000
_MOST_STEPS, _CONVERGED = 60, 1e-3
# On real EEG a perturbation of the start stays about as small as it was. In a few steps it cannot grow much.
_FEW_STEPS, _PERTURBATION, _STABLE, _DECIMALS = 8, 1e-14, 1e-10, 5
_SAMPLES_PER_CHANNEL = 20  # with fewer, the unmixing would be noise
_OUTLIER_RATIO = 10.0  # times the median epoch's SD: movement, which would dominate every component
_RANK_TOLERANCE = 1e-3  # of the largest singular value: above 16-bit rounding, below any real source
# Seizures and brain rhythms lie here; blinks lie mostly below, muscle mostly above.
_BRAIN_BAND_HZ = (2.5, 20.0)


def separate(
    recording: Recording, groups: Mapping[str, Sequence[str]], parameters: Parameters
) -> tuple[Source, ...]:
    """One source for each group, with its components ranked by (power in 2.5–20 Hz) × (share of it there)."""
    names = list(dict.fromkeys(name for members in groups.values() for name in members))
    epochs = _read_epochs(recording, [recording.channels.index(name) for name in names], parameters)

    def fit(group: str) -> Source:
        rows = [names.index(name) for name in groups[group]]
        return _fit_group(group, groups[group], epochs[:, rows], recording.rate_hz)

    with threadpool_limits(1):  # one BLAS thread keeps the sums in one order
        return tuple(ordered_map(fit, groups))


def fast_ica(whitened: Samples) -> Samples:
    """The rotation that makes whitened signals (rows) independent: Hyvärinen's symmetric FastICA with tanh.

    It is scikit-learn's algorithm from the same start, whose import alone takes longer than all the fits.
    """
    start = np.random.RandomState(0).normal(size=(len(whitened), len(whitened)))
    rotation, steps = _iterate(whitened, start)
    # Between nearly Gaussian sources the steps wander chaotically, and any rotation is as good as another.
    # Rounding each step then keeps the processor's last bits from choosing it.
    if steps > _FEW_STEPS and np.abs(_iterate(whitened, start + _PERTURBATION)[0] - rotation).max() > _STABLE:
        rotation, _ = _iterate(whitened, start, _DECIMALS)
    return rotation


def _iterate(whitened: Samples, start: Samples, decimals: int | None = None) -> tuple[Samples, int]:
    rotation, length = _orthonormal(start), whitened.shape[1]
    for step in range(1, _MOST_STEPS + 1):
        before = rotation if decimals is None else rotation.round(decimals)
        nonlinear = np.tanh(before @ whitened)
        slopes = 1 - np.einsum("ij,ij->i", nonlinear, nonlinear) / length
        rotation = _orthonormal(nonlinear @ whitened.T / length - slopes[:, None] * before)
        if np.abs(np.abs((rotation * before).sum(axis=1)) - 1).max() < _CONVERGED:
            return rotation, step
    return rotation, _MOST_STEPS


def _orthonormal(rows: Samples) -> Samples:
    """(W·Wᵀ)^−½ · W, the nearest orthonormal matrix."""
    left, _, right = np.linalg.svd(rows)
    return left @ right


def _read_epochs(recording: Recording, picks: Sequence[int], parameters: Parameters) -> Samples:
    """Filtered epochs × channels × samples, spread evenly between the gaps; NaN where there is no signal."""
    present = round(recording.recorded_s * recording.rate_hz)
    length = max(min(max(round(_EPOCH_S * recording.rate_hz), _SHORTEST_EPOCH_SAMPLES), present), 1)
    clean = filtered(recording, parameters.highpass_hz, parameters.lowpass_hz)

    def epoch(start: int) -> Samples:
        unusable = [
            flat_or_clipped(raw, recording.rate_hz) for raw in recording.read(start, start + length, picks)
        ]
        return np.where(unusable, np.nan, clean.read(start, start + length, picks))

    return np.array(list(ordered_map(epoch, recording.spread_starts(length, _EPOCHS))))


def _fit_group(name: str, members: Sequence[str], epochs: Samples, rate_hz: float) -> Source:
    usable_share = np.isfinite(epochs).mean(axis=(0, 2))
    usable = usable_share > usable_share.max() / 2
    channels = tuple(channel for channel, keep in zip(members, usable, strict=True) if keep)
    left_out = tuple(channel for channel in members if channel not in channels)
    epochs = _without_outliers(epochs[:, usable]) if channels else epochs
    samples = epochs.transpose(0, 2, 1).reshape(-1, epochs.shape[1])
    samples = samples[np.isfinite(samples).all(axis=1)]
    if len(channels) < 2 or len(samples) < _SAMPLES_PER_CHANNEL * len(channels):
        return Source.of_channel(name, members[int(usable_share.argmax())], left_out)

    samples = samples[:: -(-len(samples) // _FIT_SAMPLES)]
    samples = samples - samples.mean(axis=0)
    # Whitened here, so that FastICA never divides by the zero singular values of a rank-deficient group.
    _, singular, axes = np.linalg.svd(samples, full_matrices=False)
    rank = int((singular > _RANK_TOLERANCE * singular[0]).sum())
    if rank == 0:
        return Source.of_channel(name, channels[0], left_out)
    whitening = axes[:rank] / singular[:rank, None] * np.sqrt(len(samples))
    unmixing = fast_ica(whitening @ samples.T) @ whitening
    mixing = np.linalg.pinv(unmixing)

    variance_shares = (mixing**2).sum(axis=0) / (mixing**2).sum()
    band_shares = _band_shares(unmixing @ np.nan_to_num(epochs), rate_hz)
    kurtoses = np.square(np.square(samples @ unmixing.T)).mean(axis=0) - 3
    components = []
    for k in np.argsort(-variance_shares * band_shares**2, kind="stable"):
        peak = mixing[np.abs(mixing[:, k]).argmax(), k]
        weights, pattern = tuple((peak * unmixing[k]).tolist()), tuple((mixing[:, k] / peak).tolist())
        components.append(
            Component(weights, pattern, float(variance_shares[k]), float(band_shares[k]), float(kurtoses[k]))
        )
    return Source(name, channels, tuple(components), left_out=left_out)


def _without_outliers(epochs: Samples) -> Samples:
    sizes = np.sqrt(np.square(np.nan_to_num(epochs)).mean(axis=(1, 2)))
    if not sizes.any():
        return epochs
    outlier = sizes > _OUTLIER_RATIO * np.median(sizes[sizes > 0])
    near_outlier = np.convolve(outlier, np.ones(3))[1:-1] > 0  # the filter rings into the neighbours
    return epochs[~outlier if near_outlier.all() else ~near_outlier]


def _band_shares(epochs: Samples, rate_hz: float) -> Samples:
    """The share of each component's power that lies in the brain band."""
    centred = epochs - epochs.mean(axis=2, keepdims=True)
    power = np.square(np.abs(np.fft.rfft(centred * np.hanning(epochs.shape[2])))).sum(axis=0)
    frequencies_hz = np.fft.rfftfreq(epochs.shape[2], 1 / rate_hz)
    inside = (frequencies_hz >= _BRAIN_BAND_HZ[0]) & (frequencies_hz <= _BRAIN_BAND_HZ[1])
    if not inside.any():  # too slow a series to be EEG: variance alone decides
        return np.ones(len(power))
    return power[:, inside].sum(axis=1) / np.maximum(power.sum(axis=1), np.finfo(float).tiny)
