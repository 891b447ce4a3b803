"""The marks of `grade`, filled into a copy of Canvas's gradebook or Moodle's grading worksheet."""

import codecs
import csv
import io
import json
import os
import re
import unicodedata
import zipfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from badto_lite.files.names import unescape

from . import Refusal, pages, say
from .download import owner_of

Row = dict[str, Any]  # of the table of grades, with its marks as numbers and its blanks left out
_NUMBERS = ("total", "out_of", "written_mark", "written_out_of")


class Sheet(NamedTuple):
    """A CSV file, with what it takes to write it back in the same form."""

    rows: list[list[str]]
    delimiter: str
    encoding: str


class Student(NamedTuple):
    """A row of the LMS's file."""

    id: str
    name: str
    cells: list[str]
    groups: list[str] | None = None  # in Moodle's worksheet, the cells that may name their group


def gradebook(
    table: Path, export: Path, out: Path, column: str | None = None, scale: bool = False
) -> dict[str, list[str]]:
    """Write `out`: `export` with the marks of `table`, and a zip of the feedback pages beside it.

    It replaces no file, and no mark that the LMS has. It prints and returns, under a heading for
    each reason, everyone who was left out or needs a look.
    """
    handback = out.with_name(f"{out.stem}-feedback.zip")
    for path in (out, handback):
        if os.path.lexists(path):
            raise Refusal(f"{path} exists; name a new file with --out.")
    rows, sheet = _grades(table), _read(export)
    students, place, maximum = _layout(sheet, export, column, rows[0].get("assignment", ""))
    title, possible = sheet.rows[0][place], _number(maximum)
    if not possible:
        raise Refusal(f"{title} has no maximum in {export}; have the LMS mark it in points.")
    worth = max(row.get("out_of", 0) + row.get("written_out_of", 0) for row in rows)
    if possible != worth and not scale:
        raise Refusal(
            f"These marks are out of {worth:g}, and {title} is out of {possible:g}. Change it in "
            "the LMS and export again, or pass --scale."
        )

    lists: dict[str, list[str]] = defaultdict(list)
    handed_in, filled = _match(rows, students, lists), 0
    enrolled = Counter(student.id for student in students)
    for student in students:
        theirs, who = handed_in[student.id], f"{student.name} ({student.id})"
        if reason := _obstacle(theirs, enrolled[student.id]):
            lists[reason].append(", ".join([who, *(row["file"] for row in theirs)]))
            continue
        (row,), present = theirs, student.cells[place].strip()
        mark = round((row["total"] + row.get("written_mark", 0)) * possible / worth, 2)
        if present and _number(present) != mark:
            kept = "Marked in the LMS already, and left so; empty the cell to replace a mark"
            lists[kept].append(f"{who} has {present}, and would get {mark:g}")
            continue
        student.cells[place] = f"{mark:g}".replace(".", "," if "," in maximum[-3:] else ".")
        filled += 1
        if "note" in row:
            lists["Filled in, with a note"].append(f"{who}: {row['note']}")
        if "group" in row:
            lists["Filled in from their group's submission"].append(f"{who}: {row['group']}")
        if "page" not in row and "feedback" in row:
            apart = (
                "Filled in, but the LMS cannot tell whose the feedback is; send it from by-hand/"
            )
            lists[apart].append(f"{who}: row-{row['line']}.html")

    text = io.StringIO(newline="")
    csv.writer(text, delimiter=sheet.delimiter).writerows(sheet.rows)
    with open(out, "xb") as file:
        file.write(text.getvalue().encode(sheet.encoding))
    for heading, lines in lists.items():
        say(f"{heading}:")
        for line in lines:
            say(f"  {line}")
    say(f"Filled in {filled} of {len(students)} under {title}. Import {out}.")
    if _pack_feedback(rows, pages.folder(table), handback):
        say(f"The feedback pages, with the written marks and your comments, are in {handback}.")
        if any("group" in row for row in rows):
            say("Moodle may take a group's number for a student's; check who is to get each page.")
    return dict(lists)


def _match(
    rows: list[Row], students: list[Student], lists: dict[str, list[str]]
) -> dict[str, list[Row]]:
    """The rows of each student, by id. A row that is nobody's for certain is added to `lists`.

    Moodle numbers groups apart from students, and names their files alike. So a number alone
    proves nothing, and the name in the file's must agree. A row gains its "group", if it is one's,
    and the name of its "page", if the LMS would hand that to the right students.
    """
    handed_in, by_id = defaultdict(list), {student.id: student for student in students}
    from_moodle = any(student.groups is not None for student in students)
    owners = [owner_of(row["file"]) for row in rows]
    # With anonymous marking every file has the same word for a name, as no two groups have.
    numbers = Counter(name for name, _ in {(o.moodle_name, o.id) for o in owners if o})
    for row, owner in zip(rows, owners, strict=True):
        student = by_id.get(row.get("lms_id", ""))
        theirs = [student] if student else []
        if owner and owner.id == row.get("lms_id"):  # any other id was typed, and is trusted
            name = owner.moodle_name
            if from_moodle != (name is not None):
                theirs = []
            elif name is not None and (groups := _groups(students, name)):
                row["group"], *alike = groups
                members = [s for s in students if row["group"] in (s.groups or [])]
                theirs = [] if alike else members  # it may be either group's
            elif name is not None and student and numbers[name] < 2 and not _named(student, name):
                theirs = []
            if theirs:
                row["page"] = pages.file_name(row["file"], owner)
        for each in theirs:
            handed_in[each.id].append(row)
        if student and not theirs:
            doubt = (
                "Its number is a student's, but not its name; if it is theirs, empty its file cell"
            )
            lists[doubt].append(f"{row['file']} has the number of {student.name} ({student.id})")
        elif not theirs:
            lists["Unmatched; type the student's id in the LMS under lms_id"].append(row["file"])
    return handed_in


def _groups(students: list[Student], name: str) -> set[str]:
    """The groups whose files bear `name`; none, if it is a student's name, as a marker's may be."""
    if any(_cleaned(student.name) == _cleaned(name) for student in students):
        return set()
    groups = {group for student in students for group in student.groups or []}
    return {group for group in groups if _cleaned(group) == _cleaned(name)}


def _named(student: Student, name: str) -> bool:
    """Whether `name` is the student's, in any order, or Moodle's word for an anonymous one."""
    if _cleaned(student.cells[0]) == _cleaned(name) + student.id:
        return True
    theirs, given = ({*map(_cleaned, re.split(r"[\s_,.()-]", n)), ""} for n in (student.name, name))
    return theirs <= given or _cleaned(student.name) == _cleaned(name)


def _cleaned(name: str) -> str:
    """`name` without what Moodle, a zip or a file system may change in it.

    The rest tells C++ from C#. Moodle writes a group's & as &amp;, and then takes out the &.
    """
    name = unicodedata.normalize("NFKD", name).casefold()
    return re.sub(r"""(amp|lt|gt|quot);|\.\.+|[\s_&<>"`|':\\/*?]""", "", name)


def _obstacle(theirs: list[Row], times_enrolled: int) -> str | None:
    if not theirs:
        return "Missing; they handed nothing in"
    if len(theirs) > 1 or times_enrolled > 1:
        return "Doubled; keep one row for them in each file"
    if "total" not in theirs[0]:
        return "Not graded; see the note, and type a total if you mark it yourself"
    if "written_out_of" in theirs[0] and "written_mark" not in theirs[0]:
        return "The written answer has no mark yet; type it under written_mark"
    return None


def _layout(
    sheet: Sheet, export: Path, wanted: str | None, assignment: str
) -> tuple[list[Student], int, str]:
    """The students, the column for the marks, and its maximum as the LMS wrote it."""
    header, *body = sheet.rows
    points = next((row for row in body if "Points Possible" in row[0]), None)
    if points and "ID" in header:  # Canvas ends an assignment's title with its number
        key = header.index("ID")
        titles = {
            i: title
            for i, title in enumerate(header)
            if re.search(r" \(\d+\)$", title) and not re.search(r"\(.*\)", points[i])
        }
        place = _column(titles, wanted, assignment)
        students = [Student(r[key].strip(), ", ".join(r[:key]), r) for r in body if r[key].strip()]
        return students, place, points[place]

    # Moodle: "Participant 123", in the teacher's language. The maximum follows the grade.
    found = [(re.fullmatch(r"\D+(\d+)", row[0].strip()), row) for row in body if any(row)]
    labels = {row[0].strip().rstrip("0123456789") for _, row in found}
    if len(labels) == 1 and all(each for each, _ in found) and len(header) > 3:
        titles = dict(enumerate(header[:-1]))
        place = _column(titles, wanted or "Grade", assignment)
        name = header.index("Full name") if "Full name" in header else 1
        # The group stands just before the grade, or before the marker who does.
        groups = slice(max(2, place - 2), place)
        students = [
            Student(each[1], row[name], row, list(filter(_cleaned, row[groups])))
            for each, row in found
            if each
        ]
        return students, place, students[0].cells[place + 1]
    raise Refusal(
        f"{export} is neither Canvas's gradebook (Grades, Export) nor Moodle's grading worksheet "
        "(in the assignment, Download grading worksheet). Moodle's export of the whole gradebook "
        "will not do: it lacks the numbers that are in the files' names."
    )


def _column(titles: dict[int, str], wanted: str | None, assignment: str) -> int:
    """The one column that `wanted` names; without it, the only one, or the one named like ours."""
    if wanted:
        exact = [i for i, title in titles.items() if title.casefold() == wanted.casefold()]
        found = exact or [i for i, title in titles.items() if wanted.casefold() in title.casefold()]
    elif number := re.match(r"a(\d+)_", assignment):
        ours = re.compile(rf"\b(a|assignment )0?{number[1]}(?![^\W_])", re.IGNORECASE)
        found = [i for i, title in titles.items() if ours.search(title)]
        numbered = any(re.search(r"\d.* \(", title) for title in titles.values())
        found = found or ([] if numbered else list(titles))
    else:
        found = list(titles)
    if len(found) != 1:
        choices = ", ".join(map(repr, titles.values())) or "none; add the assignment to the LMS"
        raise Refusal(f"Say with --column which column takes the marks. There are: {choices}.")
    return found[0]


def _grades(table: Path) -> list[Row]:
    """The rows of `table`, which has been through a spreadsheet and the instructor's hands."""
    header, *body = _read(table).rows
    if not {"file", "total", "out_of"} <= set(header) or not any(map(any, body)):
        raise Refusal(
            f"{table} is not a table from `grade`; name that first, and the LMS's second."
        )
    rows: list[Row] = []
    for line, cells in enumerate(body, 2):
        pairs = zip(header, map(str.strip, cells), strict=False)
        row: Row = {name: unescape(cell) for name, cell in pairs if cell}
        for name in set(_NUMBERS) & set(row):
            if (value := _number(row[name])) is None:
                raise Refusal(f"{table}, row {line}: {name} is {row[name]!r}; type 0 or more.")
            row[name] = value
        if row:
            rows.append({"file": f"row {line}", "line": line} | row)
    out_of = max((row.get("out_of", 0) for row in rows), default=0)
    if not out_of:
        raise Refusal(f"Nothing in {table} has been graded; see its notes.")
    for row in rows:
        row.setdefault("out_of", out_of)
        if "lms_id" not in header and (owner := owner_of(row["file"])):
            row["lms_id"] = owner.id
        if "written_mark" in header:
            row.setdefault("written_out_of", 10)
            if "written_answer" in header and not {"written_answer", "written_mark"} & set(row):
                notes = [row.get("note"), "no written answer was found, so it counts as 0"]
                row |= {"written_mark": 0, "note": "; ".join(filter(None, notes))}
        for mark, most in [("total", "out_of"), ("written_mark", "written_out_of")]:
            if row.get(mark, 0) > row.get(most, 0):
                raise Refusal(
                    f"{table}, row {row['line']}: {mark} is {row[mark]:g}, but {most} is "
                    f"{row[most]:g}; correct it."
                )
    return rows


def _number(text: str) -> float | None:
    """7.5 or 7,5; None for anything but a number of 0 or more."""
    text = text.strip().replace(",", ".")
    return float(text) if re.fullmatch(r"\d+\.?\d*|\.\d+", text) else None


def _read(path: Path) -> Sheet:
    """A table as an LMS or a spreadsheet saves it. Its copy is in UTF-8, which both LMSs read."""
    data = path.read_bytes()
    if data.startswith(b"PK\x03\x04"):
        raise Refusal(f"{path} is a workbook or a zip; save the table as CSV.")
    try:
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeError:
        text = data.decode("cp1252", "replace")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    if not rows or not rows[0]:
        raise Refusal(f"{path} has no headings in its first line; export it again.")
    rows = [row + [""] * (len(rows[0]) - len(row)) for row in rows if row]
    encoding = "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "utf-8"
    return Sheet(rows, delimiter.replace("\t", ","), encoding)


def _pack_feedback(rows: list[Row], folder: Path, target: Path) -> bool:
    """Zip the pages again, with the marks as they now stand. False if the table has no pages."""
    if not (folder / "results.json").exists():
        return False
    records = json.loads((folder / "results.json").read_bytes())
    with zipfile.ZipFile(target, "x", zipfile.ZIP_DEFLATED) as archive:
        named = {row.get("page", f"by-hand/row-{row['line']}.html"): row for row in rows}
        for name, row in named.items():
            if record := records.get(row.get("feedback")):
                marks = {key: row[key] for key in (*_NUMBERS, "comment") if key in row}
                archive.writestr(name, pages.feedback(record["row"] | marks, record["result"]))
    return True
