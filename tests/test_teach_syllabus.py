"""The syllabus and the instructor's guide agree with the lessons, the bank and the assignments."""

import re

import nbformat

from badto_lite.exercises import bank
from teach import ROOT

LESSONS = sorted(ROOT.glob("notebooks/[0-9]*.ipynb"))


def rows(page, first):
    """The cells of each row of a table in `page` whose first cell matches `first`."""
    lines = re.findall(rf"(?m)^\| {first}.*", (ROOT / "docs" / page).read_text("utf-8"))
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


WEEKS = rows("syllabus.md", r"\d+ \| \[")
TAUGHT = [(int(n), int(week[0])) for week in WEEKS for n in re.findall(r"/(\d\d)_", week[1])]


def test_twelve_weeks_teach_each_lesson_once():
    assert [int(week[0]) for week in WEEKS] == [*range(1, 13)]
    assert sorted(lesson for lesson, _ in TAUGHT) == [int(path.name[:2]) for path in LESSONS]


def test_each_problem_is_set_once_and_not_before_its_lesson():
    set_in = [(title, int(week[0])) for week in WEEKS for title in week[3].split("; ") if title]
    needs = {problem.title: dict(TAUGHT)[problem.lesson] for problem in bank()}
    assert sorted(title for title, _ in set_in) == sorted(needs)
    assert [title for title, week in set_in if week < needs[title]] == []


def test_each_assignment_is_set_after_its_lessons():
    assignments = rows("syllabus.md", r"Assignment \d")
    assert len(assignments) == 4
    for number, (_, start, due, lessons, _) in enumerate(assignments, 1):
        assert max(dict(TAUGHT)[int(n)] for n in lessons.split(", ")) <= int(start) < int(due)
        assert f"Set {number}" in WEEKS[int(start) - 1][4]
        assert f"{number} is due" in WEEKS[int(due) - 1][4]


def test_the_guide_names_an_exercise_of_every_lesson():
    for lesson, row in zip(LESSONS, rows("instructors.md", r"\[\d\d "), strict=True):
        text = "".join(cell.source for cell in nbformat.read(lesson, 4).cells)
        named = re.findall(r"\d+\.\d", row[3])
        assert lesson.name in row[0] and named and all(f"Exercise {n}:" in text for n in named)
