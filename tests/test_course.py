"""The map of the course and the glossary, held against the lessons and the bank."""

import json
import re
import runpy
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[1]
LESSONS = {int(path.name[:2]): path for path in sorted(ROOT.glob("notebooks/[0-9]*.ipynb"))}


@pytest.fixture(scope="module")
def tool():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "tools/course_map.py")))


def test_the_map_has_every_lesson_and_problem_and_is_up_to_date(tool):
    assert sorted(tool.NEEDS) == list(LESSONS), "add the lesson to NEEDS in tools/course_map.py"
    problems = [p.name for lesson in tool.lessons().values() for p in lesson.problems]
    assert sorted(problems) == sorted(
        path.stem for path in ROOT.glob("notebooks/problems/[!_]*.py")
    )
    for path, text in tool.files().items():
        assert path.read_text(encoding="utf-8") == text, "run: python tools/course_map.py"
    ElementTree.parse(ROOT / "docs/course.svg")


def test_no_track_has_a_lesson_before_one_that_it_needs(tool):
    weeks = tool.weeks()
    assert sorted(weeks) == list(LESSONS) and max(weeks.values()) <= 12
    for track in list(tool.NEEDS), tool.PAPER, tool.MODELLING, list(weeks):
        for place, lesson in enumerate(track):
            assert set(tool.NEEDS[lesson]) <= set(track[:place]), (lesson, track)


def prose(number):
    cells = json.loads(LESSONS[number].read_bytes())["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def test_the_first_lesson_lists_the_others_and_points_to_the_map():
    links = set(re.findall(r"\]\((.*?)\)", prose(0)))
    assert {"../docs/course.md", *(LESSONS[k].name for k in LESSONS if k)} <= links


def test_each_term_of_the_glossary_is_in_the_lesson_that_it_links_to():
    page = (ROOT / "docs/glossary.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| \*\*(.+?)(?: \(\w+\))?\*\* \|.*\| (\[.*) \|$", page, re.M)
    terms = [term.lower().replace("ε", "epsilon") for term, _ in rows]
    assert terms == sorted(set(terms)) and len(terms) == page.count("| **")
    texts = {k: prose(k).lower().replace("*", "") for k in LESSONS}
    first = {term: int(re.match(r"\[(\d+)\]", links)[1]) for term, links in rows}
    assert [term for term, k in first.items() if term.lower() not in texts[k]] == []
    assert set(first.values()) == set(LESSONS)


@pytest.mark.parametrize("number", LESSONS)
def test_a_lesson_uses_the_fields_words_and_says_where_to_read_on(number):
    text = prose(number)
    assert re.search(r"## What to remember.*## Where to read on", text, re.S)
    ours = r"(?<!is the )whole point|Pareto list|undominated|best so far|McCormick's rows"
    assert re.findall(ours, text) == []
