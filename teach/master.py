"""Problem files become an Otter master, which `assign` then builds like any other.

The handout gets each story, its public cases and their optimal values. The reference and the
hidden cases go into the autograder alone, where `marks.py` judges by them.
"""

import base64
import inspect
import math
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cvxpy as cp
import nbformat
import numpy as np
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_raw_cell

from . import ROOT, Refusal, own

MARKS = {"model": 1, "examples": 2, "too loose": 3, "too tight": 2, "costed wrongly": 2, "weak": 0}
_HIDDEN_TESTS = {
    "too loose": "is_not_too_loose",
    "too tight": "is_not_too_tight",
    "costed wrongly": "has_the_right_objective",
    "weak": "has_a_strong_relaxation",
}

_CONFIG = """\
# ASSIGNMENT CONFIG
name: {name}
init_cell: false
export_cell: false
show_question_points: true
strip_solutions_from_all_cells: true
tests:
  ok_format: false
autograder_files: [marking.py, problems]
requirements: requirements.txt
overwrite_requirements: true
python_version: "3.12"
generate:
  show_hidden: true"""

_BEFORE = """\
## Before you begin

Replace each `...` with your own code, and keep this file's name. Each function returns a
`cp.Problem` that is linear or mixed-integer linear. Build it from the function's arguments, and
do not solve it there. Name each decision as the story does, as in `cp.Variable(...,
name="{decision}")`, and add any other variables that you like.

After each question, `grader.check` runs the *public* tests, which compare your optimal values on
the examples with the true ones. A wrong model can pass them. The *hidden* tests try other data
too, and compare your model with the story. Any formulation that is right earns all the points,
unless the question also asks for a strong one. If your model has no optimum, `bl.explain(model)`
says why.

The first cell installs the checker if you lack it, which needs the network and takes a minute,
once."""

_INSTALL = """\
import importlib.util

if importlib.util.find_spec("otter") is None:
    %pip install --quiet --only-binary=:all: {otter}"""

_IMPORTS = """\
import cvxpy as cp
import numpy as np
import otter

import badto_lite as bl

grader = otter.Notebook("{name}.ipynb")"""

_ANSWER = """\
def {name}({arguments}):
    # BEGIN SOLUTION
    import marking

    return marking.problem("{name}").module.reference({passed})
    # END SOLUTION"""

_IS_A_MODEL = """\
def test_is_a_linear_model({name}):
    import cvxpy as cp
    import numpy as np

    assert callable({name}), "The function is not defined. Run its cell."
    model = {name}(*{example})
    assert isinstance(model, cp.Problem), "Return cp.Problem(objective, constraints)."
    for name, shape in {shapes}.items():
        found = [variable.shape for variable in model.variables() if variable.name() == name]
        assert found == [shape], f"The model needs one variable named {{name}}, of shape {{shape}}."
    assert model.is_lp(), "The model is not linear."


test_is_a_linear_model({name})"""

_SOLVES_EXAMPLES = """\
def test_solves_the_examples({name}):
    import cvxpy as cp
    import numpy as np

    assert callable({name}), "The function is not defined. Run its cell."
    for k, (data, best) in enumerate({examples}):
        model = {name}(*data)
        assert isinstance(model, cp.Problem), "Return cp.Problem(objective, constraints)."
        found = model.solve(solver=cp.HIGHS, mip_rel_gap=0, time_limit=60)
        assert model.status == cp.OPTIMAL, f"On example {{k}}, your model is {{model.status}}."
        turned = ""
        if not isinstance(model.objective, cp.{sense}):  # a loss may stand for a profit
            best, turned = -best, " Its sign is turned, since you do not use cp.{sense}."
        assert np.isclose(found, best, rtol=1e-5, atol=1e-5), (
            f"On example {{k}}, your optimal value is {{found:.7g}}, "
            f"but the true one is {{best:.7g}}." + turned
        )


test_solves_the_examples({name})"""

_HIDDEN = """\
# HIDDEN
def test_{test}({name}):
    import marking

    marking.judge("{name}", {name}, "{mark}")


test_{test}({name})"""

_HANDING_IN = """\
## Handing in

Choose *Kernel → Restart Kernel and Run All Cells*, save, and hand in this file, `{name}.ipynb`.
It is marked by running it from the top, so take out any experiment that runs for long."""


def stage_problems(source: Path, stage: Path, check: bool) -> None:
    """Write to `stage` a master for the problem file `source`, or for a folder of them."""
    name = stage.name
    if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise Refusal(f"{name!r} names the assignment; use letters, digits and _.")
    files = sorted(source.glob("*.py")) if source.is_dir() else [source]
    if not files:
        raise Refusal(f"{source} holds no problem; start one with `python start.py new`.")
    problems = sorted(map(own.load, files), key=lambda problem: problem.difficulty)
    (stage / "problems").mkdir(parents=True)
    shutil.copyfile(Path(__file__).with_name("marks.py"), stage / "marking.py")
    for problem in problems:
        hidden = getattr(problem.module, "HIDDEN", None)
        if not (hidden and isinstance(hidden, list) and all(isinstance(c, dict) for c in hidden)):
            raise Refusal(f"{problem.path} needs HIDDEN, a list of cases like those of CASES.")
        _marks(problem)
        arguments = list(inspect.signature(problem.module.reference).parameters)
        for kind, cases in {"CASES": problem.module.CASES, "HIDDEN": hidden}.items():
            for k, case in enumerate(cases):
                if set(case) != set(arguments):
                    raise Refusal(f"{kind}[{k}] of {problem.name} must give just {arguments}.")
        if check:
            own.audit(problem.on([*problem.module.CASES, *hidden]))
        shutil.copyfile(problem.path, stage / "problems" / problem.path.name)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = list(_cells(name, source / "README.md", problems))
    nbformat.write(
        new_notebook(cells=cells, metadata={"kernelspec": kernel}), stage / f"{name}.ipynb"
    )


def _cells(name: str, preface: Path, problems: list[Any]) -> Iterator[Any]:
    written = [
        _written(problem) for problem in problems if getattr(problem.module, "WRITTEN", None)
    ]
    if len(written) > 1:
        raise Refusal("An assignment has one written question at most; keep WRITTEN in one file.")
    title = problems[0].title if len(problems) == 1 else name.replace("_", " ").capitalize()
    pins = (ROOT / "requirements-grading.txt").read_text(encoding="utf-8")
    yield new_raw_cell(_CONFIG.format(name=name))
    yield new_markdown_cell(preface.read_text("utf-8-sig") if preface.is_file() else f"# {title}")
    yield new_markdown_cell(_BEFORE.format(decision=next(iter(problems[0].decisions))))
    yield new_code_cell(_INSTALL.format(otter=re.findall(r"otter-grader==\S+", pins)[0]))
    yield new_code_cell(_IMPORTS.format(name=name))
    yield new_markdown_cell("Type the e-mail address under which you are enrolled, in quotes.")
    yield new_code_cell('STUDENT_ID = "student@example.org"  # SOLUTION')
    for number, problem in enumerate(problems, 1):
        yield from _question(number, problem)
    for question, points, answer in written:
        number = len(problems) + 1
        yield new_raw_cell(
            f"# BEGIN QUESTION\nname: q{number}_written\nmanual: true\npoints: {points}"
        )
        yield new_markdown_cell(f"### {number}. In your own words\n\n{question}")
        yield from _part("SOLUTION", new_markdown_cell(answer))
        yield new_raw_cell("# END QUESTION")
    yield new_markdown_cell(_HANDING_IN.format(name=name))


def _question(number: int, problem: Any) -> Iterator[Any]:
    name, reference, marks = problem.name, problem.module.reference, _marks(problem)
    arguments = list(inspect.signature(reference).parameters)
    cases, examples = [], []
    for k, case in enumerate(problem.cases):
        try:
            cases.append({key: _literal(case[key]) for key in arguments})
            model = reference(**case)
            best = float(model.solve(solver=cp.HIGHS, mip_rel_gap=0))
        except Exception as error:  # the author's code can fail in any way
            raise Refusal(f"{name} fails on CASES[{k}]: {error}") from None
        examples.append(f"([{', '.join(cases[k].values())}], {best:.10g})")
    first = reference(**problem.example)
    values = {
        "name": name,
        "example": f"[{', '.join(cases[0].values())}]",
        "examples": f"[{', '.join(examples)}]",
        "sense": type(first.objective).__name__,
        "shapes": {
            v.name(): tuple(map(int, v.shape))
            for v in first.variables()
            if v.name() in problem.decisions
        },
    }
    tests = {"model": _IS_A_MODEL.format(**values), "examples": _SOLVES_EXAMPLES.format(**values)}
    for mark, test in _HIDDEN_TESTS.items():
        if marks[mark]:
            tests[mark] = _HIDDEN.format(name=name, test=test, mark=mark)

    story = f"## {number}. {problem.title}\n\n{problem.story}"
    if picture := problem.picture():
        address = f"data:image/png;base64,{base64.b64encode(picture.data).decode()}"
        story += f"\n\n![The data of the first example]({address})"
    listed = ["".join(f"\n        {k}={text}," for k, text in case.items()) for case in cases]
    yield new_markdown_cell(story)
    yield new_code_cell(
        f"{name}_examples = [" + "".join(f"\n    dict({c}\n    )," for c in listed) + "\n]"
    )
    yield new_raw_cell(
        f"# BEGIN QUESTION\nname: q{number}_{name}\npoints: {[marks[m] for m in tests]}"
    )
    shares = "".join(f"\n| {marks[m]:g} | {_EARNED[m]} |" for m in tests if marks[m])
    yield new_markdown_cell(f"Write `{name}`.\n\n| Points | For a model that |\n|---|---|{shares}")
    answer = _ANSWER.format(
        name=name,
        arguments=", ".join(arguments),
        passed=", ".join(f"{argument}={argument}" for argument in arguments),
    )
    yield from _part("SOLUTION", new_code_cell(answer))
    yield from _part("TESTS", *map(new_code_cell, tests.values()))
    yield new_raw_cell("# END QUESTION")


_EARNED = {
    "model": "is linear and names its decisions",
    "examples": "has the right optimal value on each example",
    "too loose": "is not too loose (no optimum breaks a rule)",
    "too tight": "is not too tight (it allows a best plan)",
    "costed wrongly": "has the right objective",
    "weak": "is right and also strong (its LP relaxation gives as good a bound as ours)",
}


def _part(kind: str, *cells: Any) -> list[Any]:
    return [new_raw_cell(f"# BEGIN {kind}"), *cells, new_raw_cell(f"# END {kind}")]


def _marks(problem: Any) -> dict[str, float]:
    """The problem's points for each test. One that its MARKS leaves out is worth nothing."""
    marks = getattr(problem.module, "MARKS", MARKS)
    sound = isinstance(marks, dict) and set(marks) <= set(MARKS)
    if not (sound and all(map(_are_points, marks.values())) and any(marks.values())):
        raise Refusal(f"MARKS in {problem.path} must give points of 0 or more, as in {MARKS}.")
    return dict.fromkeys(MARKS, 0) | marks


def _written(problem: Any) -> tuple[str, float, str]:
    match problem.module.WRITTEN:
        case {"question": str(question), "points": points} as given if (
            _are_points(points) and points
        ):
            answer = inspect.cleandoc(str(given.get("answer", "No model answer was given.")))
            return inspect.cleandoc(question), points, answer
    raise Refusal(f'WRITTEN in {problem.path} needs a "question", and "points" above 0.')


def _are_points(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < math.inf


def _literal(value: Any) -> str:
    """Python's source for a case's value, where NumPy is `np`."""
    if isinstance(value, np.ndarray):
        return f"np.array({_literal(value.tolist())})"
    if isinstance(value, np.generic):
        return _literal(value.item())
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        items = ", ".join(map(_literal, value))
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    if isinstance(value, float) and not math.isfinite(value):
        return f'float("{value}")'
    if value is None or isinstance(value, int | float | str | range):
        return repr(value)
    raise TypeError(f"a {type(value).__name__} cannot go into a handout; use lists and numbers.")
