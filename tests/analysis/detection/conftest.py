import numpy as np
import pytest

from analysis.detection import screening
from analysis.preprocessing.electrodes import position
from analysis.recording import Recording
from analysis.synthetic.eeg_simulator import CHANNELS, simulate_eeg

RATE_HZ = 128


class RestingEeg:
    """Simulated resting EEG with posterior alpha, to which a test adds things."""

    def __init__(self, duration_s=40, seed=0):
        rng = np.random.default_rng(seed)
        self.rate_hz, self.channels = RATE_HZ, CHANNELS
        self.times_s = np.arange(duration_s * RATE_HZ) / RATE_HZ
        self.rng = rng
        pink = self.noise(lambda hz: (hz > 0.5) / (1 + hz) ** 0.75, len(CHANNELS))
        spread = np.array([self.field(name, 0.3) for name in CHANNELS])
        alpha = self.noise(lambda hz: np.exp(-2 * (hz - 10) ** 2), 1)
        self.samples = 8 * spread @ pink + 12 * np.outer(self.field("Oz", 0.5), alpha)

    def noise(self, gain, rows=1):
        count = len(self.times_s)
        spectrum = np.fft.rfft(self.rng.standard_normal((rows, count)))
        noise = np.fft.irfft(spectrum * gain(np.fft.rfftfreq(count, 1 / RATE_HZ)), count)
        return noise / noise.std(axis=1, keepdims=True)

    def field(self, centre, width=0.35):
        distances = np.linalg.norm(np.array([position(c) for c in CHANNELS]) - position(centre), axis=1)
        return np.exp(-0.5 * (distances / width) ** 2)

    def add(self, field, wave, start_s=0, end_s=np.inf):
        """`field` is a weight for each channel, or the name of the only one."""
        if isinstance(field, str):
            field = np.array(CHANNELS) == field
        self.samples += (
            np.asarray(field)[:, None] * wave * ((self.times_s >= start_s) & (self.times_s < end_s))
        )
        return self

    def bump(self, centre_s, sigma_s):
        return np.exp(-0.5 * ((self.times_s - centre_s) / sigma_s) ** 2)

    def seizure(self, start_s, end_s, hz=(6, 4), size_uv=80, field=None):
        phase = 2 * np.pi * np.cumsum(np.interp(self.times_s, (start_s, end_s), hz)) / RATE_HZ
        wave = size_uv * (np.sin(phase) + 0.3 * np.sin(2 * phase))
        return self.add(self.field("T7") if field is None else field, wave, start_s, end_s)

    def recording(self, channels=CHANNELS):
        return Recording.of(self.samples[[CHANNELS.index(name) for name in channels]], RATE_HZ, channels)

    def evidence(self, **options):
        return screening.measure(self.recording(), **options)

    def events(self, **options):
        return screening.events(self.evidence(**options), 0.5)


@pytest.fixture
def resting_eeg():
    return RestingEeg


@pytest.fixture(scope="session")
def demo():
    """The first-visit demo and its evidence."""
    recording = simulate_eeg()
    return recording, screening.measure(recording)
