"""The ``ltilab`` command."""

import argparse
import sys
from importlib.metadata import version
from pathlib import Path

from ._copy import copy_course, course_folder
from ._serve import serve

FIRST = "00-start-here.ipynb"


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"a port is a number from 1 to 65535, not '{text}'")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="ltilab", description="A course in state-space control.")
    parser.add_argument("--version", action="version", version=f"ltilab {version('ltilab')}")
    commands = parser.add_subparsers(dest="command", required=True)
    start = commands.add_parser(
        "start",
        help="copy the course to a folder and open it",
        description="Copy the course to a folder and open it. Files that you changed are kept.",
    )
    start.add_argument(
        "folder", nargs="?", default="ltilab-course", metavar="DIR", help="default: %(default)s"
    )
    start.add_argument("--no-browser", action="store_true", help="only print the address")
    start.add_argument("--port", type=_port, default=8888, help="the first port to try")
    return parser


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    folder = Path(options.folder).expanduser().resolve()
    source = course_folder()
    if folder == source:
        root = folder.parent  # a checkout, whose notebooks link to the docs beside them
    else:
        root = folder
        try:
            print(copy_course(source, folder).report(folder), flush=True)
        except OSError as error:
            reason = f"{error.strerror}: {error.filename}"
            print(f"Cannot copy the course ({reason}). Name another folder.", file=sys.stderr)
            return 1
    page = (folder / FIRST).relative_to(root).as_posix()
    serve(root, page, port=options.port, browser=not options.no_browser)
    return 0
