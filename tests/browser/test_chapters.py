"""A chapter as a student meets it: Run All, then a hand on every explorer.

Opening a chapter is what costs time, so test_slides.py works the explorers of the other chapters
while it walks their decks.
"""

import pytest

from tests.browser import lab


@pytest.mark.parametrize(
    "name",
    [pytest.param("00-start-here.ipynb", marks=pytest.mark.smoke), "04-stabilisability.ipynb"],
)
def test_sliders_and_handles_change_the_picture(browser, server, name):
    with lab.Notebook(browser, server, name, reduced_motion="reduce") as notebook:
        explorers = notebook.run_all().explorers.all()
        assert explorers
        for explorer in explorers:
            lab.work(explorer)
        assert notebook.faults() == []
