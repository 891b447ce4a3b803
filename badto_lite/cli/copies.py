"""The student's own copy of the lessons: without outputs, and never at the cost of their work."""

import hashlib
import json
import os
import posixpath
import re
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..runtime.folders import COURSE

FIRST_LESSON = "00_start_here.ipynb"
_TOLD = ".badto-told"  # the new editions that the student has heard of, one to a line
_LINK = re.compile(r"\[([^][]+)\]\(([\w./-]+)(#[^)]*)?\)")

# The fingerprints of the first edition's lessons, which were stored and worked on in one place.
_FIRST_EDITION = (
    "bcffc4592736", "050b93d4a3c2", "869c675a8636", "2d1b25a07f54", "d3bae055fcd2", "2e9d1aee1226",
    "2a60a4833663", "6024399e1b93", "72fcf7eaae0e", "84fcf97d95ea", "086c67387510",
)  # fmt: skip


def copy_course(folder: Path) -> list[str]:
    """Bring the notebooks in `folder` up to date, and return what the student should be told.

    A file is replaced only if it is an older copy of ours in which no cell has been edited.
    """
    home, found = _home(), []
    notebooks = _notebooks(home)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        behind = {
            name: _fingerprint(content)
            for name, content in notebooks.items()
            if not _offer(folder / name, content)
        }
        kept = _not_yet_told(folder / _TOLD, behind)
        if home.name == "notebooks":
            found = [name for name, content in _saved_work(home) if _add(folder / name, content)]
    except OSError as error:
        raise InputError(
            f"{folder}: the course cannot be copied there ({error.strerror}); "
            "name a folder where you may write."
        ) from None
    advice = "The course now has another version. To get it, rename yours and start again."
    said = [f"Kept your {', '.join(kept)}. {advice}"] if kept else []
    return said + ([f"Copied from {home}: {', '.join(found)}."] if found else [])


def left_off(folder: Path) -> str:
    """The notebook in `folder` that the student worked on last, or else the first lesson."""
    worked = []
    for path in [*folder.glob("[!.]*.ipynb"), *folder.glob("problems/[!.]*.ipynb")]:
        with suppress(OSError):
            read = _read(content := path.read_bytes())
            if read["run"] or (read["stamp"] and not _is_untouched(content)):
                worked.append((path.stat().st_mtime, path.relative_to(folder).as_posix()))
    return max(worked)[1] if worked else FIRST_LESSON


def _home() -> Path:
    if (COURSE / FIRST_LESSON).is_file():
        return COURSE
    raise InputError(f"{FIRST_LESSON} is missing from this copy of the course; get it again.")


def _notebooks(home: Path) -> dict[str, bytes]:
    """What a student gets, by name: the lessons, the problems, and the pages that they link to."""
    lessons = {path.name: _fresh(path) for path in sorted(home.glob("[0-9][0-9]_*.ipynb"))}
    ours = {name: json.loads(text) for name, text in lessons.items() if _is_current(text)}
    ours |= _bank(home)
    # JupyterLab reaches nothing outside the student's folder, and shows Markdown files as source.
    for page in sorted(home.parent.glob("docs/*.md")):
        if any(f"](../docs/{page.name}".encode() in text for text in lessons.values()):
            ours[f"docs/{page.stem}.ipynb"] = _as_notebook(page)
    return lessons | {
        name: _copy(name, notebook, {*lessons, *ours}) for name, notebook in ours.items()
    }


def _bank(home: Path) -> dict[str, Any]:
    if not (home / "problems").is_dir():
        return {}
    from ..exercises import bank_notebooks  # here, so that other commands start sooner

    return bank_notebooks()


def _as_notebook(page: Path) -> dict[str, Any]:
    cell = {"cell_type": "markdown", "metadata": {}, "source": page.read_text(encoding="utf-8")}
    kernel = {"name": "python3", "display_name": "Python 3"}  # or JupyterLab would ask for one
    return {"cells": [cell], "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 4}


def _copy(name: str, notebook: dict[str, Any], names: set[str]) -> bytes:
    """`notebook` with no outputs, with links that work among `names`, and with our stamp."""
    folder = posixpath.dirname(name)
    origin = folder if folder == "docs" else posixpath.join("notebooks", folder)

    def relink(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(origin, link[2]))
        copy = re.sub(r"\.md$", ".ipynb", target.removeprefix("notebooks/"))
        if copy not in names:
            return link[0] if target.startswith("notebooks/") else f"{link[1]} (`{target}`)"
        return f"[{link[1]}]({posixpath.relpath(copy, folder or '.')}{link[3] or ''})"

    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
        else:
            cell["source"] = _LINK.sub(relink, "".join(cell["source"])).splitlines(keepends=True)
    notebook["metadata"]["badto"] = {"fingerprint": _fingerprint(json.dumps(notebook).encode())}
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def _fresh(lesson: Path) -> bytes:
    """The lesson; from git's last commit if a student's earlier work stands in its place."""
    content = lesson.read_bytes()
    if _is_current(content):
        return content
    committed = _git(lesson.parent, "show", f"HEAD:./{lesson.name}")
    return committed if _is_current(committed) else content


def _offer(copy: Path, edition: bytes) -> bool:
    """Write `edition` unless that would lose something. Say whether `copy` now stems from it."""
    if os.path.lexists(copy):
        content = copy.read_bytes() if copy.is_file() else b""
        if _fingerprint(edition) in (_fingerprint(content), _read(content)["stamp"]):
            return True
        if copy.is_symlink() or not _is_untouched(content):
            return False
    elif copy.parent.is_file():
        return False
    _write(copy, edition)
    return True


def _not_yet_told(record: Path, behind: dict[str, str]) -> list[str]:
    """Those of the names `behind` whose new fingerprints are news. They are news only once."""
    told = record.read_bytes() if record.exists() else b""
    news = [name for name, fingerprint in behind.items() if fingerprint.encode() not in told]
    if news:
        _write(record, "\n".join(behind.values()).encode())
    return news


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
    _write(path, content)
    return True


def _write(path: Path, content: bytes) -> None:
    # Half a file, left by an interruption, would be kept for ever as the student's.
    draft = path.with_name(f".{path.name}.part")
    path.parent.mkdir(parents=True, exist_ok=True)
    draft.write_bytes(content)
    draft.replace(path)


def _read(content: bytes) -> dict[str, Any]:
    """What we need to know of a notebook. A damaged file has only itself as a source."""
    try:
        notebook = json.loads(content)
        cells = notebook["cells"]
        return {
            "sources": "\0".join("".join(cell["source"]) for cell in cells).encode(),
            "tags": {tag for cell in cells for tag in cell["metadata"].get("tags", [])},
            "stamp": notebook["metadata"].get("badto", {}).get("fingerprint"),
            "run": any(cell.get("execution_count") for cell in cells),
        }
    except (ValueError, LookupError, TypeError, AttributeError):
        return {"sources": content, "tags": set(), "stamp": None, "run": False}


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
