#!/usr/bin/env python3
"""Install the course into .venv and open it. `python run.py --help` lists the other commands."""

# Python 2 must be able to parse this file, so that it can say what is wrong.
import sys

TOO_OLD = """This course needs Python 3.11 or newer, and this is Python {}.{}.
Install a newer one from https://www.python.org/downloads/ and start again with
    python3 run.py    (Linux, macOS)
    py run.py         (Windows)"""

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(TOO_OLD.format(*sys.version_info))

    from tools.commands import main

    sys.exit(main(sys.argv[1:]))
