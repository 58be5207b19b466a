"""Input past each limit, and input of ten times the usual size."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import control
import numpy as np

import ltilab
from benchmarks import Row
from benchmarks._timing import milliseconds
from ltilab.simulate import closed_loop

Work = Callable[[], object]


def _system(n: int, dt: float = 0) -> control.StateSpace:
    rng, m = np.random.default_rng(0), max(1, n // 4)
    A = rng.normal(size=(n, n)) / n**0.5 - 2 * np.eye(n)
    return control.ss(A, rng.normal(size=(n, m)), rng.normal(size=(m, n)), 0, dt)


def _log(rows: int) -> bytes:
    return b"t,a,b,c\n" + b"".join(b"%d,%.3f,0.25,-1.5\n" % (k, k / 7) for k in range(rows))


def _refusals() -> Row:
    scalar, cart = control.ss(0.5, 1, 1, 0, 1), ltilab.plants.cart_pendulum()
    chain = control.ss(np.eye(31, k=1), np.eye(31)[:, -1:], np.eye(31)[:1], 0)
    tuning: dict[str, Any] = {"Q": 1, "R": 1, "x0": [0], "P0": 1}
    too_large: dict[str, Work] = {
        "states": partial(ltilab.is_controllable, _system(201)),
        "canonical form": partial(ltilab.control_canonical_form, chain),
        "LMI": partial(ltilab.constrained_feedback, _system(21), np.ones(21)),
        "horizon": partial(ltilab.lqr_feedback, scalar, 1, 1, horizon=100_001),
        "filter": partial(ltilab.kalman_filter, scalar, np.zeros(5_000_001), **tuning),
        "simulation": partial(closed_loop, cart, np.zeros(4), duration=1e4, dt=1e-3),
        "log's bytes": partial(ltilab.read_log, b"1,2\n" * 30_000_000),
        "log's lines": partial(ltilab.read_log, b"1\n" * 10_000_000),
        "log's columns": partial(ltilab.read_log, (b"1," * 2000 + b"1\n") * 1000),
        "log's line length": partial(ltilab.read_log, b"1" * 200_000),
    }

    def refuse(work: Work) -> None:
        try:
            work()
        except ValueError:
            return
        raise AssertionError(f"{work} was not refused")

    times = {name: milliseconds(partial(refuse, work), 1) for name, work in too_large.items()}
    slowest = max(times, key=times.__getitem__)
    measured = f"at worst {times[slowest]:.0f} ms ({slowest})"
    return f"Refusing input past {len(times)} limits", measured, "1 s", times[slowest] < 1000


def _growth(what: str, make: Callable[[int], Work], size: int, powers: tuple[int, int]) -> Row:
    """``powers`` are those of the size by which the algorithm's time and memory grow."""
    costs = []
    for work in (make(size), make(10 * size)):
        time = milliseconds(work, 3)
        tracemalloc.start()
        work()
        costs.append((time, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    growth, allowed = np.divide(costs[1], costs[0]), 1.5 * 10 ** np.array(powers)
    return (
        f"{what}, {size:,} to {10 * size:,}",
        f"time × {growth[0]:.0f} (to {costs[1][0]:.0f} ms), memory × {growth[1]:.0f}",
        f"× {allowed[0]:,.0f}, × {allowed[1]:,.0f}",
        bool((growth <= allowed).all()),
    )


def measure() -> list[Row]:
    cart, K = ltilab.plants.cart_pendulum(), [1.0, 1.66, -18.69, -3.46]

    def held(samples: int) -> Work:
        return partial(closed_loop, cart, K, x0=[0, 0, 0.2, 0], duration=samples / 50, dt=0.02)

    designs: dict[str, Callable[[control.StateSpace], object]] = {
        "reachable_subspace": ltilab.reachable_subspace,
        "controllability_gramian": ltilab.controllability_gramian,
        "lqr_feedback": partial(ltilab.lqr_feedback, Q=1, R=1),
    }

    def on_states(design: Callable[..., object], n: int) -> Work:
        return partial(design, _system(n))

    return [
        _refusals(),
        *(_growth(f"`{k}`, states", partial(on_states, f), 8, (3, 2)) for k, f in designs.items()),
        _growth("`closed_loop`, samples", held, 500, (1, 1)),
        _growth("`read_log`, rows", lambda n: partial(ltilab.read_log, _log(n)), 20_000, (1, 1)),
    ]
