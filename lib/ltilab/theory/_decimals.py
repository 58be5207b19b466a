"""Arrays of long decimals, for the small problems that use up all the digits of a float."""

import decimal
from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import NDArray

MAX_STATES_IN_DECIMALS = 30


def decimals(array: NDArray) -> NDArray:
    """Exactly the same numbers, as decimals."""
    return np.asarray(np.frompyfunc(decimal.Decimal, 1, 1)(array))


def long_arithmetic(digits: int) -> AbstractContextManager:
    """A context in which decimals keep ``digits`` digits and, like floats, overflow silently."""
    return decimal.localcontext(decimal.Context(prec=digits, traps=[]))
