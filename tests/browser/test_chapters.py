"""Every chapter as a student meets it: Run All, then a hand on every explorer."""

import pytest

from tests.browser import lab
from tests.notebooks.course import NOTEBOOKS

CHAPTERS = [
    pytest.param(path.name, id=path.stem, marks=[pytest.mark.smoke] * (path == NOTEBOOKS[0]))
    for path in NOTEBOOKS
]

UNTYPESET = """() => [...document.querySelectorAll(".jp-RenderedMarkdown")].flatMap((cell) => {
  const prose = cell.cloneNode(true);
  const errors = [...prose.querySelectorAll("mjx-merror")].map((node) => node.textContent);
  prose.querySelectorAll("mjx-container, code").forEach((node) => node.remove());
  return [...errors, ...(prose.textContent.match(/.{0,30}(\\$|\\\\[a-z]|\\*\\*).{0,30}/g) ?? [])];
})"""


@pytest.mark.parametrize("name", CHAPTERS)
def test_sliders_and_handles_change_the_picture(browser, server, name):
    with lab.Notebook(browser, server, name, reduced_motion="reduce") as notebook:
        explorers = notebook.run_all().explorers.all()
        assert explorers
        for explorer in explorers:
            title, before = explorer.get_attribute("aria-label"), lab.pixels(explorer)
            for handle in explorer.locator(".ltilab-handle").all()[-1:]:
                lab.drag(handle, -15, 0)
                assert lab.pixels(explorer) != before, title
            for slider in explorer.get_by_role("slider").all()[:1]:
                pictures = []
                for key in ("Home", "End"):
                    slider.press(key)
                    pictures.append(lab.pixels(explorer))
                assert pictures[0] != pictures[1], title
        page = notebook.page
        assert page.locator("[data-mime-type$='jupyter.stderr']").all_inner_texts() == []
        assert page.evaluate(UNTYPESET) == []
        assert notebook.problems == []
