from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public recordings. They are not part of the project, so it may be absent."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the public recordings are not in ../shared/data")
    return SHARED_DATA.resolve()
