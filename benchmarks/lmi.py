"""The time that a slider's move costs in `constrained_feedback`, beside a fresh cvxpy problem."""

import contextlib
import warnings
from functools import partial

import cvxpy as cp
import numpy as np

import ltilab
from benchmarks import Row
from benchmarks._timing import milliseconds

PLANT = ltilab.plants.cart_pendulum().linearize()
X0 = np.array([0, 0, 0.1, 0])


def ours(u_max: float) -> None:
    with contextlib.suppress(ValueError):
        ltilab.constrained_feedback(PLANT, X0, decay=1, x_max=[0.2, 1, 0.2, 2], u_max=u_max)


def peer(u_max: float) -> None:
    """The same LMIs as a reader writes them, with no recheck and no diagnosis."""
    Q, Y = cp.Variable((4, 4), symmetric=True), cp.Variable((1, 4))
    rate = PLANT.A @ Q + PLANT.B @ Y + Q
    constraints = [
        rate + rate.T << 0,
        Q >> np.outer(X0, X0),
        cp.diag(Q) <= np.square([0.2, 1, 0.2, 2]),
        cp.bmat([[np.array([[u_max**2]]), Y], [Y.T, Q]]) >> 0,
    ]
    with contextlib.suppress(cp.SolverError), warnings.catch_warnings(action="ignore"):
        cp.Problem(cp.Minimize(0), constraints).solve(solver=cp.CLARABEL)


def measure() -> list[Row]:
    rows = []
    for what, limits in ("a gain", np.linspace(3, 6, 15)), ("a conflict", np.linspace(0.5, 2, 15)):
        cost, plain = (
            float(np.median([milliseconds(partial(solve, u_max), 1) for u_max in limits]))
            for solve in (ours, peer)
        )
        measured = f"{cost:.0f} ms; plain cvxpy {plain:.0f} ms"
        rows.append((f"LMI update, four states: {what}", measured, "100 ms", cost < 100))
    return rows
