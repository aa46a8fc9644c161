import pytest

from dashboard.storage import Workspace


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "data")
