"""What nbval does not check: how the lessons are stored, and that they run when solved."""

import importlib
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
LESSONS = sorted(FOLDER.glob("[0-9]*.ipynb"))
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def exercise_cells(notebook):
    cells = [cell for cell in notebook.cells if "exercise" in cell.metadata.get("tags", [])]
    return {re.match(r"def (\w+)", cell.source)[1]: cell for cell in cells}


def shown(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return "\n".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)


def run(notebook, folder):
    NotebookClient(notebook, timeout=600).execute(cwd=folder)


def test_there_are_eleven_lessons():
    assert [path.name[:2] for path in LESSONS] == [f"{k:02}" for k in range(11)]


@each_lesson
def test_a_lesson_reads_without_running(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert path.stat().st_size < 1_000_000 and "widgets" not in notebook.metadata
    assert all(cell.execution_count for cell in code), "run: python start.py refresh"
    assert not any(o.output_type == "error" or o.get("name") == "stderr" for o in outputs)
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert any("widgets." in cell.source for cell in code)
    for cell in notebook.cells:
        for target in re.findall(r"\]\(([^):]+)\)", cell.source):
            assert (FOLDER / target).is_file()


@each_lesson
def test_a_lesson_runs_with_its_solutions_filled_in(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    lesson = importlib.import_module(f"badto_lite.exercises.lesson{path.name[:2]}")
    cells = exercise_cells(notebook)
    assert sorted(cells) == sorted(lesson.__all__)
    for name, cell in cells.items():
        assert "return ..." in cell.source
        # Just what a student would paste from ex.NAME.solution().
        solution = getattr(lesson, name).solution().data.removeprefix("```python").strip("`\n")
        cell.source = f"{solution}\n\n{cell.source.splitlines()[-1]}"
    run(notebook, tmp_path)
    for cell in cells.values():
        assert cell.outputs[-1].data["text/plain"].startswith("Right.")
    assert not list(tmp_path.iterdir()), "a lesson must leave no file in the student's folder"


def test_lesson_7_gives_the_papers_figures_from_the_authors_file(shared, tmp_path):
    notebook = nbformat.read(LESSONS[7], as_version=4)
    setting = f"AUTHORS_FILE = {str(shared / 'paper/terminals.txt')!r}"
    for cell in notebook.cells:
        cell.source = cell.source.replace("AUTHORS_FILE = None", setting)
    run(notebook, tmp_path)
    rows = [line.split()[1:] for line in shown(notebook).splitlines()]
    assert ["2.7", "49.0", "68.6"] * 2 in rows
    assert ["1.475", "1.576", "1.556"] * 2 in rows
    assert ["2.3", "327"] * 2 in rows
