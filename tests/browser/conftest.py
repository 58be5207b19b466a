import os

import pytest

from tests.browser import lab


@pytest.fixture(scope="session")
def browser():
    if not lab.find_chromium():
        reason = "the browser tests need `chromium` on the PATH"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with lab.chromium() as instance:
        yield instance


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with lab.Server(tmp_path_factory.mktemp("lab")) as instance:
        yield instance
