"""Check style (notebooks too), types and the import rule, and report every failure."""

import subprocess
import sys

from tools._environment import ROOT

CHECKS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]


def main() -> int:
    failed = [" ".join(check) for check in CHECKS if subprocess.run(check, cwd=ROOT).returncode]
    print(f"Failed: {', '.join(failed)}" if failed else "Style, types and imports are in order.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
