import pytest

from tests.browser import lab


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with lab.Server(tmp_path_factory.mktemp("lab")) as instance:
        yield instance
