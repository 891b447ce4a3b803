"""Which exercises a student has passed, kept in a file beside their notebooks.

Each pass is a line, {"version": 1, "passed": "angle"}. Lines are only ever added, so two kernels
can share the file, and a crash can spoil one line at most.
"""

import importlib
import json
import os
import pkgutil
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from IPython.core.getipython import get_ipython

from ..runtime.folders import COURSE
from .feedback import LOOKS, box

FILE, VERSION = "badto-progress.jsonl", 1

_folder = os.path.abspath("")  # a kernel starts beside its notebook, but may move later
_passed_here: set[str] = set()  # in this kernel, whether or not the file took them


@dataclass(frozen=True, repr=False)
class Progress:
    """`lessons` maps a lesson's number to {exercise: passed}, and `problems` is {problem: passed}.

    `note` says what is not saved.
    """

    lessons: dict[str, dict[str, bool]]
    note: str = ""
    problems: dict[str, bool] = field(default_factory=dict)

    def _summary(self) -> str:
        marks = [passed for lesson in self.lessons.values() for passed in lesson.values()]
        bank = f"{sum(self.problems.values())} of {len(self.problems)} problems from the bank"
        counts = f"{sum(marks)} of {len(marks)} exercises, and {bank}"
        return f"You have passed {counts}. {self.note}".strip()

    def _parts(self) -> dict[str, dict[str, bool]]:
        lessons = {f"Lesson {number}": lesson for number, lesson in self.lessons.items()}
        return lessons | {"Problems": self.problems}

    def __repr__(self) -> str:
        begun = [
            f"{title}: {', '.join(name for name in lesson if lesson[name])}"
            for title, lesson in self._parts().items()
            if any(lesson.values())
        ]
        return "\n".join([self._summary(), *begun])

    def _repr_html_(self) -> str:
        rows = ""
        for title, lesson in self._parts().items():
            marks = "<wbr>".join("●" if passed else "○" for passed in lesson.values())
            names = "; ".join(f"{k}: {'passed' if lesson[k] else 'to do'}" for k in lesson)
            rows += (
                f'<details><summary style="display: list-item; cursor: pointer">{title}: '
                f"{sum(lesson.values())} of {len(lesson)} {marks}</summary>{names}</details>"
            )
        columns = f'<div style="columns: 15em; margin-top: 0.4em">{rows}</div>'
        rest = escape(self._summary()) + columns
        return box("Progress.", LOOKS["right"][1], rest, "badto-progress")


def progress() -> Progress:
    """Show which exercises you have passed, in every lesson and in the bank of problems.

    A check that passes in a notebook is noted in `badto-progress.jsonl`, beside the
    lessons. To start afresh, delete that file and restart the kernel. The environment variable
    BADTO_PROGRESS names another file or, if it is empty, none.

    Returns
    -------
    Progress
        End a cell with it. If the file cannot be used, it says why, and counts this kernel's
        passes all the same.

    Examples
    --------
    >>> import badto_lite as bl
    >>> from badto_lite.exercises import progress
    >>> "at_most" in progress().lessons["00"]
    True
    """
    saved, trouble = _synchronise()
    passed = saved | _passed_here
    lessons = {k: {name: name in passed for name in names} for k, names in _course(passed).items()}
    return Progress(lessons, trouble, {path.stem: path.stem in passed for path in problem_files()})


def problem_files() -> list[Path]:
    """The bank's files, none of which need be run in order to be counted."""
    return sorted((COURSE / "problems").glob("[a-z]*.py"))


def note_pass(name: str) -> None:
    """Record a pass, if this is a notebook's kernel. No trouble with the file is raised."""
    if hasattr(get_ipython(), "kernel"):
        _passed_here.add(name)
        _synchronise()


def _course(passed: set[str]) -> dict[str, list[str]]:
    """Each lesson's exercises, in the order of its module. An earlier edition's count if passed."""
    course = {}
    for found in pkgutil.iter_modules([str(COURSE / "exercises")]):
        if (number := found.name.removeprefix("lesson")).isdecimal():
            module = importlib.import_module(f"{__package__}.{found.name}")
            counted = {*module.__all__, *passed.intersection(getattr(module, "EARLIER", ()))}
            course[number] = [name for name in vars(module) if name in counted]
    return course


def _synchronise() -> tuple[set[str], str]:
    """Add this kernel's passes to the file. Return those it had, and any trouble as a sentence."""
    name = os.environ.get("BADTO_PROGRESS", FILE)
    if not name:
        return set(), ""
    folder = Path(_folder)
    if folder.name == "problems" and any(folder.parent.glob("[0-9][0-9]_*.ipynb")):
        folder = folder.parent  # the bank's notebooks share the lessons' record
    path, saved = folder / name, set[str]()
    try:
        content = path.read_bytes() if path.exists() else b""
        saved, trouble = _read(content)
        if not trouble and (new := sorted(_passed_here - saved)):
            lines = "".join(json.dumps({"version": VERSION, "passed": k}) + "\n" for k in new)
            unfinished = content and not content.endswith(b"\n")
            with path.open("ab") as file:
                file.write((b"\n" if unfinished else b"") + lines.encode())
    except OSError as error:
        trouble = f"cannot be used ({error.strerror}); work in a folder where you may write"
    return saved, trouble and f"New passes last only until the kernel stops: {name} {trouble}."


def _read(content: bytes) -> tuple[set[str], str]:
    """The passes in a file's sound lines, and why nothing may be added to it, if that is so."""
    saved, newer = set(), False
    for line in content.splitlines():
        try:
            entry = json.loads(line)
            newer |= entry["version"] > VERSION
            if entry["version"] == VERSION:
                saved.add(entry["passed"])
        except (ValueError, TypeError, KeyError, RecursionError):
            continue
    if newer:
        return saved, "is from a newer badto-lite; upgrade, or rename the file"
    if content.strip() and not saved:
        return saved, "is damaged; rename it, and a new one will be started"
    return saved, ""
