"""``python -m ltilab`` is the ``ltilab`` command, for systems that leave it off the PATH."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
