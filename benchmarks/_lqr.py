"""One linear LQR figure of three panels as notebook cells: as an explorer, and the usual way."""

SETUP = """
import control
import numpy as np
import ltilab
from ltilab import draw, plants
from ltilab.explore import Explorer, Slider
from ltilab.simulate import closed_loop

sys = plants.cart_pendulum().linearize()
x0, t = [0, 0, 0.2, 0], np.linspace(0, 5, 401)
"""

OURS = """
linear = plants.cart_pendulum().linear()

def ours(R):
    K = ltilab.lqr_feedback(sys, [10, 1], R).K
    return closed_loop(linear, K, x0=x0, duration=5, limit=np.inf)

explorer = Explorer(ours, {"R": Slider(1, 0.01, 100, log=True)}, alt="LQR")
explorer
"""

USUAL = """
import matplotlib.pyplot as plt
from ipywidgets import FloatLogSlider, interact

def usual(R):
    K, _, _ = control.lqr(sys, sys.C.T @ np.diag([10, 1]) @ sys.C, R)
    loop = control.ss(sys.A - sys.B @ K, sys.B, np.vstack([sys.C, -K]), 0)
    response = control.initial_response(loop, t, x0)
    _, axes = plt.subplots(1, 3, figsize=(9, 3))
    for ax, y, label in zip(axes, response.outputs, ["x (m)", "angle (rad)", "force (N)"]):
        ax.plot(t, y)
        ax.set(xlabel="time (s)", ylabel=label)
    plt.show()

interact(usual, R=FloatLogSlider(1, min=-2, max=2, step=0.05));
"""

EMPTY = """
import ipywidgets as _w
_slider, _label = _w.IntSlider(50), _w.Label("50")
_slider.observe(lambda change: setattr(_label, "value", str(change.new)), "value")
_w.VBox([_slider, _label]).add_class("empty-trip")
"""
