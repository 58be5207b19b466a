"""The LQR explorer beside ``interact`` and an empty round trip, and on a slow link."""

import statistics
import tempfile
import time
from typing import Any

from benchmarks import Row, _lqr, _page
from benchmarks._delay import delayed
from tests.browser import lab

_DELAY = 0.150

# The same changes as the browser asks for, timed in the kernel, with their output sent as usual.
_KERNEL_TIMES = """
import time

def median_ms(move):
    times = []
    for R in np.geomspace(0.5, 2, 15):
        start = time.process_time()
        move(R)
        times.append(time.process_time() - start)
    return 1000 * np.median(times)

slider = usual.widget.children[0]
timings = median_ms(lambda R: explorer.set(R=R)), median_ms(lambda R: setattr(slider, "value", R))
"""

_RELEASE_TO_PICTURE = """(root) => {
  window.timed = new Promise((resolve) => addEventListener("pointerup", (event) => {
    const look = () => root.getAttribute("aria-busy") == "false"
      ? setTimeout(() => resolve(performance.now() - event.timeStamp))
      : requestAnimationFrame(look);
    look();
  }, { capture: true, once: true }));
}"""


def _drag_and_release(explorer: Any) -> float:
    """Milliseconds from the end of a two-second drag to its final picture."""
    page, box = explorer.page, explorer.get_by_role("slider").bounding_box()
    explorer.evaluate(_RELEASE_TO_PICTURE)
    y = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 5, y)
    page.mouse.down()
    start = time.monotonic()
    while (share := (time.monotonic() - start) / 2) < 1:
        page.mouse.move(box["x"] + 5 + share * 0.9 * box["width"], y)
    page.mouse.up()
    return page.evaluate("window.timed")


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as home, lab.Server(home) as server, lab.chromium() as web:
        name = server.write("lqr.ipynb", _lqr.SETUP, _lqr.OURS, _lqr.USUAL, _lqr.EMPTY)
        with lab.Notebook(web, server, name) as tab:
            page = tab.run_all().page
            empty = _page.key_to_pixels(page.locator(".empty-trip"), _page.LABEL, 32)
            ours = _page.key_to_pixels(tab.explorers.first, _page.EXPLORER, 32)
            usual = _page.key_to_pixels(page.locator(".widget-interact"), _page.IMAGE, 32)
            tab.execute(_KERNEL_TIMES)
            our_kernel, usual_kernel = map(float, tab.execute("print(*timings)").split())
        name = server.write("slow.ipynb", _lqr.SETUP, _lqr.OURS)
        with (
            delayed(server.port, _DELAY) as port,
            lab.Notebook(web, server, name, port=port) as tab,
        ):
            explorer = tab.run_all().explorers.first
            trip = _page.key_to_pixels(explorer, _page.EXPLORER)
            lags = [_drag_and_release(explorer) for _ in range(5)]
    return [
        (
            "Key press to pixels",
            f"{ours:.0f} ms; `interact` {usual:.0f} ms ({usual / ours:.1f} times); "
            f"empty round trip {empty:.0f} ms",
            "5 times faster",
            usual >= 5 * ours,
        ),
        (
            "Kernel time",
            f"{our_kernel:.1f} ms; `interact` {usual_kernel:.0f} ms "
            f"({usual_kernel / our_kernel:.0f} times)",
            "20 times faster",
            usual_kernel >= 20 * our_kernel,
        ),
        (
            f"Release to final picture, {1000 * _DELAY:.0f} ms of delay",
            f"{statistics.median(lags):.0f} ms; at worst {max(lags):.0f} ms; "
            f"one round trip {trip:.0f} ms",
            "two round trips",
            max(lags) <= 2 * trip,
        ),
    ]
