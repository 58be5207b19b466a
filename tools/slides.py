"""Check a notebook's slides, and save contact sheets of them.

python -m tools.slides notebooks/01-linearisation.ipynb OUTDIR
"""

import argparse
import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw

from tests.browser import lab
from tools._deck import HEIGHT, WIDTH, presenting, walk

ACROSS, DOWN, GAP = 3, 4, 6


def save_sheets(shots: list[bytes], folder: Path, stem: str) -> list[Path]:
    """Set the screenshots side by side at half size, twelve to a sheet."""
    width, height = WIDTH // 2 + GAP, HEIGHT // 2 + GAP
    paths: list[Path] = []
    for first in range(0, len(shots), ACROSS * DOWN):
        batch = shots[first : first + ACROSS * DOWN]
        sheet = Image.new("RGB", (ACROSS * width, -(-len(batch) // ACROSS) * height), "grey")
        for k, shot in enumerate(batch):
            small = Image.open(io.BytesIO(shot)).convert("RGB").reduce(2)
            ImageDraw.Draw(small).text((3, 2), str(first + k + 1), fill="red")
            sheet.paste(small, (k % ACROSS * width, k // ACROSS * height))
        paths.append(folder / f"{stem}-{len(paths) + 1}.png")
        sheet.save(paths[-1])
    return paths


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.slides", description=__doc__)
    parser.add_argument("notebook", type=Path)
    parser.add_argument("outdir", type=Path)
    options = parser.parse_args()
    if options.notebook.suffix != ".ipynb" or not options.notebook.is_file():
        parser.error(f"{options.notebook} is not a notebook")
    if not lab.find_chromium():
        parser.error("this needs `chromium` on the PATH")
    try:
        options.outdir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {options.outdir}: {error.strerror}")

    faults, shots = [], []
    with tempfile.TemporaryDirectory() as home, lab.Server(home) as server, lab.chromium() as web:
        shutil.copy(options.notebook, server.root)
        with lab.Notebook(web, server, options.notebook.name) as tab, presenting(tab.page):
            for slide in walk(tab.page):
                faults += slide.faults()
                shots.append(tab.page.screenshot(animations="disabled"))
            faults += tab.problems
    sheets = save_sheets(shots, options.outdir, options.notebook.stem)
    print(*faults, f"Slides: {len(shots)}. Faults: {len(faults)}.", *sheets, sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
