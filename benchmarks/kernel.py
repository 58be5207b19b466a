"""Kernel time for one update of each explorer, from the browser's request to the packed answer."""

import statistics
import sys
from functools import partial
from unittest import mock

from benchmarks import Row
from benchmarks._timing import milliseconds
from ltilab.explore import Explorer
from tests.notebooks import course


def solves_lmi(explorer: Explorer) -> bool:
    if "cvxpy" not in sys.modules:
        return False
    problem = sys.modules["cvxpy"].Problem
    with mock.patch.object(problem, "solve", autospec=True, side_effect=problem.solve) as solve:
        explorer.reset()
    return solve.called


def _times(explorer: Explorer) -> tuple[list[float], list[float]]:
    """Milliseconds at the start and the presets, and with each control at each end."""
    explorer._repr_mimebundle_()
    cases = [explorer._initial, *explorer._presets.values()]
    extremes = [
        explorer._initial | explorer._checked({name: value})
        for name, control in explorer._controls.items()
        for value in course.ends(control)
    ]
    times = []
    for values in cases + extremes:
        request = {"values": explorer._wire(values), "pinned": False, "home": False, "ticket": ""}
        times.append(milliseconds(partial(explorer._receive, explorer._views[0], request, []), 5))
    return times[: len(cases)], times[len(cases) :]


def measure() -> list[Row]:
    rows = []
    for path in course.NOTEBOOKS:
        for i, (explorer, _) in enumerate(course.explorers(path), 1):
            limit = 100 if solves_lmi(explorer) else 30
            cases, extremes = _times(explorer)
            worst = max(cases + extremes)
            rows.append(
                (
                    f"{path.stem[:2]}, explorer {i} (`{explorer._compute.__name__}`)",
                    f"{statistics.median(cases):.0f} ms; at worst {worst:.0f} ms",
                    f"{limit} ms",
                    worst < limit,
                )
            )
    return rows
