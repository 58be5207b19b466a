"""The Riccati equations of a finite horizon, (30) and (63)-(67), solved back from its end."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from ._inputs import Array
from ._riccati import balanced, hamiltonian, optimal_gain

INTERVALS = 400
MAX_STEPS = 100_000
MAX_ENTRIES = 20_000_000


class _Step(NamedTuple):
    """The exact solution of (30) over an interval: P at its start is H + E*P(I + GP)^-1 E."""

    E: Array
    G: Array
    H: Array

    def back(self, P: Array) -> Array:
        P = self.H + self.E.T @ P @ np.linalg.solve(np.eye(len(P)) + self.G @ P, self.E)
        return (P + P.T) / 2

    def doubled(self) -> "_Step":
        E, G, H = self
        through = np.linalg.solve(np.eye(len(E)) + H @ G, E.T).T
        return _Step(through @ E, G + through @ G @ E.T, self.back(H))


def differential_solution(
    A: Array, B: Array, Qx: Array, R: Array, final: Array, horizon: float
) -> Array:
    """P of (30) at equally spaced times from 0 to the horizon."""
    A, B, Qx, unit = balanced(A, B, Qx, R)
    units = np.outer(unit, unit)
    P_t = np.empty((INTERVALS + 1, *A.shape))
    P = P_t[-1] = final * units
    with np.errstate(over="ignore", invalid="ignore"):
        step, repeats = _longest_step(hamiltonian(A, B, Qx), horizon / INTERVALS)
        budget = MAX_STEPS
        for k in reversed(range(INTERVALS)):
            for _ in range(repeats):
                P, later = _finite(step.back(P)), P
                if repeats > 1 and np.allclose(P, later, rtol=1e-13, atol=0):
                    break
                budget -= 1
                if budget < 0:
                    raise ValueError(
                        f"horizon = {horizon:g} is too long for modes that grow this fast. "
                        "Shorten it, or leave it out for the infinite horizon."
                    )
            P_t[k] = P
        return _finite(P_t / units)


def recursive_solution(
    A: Array, B: Array, Qx: Array, R: Array, final: Array, horizon: float
) -> tuple[Array, Array]:
    """K(k) = -L(k) of (63) for k < N, and S(k) of (64) for k <= N."""
    if horizon != int(horizon):
        raise ValueError(
            f"In discrete time, horizon is a whole number of steps, but it is {horizon:g}. "
            "Divide a time by the sampling time, and round."
        )
    n, m = B.shape
    limit = min(MAX_STEPS, MAX_ENTRIES // (n * (n + m)))
    if horizon > limit:
        raise ValueError(
            f"horizon is {horizon:g} steps, and the limit for this system is {limit}. "
            "Shorten it, or leave it out for the infinite horizon."
        )
    N = int(horizon)
    K_t, P_t = np.empty((N, m, n)), np.empty((N + 1, n, n))
    P = P_t[N] = final
    with np.errstate(over="ignore", invalid="ignore"):
        for k in reversed(range(N)):
            K = K_t[k] = optimal_gain(A, B, R, P, discrete=True)
            closed = A + B @ K
            # Unlike (65) and (66), form (64) is a sum of squares, so round-off keeps it >= 0.
            P = Qx + K.T @ R @ K + closed.T @ P @ closed
            P = P_t[k] = _finite((P + P.T) / 2)
    return K_t, P_t


def _longest_step(Z: Array, interval: float) -> tuple[_Step, int]:
    """A step of (30) for the Hamiltonian Z, and how many of them make up the interval.

    The exponential of Z is safe only over a step shorter than the fastest mode. Doubling that step
    never forms the growing half of the exponential, so stiffness costs only its logarithm.
    """
    n = len(Z) // 2
    halvings = max(0, int(np.frexp(_finite(np.linalg.norm(Z, 1) * np.array(interval)))[1]))
    flow = expm(Z * np.ldexp(interval, -halvings))
    inverse = np.linalg.inv(flow[n:, n:])
    step = _Step(inverse.T, -flow[:n, n:] @ inverse, -inverse @ flow[n:, :n])
    # An unstable mode without weight makes E grow, and a longer step would then lose digits.
    while halvings and np.abs(np.linalg.eigvals(_finite(step.E))).max() < 30:
        step, halvings = step.doubled(), halvings - 1
    return step, 2**halvings


def _finite(P: Array) -> Array:
    if not np.isfinite(P).all():
        raise ValueError(
            "The cost overflows over this horizon, as it does when the input cannot move an "
            "unstable mode. Shorten the horizon."
        )
    return P
