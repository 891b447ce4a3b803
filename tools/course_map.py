"""Draw docs/course.svg, and write the tables of docs/course.md: python tools/course_map.py

Only what each lesson needs, and two of the tracks, are stated here. The titles come from the
notebooks, the problems from the bank, and the weeks from the syllabus.
"""

import json
import re
import textwrap
from html import escape
from pathlib import Path
from typing import NamedTuple

from badto_lite.exercises import bank
from badto_lite.exercises.problem import Problem
from badto_lite.widgets.svg import tag

ROOT = Path(__file__).resolve().parents[1]

# The lessons that each one needs first, in the order in which the map shows them.
NEEDS: dict[int, list[int]] = {
    0: [],
    1: [0],
    2: [1],
    3: [2],
    14: [3],
    4: [3],
    15: [4],
    5: [4],
    6: [5],
    16: [6],
    7: [6],
    8: [7],
    10: [8],
    17: [8],
    9: [4],
    13: [6, 9],
    11: [9],
    12: [8, 11, 15],
}
BRANCHES = {10, 13, 14, 15, 16, 17}  # drawn beside the main line
PAPER = [0, 1, 2, 3, 4, 5, 6, 7]
MODELLING = [0, 1, 2, 3, 14, 4, 15, 5, 6, 9, 13, 16, 7, 8, 10, 17]

INK, MUTED, BAND, BLUE, GREEN, RED = (
    "#1f2933",
    "#56616d",
    "#f3f5f8",
    "#0072b2",
    "#007a59",
    "#b34f00",
)
WIDTH, HEAD = 900, 62
MAIN_LINE, SIDE_LINE, TITLES, TRACKS, PROBLEMS = 105, 141, 166, (484, 548, 612), 654


class Lesson(NamedTuple):
    """What the map says of one lesson."""

    number: int
    file: str
    title: str
    question: str
    minutes: int
    week: int | None
    problems: list[Problem]

    @property
    def link(self) -> str:
        return f"[{self.number}. {self.title}](../notebooks/{self.file})"


def weeks() -> dict[int, int]:
    """The first week in which the syllabus sets each lesson."""
    syllabus = (ROOT / "docs/syllabus.md").read_text(encoding="utf-8")
    found: dict[int, int] = {}
    for week, taught in re.findall(r"^\| (\d+) \|([^|]*)", syllabus, re.MULTILINE):
        for number in re.findall(r"notebooks/(\d+)_", taught):
            found.setdefault(int(number), int(week))
    return found


def lessons() -> dict[int, Lesson]:
    """Each notebook in the folder, by its number."""
    found, problems, week = {}, bank(), weeks()
    for path in sorted(ROOT.glob("notebooks/[0-9]*.ipynb")):
        cells = json.loads(path.read_bytes())["cells"]
        opening = "".join(next(c["source"] for c in cells if c["cell_type"] == "markdown"))
        head = re.match(r"# \d+\. (.+?)\n+\*\*(.+?)\*\*.*?(\d+) minutes", opening, re.DOTALL)
        if not head:
            raise ValueError(f"{path.name} must open with its title, its question and its minutes.")
        k = int(path.name[:2])
        after = [problem for problem in problems if (problem.lesson or 0) == k]
        found[k] = Lesson(k, path.name, head[1], head[2], int(head[3]), week.get(k), after)
    return found


def picture(course: dict[int, Lesson]) -> str:
    """A row for each lesson, with arrows from those that it needs."""
    bands, marks, at, top = [], [], {}, HEAD
    for row, k in enumerate(NEEDS):
        lesson = course[k]
        question = textwrap.wrap(lesson.question, 46)
        height = max(31 + 15 * len(question), 12 + 17 * len(lesson.problems))
        x, y = at[k] = SIDE_LINE if k in BRANCHES else MAIN_LINE, top + height // 2
        bands += [tag("rect", y=top, width=WIDTH, height=height, fill=BAND)] * (row % 2 == 0)
        first = y - 1 - 8 * len(question)
        marks += [_disc(x, y, k), _text(TITLES, first, lesson.title, font_weight="bold")]
        for j, words in enumerate(question):
            marks.append(_text(TITLES, first + 17 + 15 * j, words, fill=MUTED, font_size=12))
        places = [track.index(k) + 1 if k in track else None for track in (PAPER, MODELLING)]
        for x, place, colour in zip(
            TRACKS, [*places, lesson.week], (BLUE, GREEN, RED), strict=True
        ):
            marks += [_tile(x, y, place, colour)] if place else []
        for j, problem in enumerate(lesson.problems):
            line = y + 17 * j - 8.5 * (len(lesson.problems) - 1)
            marks.append(_text(PROBLEMS, line, textwrap.shorten(problem.title, 36), font_size=12))
            marks.append(_text(WIDTH - 10, line, str(problem.difficulty), "end", fill=MUTED))
        top += height
    titles = [("Paper", "order", BLUE), ("Modelling", "order", GREEN), ("Term", "week", RED)]
    for x, (name, unit, colour) in zip(TRACKS, titles, strict=True):
        marks.append(_text(x, 26, name, "middle", fill=colour, font_weight="bold"))
        marks.append(_text(x, 45, unit, "middle", fill=MUTED, font_size=12))
    marks += [
        _text(TITLES, 26, "Lesson", font_weight="bold"),
        _text(
            TITLES,
            45,
            "An arrow leads to it from each lesson that it needs",
            fill=MUTED,
            font_size=12,
        ),
        _text(PROBLEMS, 26, "Problems to try after it", font_weight="bold"),
        _text(WIDTH - 10, 45, "difficulty, 1 to 5", "end", fill=MUTED, font_size=12),
    ]
    tip = tag("path", d="M0 0L8 4L0 8z", fill=MUTED)
    size = {"markerWidth": 8, "markerHeight": 8, "markerUnits": "userSpaceOnUse"}
    parts = [
        tag("title", "The lessons, what each needs first, the three tracks and the problems"),
        tag("marker", tip, id="tip", refX=7, refY=4, orient="auto", **size),
        tag("rect", width=WIDTH, height=top, fill="#fff"),  # so that it reads in a dark theme too
        *bands,
        *_arrows(at),
        *marks,
    ]
    look = {"font_family": "Helvetica, Arial, sans-serif", "font_size": 13, "fill": INK}
    frame = {"width": WIDTH, "height": top, "viewBox": f"0 0 {WIDTH} {top}"}
    return tag("svg", "\n".join(parts), xmlns="http://www.w3.org/2000/svg", **frame, **look) + "\n"


def _text(x: float, y: float, words: str, anchor: str = "start", **look: object) -> str:
    return tag("text", escape(words), x=x, y=y + 4.5, text_anchor=anchor, **look)


def _disc(x: int, y: int, number: int) -> str:
    digits = _text(x, y, str(number), "middle", fill="#fff", font_weight="bold")
    return tag("circle", cx=x, cy=y, r=13, fill=INK) + digits


def _tile(x: int, y: int, number: int, colour: str) -> str:
    digits = _text(x, y, str(number), "middle", fill="#fff", font_weight="bold")
    return tag("rect", x=x - 15, y=y - 11, width=30, height=22, rx=4, fill=colour) + digits


def _arrows(at: dict[int, tuple[int, int]]) -> list[str]:
    """Down the main line where no lesson is in the way, and otherwise by a lane on the left."""
    pairs = [(at[first], at[k]) for k, needs in NEEDS.items() for first in needs]
    paths, lane = [], MAIN_LINE - 14
    for (x0, y0), (x1, y1) in sorted(pairs, key=lambda pair: pair[1][1] - pair[0][1]):
        if x0 != MAIN_LINE or any(x == x0 and y0 < y < y1 for x, y in at.values()):
            lane -= 18
            # From a branch, pass below the arrow that comes in.
            leaving = f"M{x0} {y0}" + "v11q0 9 -9 9" * (x0 != MAIN_LINE)
            paths.append(f"{leaving}H{lane + 9}q-9 0 -9 9V{y1 - 9}q0 9 9 9H{x1 - 14}")
        elif x1 == x0:
            paths.append(f"M{x0} {y0}V{y1 - 14}")
        else:
            paths.append(f"M{x0} {y0}V{y1 - 12}q0 12 12 12H{x1 - 14}")
    look = {"fill": "none", "stroke": MUTED, "stroke_width": 1.4, "marker_end": "url(#tip)"}
    return [tag("path", d=path, **look) for path in paths]


def tables(course: dict[int, Lesson]) -> dict[str, str]:
    """The parts of the page that follow from the data, by the names of their markers."""

    def track(numbers: list[int]) -> str:
        hours = round(sum(course[k].minutes for k in numbers) / 60)
        links = " → ".join(course[k].link for k in numbers)
        return f"{links}\n\nWith their exercises, these lessons take about {hours} hours."

    rows = [
        "| Lesson | The question | Needs first | Problems to try after it |",
        "|---|---|---|---|",
    ]
    for k, lesson in course.items():
        needs = ", ".join(map(str, NEEDS[k]))
        problems = "; ".join(f"{p.title} ({p.difficulty})" for p in lesson.problems)
        rows.append(f"| {lesson.link} | {lesson.question} | {needs} | {problems} |")
    return {"paper": track(PAPER), "modelling": track(MODELLING), "lessons": "\n".join(rows)}


def files() -> dict[Path, str]:
    """What the picture and the page should hold."""
    course, path = lessons(), ROOT / "docs/course.md"
    page = path.read_text(encoding="utf-8")
    for name, text in tables(course).items():
        before, start, rest = page.partition(f"<!-- {name}: written by tools/course_map.py -->\n")
        page = f"{before}{start}\n{text}\n\n{rest[rest.index('<!-- end -->') :]}"
    return {path: page, path.with_suffix(".svg"): picture(course)}


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
