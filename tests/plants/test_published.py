"""The plants against published figures, and against figures derived from their equations."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ltilab import plants
from ltilab.simulate import open_loop

FACTORIES = [getattr(plants, name) for name in plants.__all__ if name.islower()]


def assert_roots(found, expected, **tolerance):
    assert_allclose(np.sort_complex(np.round(found, 9)), np.sort_complex(expected), **tolerance)


@pytest.mark.parametrize("factory", FACTORIES)
def test_rests_at_its_equilibrium_within_its_limits(factory):
    plant = factory()
    assert_allclose(plant.f(plant.x_eq, plant.u_eq), 0, atol=1e-11)
    assert (plant.u_min < plant.u_eq).all() and (plant.u_eq < plant.u_max).all()


def test_cart_pendulum():
    sys = plants.cart_pendulum().linearize()
    A = [[0, 1, 0, 0], [0, -0.1818, 2.6727, 0], [0, 0, 0, 1], [0, -0.4545, 31.1818, 0]]
    assert_allclose(sys.A, A, atol=5e-5)
    assert_allclose(sys.B.ravel(), [0, 1.8182, 0, 4.5455], atol=5e-5)
    assert_roots(sys.poles(), [0, -0.1428, -5.6041, 5.5651], atol=5e-5)
    assert_roots(sys[0, 0].zeros(), [-4.9497, 4.9497], atol=5e-5)
    hanging = plants.cart_pendulum(hanging=True).linearize()
    assert_roots(hanging.poles(), [0, -0.1429, -0.0195 + 5.5835j, -0.0195 - 5.5835j], atol=1e-4)


def test_cart_pendulum_obeys_the_implicit_equations_far_from_upright():
    M, m, b, I, l, g = 0.7, 0.3, 0.2, 0.01, 0.4, 9.81
    v, phi, omega, F = 0.8, 2.1, -3.0, 4.0
    plant = plants.cart_pendulum(M=M, m=m, b=b, I=I, l=l, g=g)
    _, a, _, alpha = plant.f([1, v, phi, omega], F)
    s, c = np.sin(phi), np.cos(phi)
    assert (M + m) * a + b * v - m * l * alpha * c + m * l * omega**2 * s == pytest.approx(F)
    assert (I + m * l**2) * alpha - m * g * l * s == pytest.approx(m * l * a * c)


def test_two_pendulums_keep_their_energy_without_friction():
    plant = plants.two_pendulums(b=0, m2=0.1, hanging=True)
    run = open_loop(plant, x0=[0, 0.3, 1, 0, -2, 1], duration=2)
    v = run["v"]
    energy = 0.5 * v**2 / 2
    for j, m, l in [(1, 0.2, 0.3), (2, 0.1, 0.6)]:
        phi, omega = run[f"phi{j}"], run[f"omega{j}"]
        speed2 = (v - l * omega * np.cos(phi)) ** 2 + (l * omega * np.sin(phi)) ** 2
        energy += m * speed2 / 2 + m * 9.8 * l * np.cos(phi)
    assert np.ptp(energy) < 1e-5 < np.ptp(v)


@pytest.mark.parametrize(("l2", "rank"), [(0.3, 4), (0.6, 6)])
def test_two_equal_pendulums_are_uncontrollable(l2, rank):
    sys = plants.two_pendulums(l2=l2).linearize()
    assert np.linalg.matrix_rank(control.ctrb(sys.A, sys.B), rtol=1e-9) == rank


def test_motors():
    speed, position = plants.motor_speed().linearize(), plants.motor_position().linearize()
    assert_roots(speed.poles(), [-2.0025, -9.9975], atol=5e-5)
    assert speed.dcgain() == pytest.approx(0.0999, abs=5e-5)
    assert_roots(position.poles(), [0, -59.226, -1.4545e6], rtol=5e-5)
    determinant = np.linalg.det(control.ctrb(position.A, position.B))
    assert determinant == pytest.approx(-3.4636e24, rel=5e-5)


def test_maglev():
    sys = plants.maglev().linearize()
    assert_allclose(sys.A, [[0, 1, 0], [980, 0, -2.8], [0, 0, -100]], rtol=1e-8, atol=1e-8)
    assert_allclose(sys.B.ravel(), [0, 0, 100], atol=1e-6)
    stated = plants.maglev(g=9.81)
    assert stated.x_eq[2] == pytest.approx(7.0036, abs=5e-5)
    assert_roots(stated.linearize().poles(), [-100, -31.3209, 31.3209], atol=5e-5)


@pytest.mark.parametrize(
    ("minimum_phase", "levels", "published_T", "share"),
    [
        (True, [12.263, 12.783, 1.634, 1.409], [62, 90, 23, 30], 0.3 * 0.4 / (0.7 * 0.6)),
        (False, [12.442, 13.167, 4.730, 4.986], [63, 91, 39, 56], 0.57 * 0.66 / (0.43 * 0.34)),
    ],
)
def test_quadruple_tank(minimum_phase, levels, published_T, share):
    plant = plants.quadruple_tank(minimum_phase=minimum_phase)
    sys = plant.linearize()
    T = -1 / np.diag(sys.A)
    assert_allclose(plant.x_eq, levels, atol=5e-4)
    assert_allclose(plant.y_eq, plant.x_eq[:2] / 2)
    assert_allclose(T, published_T, rtol=0.05)
    assert_roots(sys.zeros(), np.roots([T[2] * T[3], T[2] + T[3], 1 - share]), rtol=1e-6)
    assert (sys.zeros().real.max() < 0) == minimum_phase


@pytest.mark.parametrize("dt", [None, 5])
def test_tanks_run_dry_by_torricellis_law(dt):
    plant = plants.quadruple_tank()
    run = open_loop(plant, 0, duration=1000, dt=dt)
    root = np.sqrt(plant.x_eq[2]) - 0.071 / 28 * np.sqrt(981 / 2) * run.t
    assert run.stopped is None
    assert_allclose(run["h3"], np.maximum(root, 0) ** 2, atol=1e-4)
    assert_allclose(run.x[-1], 0, atol=1e-6)


def test_pvtol():
    plant = plants.pvtol()
    sys = plant.linearize()
    assert_allclose(np.poly(sys.A), np.poly([0, 0, 0, 0, -0.0125, -0.0125]), atol=1e-9)
    assert_roots(sys.zeros(), [-14.3637, 14.3637], atol=5e-5)
    on_its_side = plant.f([0, 0, np.pi / 2, 1, 2, 3], [4, 8])
    assert_allclose(on_its_side, [1, 2, 3, -2.0125, 1 - 9.8 - 0.025, 1 / 0.0475])


def test_aircraft_pitch():
    G = control.tf(plants.aircraft_pitch().linearize())
    assert_allclose(G.num[0][0][-2:], [1.151, 0.1774], atol=5e-5)
    assert_allclose(G.den[0][0], [1, 0.739, 0.9215, 0], atol=5e-5)


def test_heater_board():
    cold = plants.heater_board(Q=(0, 0))
    assert_allclose(np.sort(-1 / cold.linearize().poles().real), [93.4, 130.7], atol=0.05)
    assert_allclose(open_loop(cold, [50, 0], duration=3000).y[-1], [49.68, 27.63], atol=0.005)
    assert cold.linearize().B[1, 1] == pytest.approx(0.0075 / 2)


def test_linear_heater_board():
    plant = plants.heater_board_linear()
    gain = np.array([[0.5994, 0.04995], [0.0999, 0.2997]])
    assert_roots(plant.linearize().poles(), [-0.05, -0.07, -1 / 140, -1 / 140], atol=1e-8)
    assert_allclose(plant.linearize().dcgain(), gain, atol=5e-5)
    assert_allclose(open_loop(plant, [50, 0], duration=3000).y[-1], 21 + 50 * gain[:, 0], atol=1e-3)


@pytest.mark.parametrize(
    ("factory", "parameters", "message"),
    [
        (plants.cart_pendulum, {"l": 0}, "l must be one positive"),
        (plants.cart_pendulum, {"b": -1}, "b must be one zero or positive"),
        (plants.maglev, {"gap": np.nan}, "gap is NaN"),
        (plants.quadruple_tank, {"gamma": (1.2, 0.5)}, "share"),
        (plants.heater_board, {"Q": (120, 0)}, "0 to 100"),
    ],
)
def test_refuses_unphysical_parameters(factory, parameters, message):
    with pytest.raises(ValueError, match=message):
        factory(**parameters)
