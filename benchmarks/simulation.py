"""The saturated cart-pendulum, beside ``control.input_output_response`` at the same accuracy.

The peer gets its best case: one system with the feedback written into it, and the fastest of
three solvers, each at the loosest tolerance that matches our error against a tight reference.
"""

from functools import partial

import control
import numpy as np
from scipy.integrate import solve_ivp

from benchmarks import Row
from benchmarks._timing import milliseconds
from ltilab.plants import cart_pendulum
from ltilab.simulate import closed_loop

K = np.array([[1.0, 1.66, -18.69, -3.46]])
X0 = [0, 0, 0.2, 0]
LIMIT = 2.5
TIMES = np.linspace(0, 5, 401)


def _rates(t: float, state: np.ndarray, *unused: object) -> list[float]:
    M, m, b, I, l, g = 0.5, 0.2, 0.1, 0.006, 0.3, 9.8
    _, v, phi, omega = state
    J, s, c = I + m * l**2, m * l * np.sin(phi), m * l * np.cos(phi)
    force = np.clip(K @ state, -LIMIT, LIMIT)[0] - b * v - s * omega**2
    d = (M + m) * J - c**2
    return [v, (J * force + g * s * c) / d, omega, (c * force + (M + m) * g * s) / d]


def _peer(method: str, rtol: float) -> np.ndarray:
    response = control.input_output_response(
        control.nlsys(_rates, None, states=4, inputs=0),
        TIMES,
        0,
        X0,
        solve_ivp_method=method,
        solve_ivp_kwargs={"rtol": rtol, "atol": rtol / 100},
    )
    return response.states.T


def measure() -> list[Row]:
    ours = partial(closed_loop, cart_pendulum(), K, x0=X0, duration=5, limit=LIMIT)
    exact = solve_ivp(_rates, (0, 5), X0, "DOP853", t_eval=TIMES, rtol=1e-13, atol=1e-14).y.T
    error = np.abs(ours().x - exact).max()

    peers = {}
    for method in ("RK45", "DOP853", "LSODA"):
        for rtol in np.logspace(-3, -11, 17):
            if np.abs(_peer(method, rtol) - exact).max() <= error:
                peers[method] = milliseconds(partial(_peer, method, rtol))
                break
    best = min(peers, key=peers.__getitem__)
    plain = milliseconds(ours)
    return [
        (
            f"Nonlinear closed loop, error {error:.0e}",
            f"{plain:.1f} ms; python-control ({best}) {peers[best]:.0f} ms; "
            f"{peers[best] / plain:.1f} times faster",
            "5 times faster",
            peers[best] >= 5 * plain,
        )
    ]
