import os

import pytest


def missing(reason):
    """Skip a test whose prerequisite is absent; in CI, where nothing may be absent, fail it."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)
