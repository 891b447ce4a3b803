"""A problem file: one story with its cases, reference, hints and solution, and its notebook."""

import inspect
import keyword
import linecache
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from IPython.display import Image, Markdown

from ..errors import InputError, one_of, whole_number
from ..plots.canvas import chart_axes, png
from ..runtime.folders import COURSE
from .audit import Audit
from .exercise import Answer
from .models import Case, ModelExercise
from .record import problem_files

Notebook = dict[str, Any]

HARDEST = 5


class Problem(ModelExercise):
    """A ModelExercise with a story. `load_problem` makes one from a file."""

    def __init__(self, module: ModuleType, path: Path) -> None:
        found = vars(module)
        for name in "__doc__", "DECISIONS", "CASES", "reference":
            if not found.get(name):
                what = "docstring, with the story" if name == "__doc__" else name
                raise InputError(f"It has no {what}; add one.")
        hints = found.get("HINTS", ())
        super().__init__(module.reference, module.CASES, module.DECISIONS, hints, path.stem)
        self.module, self.path, self._known_as = module, path, "problem"
        title, _, story = inspect.cleandoc(str(module.__doc__)).partition("\n")
        self.title, self.story = title.lstrip("# "), story.strip()
        self.technique = str(found.get("TECHNIQUE", ""))
        self.difficulty = whole_number("DIFFICULTY", found.get("DIFFICULTY", 1), 1, HARDEST)
        lesson = found.get("LESSON")
        self.lesson = None if lesson is None else whole_number("LESSON", lesson, 0)

    def _take(self, cases: Iterable[Case]) -> None:
        super()._take(cases)
        self._cases = [{name: _array(v) for name, v in case.items()} for case in self._cases]

    @property
    def example(self) -> Case:
        """The story's own data, as keyword arguments: `answer(**problem.example)`."""
        return self.cases[0]

    @property
    def starter(self) -> str:
        """The source of the function that the student fills in."""
        arguments = ", ".join(inspect.signature(self._solution).parameters)
        return f"def {self.name}({arguments}):\n    return ..."

    def picture(self) -> Image | None:
        """The story's own data, drawn; or None if the file has no `picture`."""
        if not hasattr(self.module, "picture"):
            return None
        ax = chart_axes(None)
        try:
            self.module.picture(ax, **self.example)
        finally:
            image = png(ax.figure)
        return Image(image)

    def solution(self) -> Markdown:
        """The file's SOLUTION, if it has one, and then the model that it explains."""
        if not (reasons := inspect.cleandoc(getattr(self.module, "SOLUTION", ""))):
            return super().solution()
        if "set_label" in self._source():
            reasons += "\n\nThe labels only give the check its words. Your model needs none."
        return Markdown(f"{reasons}\n\n```python\n{self._source()}```")

    def audit(self, *others: Answer, equivalent: Iterable[str] = ()) -> Audit:
        """As for any ModelExercise. The file may list its own EQUIVALENT slips."""
        known = getattr(self.module, "EQUIVALENT", ())
        return super().audit(*others, equivalent=[*known, *equivalent])

    def notebook(self) -> Notebook:
        """A notebook in which to solve this. One for a file of your own must lie beside it."""
        ours = self.module.__name__.startswith(f"{__package__}.")
        about = [self.technique.capitalize(), f"Difficulty {self.difficulty} of {HARDEST}"]
        if self.lesson is not None:
            about.append(f"After {_lesson_link(self.lesson) if ours else f'lesson {self.lesson}'}")
        imports = "load_problem, progress" if ours else "load_problem"
        cells = {
            "story": f"# {self.title}\n\n*{'. '.join(filter(None, about))}.*\n\n{self.story}",
            "load.py": "import cvxpy as cp\nimport numpy as np\n\nimport badto_lite as bl\n"
            f"from badto_lite.exercises import {imports}\n\n"
            f'problem = load_problem("{self.name if ours else self.path.name}")\nproblem.picture()',
            "data.py": "problem.example",
            "task": _TASK.format(name=next(iter(self.decisions))),
            "answer.py": f"{self.starter}\n\n\nproblem.check({self.name})",
            "hint.py": "# problem.hint()",
            "try": "This cell solves your model on the story's own data, right or wrong. Read the "
            "plan as the person in the story would.",
            "run.py": _RUN.format(name=self.name),
            "compare": "When you have passed, compare your model with ours.",
            "solution.py": "# problem.solution()",
        }
        if ours:
            cells |= {"progress.py": "progress()", "end": "[Choose another problem](index.ipynb)."}
        return _notebook(cells)

    def __repr__(self) -> str:
        return f"<Problem {self.name}: use .picture(), .check(answer), .hint() or .solution()>"


_TASK = """\
## Your model

Return a `cp.Problem`, and build it from the function's arguments: the check tries other data too.
Name each decision as the story does, as in `cp.Variable(..., name="{name}")`. Add any other
variables that you like. Any linear or mixed-integer formulation that is right will pass."""

_RUN = """\
model = {name}(**problem.example)
if isinstance(model, cp.Problem):
    print("The optimum is", model.solve(solver=cp.HIGHS))
    for variable in model.variables():
        if variable.value is not None:
            print(variable.name(), "=", variable.value.round(3) + 0)"""


def load_problem(name: str | os.PathLike[str]) -> Problem:
    """One of the bank's problems by its name, or one of your own by its path, which ends in .py.

    The file is run, as any Python file would be. docs/problems.md gives its format.

    >>> from badto_lite.exercises import load_problem
    >>> load_problem("depots").title
    "The grocer's depots"
    """
    files = {path.stem: path for path in problem_files()}
    if not isinstance(name, os.PathLike) and not str(name).endswith(".py"):
        name = files[one_of("The problem", name, files)]
    path = Path(name).absolute()
    if not path.stem.isidentifier() or keyword.iskeyword(path.stem):
        raise InputError(f"{path.name} also names the student's function; use letters and _ only.")
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check its name.") from None
    module = ModuleType(f"{__package__}.{path.stem}" if path in files.values() else path.stem)
    module.__file__ = str(path)
    linecache.checkcache(str(path))
    try:  # not imported, so that an author's every edit is seen at once
        exec(compile(source, path, "exec"), vars(module))
        return Problem(module, path)
    except Exception as error:
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{path} is not a sound problem file. {kind}{error}") from error


def bank() -> list[Problem]:
    """The course's problems, easiest first."""
    return sorted(map(load_problem, problem_files()), key=lambda p: (p.difficulty, p.lesson or 0))


def bank_notebooks() -> dict[str, Notebook]:
    """A notebook for each problem, and their index, by their paths from the lessons' folder."""
    problems = bank()
    rows = [
        f"| [{p.title}]({p.name}.ipynb) | {p.technique} | {p.difficulty} "
        f"| {_lesson_link(p.lesson or 0)} |"
        for p in problems
    ]
    index = {
        "list": "# The bank of problems\n\nEach is a story for you to model. The check takes any "
        "right formulation, and shows where a wrong one goes astray. "
        f"The method is in {_lesson_link(13)}. Difficulty runs from 1 to {HARDEST}.\n\n"
        "| Problem | Technique | Difficulty | After |\n|---|---|---|---|\n" + "\n".join(rows),
        "progress.py": "from badto_lite.exercises import progress\n\nprogress()",
    }
    notebooks = {"index": _notebook(index)} | {p.name: p.notebook() for p in problems}
    return {f"problems/{name}.ipynb": notebook for name, notebook in notebooks.items()}


def _lesson_link(number: int) -> str:
    path = next(COURSE.glob(f"{number:02}_*.ipynb"), None)
    return f"[lesson {number}](../{path.name})" if path else f"lesson {number}"


def _notebook(cells: dict[str, str]) -> Notebook:
    """A cell for each text: code if its name ends in .py, and otherwise Markdown."""
    made = []
    for name, text in cells.items():
        code: Notebook = {"cell_type": "code", "execution_count": None, "outputs": []}
        cell: dict[str, Any] = code if name.endswith(".py") else {"cell_type": "markdown"}
        tags = {"tags": ["exercise"]} if name == "answer.py" else {}
        source = text.splitlines(keepends=True)
        made.append(cell | {"id": name.removesuffix(".py"), "metadata": tags, "source": source})
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    return {"cells": made, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}


def _array(value: Any) -> Any:
    """A list of numbers, or of equally long lists of them, as an array. Anything else as it is."""
    # An empty list stays one, since it may hold pairs in another case.
    if isinstance(value, list) and value and not any(isinstance(item, tuple) for item in value):
        with suppress(ValueError):
            if (array := np.array(value)).dtype.kind in "biuf":
                return array
    return value
