"""What nbval does not check: how the lessons are built, and that they stand a student's ways."""

import copy
import importlib
import random
import re
import subprocess
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from badto_lite.exercises import bank_notebooks

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
LESSONS = sorted(FOLDER.glob("[0-9]*.ipynb"))
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def exercise_cells(notebook):
    return {re.match(r"def (\w+)", cell.source)[1]: cell for cell in tagged(notebook, "exercise")}


def exercises_of(path):
    return importlib.import_module(f"badto_lite.exercises.lesson{path.name[:2]}")


def shown(*cells):
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    text = "\n".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)
    return re.sub(r"took [\d.]+ s", "took a while", text)


def run(notebook, folder):
    client = NotebookClient(notebook, timeout=600, coalesce_streams=True)
    client.execute(cwd=folder)


def fill_in(notebook, path):
    """Put in each exercise's cell just what a student would paste from ex.NAME.solution()."""
    for name, cell in exercise_cells(notebook).items():
        shown_solution = getattr(exercises_of(path), name).solution().data
        solution = shown_solution.removeprefix("```python").strip("`\n")
        cell.source = f"{solution}\n\n{cell.source.splitlines()[-1]}"


def assert_all_right(notebook):
    for cell in tagged(notebook, "exercise"):
        assert cell.outputs[-1].data["text/plain"].startswith("Right."), shown(cell)


@pytest.fixture(autouse=True)
def as_in_a_kernel_of_the_students(monkeypatch):
    monkeypatch.setenv("TQDM_DISABLE", "1")
    monkeypatch.delenv("MPLBACKEND", raising=False)


def test_the_course_is_whole():
    assert [path.name[:2] for path in LESSONS] == [f"{k:02}" for k in range(18)]
    assert sum(len(exercises_of(path).__all__) for path in LESSONS) >= 48
    for path, following in zip(LESSONS, LESSONS[1:], strict=False):
        assert following.name in nbformat.read(path, as_version=4).cells[-1].source


@each_lesson
def test_a_lesson_reads_without_running(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert path.stat().st_size < 1_000_000 and "widgets" not in notebook.metadata
    assert all(cell.execution_count for cell in code), "run: python start.py refresh"
    assert not any(o.output_type == "error" or o.get("name") == "stderr" for o in outputs)
    widgets = [o.data for o in outputs if "a widget" in o.get("data", {}).get("text/plain", "")]
    assert widgets and all("image/png" in data for data in widgets)
    for cell in notebook.cells:
        for target in re.findall(r"\]\(([^):#]+)[^):]*\)", cell.source * (cell not in code)):
            assert (FOLDER / target).is_file() or target in bank_notebooks()


@each_lesson
def test_a_lesson_has_its_reader_do_things(path):
    notebook = nbformat.read(path, as_version=4)
    cells = exercise_cells(notebook)
    assert sorted(cells) == sorted(exercises_of(path).__all__)
    assert all("return ..." in cell.source for cell in cells.values())
    assert tagged(notebook, "prediction")
    assert any("## Where to read on" in cell.source for cell in notebook.cells)
    assert any(cell.source.endswith("progress()") for cell in notebook.cells)
    for cell in notebook.cells:
        assert "Things to try" not in cell.source or "<details>" in cell.source


@pytest.mark.full
@each_lesson
def test_a_solved_lesson_runs_and_then_runs_again_in_any_order(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    fill_in(notebook, path)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    # Backwards, each cell runs after all those that follow it; then half of them, at random.
    order = code[::-1] + random.Random(path.name).sample(code, len(code) // 2)
    again = copy.deepcopy(code[::-1]) + copy.deepcopy(order[len(code) :])
    for k, cell in enumerate(again):
        cell.id = f"again-{k}"
    notebook.cells += again
    run(notebook, tmp_path)
    assert_all_right(notebook)
    for first, later in zip(order, again, strict=True):
        assert shown(later) == shown(first), first.source
    assert not list(tmp_path.iterdir()), "a lesson must leave no file in the student's folder"


@pytest.mark.full
@pytest.mark.parametrize("path", LESSONS[:11], ids=lambda path: path.stem)
def test_a_lesson_of_the_first_edition_still_runs(path, released, tmp_path):
    notebook = nbformat.read(released / path.name, as_version=4)
    fill_in(notebook, path)
    run(notebook, tmp_path)
    assert_all_right(notebook)


@pytest.mark.full
@pytest.mark.parametrize("path", LESSONS[:14], ids=lambda path: path.stem)
def test_a_lesson_of_the_second_edition_still_runs(path, tmp_path):
    stored = subprocess.run(
        ["git", "show", f"7cb3c88:notebooks/{path.name}"], cwd=FOLDER, capture_output=True
    )
    if stored.returncode:
        pytest.skip("this copy lacks the history that holds the second release")
    notebook = nbformat.reads(stored.stdout.decode(), as_version=4)
    fill_in(notebook, path)
    run(notebook, tmp_path)
    assert_all_right(notebook)


@pytest.mark.full
def test_lesson_7_gives_the_papers_figures_from_the_authors_file(shared, tmp_path):
    notebook = nbformat.read(LESSONS[7], as_version=4)
    setting = f"AUTHORS_FILE = {str(shared / 'paper/terminals.txt')!r}"
    for cell in notebook.cells:
        cell.source = cell.source.replace("AUTHORS_FILE = None", setting)
    run(notebook, tmp_path)
    rows = [line.split()[1:] for line in shown(*notebook.cells).splitlines()]
    assert ["2.7", "49.0", "68.6"] * 2 in rows
    assert ["1.475", "1.576", "1.556"] * 2 in rows
    assert ["2.3", "327"] * 2 in rows
