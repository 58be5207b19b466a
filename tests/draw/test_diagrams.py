import io
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from PIL import Image

from ltilab.draw._diagrams import _FIGURES, block_diagram
from ltilab.draw._sketch import Node, Sketch

# The matrices in the equation of each figure, and its number of minus signs.
EQUATIONS = {
    1: (r"A B C \int", 0),
    2: (r"A B C K \int", 0),
    3: (r"A B C K N \int", 0),
    4: ("K N_x N_u", 1),
    5: (r"K K_I N \int", 1),
    6: (r"P O A B C L \int", 1),
    7: (r"A B C K L \int", 1),
    8: (r"K K_I N \int", 1),
    9: (r"F G_r G_y \bar{K} N \int", 1),
    10: (r"K L M N \int", 0),
    11: (r"A B C \mathrm{sat} \int", 0),
    12: (r"F G_r G_y \bar{K} \bar{M} N \mathrm{sat} \int", 2),
    13: ("A B C z^{-1}", 0),
    14: ("A B C K L z^{-1}", 1),
    15: ("A B C L z^{-1}", 1),
    16: ("A B C G z^{-1} w(k) v(k)", 0),
    17: ("A B C K(k) z^{-1}", 1),
}


@pytest.mark.parametrize("number", EQUATIONS)
def test_a_figure_holds_its_equation_and_fits_a_slide_with_every_label_clear(number):
    """Figures 1-17: each has the blocks and signs of its equation."""
    sketch = Sketch()
    _FIGURES[number][0](sketch)
    figure = sketch.figure()
    (axes,) = figure.axes
    labels = [text.get_text().strip("$") for text in axes.texts]
    blocks, minuses = EQUATIONS[number]
    assert set(blocks.split()) <= set(labels)
    assert labels.count("-") == minuses
    assert np.all(figure.get_size_inches() <= [9, 3.8])

    # The box round a sign is a whole line high, and far larger than its ink.
    boxes = [
        (label, text.get_window_extent().padded(-4 if label in "+-" else -1))
        for label, text in zip(labels, axes.texts, strict=True)
    ]
    for (first, one), (second, other) in combinations(boxes, 2):
        assert not one.overlaps(other), (first, second)
    for line in axes.lines:
        path = line.get_transform().transform_path(line.get_path())
        for label, box in boxes:
            assert not path.intersects_bbox(box, filled=False), label


def test_a_diagram_is_a_white_picture_with_its_own_description():
    picture = block_diagram(np.int64(12))
    image = Image.open(io.BytesIO(picture.png)).convert("RGB")
    assert min(image.getpixel((0, 0))) >= 250
    assert image.convert("L").getextrema()[0] < 60
    assert "anti-windup, equation (49)" in picture.alt
    assert len({description for _, description in _FIGURES.values()}) == 17


def test_a_wire_meets_a_block_on_its_outline():
    block = Node(2, 0, width=2, height=1)
    assert block.nearest((-5, 0.25)) == (1, 0.25)
    assert block.nearest((2.5, 9)) == (2.5, 0.5)


@pytest.mark.parametrize(
    ("number", "error", "words"),
    [(0, ValueError, "1 to 17"), (18, ValueError, "no Figure 18")]
    + [(number, TypeError, "whole number") for number in ("3", 2.5, True, None)],
)
def test_other_numbers_are_refused(number, error, words):
    with pytest.raises(error, match=words):
        block_diagram(number)


def test_schemdraw_waits_for_its_first_use_and_leaves_no_open_figure():
    script = (
        "import sys; from ltilab.draw._diagrams import block_diagram;"
        "assert 'schemdraw' not in sys.modules; block_diagram(1);"
        "import matplotlib.pyplot as plt; assert not plt.get_fignums()"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
