"""Run a notebook's code in this process, and find the explorers that it makes."""

import contextlib
import io
from pathlib import Path
from unittest import mock

import nbformat
import numpy as np

from ltilab.draw._picture import Picture
from ltilab.explore import Choice, Explorer, Point, Poles, Slider, Toggle
from tools._course import chapters

FOLDER = Path(__file__).parents[2] / "notebooks"
NOTEBOOKS = chapters()


def code_cells(path):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]


def run(sources):
    """The namespace after these cells, and each explorer with the state that it started in.

    Still pictures are left out, since they take most of the time and nbval draws them anyway.
    """
    found, build = [], Explorer.__init__

    def record(explorer, *args, **options):
        build(explorer, *args, **options)
        found.append((explorer, state(explorer)))

    namespace = {"__name__": "__main__", "display": lambda *_: None}
    with (
        contextlib.chdir(FOLDER),
        contextlib.redirect_stdout(io.StringIO()),
        np.printoptions(),
        mock.patch.object(Explorer, "__init__", record),
        mock.patch("ltilab.draw._figure.render", return_value=Picture(b"", "", 0, 0)),
    ):
        for source in sources:
            exec(compile(source, "<cell>", "exec"), namespace)
    return namespace, found


def explorers(path):
    return run(cell.source for cell in code_cells(path))[1]


def state(explorer):
    """All that the reader would see, apart from the controls and the axes' ranges."""
    return explorer._scene.summary(), explorer._scene.packed()["data"]


def ends(control):
    """The extreme values of a control."""
    if isinstance(control, Slider):
        return [control._stops[0], control._stops[-1]]
    if isinstance(control, Toggle):
        return [False, True]
    if isinstance(control, Choice):
        return control._options
    (left, right), (bottom, top) = control._box
    if isinstance(control, Point):
        return [(left, bottom), (right, top), (left, top), (right, bottom)]
    assert isinstance(control, Poles)
    count = len(control._initial)
    return [
        [x + 1j * y, x - 1j * y] * (count // 2) + [x] * (count % 2)
        for x in (left, right)
        for y in (0, top)
    ]
