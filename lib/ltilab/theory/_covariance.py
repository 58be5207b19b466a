"""The covariances and gains of the Kalman filter, (82a), (82c) and (83b), for a whole log.

They do not depend on the measured values, and a Python loop over the samples would be slow. Any
run of samples changes P just as a single sample of some other system would, and two such runs join
into a third (Särkkä and García-Fernández, "Temporal parallelization of Bayesian smoothers", 2021).
Joining in pairs therefore reaches all N covariances in log N array operations. The result is then
checked against one plain step of the filter from each sample, and kept only as far as it agrees.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _roots as roots
from ._inputs import Array

_AGREEMENT = 1e-12
_SETTLED = 1e-13  # the largest relative change in P, over a whole window, that counts as none
_WINDOW = 64


class Covariances(NamedTuple):
    """P(k|k), the innovation's covariance S(k) and the gain K(k), with the sample first."""

    P: Array
    S: Array
    K: Array


class _Run(NamedTuple):
    """Runs of samples. Each takes P to F*(P⁻¹ + HH*)⁻¹F + U*U."""

    F: Array
    U: Array
    H: Array


def covariances(
    A: Array, C: Array, W: Array, V: Array, L0: Array, seen: NDArray[np.bool_]
) -> Covariances:
    """Run the recursion. W, V and L0 are roots of GQG*, R and P(0|-1); ``seen`` is (N, p)."""
    (N, p), n = seen.shape, len(A)
    out = Covariances(np.empty((N, n, n)), np.empty((N, p, p)), np.empty((N, n, p)))
    F, H = A.T[:, :, None], C.T[:, :, None]
    changes = _changes(seen.T, W, V)
    longest = int(np.clip(2**17 // (n + p) ** 2, 1, 8192))  # what fits in the processor's cache
    k, length, singly_until, largest = 0, longest, 1, np.zeros((p, 1))
    L = L0
    while k < N:
        count = 1 if k < singly_until else min(length, N - k)
        now, before = slice(k, k + count), slice(k - 1, k - 1 + count)
        constant = changes[np.searchsorted(changes, k, "right")] >= k + count
        mask = seen[k : k + 1].T if constant else np.ascontiguousarray(seen[now].T)
        Wk, Vk = _at(W, before), _at(V, now)
        sensors = H * mask, Vk * mask
        if count > 1:
            L = _scan(L, _single_samples(F, Wk, *sensors), count)
        prior = roots.add(roots.product(L, F), Wk) if k else L0
        posterior, K = roots.update(prior, *sensors)
        P = roots.square(posterior.root)
        S = roots.square(roots.product(prior, H)) + roots.square(Vk)

        # What an exact sensor leaves of a variance is round-off, and is judged beside the prior.
        exact = ~Vk.any(axis=1).all(axis=0)
        spread = np.sqrt(np.einsum("ijs,ijs->js", prior, prior))
        scale = np.sqrt(np.diagonal(P).T) + 1e-3 * exact * spread
        agrees = _close(roots.square(L[..., 1:]), P[..., :-1], scale[:, :-1], _AGREEMENT)
        good = count if agrees.all() else 1 + int(agrees.argmin())
        if exact.any():
            sizes = np.maximum(np.abs(C) @ spread + np.sqrt(np.diagonal(S).T), largest)
            sizes = np.maximum.accumulate(sizes, axis=1)
            _refuse_certainty(((posterior.pivots <= 1e-14 * sizes) & mask & exact)[:, :good], k)
            largest = sizes[:, good - 1 : good]
        for whole, part in zip(out, (P, S, K), strict=True):
            whole[k : k + good] = part[..., :good].transpose(2, 0, 1)
        refuse_overflow(out.P[k : k + good], k)
        L = posterior.root[..., good - 1 : good]
        L = roots.add(L, L[:0])
        k += good
        if count > 1:
            length = min(4 * good, longest)
            singly_until = k + 16 if good == 1 else 0

        # Once P has settled, it stays so until the noise or the set of working sensors changes.
        change = changes[np.searchsorted(changes, k - _WINDOW, "right")]
        if k >= _WINDOW and change > k:
            recent = out.P[k - _WINDOW : k].transpose(1, 2, 0)
            if _close(recent, recent[..., -1:], scale[:, good - 1 : good], _SETTLED).all():
                for whole in out:
                    whole[k:change] = whole[k - 1]
                k = change
    return out


def refuse_overflow(values: Array, start: int = 0) -> None:
    """Raise if ``values``, which begin at sample ``start``, have left floating point."""
    if not np.isfinite(values).all():
        raise ValueError(
            f"The filter overflows at sample {start + np.argwhere(~np.isfinite(values))[0, 0]}. "
            "Either an unstable mode goes unmeasured for too long (see is_detectable(sys), and "
            "look for long gaps in y), or the numbers are too large for their units."
        )


def _refuse_certainty(certain: NDArray[np.bool_], start: int) -> None:
    if certain.any():
        sample, output = np.argwhere(certain.T)[0]
        raise ValueError(
            f"At sample {start + sample}, output {output} has no noise and is already known to "
            "within round-off, so CPC* + R in (82a) has no inverse. Make R positive definite."
        )


def _changes(*stacks: NDArray) -> NDArray[np.intp]:
    """The samples at which any stack differs from the sample before, and then their number."""
    N = stacks[0].shape[-1]
    differs = np.zeros(N + 1, dtype=bool)
    differs[N] = True
    for stack in stacks:
        if stack.shape[-1] > 1:
            differs[1:N] |= (stack[..., 1:] != stack[..., :-1]).reshape(-1, N - 1).any(axis=0)
    return np.flatnonzero(differs)


def _close(P: Array, other: Array, scale: Array, tolerance: float) -> NDArray[np.bool_]:
    allowed = tolerance * scale[:, None] * scale + roots.NEGLIGIBLE / tolerance
    return np.asarray((np.abs(P - other) <= allowed).all(axis=(0, 1)))


def _at(stack: Array, samples: slice) -> Array:
    return stack if stack.shape[2] == 1 else np.ascontiguousarray(stack[..., samples])


def _riders(F: Array, H: Array) -> Array:
    FH = roots.product(F, H)
    return np.concatenate([FH, F if F.shape[2] == FH.shape[2] else F.repeat(FH.shape[2], 2)], 1)


def _single_samples(F: Array, W: Array, H: Array, V: Array) -> _Run:
    """Each time update and the measurement update after it, as a run."""
    step = roots.condition(W, H, V, _riders(F, H))
    return _Run(step.corrected, step.root, step.whitened)


def _join(first: _Run, second: _Run) -> _Run:
    step = roots.condition(first.U, second.H, _unit_noise(second), _riders(first.F, second.H))
    return _Run(
        roots.product(step.corrected, second.F),
        roots.add(roots.product(step.root, second.F), second.U),
        roots.add(first.H.swapaxes(0, 1), step.whitened.swapaxes(0, 1)).swapaxes(0, 1),
    )


def _advance(L: Array, run: _Run) -> Array:
    return roots.add(roots.product(roots.condition(L, run.H, _unit_noise(run)).root, run.F), run.U)


def _unit_noise(run: _Run) -> Array:
    return np.eye(run.H.shape[1])[:, :, None]


def _scan(L: Array, runs: _Run, count: int) -> Array:
    """The roots after 0, 1, … ``count`` - 1 of the runs, starting from L."""
    if count == 1:
        return L

    def every_other(start: int, number: int) -> _Run:
        return _Run(*(_at(part, slice(start, start + 2 * number, 2)) for part in runs))

    odd, pairs = count // 2, (count - 1) // 2
    even = _scan(L, _join(every_other(0, pairs), every_other(1, pairs)), pairs + 1) if pairs else L
    result = np.empty((*L.shape[:2], count))
    result[..., 0::2] = even
    result[..., 1::2] = _advance(even[..., :odd], every_other(0, odd))
    return result
