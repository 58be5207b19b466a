"""Plants with named signals, an equilibrium and actuator limits: published ones, and your own."""

from ._aircraft import aircraft_pitch, pvtol
from ._electromechanical import maglev, motor_position, motor_speed
from ._pendulums import cart_pendulum, two_pendulums
from ._plant import Plant
from ._processes import heater_board, heater_board_linear, quadruple_tank
from ._signal import Signal

__all__ = [
    "Plant",
    "Signal",
    "aircraft_pitch",
    "cart_pendulum",
    "heater_board",
    "heater_board_linear",
    "maglev",
    "motor_position",
    "motor_speed",
    "pvtol",
    "quadruple_tank",
    "two_pendulums",
]
