"""The exact solution of a linear loop with one saturation, against a tight general solver."""

import control
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ltilab
from ltilab.simulate import closed_loop


@pytest.mark.parametrize("samples", [3, 126])
@pytest.mark.parametrize(("pole", "low"), [(-1, -1), (-3, -0.2), (-30, -np.inf)])
def test_every_switch_is_found_however_few_the_samples(pole, low, samples):
    spring = control.ss([[0, 1], [-1, -0.1]], [[0], [1]], [[1, 0]], 0)
    K = ltilab.feedback_gain(ltilab.with_integrator(spring), [-3, -3, -3])
    plain = ltilab.observer_controller(spring, K, ltilab.observer_gain(spring, [-10, -10]))
    law = ltilab.anti_windup_controller(plain, ltilab.anti_windup_gain(plain, [pole] * 3))

    def rates(t, w):
        x, z = w[:2], w[2:]
        u_s = np.clip(law.C @ z + law.D @ [0.8, x[0], 0], low, 1).item()
        return [x[1], -x[0] - 0.1 * x[1] + u_s + 0.1, *(law.A @ z + law.B @ [0.8, x[0], u_s])]

    options = {"reference": 0.8, "disturbance": 0.1, "u_min": low, "u_max": 1}
    run = closed_loop(spring, law, duration=8, samples=samples, **options)
    true = solve_ivp(rates, (0, 8), np.zeros(5), "LSODA", run.t, rtol=1e-11, atol=1e-12).y.T
    np.testing.assert_allclose(np.hstack([run.x, run.z]), true, atol=1e-6)


def test_a_demand_that_only_grazes_its_limit_is_clipped():
    """x3 integrates sat(sin t), so it loses the cap of the sine above the limit."""
    plant = control.ss([[0, 1, 0], [-1, 0, 0], [0, 0, 0]], [[0], [0], [1]], np.eye(3), 0)
    k = 0.999
    run = closed_loop(plant, [1, 0, 0], x0=[0, 1, 0], limit=k, duration=np.pi, samples=2)
    cap = 2 * (np.sqrt(1 - k**2) - k * np.arccos(k))
    assert run.x[-1, 2] == pytest.approx(2 - cap, abs=1e-8)
