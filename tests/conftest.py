import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.needs import missing

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real EEG."""
    folder = os.environ.get("ICTOSCOPE_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        missing("ICTOSCOPE_TEST_DATA does not name the folder of real EEG")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def private_data_dir(tmp_path_factory):
    """Keep every test away from the user's own data directory."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ICTOSCOPE_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.delenv("REDIS_URL", raising=False)
        yield
