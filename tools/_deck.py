"""A notebook shown as slides in the browser: start it, walk it, and measure each slide."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from playwright.sync_api import Page, Response

WIDTH, HEIGHT = 1280, 720
SMALLEST_TYPE = 18
ON_SCREEN = ".jp-Deck .jp-Cell.jp-deck-mod-onscreen"

# Fragments hold their place before they appear, so a slide can be measured at any step. Folds are
# opened first, since a lecturer may open them all.
_MEASURE = """async (selector) => {
  const cells = [...document.querySelectorAll(selector)];
  const inside = (query) => cells.flatMap((cell) => [...cell.querySelectorAll(query)]);
  inside("details").forEach((fold) => (fold.open = true));
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  const all = [...document.querySelectorAll(".jp-Deck .jp-Cell")];
  const shown = inside("*").filter(
    (node) => node.checkVisibility() && !node.closest("mjx-container *, .cm-announced"),
  );
  const worded = shown.filter((node) => !node.closest("sub, sup") &&
    [...node.childNodes].some((child) => child.nodeType === 3 && child.data.trim()));
  const right = (node) => node.getBoundingClientRect().right;
  const cut = shown.filter(
    (node) => getComputedStyle(node).overflowX !== "visible" && node.clientWidth > 1,
  );
  const frame = cells[0].getBoundingClientRect();
  return {
    cells: cells.map((cell) => all.indexOf(cell)),
    heights: cells.map((cell) => Math.round(cell.getBoundingClientRect().height)),
    top: frame.top,
    bottom: cells.at(-1).getBoundingClientRect().bottom,
    too_wide: Math.round(Math.max(0,
      ...cut.map((node) => node.scrollWidth - node.clientWidth),
      ...[...shown, ...inside("mjx-math")].map((node) => right(node) - frame.right))),
    smallest_type: Math.min(99, ...worded.map((n) => parseFloat(getComputedStyle(n).fontSize))),
    errors: inside('mjx-merror, .jp-RenderedText[data-mime-type$="stderr"]').length,
    raw_math: worded.some((n) => !n.closest("code, pre, .cm-editor") &&
      [...n.childNodes].some((child) => child.nodeType === 3 && /\\$.+\\$/s.test(child.data))),
    text: cells.map((cell) => cell.innerText).join(" ").trim().split("\\n")[0].slice(0, 50),
  };
}"""

_DECK_OFF = re.compile(r"active\W+false")
_MORE_TO_SHOW = f"() => !!document.querySelector('{ON_SCREEN}:not(.jp-deck-mod-visible)')"
_ACTIVE = """() => [...document.querySelectorAll(".jp-Deck .jp-Cell")]
  .findIndex((cell) => cell.matches(".jp-mod-active"))"""


class Slide(NamedTuple):
    """What is on the screen. ``cells`` counts from 0, and sizes are in pixels."""

    number: int
    cells: list[int]
    heights: list[int]
    top: float
    bottom: float
    too_wide: int
    smallest_type: float
    errors: int
    raw_math: bool
    text: str

    def faults(self) -> list[str]:
        height = round(self.bottom - self.top)
        parts = ", ".join(f"cell {c}: {h}" for c, h in zip(self.cells, self.heights, strict=True))
        found = {
            f"is {height} px tall ({parts})": self.top < -1 or self.bottom > HEIGHT + 1,
            f"is {self.too_wide} px too wide": self.too_wide > 2,
            f"has type of {self.smallest_type:g} px": self.smallest_type < SMALLEST_TYPE,
            "shows an error or a warning": self.errors > 0,
            "shows mathematics that is not typeset": self.raw_math,
            "is empty": height < 20,
        }
        name = f"Slide {self.number} (from cell {self.cells[0]}, {self.text!r})"
        return [f"{name} {fault}." for fault, present in found.items() if present]


@contextmanager
def presenting(page: Page) -> Iterator[None]:
    """Press Present in the open notebook, and wait for the first slide."""
    page.set_viewport_size({"width": WIDTH, "height": HEIGHT})
    page.locator('[data-command="ltilab:present"]:visible').click()
    page.locator(ON_SCREEN).first.wait_for(timeout=300_000)
    try:
        yield
    finally:
        # The server remembers that a deck is on, and would open the next notebook as one.
        with page.expect_response(_saves_deck_off):
            page.evaluate("jupyterapp.commands.execute('deck:stop')")


def position(page: Page) -> int:
    """The index of the cell that the deck has reached."""
    return page.evaluate(_ACTIVE)


def walk(page: Page) -> Iterator[Slide]:
    """Turn through the deck as a clicker does, and stop at each slide once it is complete."""
    number = 0
    while True:
        if not page.evaluate(_MORE_TO_SHOW):
            number += 1
            yield Slide(number, **_measure(page))
        before = position(page)
        page.keyboard.press("PageDown")
        if position(page) == before:
            return


def _saves_deck_off(response: Response) -> bool:
    request = response.request
    return "jupyterlab-slideshow" in request.url and bool(_DECK_OFF.search(request.post_data or ""))


def _measure(page: Page) -> dict[str, Any]:
    """Cells are drawn and typeset some time after they appear, so wait until nothing moves."""
    previous, patience = None, 50
    while (now := page.evaluate(_MEASURE, ON_SCREEN)) != previous or now["raw_math"]:
        previous, patience = now, patience - 1
        if not patience:
            break
    return now
