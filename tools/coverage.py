"""Write the table in docs/coverage.md: where each item of the note is taught, and where tested.

A notebook teaches an item where it tags the equation, states the theorem or draws the figure. A
test checks the items that its docstring starts with, as in "(14), (18)-(20), Theorem 4: ...".
"""

import ast
import re
import sys
from collections import defaultdict
from pathlib import Path

import nbformat

from tools._course import chapters
from tools._environment import ROOT

PAGE = ROOT / "docs" / "coverage.md"
HEADER = "| Item | Taught in | Checked by |\n|---|---|---|\n"
ITEMS = [
    *(f"Theorem {n}" for n in range(1, 12)),
    *(f"Figure {n}" for n in range(1, 18)),
    *(f"({n})" for n in range(1, 88)),
]

_TAUGHT = {
    "Theorem {}": r"\*\*Theorem (\d+)",
    "Figure {}": r"block_diagram\((\d+)\)",
    "({})": r"\\tag\{(\d+)",
}
_CLAIMED = {
    "Theorem {}": r"Theorems? (\d+)(?:[-–](\d+))?",
    "Figure {}": r"Figures? (\d+)(?:[-–](\d+))?",
    "({})": r"\((\d+)[a-z]?\)(?:[-–]\((\d+)[a-z]?\))?",
}


def sections() -> dict[str, list[tuple[Path, str]]]:
    """For each item, the notebooks and headings that teach it."""
    found = defaultdict(list)
    for path in chapters():
        heading = ""
        for cell in nbformat.read(path, as_version=4).cells:
            for line in cell.source.splitlines():
                if cell.cell_type == "markdown" and re.match("#+ (?!Exercise)", line):
                    heading = line.lstrip("# ")
                for item, pattern in _TAUGHT.items():
                    for number in re.findall(pattern, line):
                        found[item.format(number)].append((path, heading))
    return found


def tests() -> dict[str, list[str]]:
    """For each item, the tests that check it, the most specific first."""
    claims = []
    for path in sorted((ROOT / "tests").rglob("test_*.py")):
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.FunctionDef) and node.name.startswith("test_"):
                start, colon, _ = (ast.get_docstring(node) or "").partition(":")
                items = [
                    item.format(number)
                    for item, pattern in _CLAIMED.items()
                    for first, last in re.findall(pattern, start if colon else "")
                    for number in range(int(first), int(last or first) + 1)
                ]
                name = f"{path.relative_to(ROOT / 'tests').as_posix()}::{node.name}"
                claims.append((len(items), name, items))
    found = defaultdict(list)
    for _, name, items in sorted(claims):
        for item in items:
            found[item].append(name)
    return found


def link(path: Path, heading: str) -> str:
    return f"[{path.stem[:2]}](../notebooks/{path.name}) {heading}"


def main() -> int:
    taught, checked = sections(), tests()
    holes = [f"{item} is taught nowhere" for item in ITEMS if item not in taught]
    holes += [f"{item} has no test" for item in ITEMS if item not in checked]
    rows = [
        f"| {item} | {link(*taught[item][0])} | `{checked[item][0]}` |\n"
        for item in ITEMS
        if item in taught and item in checked
    ]
    introduction = PAGE.read_text("utf-8").partition(HEADER)[0]
    PAGE.write_text(introduction + HEADER + "".join(rows), "utf-8")
    print(*holes, f"{len(rows)} of {len(ITEMS)} items are in {PAGE.name}.", sep="\n")
    return 1 if holes else 0


if __name__ == "__main__":
    sys.exit(main())
