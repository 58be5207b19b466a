"""What ``import ltilab`` adds to ``import control``, in fresh interpreters."""

import os
import statistics
import subprocess
import sys

from benchmarks import Row

_SCRIPT = """
import time
start = time.perf_counter()
import control
middle = time.perf_counter()
{}
print(middle - start, time.perf_counter() - middle)
"""
_IMPORTS = {
    "`import ltilab`": "import ltilab",
    "The same, with every public name loaded": "from ltilab import *",
}


def measure() -> list[Row]:
    rows = []
    # pip has compiled python-control, so let the checkout keep its bytecode too.
    usual = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    for what, line in _IMPORTS.items():
        command = [sys.executable, "-c", _SCRIPT.format(line)]
        runs = [map(float, subprocess.check_output(command, env=usual).split()) for _ in range(7)]
        base, added = (1000 * statistics.median(times) for times in zip(*runs, strict=True))
        measured = f"{added:.0f} ms after {base:.0f} ms ({added / base:.1%})"
        rows.append((what, measured, "10%", added < 0.1 * base))
    return rows
