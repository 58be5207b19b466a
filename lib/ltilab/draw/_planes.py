"""Ready-made panels for poles and for a few named numbers."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._marks import Area, Mark, Points
from ._panel import Panel

PoleSets = ArrayLike | Mapping[str, ArrayLike]


def _pole_marks(poles: PoleSets, zeros: ArrayLike) -> list[Mark]:
    sets = poles if isinstance(poles, Mapping) else {"poles" if np.size(zeros) else "": poles}
    named = list(zip(sets.items(), cycle(["x", "+", "square", "dot"]), strict=False))
    if np.size(zeros):
        named.append((("zeros", zeros), "o"))
    points = [(np.asarray(z, complex).ravel(), label, marker) for (label, z), marker in named]
    return [Points(z.real, z.imag, label, marker=marker) for z, label, marker in points]


def _plane(guides: list[Mark], marks: list[Mark], options: dict[str, Any]) -> Panel:
    panel = Panel(*guides, *marks, **options)
    panel._guides = len(guides)
    return panel


def s_plane(poles: PoleSets = (), *marks: Mark, zeros: ArrayLike = (), **options: Any) -> Panel:
    """Poles, or ``{label: poles}``, in the s-plane, with the unstable half shaded.

    Other options are those of `Panel`.
    """
    points = _pole_marks(poles, zeros)
    reach = max(np.abs(np.r_[m._x, m._y]).max(initial=0) for m in points) if points else 0
    far = 1e3 * max(reach, 1e3)
    x, y = far * np.array([[0, 1, 1, 0], [-1, -1, 1, 1]])
    unstable = Mark("area", x, y, color="grey", backdrop=True)
    # An empty mark that keeps the imaginary axis, and some height, in view.
    frame = Area([0.1 * reach, 0.1 * reach], [-0.2 * reach, 0.2 * reach], color="grey")
    axes: dict[str, Any] = {"x": "real part (1/s)", "y": "imaginary part (1/s)"}
    return _plane([unstable, frame], [*marks, *points], axes | options)


def z_plane(poles: PoleSets = (), *marks: Mark, zeros: ArrayLike = (), **options: Any) -> Panel:
    """Poles, or ``{label: poles}``, in the z-plane, with all outside the unit circle shaded.

    Other options are those of `Panel`.
    """
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 97))
    ring = np.r_[circle, 1e4 * circle[::-1]]
    unstable = Mark("area", ring.real, ring.imag, color="grey", backdrop=True)
    edge = Mark("line", circle.real, circle.imag, color="grey", style="thin")
    axes: dict[str, Any] = {"x": "real part", "y": "imaginary part", "equal": True}
    return _plane([unstable, edge], [*marks, *_pole_marks(poles, zeros)], axes | options)


def bars(values: Mapping[str, float], *marks: Mark, color: str = "blue", **options: Any) -> Panel:
    """One bar for each of ``{name: value}``. Other options are those of `Panel`."""
    heights = np.array(list(values.values()), float)
    base = 0.0
    if options.get("ylog"):
        base = (options.get("ylim") or [heights[heights > 0].min(initial=1) / 10])[0]
        heights = heights.clip(min=base)
    shapes = [
        Area(i + 0.3 * np.array([-1, -1, 1, 1]), [base, top, top, base], color=color, style="solid")
        for i, top in enumerate(heights)
    ]
    options.setdefault("xlim", (-0.6, len(values) - 0.4))
    panel = Panel(*shapes, *marks, **options)
    panel._categories = [str(name) for name in values]
    return panel
