"""The explorer mechanism in real JupyterLab."""

import pytest

from tests.browser import lab

MARKUP = "<img src=x onerror=alert(1)> $x$"

CELL = f"""
import numpy as np
from ltilab import draw
from ltilab.explore import Explorer, Poles, Slider

calls = []

def respond(poles, gain):
    calls.append(gain)
    if gain == 0:
        raise ValueError({MARKUP!r})
    t = np.linspace(0, 3, 200)
    return dict(t=t, y=gain * np.exp(np.outer(t, poles)).sum(axis=1).real)

def panels(t, y, poles, gain):
    line = draw.Line(t, y, {MARKUP!r})
    return [draw.Panel(line, title={MARKUP!r}), dict(gain=gain, poles=poles, calls=len(calls))]

controls = dict(
    poles=Poles([-1 + 3j, -1 - 3j], real=(-6, 1), imag=6),
    gain=Slider(20, 0, 40, {MARKUP!r}, step=1),
)
Explorer(respond, controls, panels, alt="A response.", presets=dict(strong=dict(gain=35)))
"""


@pytest.fixture(scope="module")
def notebook(browser, server):
    name = server.write("mechanism.ipynb", CELL)
    with lab.Notebook(browser, server, name, device_scale_factor=2) as opened:
        yield opened.run_all()


@pytest.fixture
def explorer(notebook):
    found = notebook.explorers.first
    found.locator(".ltilab-reset").click()
    lab.settle(found)
    yield found
    assert notebook.problems == []


def shown(explorer, name):
    lab.settle(explorer)
    return explorer.locator(".ltilab-numbers span", has_text=name).locator("strong").inner_text()


def test_a_key_moves_the_slider_and_reset_restores_the_picture(explorer):
    before = lab.pixels(explorer)
    explorer.get_by_role("slider").press("ArrowLeft")
    assert shown(explorer, "gain") == "19"
    assert lab.pixels(explorer) != before
    explorer.locator(".ltilab-reset").click()
    assert lab.pixels(explorer) == before


def test_a_dragged_pole_takes_its_conjugate_and_splits_on_the_axis(explorer):
    before = lab.pixels(explorer)
    upper, lower = explorer.locator(".ltilab-handle").all()
    lab.drag(upper, -60, -20)
    a, b = (complex(text) for text in shown(explorer, "poles").strip("[]").split(", "))
    assert a == b.conjugate() and a.real < -1 and a.imag > 3
    assert lab.pixels(explorer) != before
    lab.drag(upper, 0, (lower.bounding_box()["y"] - upper.bounding_box()["y"]) / 2)
    upper.press("ArrowLeft")
    a, b = (complex(text) for text in shown(explorer, "poles").strip("[]").split(", "))
    assert a.imag == b.imag == 0 and a != b


def test_stale_values_are_dropped_and_the_last_one_wins(notebook, explorer):
    calls = int(shown(explorer, "calls"))
    explorer.get_by_role("slider").evaluate(
        """(input) => {
          for (let value = 21; value <= 40; value++) {
            input.value = value;
            input.dispatchEvent(new Event("input"));
          }
        }"""
    )
    assert shown(explorer, "gain") == "40"
    assert int(shown(explorer, "calls")) == calls + 2


def test_an_impossible_choice_is_a_sentence_and_markup_stays_text(explorer):
    explorer.get_by_role("slider").press("Home")
    assert shown(explorer, "gain") == "–"
    assert explorer.get_by_role("status").inner_text() == MARKUP
    assert explorer.inner_text().count(MARKUP) == 3
    assert explorer.locator("img").count() == 0
    assert explorer.locator(".ltilab-handle").count() == 2


def test_a_pinned_curve_stays_while_a_preset_moves_on(explorer):
    explorer.get_by_text("Pin", exact=True).click()
    explorer.get_by_text("strong").click()
    assert shown(explorer, "gain") == "35"
    pinned = lab.pixels(explorer)
    explorer.get_by_text("Unpin").click()
    assert lab.pixels(explorer) != pinned


def test_it_is_sharp_and_fits_a_narrow_window(notebook, explorer):
    notebook.page.set_viewport_size({"width": 480, "height": 900})
    notebook.page.wait_for_function(
        """() => [...document.querySelectorAll(".ltilab-stage canvas")].every((canvas) => {
          const box = canvas.getBoundingClientRect();
          return Math.abs(canvas.width - 2 * box.width) < 2 && box.width > 250 && box.right < 480;
        })"""
    )
    assert explorer.evaluate("(root) => root.scrollWidth <= root.clientWidth")
    notebook.page.set_viewport_size({"width": 1280, "height": 900})


def test_it_redraws_for_a_dark_theme(notebook, explorer):
    light = lab.pixels(explorer)
    notebook.command("apputils:change-theme", theme="JupyterLab Dark")
    script = "(light) => document.querySelector('.ltilab-stage canvas').toDataURL() != light"
    assert notebook.page.wait_for_function(script, arg=light[0])
    notebook.command("apputils:change-theme", theme="JupyterLab Light")


def test_running_the_cell_again_leaks_no_widget(notebook):
    count = "import ipywidgets; print(len(ipywidgets.widgets.widget._instances))"
    before = notebook.execute(count)
    for _ in range(2):
        notebook.run_all()
    assert notebook.execute(count) == before == "2\n"
    assert notebook.problems == []


def test_a_saved_explorer_opens_as_its_still_picture(notebook):
    notebook.command("docmanager:save")
    notebook.page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")
    notebook.page.reload()
    notebook.page.locator(".jp-RenderedImage img").wait_for()
    assert "model not found" not in notebook.page.locator(".jp-Notebook").inner_text()
