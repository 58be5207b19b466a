"""The seventeen block diagrams of the note, each drawn from the equations that it illustrates.

Grey blocks belong to the plant, blue ones to the designer, and the amber one is the saturation.
"""

from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import NamedTuple

from ._picture import Picture
from ._sketch import Node, Point, Sketch

_INTEGRATOR = r"\int"
_DELAY = "z^{-1}"


def block_diagram(number: int) -> Picture:
    """The block diagram that is Figure ``number`` in the note.

    Parameters
    ----------
    number : int
        From 1 to 17. Figures 1 to 12 are in continuous time, and 13 to 17 in discrete time.

    Examples
    --------
    >>> block_diagram(2).alt[:46]
    'Block diagram of state feedback, equation (19)'
    """
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise TypeError(f"number must be a whole number, but is a {type(number).__name__}.")
    if number not in _FIGURES:
        raise ValueError(f"The note has Figures 1 to {len(_FIGURES)}, and no Figure {number}.")
    draw, description = _FIGURES[number]
    sketch = Sketch()
    draw(sketch)
    return Picture.of(sketch.figure(), f"Block diagram of {description}")


class _Model(NamedTuple):
    """Where wires can join a drawn state-space model."""

    B: Node
    sum: Node
    C: Node
    corner: Point  # where the state turns toward A


def _model(
    d: Sketch, y: float = 0, *, state: str = "x", discrete: bool = False, kind: str = "plant"
) -> _Model:
    """Equation (5) or (50) block by block, with B at x = 0."""
    gap = 1.2 if discrete else 0
    B = d.block(0, y, "B", kind=kind)
    total = d.sum(1.9, y)
    memory = d.block(4.1 + gap, y, _DELAY if discrete else _INTEGRATOR, kind=kind)
    A = d.block(memory.x, y - 1.25, "A", kind=kind)
    tap = memory.x + 1.5
    C = d.block(tap + 1.5, y, "C", kind=kind)
    d.wire(B, total)
    d.wire(total, memory)
    d.wire(memory, C)
    d.branch((tap, y), A)
    d.wire(A, total)
    d.signal(2.95 + 0.4 * gap, y + 0.48, f"{state}(k+1)" if discrete else rf"\dot{{{state}}}")
    d.signal(tap, y + 0.42, state + "(k)" * discrete)
    return _Model(B, total, C, (tap, A.y))


def _plant(d: Sketch, x: float, *, u: str = "u") -> Node:
    """Equation (5) as one block."""
    return d.block(x, 0, rf"\dot{{x}} = Ax + B{u}" "\ny = Cx", kind="plant", width=3.5, height=1.7)


def _system(d: Sketch, *, discrete: bool = False) -> None:
    model = _model(d, discrete=discrete)
    d.source(-1.8, "u" + "(k)" * discrete, model.B)
    d.sink(model.C, model.C.x + 1.8, "y" + "(k)" * discrete)


def _state_feedback(d: Sketch, *, reference: bool = False) -> None:
    model = _model(d)
    d.sink(model.C, 8.9, "y")
    d.signal(-1.3, 0.42, "u")
    K = d.block(4.1, -2.5, "K")
    d.branch(model.corner, K)
    if reference:
        N, total = d.block(-4.1, 0, "N"), d.sum(-2.2, 0)
        d.source(-5.9, "r", N)
        d.wire(N, total)
        d.wire(K, total)
        d.wire(total, model.B)
    else:
        d.wire(K, (-2, 0), model.B)


def _steady_state_tracking(d: Sketch) -> None:
    Nx, error, K, total = d.block(2.4, 0, "N_x"), d.sum(4.7, 0), d.block(7.4, 0, "K"), d.sum(9.3, 0)
    Nu, plant = d.block(2.4, 1.5, "N_u"), _plant(d, 12.6)
    d.source(0, "r", Nx)
    d.branch((0.9, 0), Nu)
    d.wire(Nx, error, sign="-")
    d.wire(error, K)
    d.wire(K, total)
    d.wire(Nu, total)
    d.wire(total, plant)
    d.wire(plant, (plant.x, -1.9), error)
    d.sink(plant, 15.5, "y")
    d.signal(3.7, 0.42, "x'")
    d.signal(3.7, 1.92, "u'")
    d.signal(5.85, 0.42, "x - x'")
    d.signal(10.15, 0.42, "u")
    d.signal(plant.x + 0.35, -1.4, "x")


def _integral_action(d: Sketch, *, observer: bool = False) -> None:
    error, integrator = d.sum(2.1, 0), d.block(4.2, 0, _INTEGRATOR)
    KI, total, plant = d.block(6.7, 0, "K_I"), d.sum(8.6, 0), _plant(d, 15 if observer else 12.6)
    N, K = d.block(6.7, 1.5, "N"), d.block(9.9, -2.4, "K")
    tap = plant.x + 3.5 if observer else plant.x + 2.6
    d.source(0, "r", error, sign="-")
    d.branch((0.8, 0), N)
    d.wire(error, integrator)
    d.wire(integrator, KI)
    d.wire(KI, total)
    d.wire(N, total)
    d.wire(K, total)
    d.wire(total, plant)
    d.sink(plant, tap + 1, "y")
    d.branch((tap, 0), (error.x, -3.9 if observer else -3.4), error)
    d.signal(2.95, 0.42, "e")
    d.signal(5.4, 0.42, "x_I")
    d.signal(9.8, 0.42, "u")
    if observer:
        equations = r"\dot{\hat{x}} = A\hat{x} + Bu + L(y - \hat{y})" "\n" r"\hat{y} = C\hat{x}"
        estimator = d.block(14.7, K.y, equations, width=6, height=1.9)
        d.branch((12.4, 0), estimator)
        d.branch((tap, K.y), estimator)
        d.wire(estimator, K)
        d.signal(11.2, K.y + 0.45, r"\hat{x}")
    else:
        d.wire(plant, (plant.x, K.y), K)
        d.signal(plant.x + 0.35, -1.5, "x")


def _plant_and_observer(d: Sketch, *, discrete: bool = False) -> tuple[_Model, _Model]:
    """Equation (38) or (68) under its plant, with the inputs of both left open."""
    k = "(k)" * discrete
    plant = _model(d, discrete=discrete)
    copy = _model(d, -4.3, state=r"\hat{x}", discrete=discrete, kind="design")
    tap = plant.C.x + 2
    compare, L = d.sum(tap, -2.95), d.block(plant.corner[0] - 1.5, -2.95, "L")
    d.sink(plant.C, tap + 1.4, "y" + k)
    d.branch((tap, 0), compare)
    d.wire(copy.C, compare, sign="-")
    d.wire(compare, L)
    d.wire(L, copy.sum)
    d.signal(tap - 0.7, copy.C.y - 0.5, r"\hat{y}" + k)
    d.frame((-0.95, -1.9), (plant.C.x + 0.9, 0.95), "plant $P$")
    d.frame((-0.95, -6.2), (tap + 0.7, -2.1), "observer $O$")
    return plant, copy


def _observer(d: Sketch) -> None:
    P, O = d.block(-7, -1.25, "P", kind="plant"), d.block(-7, -3.6, "O", height=1.2)
    d.source(-9.4, "u", P)
    d.sink(P, -4.8, "y")
    d.branch((-8.7, P.y), (-8.7, O.y - 0.3), O)
    d.branch((-5.7, P.y), (-8.2, -2.35), (-8.2, O.y + 0.3), O)
    d.sink(O, -4.8, r"\hat{x}")
    d.text(-7, -6.7, "(a) in outline")

    plant, copy = _plant_and_observer(d)
    d.source(-2.4, "u", plant.B)
    d.branch((-1.6, 0), copy.B)
    d.branch(copy.corner, (10.5, copy.corner[1]))
    d.signal(10.65, copy.corner[1], r"\hat{x}", align="left")
    d.text(4.4, -6.7, "(b) in detail")


def _observer_feedback(d: Sketch, *, discrete: bool = False) -> None:
    plant, copy = _plant_and_observer(d, discrete=discrete)
    K = d.block(copy.corner[0] - 1.5, -6.9, "K")
    d.branch(copy.corner, K)
    d.wire(K, (-2.2, 0), plant.B)
    d.branch((-2.2, copy.B.y), copy.B)
    d.signal(-1.75, 0.42, "u" + "(k)" * discrete)


def _controller(d: Sketch, *, anti_windup: bool = False) -> None:
    """Equation (44), or (49)."""
    Gr, inputs = d.block(2, 0, "G_r"), d.sum(3.7, 0)
    rate = d.sum(5.1, 0) if anti_windup else inputs
    integrator, F = d.block(rate.x + 2, 0, _INTEGRATOR), d.block(rate.x + 2, 1.4, "F")
    K, N = d.block(rate.x + 4.5, 0, r"\bar{K}"), d.block(rate.x + 4.5, 2.5, "N")
    total = d.sum(rate.x + 6.2, 0)
    plant = _plant(d, 17.5, u="u_s") if anti_windup else _plant(d, 13.3)
    Gy = d.block(integrator.x, -3.6 if anti_windup else -1.7, "G_y")
    d.source(0, "r", Gr)
    d.branch((0.6, 0), N)
    d.wire(Gr, inputs)
    d.wire(Gy, inputs, sign="-")
    d.wire(rate, integrator)
    d.wire(integrator, K)
    d.branch((integrator.x + 1.2, 0), F)
    d.wire(F, rate)
    d.wire(K, total)
    d.wire(N, total)
    d.sink(plant, plant.x + 3.1, "y")
    d.branch((plant.x + 2.3, 0), Gy)
    d.signal(rate.x + 0.95, 0.5, r"\dot{\bar{x}}")
    d.signal(integrator.x + 1.2, -0.48, r"\bar{x}")
    d.signal(total.x + 0.9, 0.42, "u")
    if not anti_windup:
        d.wire(total, plant)
        return
    sat, excess = d.block(13.5, 0, r"\mathrm{sat}", kind="limit"), d.sum(13.5, -1.4)
    M = d.block(integrator.x, -2.4, r"\bar{M}")
    d.wire(inputs, rate)
    d.wire(total, sat)
    d.wire(sat, plant)
    d.branch((12.2, 0), excess, sign="-")
    d.branch((14.8, 0), excess)
    d.wire(excess, (excess.x, M.y), M)
    d.wire(M, rate)
    d.signal(14.8, 0.42, "u_s")
    d.signal(10.2, M.y + 0.42, "v = u_s - u")


def _zero_assignment(d: Sketch) -> None:
    N, total, plant = d.block(2.3, 0, "N"), d.sum(11.8, 0), _plant(d, 15.1)
    M, rate = d.block(2.3, -2.8, "M"), d.sum(4.2, -2.8)
    integrator, K = d.block(6.7, -2.8, _INTEGRATOR), d.block(10.6, -2.8, "K")
    F, L = d.block(6.7, -1.4, "A + BK - LC", width=3.6), d.block(10.6, -4.3, "L")
    d.source(0, "r", N)
    d.branch((0.8, 0), M)
    d.wire(N, total)
    d.wire(total, plant)
    d.wire(M, rate)
    d.wire(rate, integrator)
    d.wire(integrator, K)
    d.branch((9.2, -2.8), F)
    d.wire(F, rate)
    d.wire(K, total)
    d.sink(plant, 18.4, "y")
    d.branch((17.5, 0), L)
    d.wire(L, rate)
    d.signal(5.4, -3.3, r"\dot{\hat{x}}")
    d.signal(8.4, -3.3, r"\hat{x}")
    d.signal(12.65, 0.42, "u")


def _saturated_system(d: Sketch) -> None:
    model, sat = _model(d), d.block(-3.3, 0, r"\mathrm{sat}", kind="limit")
    d.source(-5.1, "u", sat)
    d.wire(sat, model.B)
    d.sink(model.C, 8.9, "y")
    d.signal(-1.7, 0.45, r"\mathrm{sat}(u)")


def _noisy_system(d: Sketch) -> None:
    model, G, sensor = _model(d, discrete=True), d.block(0, 1.4, "G", kind="plant"), d.sum(10, 0)
    d.source(-1.8, "u(k)", model.B)
    d.source(-1.8, "w(k)", G)
    d.wire(G, model.sum)
    d.wire(model.C, sensor)
    d.wire((sensor.x, 1.3), sensor)
    d.signal(sensor.x, 1.7, "v(k)")
    d.sink(sensor, 11.4, "y(k)")


def _current_observer(d: Sketch, *, kalman: bool = False) -> None:
    """Equation (77), or (82) and (83)."""
    prior = r"\hat{x}" if kalman else r"\bar{x}"
    compare, correct = d.sum(1.8, 0), d.sum(8, 0)
    gain, C = d.block(5.5, 0, "K(k)" if kalman else "L", width=1.5), d.block(5.5, -2.2, "C")
    A, predict = d.block(16.1, -2.2, "A"), d.sum(14.3, -2.2)
    delay, B = d.block(10.3, -2.2, _DELAY), d.block(12.8, -4.1, "B")
    d.source(0, "y(k)", compare)
    d.wire(compare, gain)
    d.wire(gain, correct)
    d.sink(correct, 18.4, r"\hat{x}(k|k)")
    d.branch((17.6, 0), A)
    d.wire(A, predict)
    d.source(0, "u(k)", B)
    d.wire(B, predict)
    d.wire(predict, delay)
    d.wire(delay, C)
    d.branch((correct.x, C.y), correct)
    d.wire(C, compare, sign="-")
    d.signal(12.5, C.y + 0.48, prior + "(k+1|k)")
    d.signal(7.6, C.y - 0.55, prior + "(k|k-1)")
    if not kalman:
        d.signal(3.35, C.y + 0.48, r"\bar{y}(k|k-1)")
        return
    d.signal(3.4, 0.45, r"\hat{e}(k)")
    d.frame((0.9, -3.6), (9.2, 0.95), "measurement update")
    d.frame((9.45, -5.2), (17.1, -1.1), "time update")
    covariance = d.block(10.6, 1.9, r"P(k|k-1) \;\to\; P(k|k) \;\to\; P(k+1|k)", width=8.4)
    d.wire(covariance, gain)
    d.wire((16, covariance.y), covariance)
    d.signal(16.15, covariance.y, r"Q(k),\ R(k)", align="left")


_FIGURES: dict[int, tuple[Callable[[Sketch], None], str]] = {
    1: (
        _system,
        "the input-output system (5). The input u passes through B and is added to Ax. "
        "An integrator turns the sum into the state x, and C turns x into the output y.",
    ),
    2: (
        _state_feedback,
        "state feedback, equation (19). The state x returns through the gain K "
        "to become the input u = Kx of the system.",
    ),
    3: (
        partial(_state_feedback, reference=True),
        "reference tracking, equation (22c). The reference r passes through N "
        "and is added to the feedback Kx to give the input u.",
    ),
    4: (
        _steady_state_tracking,
        "reference tracking, equation (22b). Nx and Nu turn the reference r into the steady "
        "state x′ and the steady input u′. The input is K times x minus x′, plus u′.",
    ),
    5: (
        _integral_action,
        "tracking with integral action, equation (26). The error e = y − r is integrated into "
        "xI. The input u is the sum of KI xI, the feedback Kx and the feedforward Nr.",
    ),
    6: (
        _observer,
        "the observer (38). In outline, the observer O reads the input u and the output y of the "
        "plant P, and gives the estimate x-hat. In detail, O is a copy of the plant, corrected "
        "through the gain L by y minus its own output y-hat.",
    ),
    7: (
        _observer_feedback,
        "dynamic measurement feedback, equations (38) and (40). An observer runs beside the "
        "plant, and its estimate x-hat returns through K as the input u of both.",
    ),
    8: (
        partial(_integral_action, observer=True),
        "tracking with an observer and integral action, equation (43). An observer turns u and y "
        "into x-hat. The input u is the sum of K x-hat, Nr, and KI times the integral of y − r.",
    ),
    9: (
        _controller,
        "the controller as one system, equation (44). Its state x-bar is the integral of "
        "F x-bar plus Gr r minus Gy y, and it gives the plant the input K-bar x-bar plus Nr.",
    ),
    10: (
        _zero_assignment,
        "the zero assignment estimator (45). The estimate x-hat is the integral of "
        "(A + BK − LC) x-hat plus Ly plus Mr, and the input u is K x-hat plus Nr.",
    ),
    11: (
        _saturated_system,
        "the saturated system (48). The input u passes through a saturation before it "
        "reaches B, so the state is driven by sat(u).",
    ),
    12: (
        partial(_controller, anti_windup=True),
        "the controller with anti-windup, equation (49). A saturation turns u into the plant's "
        "input us, and the difference v = us − u returns through M-bar to the controller's "
        "integrator, along with F x-bar plus Gr r minus Gy y.",
    ),
    13: (
        partial(_system, discrete=True),
        "the discrete-time system (50). Bu(k) plus Ax(k) is x(k+1). A delay of one step turns "
        "it into x(k), and C turns x(k) into the output y(k).",
    ),
    14: (
        partial(_observer_feedback, discrete=True),
        "feedback from the prediction observer, equations (68) and (71). The correction "
        "L times y(k) minus y-hat(k) enters before the observer's delay, so the input "
        "u(k) = K x-hat(k) rests on earlier measurements only.",
    ),
    15: (
        _current_observer,
        "the current observer (77). L times y(k) minus the predicted output is added to the "
        "prediction x-bar(k|k−1), with no delay, to give x-hat(k|k). A x-hat(k|k) plus Bu(k), "
        "delayed one step, is the next prediction.",
    ),
    16: (
        _noisy_system,
        "the discrete-time system with noise, equation (78). Process noise w(k) enters through G "
        "beside Bu(k), and measurement noise v(k) is added to Cx(k) to give y(k).",
    ),
    17: (
        partial(_current_observer, kalman=True),
        "the Kalman filter, equations (82) and (83). The measurement update adds K(k) times the "
        "innovation to the prediction, and the time update makes the next prediction with A, B "
        "and a delay. The gain comes from the covariance P, which Q and R drive and y does not.",
    ),
}
