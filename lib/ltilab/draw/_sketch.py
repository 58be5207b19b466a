"""The vocabulary of block diagrams: blocks, sums, wires and frames on a grid, in one style."""

from itertools import pairwise
from typing import Literal, NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

Point = tuple[float, float]
_Align = Literal["left", "center", "right"]

_INCHES_PER_UNIT = 0.4
_MARGIN = 0.25
_INK = "#1f2933"
_FILLS = {"plant": "#e4e8ed", "design": "#d6e9f8", "limit": "#fde5c4"}
_SUM_RADIUS = 0.24


class Node(NamedTuple):
    """A block or a sum: its centre, and its size."""

    x: float
    y: float
    width: float = 0
    height: float = 0
    is_sum: bool = False

    def nearest(self, point: Point) -> Point:
        """Where a wire from ``point`` meets the outline."""
        dx, dy = self.width / 2, self.height / 2
        return (
            min(max(point[0], self.x - dx), self.x + dx),
            min(max(point[1], self.y - dy), self.y + dy),
        )


class Sketch:
    """A block diagram in the making. Positions are in grid units, with y upward."""

    def __init__(self) -> None:
        import schemdraw
        from schemdraw import elements, flow

        self._elements, self._flow, self._Text = elements, flow, schemdraw.SegmentText
        self._drawing = schemdraw.Drawing(show=False, color=_INK, lw=1.4)

    def block(
        self,
        x: float,
        y: float,
        label: str,
        *,
        kind: str = "design",
        width: float = 1.2,
        height: float = 0.9,
    ) -> Node:
        """A box round one or more lines of mathematics. ``kind`` chooses its colour."""
        box = self._flow.Box(w=width, h=height).right().anchor("center").at((x, y))
        self._drawing.add(box.fill(_FILLS[kind]))
        lines = label.split("\n")
        for row, line in enumerate(lines):
            self.signal(x, y + 0.72 * ((len(lines) - 1) / 2 - row), line)
        return Node(x, y, width, height)

    def sum(self, x: float, y: float) -> Node:
        """A summing point. Each wire that ends on it brings its own sign."""
        circle = self._flow.Circle(r=_SUM_RADIUS).right().anchor("center").at((x, y))
        self._drawing.add(circle.fill("white"))
        return Node(x, y, 2 * _SUM_RADIUS, 2 * _SUM_RADIUS, is_sum=True)

    def signal(self, x: float, y: float, name: str, *, align: _Align = "center") -> None:
        """Mathematics, such as the name of a signal."""
        self.text(x, y, f"${name}$", align=align, size=14)

    def text(
        self, x: float, y: float, words: str, *, align: _Align = "center", size: float = 11
    ) -> None:
        """Words placed exactly, where schemdraw's own labels would add an offset."""
        label = self._elements.Element()
        label.segments.append(self._Text((0, 0), words, align=(align, "center"), fontsize=size))
        self._drawing.add(label.right().at((x, y)))

    def wire(self, *stops: Node | Point, sign: str = "+") -> None:
        """An arrow through ``stops``. Where it must turn, it runs level first."""
        self._route(stops, sign, level_first=True)

    def branch(self, start: Point, *stops: Node | Point, sign: str = "+") -> None:
        """An arrow that leaves another wire at a dot. Where it must turn, it runs upright first."""
        self._drawing.add(self._elements.Dot(radius=0.07).at(start))
        self._route((start, *stops), sign, level_first=False)

    def source(self, x: float, name: str, target: Node, *, sign: str = "+") -> None:
        """A signal that enters from the left."""
        self.signal(x - 0.15, target.y, name, align="right")
        self.wire((x, target.y), target, sign=sign)

    def sink(self, origin: Node, x: float, name: str) -> None:
        """A signal that leaves to the right."""
        self.wire(origin, (x, origin.y))
        self.signal(x + 0.15, origin.y, name, align="left")

    def frame(self, lower_left: Point, upper_right: Point, title: str) -> None:
        """A dashed outline round a part of the diagram, named in its lower left corner."""
        (left, bottom), (right, top) = lower_left, upper_right
        box = self._flow.Box(w=right - left, h=top - bottom).right().anchor("SW").at(lower_left)
        self._drawing.add(box.color("#7b8794").linestyle("--").linewidth(0.9))
        self.text(left + 0.15, bottom + 0.3, title, align="left")

    def figure(self) -> Figure:
        """The diagram on a figure that just holds it, at the scale that all diagrams share."""
        figure = Figure(facecolor="white")
        FigureCanvasAgg(figure)
        axes = figure.add_axes((0, 0, 1, 1))
        self._drawing.draw(canvas=axes, show=False)
        axes.set_axis_off()
        # schemdraw only guesses the size of mathematics, so fit again to what was really drawn.
        _fit(figure, Bbox.from_extents(*self._drawing.get_bbox()))
        drawn = [part.get_window_extent() for part in (*axes.texts, *axes.lines, *axes.patches)]
        _fit(figure, Bbox.union(drawn).transformed(axes.transData.inverted()).padded(_MARGIN))
        return figure

    def _route(self, stops: tuple[Node | Point, ...], sign: str, *, level_first: bool) -> None:
        first, *middle, last = (Node(*stop) for stop in stops)
        points = [(first.x, first.y)]
        for stop in (*middle, last):
            x, y = points[-1]
            near_x, near_y = stop.nearest((x, y))
            if abs(near_x - x) > 1e-9 and abs(near_y - y) > 1e-9:
                points.append((stop.x, y) if level_first else (x, stop.y))
            points.append(stop.nearest(points[-1]))
        points[0] = first.nearest(points[1])
        for start, end in pairwise(points[:-1]):
            self._drawing.add(self._elements.Line().at(start).to(end))
        arrow = self._elements.Arrow(headwidth=0.2, headlength=0.24)
        self._drawing.add(arrow.at(points[-2]).to(points[-1]))
        if last.is_sum:
            # Each sign sits anticlockwise of its arrow, so that no two can meet.
            dx, dy = ((points[-1][i] - last[i]) / _SUM_RADIUS for i in (0, 1))
            x, y = last.x + 0.52 * dx - 0.33 * dy, last.y + 0.52 * dy + 0.33 * dx
            self.text(x, y, f"${sign}$", size=12 if sign == "+" else 13)


def _fit(figure: Figure, view: Bbox) -> None:
    figure.set_size_inches(view.width * _INCHES_PER_UNIT, view.height * _INCHES_PER_UNIT)
    figure.axes[0].set(xlim=view.intervalx, ylim=view.intervaly, aspect="auto")
