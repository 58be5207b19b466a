"""The Kalman filter's speed beside filterpy and statsmodels, and its growth with the log."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import control
import numpy as np
from filterpy.kalman import KalmanFilter as Filterpy
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter as Statsmodels

import ltilab
from benchmarks import Row

SAMPLES = 100_000
WALKING = Path(__file__).parents[1] / "notebooks" / "data" / "walking.csv"


def timed(call: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The least processor time of several calls, and the result."""
    best = np.inf
    for _ in range(repeats):
        start = time.process_time()
        result = call()
        best = min(best, time.process_time() - start)
    return best, result


def tracking(axes: int, samples: int) -> tuple[control.StateSpace, np.ndarray, dict[str, Any]]:
    """A body whose position is measured along each axis: the system, y, and the tuning."""
    A, C = np.kron(np.eye(axes), [[1, 0.1], [0, 1]]), np.kron(np.eye(axes), [[1.0, 0]])
    n = len(A)
    rng = np.random.default_rng(0)
    y = 0.1 * rng.normal(size=(samples, axes)).cumsum(axis=0) + rng.normal(size=(samples, axes))
    tuning = {"Q": 0.01 * np.eye(n), "R": np.eye(axes), "x0": np.zeros(n), "P0": 10 * np.eye(n)}
    return control.ss(A, np.zeros((n, 1)), C, 0, 0.1), y, tuning


def with_filterpy(sys: control.StateSpace, y: np.ndarray, tuning: dict[str, Any]) -> np.ndarray:
    peer = Filterpy(sys.nstates, sys.noutputs)
    peer.F, peer.H = sys.A, sys.C
    peer.Q, peer.R, peer.x, peer.P = (tuning[name] for name in ("Q", "R", "x0", "P0"))
    return peer.batch_filter(y, update_first=True)[0]


def with_statsmodels(sys: control.StateSpace, y: np.ndarray, tuning: dict[str, Any]) -> np.ndarray:
    peer = Statsmodels(sys.noutputs, sys.nstates)
    peer.bind(y)
    peer["transition"], peer["design"], peer["selection"] = sys.A, sys.C, np.eye(sys.nstates)
    peer["state_cov"], peer["obs_cov"] = tuning["Q"], tuning["R"]
    peer.initialize_known(tuning["x0"], tuning["P0"])
    return peer.filter().filtered_state.T


def beside_peers(axes: int) -> list[Row]:
    sys, y, tuning = tracking(axes, SAMPLES)
    ours, estimate = timed(partial(ltilab.kalman_filter, sys, y, **tuning), 3)
    rows = []
    for name, peer, repeats, factor in [
        ("filterpy", with_filterpy, 1, 20),
        ("statsmodels", with_statsmodels, 3, 1),
    ]:
        theirs, x = timed(partial(peer, sys, y, tuning), repeats)
        gap = np.abs(x - estimate.x).max() / np.abs(x).max()
        rows.append(
            (
                f"Kalman filter, {sys.nstates} states, {SAMPLES:,} samples, beside {name}",
                f"{ours * 1e3:.0f} ms against {theirs * 1e3:.0f} ms ({theirs / ours:.1f} times); "
                f"estimates differ by {gap:.0e}",
                f"at least {factor} times as fast, and within 1e-8",
                bool(theirs >= factor * ours and gap < 1e-8),
            )
        )
    return rows


def on_a_slider() -> list[Row]:
    _, accel_x, accel_y, gyro = np.loadtxt(WALKING, delimiter=",", skiprows=1, unpack=True)
    angle, h = np.arctan2(accel_y, -accel_x), 1 / 120
    gaps = np.where(np.random.default_rng(0).random(len(angle)) < 0.2, np.nan, angle)
    tilt = control.ss([[1, -h], [0, 1]], [[h], [0]], [[1, 0]], 0, h)
    tuning: dict[str, Any] = {"R": 0.1, "x0": [angle[0], 0], "P0": [0.1, 1e-4]}
    rows = []
    for case, y, Q in [
        ("P settles slowly", angle, [1e-6, 1e-10]),
        ("P never settles", angle, [1e-6, 0]),
        ("a fifth missing", gaps, [1e-6, 1e-10]),
    ]:
        seconds, _ = timed(partial(ltilab.kalman_filter, tilt, y, gyro, Q=Q, **tuning), 10)
        what = f"Kalman filter on the walking log ({len(y):,} samples), {case}"
        rows.append((what, f"{seconds * 1e3:.1f} ms", "under 12 ms", seconds < 0.012))
    return rows


def growth(missing: float) -> Row:
    costs = []
    for samples in (SAMPLES, 10 * SAMPLES):
        sys, y, tuning = tracking(1, samples)
        y[np.random.default_rng(1).random(samples) < missing] = np.nan
        call = partial(ltilab.kalman_filter, sys, y, **tuning)
        seconds, _ = timed(call, 2)
        tracemalloc.start()
        call()
        costs.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    slower, larger = np.divide(costs[1], costs[0])
    return (
        f"Kalman filter, from 100,000 to a million samples, {missing:.0%} missing",
        f"time × {slower:.1f} (to {costs[1][0]:.2f} s), "
        f"memory × {larger:.1f} (to {costs[1][1] / 1e6:.0f} MB)",
        "linear: each at most × 15",
        bool(max(slower, larger) <= 15),
    )


def measure() -> list[Row]:
    return [*beside_peers(1), *beside_peers(2), *on_a_slider(), growth(0), growth(0.2)]
