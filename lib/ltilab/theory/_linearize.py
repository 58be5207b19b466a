"""Linearisation about an equilibrium."""

from collections.abc import Callable

import control
import numpy as np
from numpy.typing import ArrayLike

from ._inputs import Array, numbers


def _jacobian(g: Callable, at: Array) -> Array:
    def value(point: Array) -> Array:
        return np.ravel(np.asarray(g(point), dtype=float))

    J = np.zeros((value(at.copy()).size, at.size))
    for j, step in enumerate(np.diag(2e-4 * np.where(at == 0, 1, np.abs(at)))):
        near, far = (value(at + k * step) - value(at - k * step) for k in (1, 2))
        J[:, j] = (8 * near - far) / (12 * step[j])
    return J


def linearize(
    f: Callable, x: ArrayLike, u: ArrayLike, h: Callable | None = None
) -> control.StateSpace:
    """The linear system that approximates ``f(x, u)`` and ``h(x)`` near an equilibrium."""
    x, u = numbers(x, "x").ravel(), numbers(u, "u").ravel()
    A = _jacobian(lambda z: f(z, u), x)
    B = _jacobian(lambda v: f(x, v), u)
    return control.ss(A, B, np.eye(x.size) if h is None else _jacobian(h, x), 0)
