"""Where the course's files lie."""

from pathlib import Path

import nbformat

from tools._environment import ROOT


def chapters(root: Path = ROOT) -> list[Path]:
    """The course's notebooks, in order. A reader's own ``Untitled.ipynb`` is not one."""
    return sorted((root / "notebooks").glob("[0-9][0-9]-*.ipynb"))


def title(chapter: Path) -> str:
    """The first heading of a notebook."""
    for cell in nbformat.read(chapter, as_version=4).cells:
        if cell.cell_type == "markdown":
            for line in cell.source.splitlines():
                if line.startswith("# "):
                    return line[2:].strip()
    raise ValueError(f"{chapter.name} has no title. Begin its first text cell with '# Title'.")
