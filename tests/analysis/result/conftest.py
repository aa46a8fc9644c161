import matplotlib
import pytest
from matplotlib import pyplot

import ictoscope


@pytest.fixture(scope="session")
def simulated():
    return ictoscope.simulate_eeg(90, 128)


@pytest.fixture(scope="session")
def screened(simulated):
    return ictoscope.detect(simulated)


@pytest.fixture(autouse=True)
def no_windows():
    matplotlib.use("agg")
    yield
    pyplot.close("all")
