import math

import control
import pytest

from ltilab.simulate import open_loop, step

LAG = control.ss(-1, 1, 1, 0)


@pytest.mark.parametrize("size", [2, -2])
def test_figures_of_first_and_second_order_steps(size):
    lag = open_loop(LAG, size, duration=20)
    assert lag.settling_time("y") == pytest.approx(math.log(50), abs=1e-3)
    assert lag.settling_time("y", band=0.05) == pytest.approx(math.log(20), abs=1e-3)
    assert lag.overshoot("y", target=size) == 0

    run = open_loop(control.ss(control.tf(1, [1, 1, 1])), size, duration=30, samples=3001)
    excess = math.exp(-math.pi / math.sqrt(3))
    assert run.overshoot("y") == pytest.approx(100 * excess, abs=1e-3)
    assert run.peak("y") == pytest.approx(2 * (1 + excess), abs=1e-4)


def test_signals_that_do_not_settle_or_step():
    assert open_loop(LAG, math.sin, duration=20).settling_time("y") == math.inf
    assert open_loop(LAG, 1, duration=20).settling_time("y", target=1.1) == math.inf
    assert open_loop(LAG, duration=1).settling_time("y") == 0
    assert math.isnan(open_loop(LAG, step(until=1), duration=20).overshoot("y"))


def test_names():
    run = open_loop(LAG, 1, duration=2)
    assert repr(run) == "<Run of Linear system: 401 samples over 2 s>"
    with pytest.raises(ValueError, match="Choose from x1, u, y"):
        run["phi"]
    with pytest.raises(ValueError, match="not sampled"):
        run.at_samples()
