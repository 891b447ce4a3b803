"""The pages that grading writes: one for each student, and one of all the written answers."""

import json
import re
from itertools import groupby
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import nbformat

from . import MASTERS, ROOT
from .download import Owner, Submission
from .markup import cells_html, markdown_html, render
from .notebook import Notebook


class Question(NamedTuple):
    """An assignment's written question, in Markdown."""

    text: str
    model_answer: str
    points: float  # 0 if the assignment has no written question


def folder(table: Path) -> Path:
    return table.with_name(f"{table.stem}-pages")


def question(assignment: str, built: Path) -> Question:
    """The question as it was handed out, which a student's copy need no longer be."""
    handout = built / "students" / f"{assignment}.ipynb"
    text = Notebook(nbformat.read(handout, 4)).written()[0] if handout.exists() else ""
    master = built / "masters" / handout.name
    if not master.exists():  # earlier releases kept no copy
        master = ROOT / MASTERS / handout.name
    cells = nbformat.read(master, 4).cells if master.exists() else []
    answers = [
        cell.source
        for mark, cell in zip(cells, cells[1:], strict=False)
        if mark.source == "# BEGIN SOLUTION" and cell.cell_type == "markdown"
    ]
    stated = re.search(r"_Points:_ (\d+\.?\d*)", text)
    points = float(stated[1]) if stated else 10 if text or not handout.exists() else 0
    return Question(text, "\n\n".join(answers), int(points) if points == int(points) else points)


def file_name(file: str, owner: Owner | None) -> str:
    """The name of a feedback page. It begins as the LMS's did, which tells the LMS whose it is."""
    stem = owner.prefix if owner else str(PurePosixPath(file).with_suffix("")).replace("/", "_")
    if owner and owner.moodle_name:  # Moodle takes what follows the first _ for the number
        stem = stem.replace(owner.moodle_name, owner.moodle_name.replace("_", " "), 1)
    # What Moodle itself takes out of a file's name, and what Windows forbids.
    stem = re.sub(r"""[\x00-\x1f\x7f-\x9f&<>"`|':\\/*?]""", "", stem)
    stem = stem.encode(errors="ignore")[-200:].decode(errors="ignore")  # 255 bytes is the limit
    return f"{stem.lstrip('.~ ')}_feedback.html"  # Moodle skips a file that begins with . or ~


def file_names(handed_in: list[Submission]) -> list[str]:
    """A name for each feedback page, all different on any file system."""
    names: dict[str, str] = {}
    for each in handed_in:
        name = file_name(each.file, each.owner)
        if name.casefold() in names:
            name = name.removesuffix(".html") + f"-{len(names)}.html"
        names[name.casefold()] = name
    return list(names.values())


def write(
    pages: Path,
    question: Question,
    handed_in: list[Submission],
    results: list[dict[str, Any]],
    rows: list[dict[str, Any]],
) -> None:
    """Write feedback/ and written.html, and results.json, from which `gradebook` works."""
    records = {
        row["feedback"]: {"row": row, "result": result}
        for row, result in zip(rows, results, strict=True)
    }
    pages.mkdir(exist_ok=True)
    (pages / "results.json").write_text(json.dumps(records))
    (pages / "feedback").mkdir(exist_ok=True)
    for name, record in records.items():
        (pages / "feedback" / name).write_bytes(feedback(**record))
    if not question.points:
        return
    answers = [
        cells_html(each.notebook.written()[1], each.pictures) if each.notebook else ""
        for each in handed_in
    ]
    page = render(
        "written.html",
        question=markdown_html(question.text.replace("### ", "## ", 1)),
        model_answer=markdown_html(question.model_answer),
        assignment=rows[0]["assignment"],
        answers=list(zip(rows, results, answers, strict=True)),
    )
    (pages / "written.html").write_bytes(page)


def feedback(row: dict[str, Any], result: dict[str, Any]) -> bytes:
    """A student's page: their marks as `row` has them, every test, and why it failed."""
    by_question = groupby(result.get("tests", []), lambda test: test["question"])
    questions = {name: list(tests) for name, tests in by_question}
    # The other notes are for the instructor, and may tell of other students.
    notes = re.split(r"; (?=[a-z])", row["note"])
    notes = [note for note in notes if note.startswith(("not graded", "several files"))]
    return render("feedback.html", row=row, result=result, questions=questions, notes=notes)
