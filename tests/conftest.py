import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.browser import lab

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and measured data that lies beside the checkout."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("the reference cases and data are not beside this checkout")
    return SHARED


@pytest.fixture(scope="session")
def browser():
    if not lab.find_chromium():
        reason = "the browser tests need `chromium` on the PATH"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with lab.chromium() as instance:
        yield instance
