"""Care with what a student hands in: blanks, and functions that may do anything."""

import copy
import dis
import inspect
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from ._feedback import Verdict, quote, require


def is_blank(value: Any, depth: int = 4) -> bool:
    """Whether ``value`` is ``...``, holds one, or is a function with no body but that.

    >>> is_blank([[0, 1], [..., 2]]), is_blank(lambda x: x[..., 0])
    (True, False)
    """
    if inspect.isfunction(value):
        return all(map(_does_nothing, dis.get_instructions(value)))
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat)
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple | set):
        return depth > 0 and any(is_blank(item, depth - 1) for item in value)
    return value is ...


def call(function: Any, *arguments: Any) -> Any:
    """Call a student's function on copies of ``arguments``. Any failure becomes a verdict."""
    require(
        callable(function),
        f"This exercise asks for a function, but got a {type(function).__name__}. "
        "Hand in the function's name, with no brackets after it.",
    )
    try:
        result = function(*copy.deepcopy(arguments))
    except (Exception, SystemExit) as error:
        if "'ellipsis'" in str(error):
            raise Verdict("Your function still has a `...` to replace.", status="blank") from None
        raise Verdict(_describe(error, function, arguments)) from None
    if is_blank(result):
        raise Verdict("Your function still has a `...` to replace.", status="blank")
    require(result is not None, "Your function returned nothing. Does it end with `return`?")
    return result


def describe_arguments(arguments: tuple[Any, ...]) -> str:
    """What a function was given, in a few words.

    >>> describe_arguments((np.eye(2), 0.5, call))
    'an array of shape (2, 2), 0.5, a function'
    """
    words = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            words.append(f"an array of shape {argument.shape}")
        elif isinstance(argument, int | float):
            words.append(f"{argument:.4g}")
        else:
            words.append(f"a {type(argument).__name__}")
    return ", ".join(words)


def _does_nothing(step: dis.Instruction) -> bool:
    if step.opname in ("LOAD_CONST", "RETURN_CONST"):
        return step.argval is None or step.argval is ...
    return step.opname in ("RESUME", "NOP", "RETURN_VALUE")


def _describe(error: BaseException, function: Callable[..., Any], arguments: tuple) -> str:
    file = getattr(getattr(function, "__code__", None), "co_filename", None)
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    where = f" at the line {quote(own[-1].line)}" if own and own[-1].line else ""
    sentence = (
        f"Your function raised {quote(f'{type(error).__name__}: {error}')}{where}. "
        f"It was given {describe_arguments(arguments)}."
    )
    if "could not be broadcast" in str(error) and "*" in where:
        sentence += " Remember that `*` multiplies entry by entry; the matrix product is `@`."
    elif "matmul" in str(error):
        sentence += " The shapes in a product do not fit: check the order, and any transpose."
    return sentence
