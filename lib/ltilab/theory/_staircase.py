"""The orthogonal staircase reduction, which decides every rank in the library."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import matrix_balance

from ._inputs import Array

Modes = NDArray[np.complex128]


def fixed_modes(A: Array, B: Array) -> Modes:
    """The eigenvalues of ``A`` that no feedback through ``B`` can move, sorted."""
    A, (scale, _) = matrix_balance(A, permute=False, separate=True)
    B = B / scale[:, None]
    B = B / np.maximum(np.linalg.norm(B, axis=0), 1e-300) * (np.linalg.norm(A) or 1)
    tolerance = 1e-13 * np.linalg.norm(A)
    while A.size:
        U, sigma, _ = np.linalg.svd(B)
        step = int(np.sum(sigma > tolerance))
        if step == 0:
            break
        A = U.T @ A @ U
        A, B = A[step:, step:], A[step:, :step]
    return np.sort_complex(np.linalg.eigvals(A))


def unstable(modes: ArrayLike, A: Array, discrete: bool) -> Modes:
    """Those of ``modes``, eigenvalues of ``A``, that are not safely stable."""
    values = np.asarray(modes, dtype=complex)
    margin = 1e-12 * np.linalg.norm(matrix_balance(A, permute=False)[0])
    return values[(np.abs(values) - 1 if discrete else values.real) >= -margin]
