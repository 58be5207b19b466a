"""Run the benchmarks, and print their tables."""

import argparse
import importlib
import os
import pkgutil
import re
import sys
from pathlib import Path

from tools.commands import ONE_THREAD

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"


def main() -> int:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    names = [module.name for module in modules if not module.name.startswith("_")]
    parser = argparse.ArgumentParser(prog="python run.py bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(names)}")
    parser.add_argument("--write", action="store_true", help=f"put the tables in {PAGE.name}")
    options = parser.parse_args()
    if unknown := set(options.names) - set(names):
        parser.error(f"there is no benchmark {unknown.pop()!r}; choose from {', '.join(names)}")

    # Binder gives one core, and idle BLAS threads would count as processor time.
    os.environ.update(ONE_THREAD)
    missed = 0
    for name in options.names or names:
        rows = importlib.import_module(f"benchmarks.{name}").measure()
        missed += sum(not met for *_, met in rows)
        lines = [f"| {' | '.join(cells)} | {'yes' if met else '**no**'} |" for *cells, met in rows]
        table = "\n".join(["| What | Measured | Target | Met |", "|---|---|---|---|", *lines])
        print(f"\n{name}\n\n{table}", flush=True)
        if options.write:
            before, _, after = re.split(f"<!-- /?{name} -->", PAGE.read_text("utf-8"))
            PAGE.write_text(f"{before}<!-- {name} -->\n{table}\n<!-- /{name} -->{after}", "utf-8")
    print(f"\nTargets missed: {missed}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
