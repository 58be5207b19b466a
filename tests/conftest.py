from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and measured data that lies beside the checkout."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("the reference cases and data are not beside this checkout")
    return SHARED
