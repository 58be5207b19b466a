"""Marks, panels, static figures and block diagrams. Explorers show the same panels live."""

from ltilab.draw._diagrams import block_diagram
from ltilab.draw._figure import figure
from ltilab.draw._marks import Area, Arrow, Level, Line, Points, Text, band, ellipse, flow
from ltilab.draw._panel import Panel
from ltilab.draw._planes import bars, s_plane, z_plane
from ltilab.draw._runs import cart, signal

__all__ = [
    "Area",
    "Arrow",
    "Level",
    "Line",
    "Panel",
    "Points",
    "Text",
    "band",
    "bars",
    "block_diagram",
    "cart",
    "ellipse",
    "figure",
    "flow",
    "s_plane",
    "signal",
    "z_plane",
]
