"""The student's own copy of the lessons: without outputs, and never at the cost of their work."""

import hashlib
import json
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..runtime.folders import COURSE

FIRST_LESSON = "00_start_here.ipynb"

# The fingerprints of the first edition's lessons, which were stored and worked on in one place.
_FIRST_EDITION = (
    "bcffc4592736", "050b93d4a3c2", "869c675a8636", "2d1b25a07f54", "d3bae055fcd2", "2e9d1aee1226",
    "2a60a4833663", "6024399e1b93", "72fcf7eaae0e", "84fcf97d95ea", "086c67387510",
)  # fmt: skip


def copy_course(folder: Path) -> list[str]:
    """Bring the lessons in `folder` up to date, and return what the student should be told.

    A file is replaced only if it is an older copy of ours in which no cell has been edited.
    """
    home, kept, found = _home(), [], []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for lesson in sorted(home.glob("[0-9][0-9]_*.ipynb")):
            if not _offer(folder / lesson.name, _fresh(lesson)):
                kept.append(lesson.name)
        if home.name == "notebooks":
            found = [name for name, content in _saved_work(home) if _add(folder / name, content)]
    except OSError as error:
        raise InputError(
            f"{folder}: the course cannot be copied there ({error.strerror}); "
            "name a folder where you may write."
        ) from None
    said = [f"Kept your {', '.join(kept)}. For a fresh copy, rename yours."] if kept else []
    return said + ([f"Copied from {home}: {', '.join(found)}."] if found else [])


def _home() -> Path:
    if (COURSE / FIRST_LESSON).is_file():
        return COURSE
    raise InputError(f"{FIRST_LESSON} is missing from this copy of the course; get it again.")


def _fresh(lesson: Path) -> bytes:
    """The lesson; from git's last commit if a student's earlier work stands in its place."""
    content = lesson.read_bytes()
    if _is_current(content):
        return content
    committed = _git(lesson.parent, "show", f"HEAD:./{lesson.name}")
    return committed if _is_current(committed) else content


def _offer(copy: Path, lesson: bytes) -> bool:
    """Make `copy` the lesson without its outputs, unless that would lose something."""
    if os.path.lexists(copy):
        content = copy.read_bytes() if copy.is_file() else b""
        if _fingerprint(content) == _fingerprint(lesson):
            return True
        if copy.is_symlink() or not _is_untouched(content):
            return False
    if not _is_current(lesson):  # not one of ours, so nothing may be taken out of it
        _write(copy, lesson)
        return True
    notebook = json.loads(lesson)
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
    notebook["metadata"]["badto"] = {"fingerprint": _fingerprint(lesson)}
    _write(copy, (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode())
    return True


def _saved_work(home: Path) -> Iterator[tuple[str, bytes]]:
    """What else a checkout's notebooks/ holds, and the name that each thing gets in the copy."""
    stashes = _git(home, "stash", "list", "--format=%H").decode().split()
    for path in sorted(home.rglob("*")):
        name = path.relative_to(home)
        # These folders hold the answers.
        hidden = name.parts[0] in ("assignments", "exercises", "problems") or any(
            p.startswith((".", "__")) for p in name.parts
        )
        if hidden or not path.is_file():
            continue
        content = path.read_bytes()
        if len(name.parts) > 1 or not path.match("[0-9][0-9]_*.ipynb"):
            yield name.as_posix(), content
            continue
        # To update a checkout, a student will have stashed their work, or discarded it; in which
        # case Jupyter's checkpoint still has it.
        checkpoint = home / ".ipynb_checkpoints" / f"{path.stem}-checkpoint.ipynb"
        versions = [content] if content != _fresh(path) else []
        versions += [_git(home, "show", f"{stash}:./{path.name}") for stash in stashes]
        for version in [*versions, checkpoint.read_bytes() if checkpoint.is_file() else b""]:
            if version and not _is_current(version) and not _is_untouched(version):
                yield f"{path.stem}_earlier_{_fingerprint(version)[:4]}.ipynb", version


def _add(path: Path, content: bytes) -> bool:
    """Write `path` if it is missing, and say whether it was."""
    if os.path.lexists(path):
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    _write(path, content)
    return True


def _write(path: Path, content: bytes) -> None:
    # Half a file, left by an interruption, would be kept for ever as the student's.
    draft = path.with_name(f".{path.name}.part")
    draft.write_bytes(content)
    draft.replace(path)


def _read(content: bytes) -> dict[str, Any]:
    """A notebook's sources, tags and our stamp. A damaged file has only itself as a source."""
    try:
        notebook = json.loads(content)
        cells = notebook["cells"]
        return {
            "sources": "\0".join("".join(cell["source"]) for cell in cells).encode(),
            "tags": {tag for cell in cells for tag in cell["metadata"].get("tags", [])},
            "stamp": notebook["metadata"].get("badto", {}).get("fingerprint"),
        }
    except (ValueError, LookupError, TypeError, AttributeError):
        return {"sources": content, "tags": set(), "stamp": None}


def _fingerprint(content: bytes) -> str:
    """A digest of what is written in a notebook's cells. Running them does not change it."""
    return hashlib.sha256(_read(content)["sources"]).hexdigest()[:12]


def _is_untouched(content: bytes) -> bool:
    return _fingerprint(content) in (*_FIRST_EDITION, _read(content)["stamp"])


def _is_current(content: bytes) -> bool:
    """Whether this is a lesson of today's kind. The first edition had no prediction cells."""
    return "prediction" in _read(content)["tags"]


def _git(folder: Path, *words: str) -> bytes:
    """What git prints; nothing if it fails, or `folder` is not in a clone of the course."""
    if not (folder.parent / ".git").exists():
        return b""
    try:
        done = subprocess.run(["git", "-C", str(folder), *words], capture_output=True)
    except OSError:
        return b""
    return b"" if done.returncode else done.stdout
