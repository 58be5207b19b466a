"""Build the static site from the notebooks' stored outputs. Any warning is a failure."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tools._environment import ROOT

SITE = ROOT / "build" / "site"


def build(folder: Path, root: Path = ROOT) -> bool:
    """Write the site into a new folder, and return whether Sphinx had nothing to say."""
    # MyST-NB writes beside the output folder, so the site is built elsewhere and then copied.
    with tempfile.TemporaryDirectory() as scratch:
        html = Path(scratch, "html")
        options = ["--fail-on-warning", "--quiet", "--doctree-dir", str(Path(scratch, "trees"))]
        command = [sys.executable, "-m", "sphinx", *options, "--conf-dir", "docs", ".", str(html)]
        clean = subprocess.run(command, cwd=root).returncode == 0
        if html.is_dir():
            shutil.copytree(html, folder)
    return clean


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python run.py site", description=__doc__)
    parser.parse_args(arguments)
    print("Building the site ...", flush=True)
    shutil.rmtree(SITE, ignore_errors=True)
    if not build(SITE):
        print("The site has the faults listed above.", file=sys.stderr)
        return 1
    print(f"Open {(SITE / 'index.html').as_uri()}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
