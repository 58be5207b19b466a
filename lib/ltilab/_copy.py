"""Copy the course to a student's folder without ever overwriting their work."""

import hashlib
import json
import os
from pathlib import Path
from typing import NamedTuple

# The digest of each file as it was copied. It tells an old edition from a student's edit.
RECORD = ".ltilab-copied.json"


class Outcome(NamedTuple):
    """The files that were new, brought up to date, and left as the student had them."""

    copied: list[str]
    updated: list[str]
    kept: list[str]

    def report(self, folder: Path) -> str:
        lines = [f"The course is in {folder}"]
        if self.copied:
            lines.append(f"Copied {len(self.copied)} file{'s' * (len(self.copied) > 1)}.")
        lines += [f"Updated {name}, which you had not changed." for name in self.updated]
        lines += [f"Kept your {name}, which differs from the course's." for name in self.kept]
        if self.kept:
            lines.append("For a fresh copy of a file, rename yours and start again.")
        return "\n".join(lines)


def course_folder() -> Path:
    """The notebooks inside the installed wheel, or else those of the checkout."""
    package = Path(__file__).resolve().parent
    packed = package / "_notebooks"
    return packed if packed.is_dir() else package.parents[1] / "notebooks"


def copy_course(source: Path, folder: Path) -> Outcome:
    """Copy what is missing, and replace a file only if it is still exactly as we left it."""
    folder.mkdir(parents=True, exist_ok=True)
    before = _read_record(folder)
    record = dict(before)
    outcome = Outcome([], [], [])
    for name in _files(source):
        content, target = (source / name).read_bytes(), folder / name
        present = _digest(target.read_bytes()) if target.is_file() else None
        if not os.path.lexists(target):
            _write(target, content)
            outcome.copied.append(name)
        elif present != _digest(content):
            if present is None or present != record.get(name) or target.is_symlink():
                outcome.kept.append(name)
                continue
            _write(target, content)
            outcome.updated.append(name)
        record[name] = _digest(content)
    if record != before:
        _write(folder / RECORD, json.dumps(record, indent=1).encode())
    return outcome


def _files(source: Path) -> list[str]:
    paths = (path.relative_to(source) for path in source.rglob("*") if path.is_file())
    return sorted(
        path.as_posix()
        for path in paths
        if not any(part.startswith((".", "__pycache__")) for part in path.parts)
    )


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_record(folder: Path) -> dict[str, str]:
    """Without a sound record, every file that differs counts as the student's."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def _write(target: Path, content: bytes) -> None:
    """Write whole or not at all: half a notebook would later pass for the student's work."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{os.getpid()}.new")
    try:
        draft.write_bytes(content)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
