"""A warning on a right model is a fault: no model that the course solves may draw one."""

import importlib
import sys
from collections import Counter
from pathlib import Path

import cvxpy as cp
import nbformat
import pytest
from matplotlib import pyplot

from badto_lite import formulation as F
from badto_lite.exercises import bank
from badto_lite.exercises.exercise import Exercise
from badto_lite.modelling import explain

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
LESSONS = [path for path in sorted(FOLDER.glob("[0-9]*.ipynb")) if path.name[:2] != "14"]


@pytest.fixture
def warnings_drawn(monkeypatch):
    """Explain the first few linear models that each line of the course solves."""
    drawn, seen = {}, Counter()

    def watching(solve):
        def watched(problem, *arguments, **options):
            frame = sys._getframe(1)
            while frame.f_globals is vars(F):
                frame = frame.f_back
            place = f"{frame.f_code.co_filename}:{frame.f_lineno}"
            if "badto_lite" not in Path(place).parts and problem.is_lp() and seen[place] < 3:
                seen[place] += 1
                drawn.setdefault(place, []).extend(explain(problem, time_limit=5).warnings)
            return solve(problem, *arguments, **options)

        return watched

    monkeypatch.setattr(cp.Problem, "solve", watching(cp.Problem.solve))
    monkeypatch.setattr(F, "optimum", watching(F.optimum))
    yield drawn
    pyplot.close("all")


@pytest.mark.full
@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_no_model_in_a_lesson_draws_a_warning(path, warnings_drawn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = [c.source for c in nbformat.read(path, as_version=4).cells if c.cell_type == "code"]
    names = {}
    if any("cp." in cell or "F." in cell for cell in cells):
        for k, cell in enumerate(cells):
            exec(compile(cell, f"{path.stem}, cell {k}", "exec"), names)
    for thing in vars(
        importlib.import_module(f"badto_lite.exercises.lesson{path.name[:2]}")
    ).values():
        if isinstance(thing, Exercise):
            assert thing.check(thing._solution, seconds=600).passed
    assert warnings_drawn or path.name[:2] not in ("00", "03", "09", "13")
    assert {place: found for place, found in warnings_drawn.items() if found} == {}


@pytest.mark.parametrize("cases", [slice(1), pytest.param(slice(1, None), marks=pytest.mark.full)])
def test_no_model_in_the_bank_draws_a_warning(cases):
    drawn = {
        problem.name: found
        for problem in bank()
        for case in problem.cases[cases]
        if (found := explain(problem._solution(**case)).warnings)
    }
    assert bank() and drawn == {}
