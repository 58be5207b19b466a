import numpy as np
import pytest
from numpy.testing import assert_allclose

from ltilab import plants
from ltilab.plants import Plant, Signal


def tank(**changes):
    """x' = u - x², y = x³, at rest at x = 2."""
    details = {"f": lambda x, u: u - x**2, "h": lambda x: x**3, "states": "level"}
    details |= {"inputs": "flow", "outputs": "volume", "x_eq": 2, "u_eq": 4, "u_max": 9}
    return Plant(**details | changes)


def test_linearisation_of_a_readers_plant():
    """(2), (3), (4): the Jacobians at the equilibrium."""
    sys = tank().linearize()
    assert_allclose([sys.A.item(), sys.B.item(), sys.C.item()], [-4, 1, 12], rtol=1e-8)
    assert sys.state_labels + sys.input_labels + sys.output_labels == ["level", "flow", "volume"]


def test_changing_a_linearisation_leaves_the_plant_alone():
    plant = tank()
    plant.linearize().A[0, 0] = 7
    assert plant.linearize().A.item() == pytest.approx(-4)
    with pytest.raises(ValueError, match="read-only"):
        plant.x_eq[0] = 1


def test_linear_keeps_the_operating_point():
    linear = tank().linear()
    assert_allclose([linear.f(3, 5), linear.h(3), linear.u_max], [[-3], [20], [9]], rtol=1e-8)


def test_centered_shifts_everything():
    centered = tank(domain={"level": (0, 5)}).centered()
    assert_allclose([centered.f(1, 1), centered.h(1), centered.u_max], [[-4], [19], [5]])
    assert centered.domain == {"level": (-2, 3)}
    assert centered.linearize().A.item() == pytest.approx(-4)


@pytest.mark.parametrize("cached", [False, True])
def test_measuring_picks_outputs_and_states(cached):
    plant = tank()
    if cached:
        plant.linearize()
    both = plant.measuring("level", "volume")
    assert_allclose(both.h(3), [3, 27])
    assert_allclose(both.linearize().C, [[1], [12]], rtol=1e-8)
    assert len(plant.outputs) == 1
    assert plants.cart_pendulum().measuring("v").outputs == (Signal("v", "cart velocity", "m/s"),)
    with pytest.raises(ValueError, match="Choose from volume, level"):
        plant.measuring("flow")


def test_f_may_mix_numbers_and_arrays():
    plant = Plant(lambda x, u: [x[1], u - x[0]], states="p, v", inputs=["F"])
    assert_allclose(plant.f([1, 2], 5), [2, 4])
    assert [signal.name for signal in plant.outputs] == ["p", "v"]


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"f": lambda x, u: [1, 2]}, ValueError, r"each state \(1\), but returned 2"),
        ({"f": lambda x, u: None}, TypeError, "return statement"),
        ({"f": lambda t, x, u: x}, TypeError, r"f\(x, u\) failed"),
        ({"f": lambda x, u: x[1]}, ValueError, "x of length 1"),
        ({"f": lambda x, u: np.sqrt(-x)}, ValueError, "NaN"),
        ({"f": 3}, TypeError, "must be a function"),
        ({"h": None}, ValueError, r"Give h\(x\)"),
        ({"outputs": None}, ValueError, "Name the values"),
        ({"outputs": "level"}, ValueError, "differs from the state"),
        ({"inputs": "level"}, ValueError, "shares the name"),
        ({"states": "a a"}, ValueError, "Two states"),
        ({"states": 2}, TypeError, "must be names"),
        ({"x_eq": [1, 2]}, ValueError, "x_eq must have shape"),
        ({"u_min": 10}, ValueError, "no room"),
        ({"u_min": np.nan}, ValueError, "NaN"),
        ({"domain": {"depth": (0, 1)}}, ValueError, "the states are"),
        ({"domain": {"level": (1, 0)}}, ValueError, r"\(low, high\)"),
    ],
)
def test_mistakes_are_named(changes, error, message):
    with pytest.raises(error, match=message):
        tank(**changes)
