"""Timing in the browser, by the page's own clock."""

import statistics
from typing import Any

# Resolves to the time from the next key press until `done` holds and the page has been painted.
_ARM = """(node, done) => {
  const finished = eval(done)(node);
  window.timed = new Promise((resolve) => {
    let start;
    addEventListener("keydown", (event) => (start ??= event.timeStamp), true);
    const observer = new MutationObserver(async () => {
      if (start === undefined || !finished()) return;
      observer.disconnect();
      await node.querySelector("img")?.decode();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    });
    observer.observe(node, { attributes: true, childList: true, subtree: true });
  });
}"""

EXPLORER = "(node) => () => node.getAttribute('aria-busy') == 'false'"
LABEL = """(node) => {
  const text = () => [...node.querySelectorAll('.widget-label')].at(-1).textContent, old = text();
  return () => text() != old;
}"""
IMAGE = """(node) => {
  const source = () => node.querySelector('img')?.src, old = source();
  return () => source() && source() != old;
}"""


def key_to_pixels(widget: Any, done: str, presses: int = 14) -> float:
    """The median in milliseconds, for keys on the widget's first slider, handle or tick box."""
    page = widget.page
    widget.scroll_into_view_if_needed()
    movable = widget.locator("input[type=range], .noUi-handle, .ltilab-handle")
    control = (movable if movable.count() else widget.get_by_role("checkbox")).first
    control.focus()
    at_top = control.evaluate("(input) => input.max !== undefined && input.value == input.max")
    keys = ["ArrowLeft", "ArrowRight"] if at_top else ["ArrowRight", "ArrowLeft"]
    keys = keys if movable.count() else ["Space", "Space"]
    page.wait_for_timeout(500)
    times = []
    for i in range(presses):
        widget.evaluate(_ARM, done)
        page.keyboard.press(keys[i % 2])
        times.append(page.evaluate("window.timed"))
        page.wait_for_timeout(120)
    # Leave no animation running beside the next measurement.
    widget.evaluate("(node) => [0, 1].forEach(() => node.querySelector('.ltilab-play')?.click())")
    return statistics.median(times[2:])
