"""A class on JupyterHub: a chapter, a slider, and an update pulled over everyone's own work."""

import asyncio
import os
import shutil
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Awaitable, Iterable
from pathlib import Path
from typing import Any

import nbformat
import psutil

from benchmarks import Row, _hub
from tools.refresh import refresh

ROOT = Path(__file__).parents[1]
CHAPTER = "notebooks/04-stabilisability.ipynb"
SLIDER, MOVES = "R", 40
LIMIT_SECONDS = 900


def _commit(repository: Path) -> None:
    git = ["git", "-c", "user.name=instructor", "-c", "user.email=", "-C", str(repository)]
    plain = {"PATH": os.environ["PATH"], "HOME": str(repository.parent)}
    for step in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "Publish"]):
        subprocess.run([*git, *step], env=plain, check=True, capture_output=True, timeout=60)


def _exercise(notebook: nbformat.NotebookNode) -> int:
    return next(i for i, cell in enumerate(notebook.cells) if "exercises.check(" in cell.source)


def _edit(notebook: nbformat.NotebookNode, name: str) -> None:
    """A student writes in an exercise, and adds a cell, which renumbers all that follow."""
    at = _exercise(notebook)
    notebook.cells[at].source = f"# {name} was here\n{notebook.cells[at].source}"
    notebook.cells.insert(at + 1, nbformat.v4.new_code_cell(f'print("{name}")'))


def _update(path: Path) -> None:
    """The instructor changes a text and a code cell, adds a cell, and stores new outputs."""
    notebook = nbformat.read(path, as_version=4)
    cells = notebook.cells
    cells[0].source += "\n\nThe lecture has moved to Tuesday."
    later = cells[_exercise(notebook) + 1 :]
    next(cell for cell in later if "print(" in cell.source).source += '\nprint("A new remark")'
    cells.insert(len(cells) // 2, nbformat.v4.new_code_cell('print("A new example")'))
    nbformat.write(notebook, path)
    refresh(path)


def _merged(student: _hub.Student, published: Path) -> bool:
    """Whether the file is valid, and has both the student's edit and the whole update."""
    wanted = nbformat.read(published, as_version=4)
    _edit(wanted, student.name)
    try:
        found = nbformat.reader.reads((student.home / "course" / CHAPTER).read_text("utf-8"))
        nbformat.validate(found)
    except (ValueError, nbformat.ValidationError):
        return False
    return [cell.source for cell in found.cells] == [cell.source for cell in wanted.cells]


def _seconds(processes: Iterable[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def _megabytes(processes: Iterable[psutil.Process]) -> float:
    return sum(process.memory_info().rss for process in processes) / 1e6


async def _together(
    hub: _hub.Hub, students: list[_hub.Student], jobs: Iterable[Awaitable[Any]]
) -> tuple[list[Any], float, float, float]:
    """Results, seconds on the clock, and processor seconds a student: their own and the hub's."""

    def clocks() -> tuple[float, float, float]:
        own = sum(_seconds(hub.processes(student.home)) for student in students)
        return time.monotonic(), own / len(students), _seconds(hub.processes()) / len(students)

    before = clocks()
    results = await asyncio.gather(*jobs)
    clock, own, shared = (now - then for now, then in zip(clocks(), before, strict=True))
    return results, clock, own, shared


async def _lesson(folder: Path, users: int) -> list[Row]:
    repository = folder / "published"
    shutil.copytree(ROOT / "notebooks", repository / "notebooks")
    shutil.copy(ROOT / ".gitattributes", repository)
    _commit(repository)

    async with _hub.running(folder) as hub:
        students = [_hub.Student(hub, f"student{i}", CHAPTER) for i in range(users)]

        async def arrive(student: _hub.Student) -> None:
            await student.arrive()
            await student.pull(repository)

        async def work(student: _hub.Student) -> None:
            notebook = await student.read()
            _edit(notebook, student.name)
            await student.run(notebook)
            await student.save(notebook)

        _, start, start_cpu, _ = await _together(hub, students, map(arrive, students))
        _, chapter, chapter_cpu, _ = await _together(hub, students, map(work, students))
        alone = statistics.median(await students[0].drag(SLIDER, MOVES))
        drags = (student.drag(SLIDER, MOVES) for student in students)
        trips, _, drag_cpu, proxy_cpu = await _together(hub, students, drags)
        memory = max(_megabytes(hub.processes(student.home)) for student in students)
        hub_memory = _megabytes(hub.processes())

        await asyncio.to_thread(_update, repository / CHAPTER)
        _commit(repository)
        await asyncio.gather(*(student.pull(repository) for student in students))
        merged = sum(_merged(student, repository / CHAPTER) for student in students)

    times = [trip for one in trips for trip in one]
    median, slow = statistics.median(times), statistics.quantiles(times, n=20)[-1]
    move, proxy = 1e3 * drag_cpu / MOVES, 1e3 * proxy_cpu / MOVES
    # The targets are the allowances from which docs/classes.md calculates its sizes.
    return [
        ("Memory of a user's server and kernel", f"{memory:.0f} MB", "450 MB", memory < 450),
        ("Memory of the hub and its proxy", f"{hub_memory:.0f} MB", "500 MB", hub_memory < 500),
        (
            "Processor time to start a server",
            f"{start_cpu:.1f} s; all {users} have the course after {start:.0f} s",
            "5 s",
            start_cpu < 5,
        ),
        (
            "Processor time to start a kernel and run the chapter",
            f"{chapter_cpu:.1f} s; all {users} finish in {chapter:.0f} s",
            "15 s",
            chapter_cpu < 15,
        ),
        ("Processor time for a move, in server and kernel", f"{move:.0f} ms", "40 ms", move < 40),
        ("Processor time for a move, in hub and proxy", f"{proxy:.1f} ms", "1.5 ms", proxy < 1.5),
        (
            f"From a move to its answer, with {users} dragging at once",
            f"{median:.0f} ms, and 95% within {slow:.0f} ms; alone {alone:.0f} ms",
            "250 ms",
            median < 250,
        ),
        (
            "Valid notebooks with both the student's edit and the instructor's whole update",
            f"{merged} of {users}",
            "all",
            merged == users,
        ),
    ]


async def _bounded(folder: Path, users: int) -> list[Row]:
    lesson = asyncio.create_task(_lesson(folder, users))
    for request in (signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(request, lesson.cancel)
    return await asyncio.wait_for(lesson, LIMIT_SECONDS)


def measure(users: int = 10) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        return asyncio.run(_bounded(Path(folder).resolve(), users))
