"""From a bulk download to pages and a gradebook. A stand-in for Otter gives the marks."""

import base64
import csv
import io
import json
import re
import subprocess
import sys
import threading
import zipfile
from importlib import metadata

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from teaching import A1, PNG, canvas_export, read_rows, wheel, write_rows, zipped

from teach import Refusal, download, grade, running
from teach.download import owner_of, submissions
from teach.gradebook import gradebook
from teach.markup import cells_html

MARKUP = "<script>alert(1)</script><img src=x onerror=alert(1)>"
MOODLE = (
    '\ufeffIdentifier,"Full name",Status,Grade,"Maximum Grade","Last modified (grade)"\n'
    '"Participant 101","Student Öne","Submitted for grading",,50.00,-\n'
    '"Participant 102","Student Two","No submission",,50.00,-\n'
)


def notebook(student_id, answer="Because.", code="", term="now-1"):
    start = f'STUDENT_ID = "{student_id}"\nTERM = "{term}"\n# {A1}\n{code}'
    texts = ["<!-- BEGIN QUESTION -->", answer, "<!-- END QUESTION -->"]
    return new_notebook(cells=[new_code_cell(start), *map(new_markdown_cell, texts)])


def lay_out(folder, files, as_zip):
    """The download of `files`, zipped or unpacked."""
    path = folder / "class.zip"
    path.write_bytes(zipped(files))
    if as_zip:
        return path
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder / "class")
    return folder / "class"


@pytest.fixture
def ran(monkeypatch):
    """The notebooks that were run. Each earns 30 of 40."""
    seen = []

    def run(text, *_):
        seen.append(text)
        test = {"question": "q1", "name": "one", "hidden": True, "reason": MARKUP}
        tests = [test | {"points": 30, "passed": True}, test | {"points": 10, "passed": False}]
        return {
            "tests": tests,
            "errors": [{"cell": MARKUP, "error": MARKUP}],
            "own_numbers": MARKUP,
        }

    monkeypatch.setattr(running, "run", run)
    return seen


@pytest.fixture
def graded(tmp_path, ran):
    """A function that grades some files, and returns the table."""
    (tmp_path / "autograders").mkdir()
    term = {"files/term.json": json.dumps({"label": "now-1"})}
    (tmp_path / "autograders" / f"{A1}.zip").write_bytes(zipped(term))

    def graded(files, table="grades.csv", jobs=1):
        grade.grade("a1", lay_out(tmp_path, files, True), tmp_path / table, 9, tmp_path, jobs)
        return tmp_path / table

    return graded


@pytest.mark.parametrize(
    ("name", "owner"),
    [
        ("onestudent_101_9001_a1_2_3_x.ipynb", ("101", "onestudent_101_9001", 9001, False)),
        ("one_student_LATE_101_9_a1.ipynb", ("101", "one_student_LATE_101_9", 9, True)),
        ("12345_101_9_a1.ipynb", ("101", "12345_101_9", 9, False)),
        ("submissions/学生_101_text.html", ("101", "学生_101", 0, False)),
        ("LATE_anon_a1B2c_9_a1.ipynb", ("anon_a1B2c", "LATE_anon_a1B2c_9", 9, True)),
        (
            "S 1_7_assignsubmission_file/b_1_2_c.ipynb",
            ("7", "S 1_7_assignsubmission_file", 0, False),
        ),
        ("S_7_assignsubmission_file_a1.ipynb", ("7", "S_7_assignsubmission_file", 0, False)),
        ("S_7_assignsubmission_file_/a1.ipynb", ("7", "S_7_assignsubmission_file", 0, False)),
        ("a1_steiner_trees_2027_01_20T10_11_12_131415.zip", None),
        ("class_2027_01_b/student01.ipynb", None),
    ],
)
def test_whose_a_file_is(name, owner):
    assert owner_of(name) == owner


@pytest.mark.parametrize("as_zip", [True, False])
def test_one_file_counts_for_each_student(tmp_path, as_zip):
    blank, lesson = notebook("", code="x = ..."), new_notebook(cells=[new_code_cell("1")])
    files = {
        "a_1_11_final.ipynb": notebook("a", "first"),
        "a_1_12_a1.ipynb": notebook("a", "second"),
        "a_1_13_a1.ipynb": blank,
        "a_1_14_lesson.ipynb": lesson,
        "B_2_assignsubmission_file/a1.zip": zipped(
            {"a1.ipynb": notebook("b"), "a1 (1).ipynb": notebook("b", "again"), "t.png": "PNG"}
            | {"__MACOSX/._a1.ipynb": "", ".ipynb_checkpoints/z.ipynb": notebook("b", "old")}
        ),
        "B_2_assignsubmission_onlinetext/onlinetext.html": "Here it is.",
        "a1_2027_01_c.ipynb": notebook("c"),
        "a1_2027_01_d.ipynb.txt": notebook("d"),
        "c_attempt_2027-01-20.txt": "Received.",
        ".DS_Store": "",
    }
    found, receipts = submissions(lay_out(tmp_path, files, as_zip), A1)
    chosen = {each.notebook.typed("STUDENT_ID"): each for each in found}
    assert len(found) == 4 and receipts == ["c_attempt_2027-01-20.txt"]
    assert chosen["a"].file == "a_1_12_a1.ipynb" and "not a_1_11_final" in chosen["a"].notes[0]
    assert chosen["b"].file.endswith("a1.zip/a1 (1).ipynb") and chosen["b"].owner.id == "2"
    assert chosen["b"].pictures == {"t.png": b"PNG"}
    assert chosen["c"].owner is chosen["d"].owner is None


def test_a_zip_that_lies_beside_its_own_contents_counts_once(tmp_path):
    files = {"a_1_11_a1.ipynb": notebook("a"), "b_2_12_a1.ipynb": notebook("b")}
    lay_out(tmp_path, files, False)
    assert [each.notes for each in submissions(tmp_path, A1)[0]] == [[], []]


def test_a_students_zip_is_opened_within_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(download, "MAX_BYTES", 1_000_000)
    one, large = {"a1.ipynb": notebook("a")}, {"a1.ipynb": " " * 600_000}
    files = {
        "a_1_1_a.zip": zipped({"a1.ipynb": " " * 2_000_000}),
        "b_2_2_b.zip": zipped({"1.zip": zipped(large), "2.zip": zipped(large)}),
        "c_3_3_c.zip": zipped({"c.zip": zipped({"c.zip": zipped({"c.zip": zipped(one)})})}),
        "d_4_4_d.zip": zipped(one)[:-30],
        "e_5_5_e.zip": zipped({"/a1.ipynb": notebook("e"), "..\\a1.ipynb": notebook("e")}),
        "f_6_6_f.zip": zipped({"f.zip": zipped(one), "film.mp4": " " * 2_000_000}),
    }
    path = lay_out(tmp_path, files, True)
    notes = [";".join(each.notes).partition(";")[0] for each in submissions(path, A1)[0]]
    assert [note.removeprefix("not graded: ") for note in notes] == [
        *["it holds more than 1 MB"] * 2,
        "it lies within too many zips",
        "it is damaged, or needs a password",
        "its path leads outside its zip",
        "",
    ]
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(sys.platform == "win32", reason="links need special rights there")
def test_a_link_out_of_the_folder_is_not_followed(tmp_path):
    nbformat.write(notebook("a"), tmp_path / "answers.ipynb")
    (tmp_path / "class").mkdir()
    (tmp_path / "class" / "a.ipynb").symlink_to(tmp_path / "answers.ipynb")
    assert "leads outside" in submissions(tmp_path / "class", A1)[0][0].notes[0]


def test_an_interrupted_run_resumes(graded, ran, tmp_path, monkeypatch):
    files, stand_in = {f"{name}.ipynb": notebook(name) for name in "abc"}, running.run

    def interrupted(text, *others):
        if len(ran) == 2:
            raise KeyboardInterrupt
        return stand_in(text, *others)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(running, "run", interrupted)
        graded(files)
    assert not (tmp_path / "grades.csv").exists()
    assert [row["total"] for row in read_rows(graded(files))] == ["30"] * 3 and len(ran) == 3
    graded(files | {"a.ipynb": notebook("a", code="x = 1")}, "again.csv")
    assert len(ran) == 4
    (tmp_path / "autograders" / f"{A1}.zip").write_bytes(zipped({"tests/q1.py": "changed"}))
    graded({"b.ipynb": files["b.ipynb"]}, "rebuilt.csv")
    assert len(ran) == 5


def test_notebooks_run_side_by_side(graded, monkeypatch):
    together, stand_in = threading.Barrier(3, timeout=30), running.run
    monkeypatch.setattr(running, "run", lambda *work: (together.wait(), stand_in(*work))[1])
    table = graded({f"{name}.ipynb": notebook(name) for name in "abc"}, jobs=3)
    assert [row["student_id"] for row in read_rows(table)] == ["a", "b", "c"]


def test_grading_again_passes_over_its_own_pages(graded, tmp_path):
    folder = lay_out(tmp_path, {"a_1_11_a1.ipynb": notebook("a"), "b.ipynb": notebook("A")}, False)
    for table in ("grades.csv", "again.csv"):
        grade.grade("a1", folder, folder / table, 9, tmp_path)
    assert read_rows(folder / "grades.csv") == read_rows(folder / "again.csv")
    assert [row["note"] for row in read_rows(folder / "again.csv")] == [
        "another file has this id"
    ] * 2


def test_what_cannot_work_is_refused_before_any_grading(graded, ran, tmp_path):
    files = {"a.ipynb": notebook("a")}
    path, table = lay_out(tmp_path, files, True), tmp_path / "grades.csv"
    for arguments, message in [
        (("a1", tmp_path / "autograders", table, 1, tmp_path), "not a folder with notebooks"),
        (("a1", tmp_path / "nothing.zip", table, 1, tmp_path), "nothing.zip does not exist"),
        (("a2", path, table, 1, tmp_path), "start.py assign"),
        (("a1", path, table, float("nan"), tmp_path), "above 0"),
        (("a1", path, table, 1, tmp_path, 0), "--jobs"),
        (("a1", path, tmp_path / "no" / "marks.csv", 1, tmp_path), "folder does not exist"),
        (("a1", path, tmp_path / "marks.xlsx", 1, tmp_path), "end its name in .csv"),
    ]:
        with pytest.raises(Refusal, match=message):
            grade.grade(*arguments)
    with pytest.raises(Refusal, match="assign --term 2026-fall`"):
        graded({f"{name}.ipynb": notebook(name, term="2026-fall-ab12") for name in "ab"})
    table.write_text("my marks")
    with pytest.raises(Refusal, match="may hold your marks"):
        graded(files)
    assert table.read_text() == "my marks" and not ran


def test_a_students_text_stays_text(graded, tmp_path, capsys):
    answer = (
        f"=1+1 \ud83d {MARKUP} [x](javascript:alert(1)) $\\text{{{MARKUP}}}$ ![](//example.org/x)"
    )
    files = {
        f"{MARKUP.replace('/', '')}\x1b[2J.ipynb": json.dumps(notebook(MARKUP, answer, term="x"))
    }
    (row,) = read_rows(graded(files))
    assert row["written_answer"].startswith("'=1+1 ?") and "\x1b" not in capsys.readouterr().out
    pages = list((tmp_path / "grades-pages").rglob("*.html"))
    assert len(pages) == 2
    for page in (page.read_text("utf-8") for page in pages):
        assert "&lt;script&gt;" in page and "default-src 'none'" in page
        assert not re.search(r'<script|<img src=(?!"data:)|<a href="(?!feedback/)', page)


def test_an_answer_is_rendered_with_its_pictures():
    text = new_markdown_cell(
        f"![](attachment:a%20b.png) ![](data:image/png;base64,{PNG}) ![](figures/c.png) "
        '<img width=9 src="attachment:a b.png"> ![](lost.png) $x \\le \\sqrt 3$ $\\nonsense$'
        "\n\n$\\big(y\\big)$ costs $5 or $6"
        "\n\n| a |\n|---|\n| **b** |"
    )
    text.attachments = {"a b.png": {"image/png": f"{PNG}\n"}}
    outputs = [{"image/png": PNG}, {"text/html": "<i>2</i>", "text/plain": "1 < 2"}]
    code = new_code_cell("plot()", outputs=[new_output("display_data", data) for data in outputs])
    page = cells_html([text, code], {"c.png": base64.b64decode(PNG)})
    assert page.count(PNG) == 5 and "not handed in: lost.png" in page
    assert 'alt="x \\le \\sqrt 3"' in page and "<code>$\\nonsense$</code>" in page
    assert 'alt="\\big(y\\big)"> costs $5 or $6' in page
    assert "<td><strong>b</strong></td>" in page and "1 &lt; 2" in page and "<i>" not in page


def marked(graded, names, mark="8", **form):
    """The table for these files, once the written answers are marked in a spreadsheet."""
    table = graded({name: notebook(name) for name in names})
    write_rows(table, [row | {"written_mark": mark} for row in read_rows(table)], **form)
    return table


def test_canvas_gets_its_own_file_back_with_the_marks_in(graded, tmp_path):
    names = [f"s_{i}_9{i}_a1.ipynb" for i in (101, 102, 103, 104, 999)] + ["by e-mail.ipynb"]
    table = marked(graded, names, "7,5", delimiter=";", encoding="cp1252")
    table.write_text(table.read_text() + table.read_text().splitlines()[5] + "\n")
    export, out = tmp_path / "canvas.csv", tmp_path / "out.csv"
    before = {101: "", 102: "EX", 103: "37.50", 104: "", 105: ""}
    export.write_bytes(canvas_export(before))

    lists = gradebook(table, export, out)

    after = canvas_export(before | {101: "37.5", 103: "37.5"})
    assert out.read_bytes().splitlines() == after.splitlines()
    assert {heading.split()[0].strip(";"): lines for heading, lines in lists.items()} == {
        "Marked": ["No. 102, Student (102) has EX, and would get 37.5"],
        "Doubled": ["No. 104, Student (104), s_104_9104_a1.ipynb, s_104_9104_a1.ipynb"],
        "Missing": ["No. 105, Student (105)"],
        "Unmatched": ["by e-mail.ipynb", "s_999_9999_a1.ipynb"],
    }
    for target in (out, export, table):
        with pytest.raises(Refusal, match="exists; name a new file"):
            gradebook(table, export, target)


@pytest.mark.parametrize("language", ["English", "German"])
def test_moodles_worksheet(graded, tmp_path, language):
    table = marked(graded, ["Student Öne_101_assignsubmission_file/a1.ipynb"], "7.5")
    export, out, text, column = tmp_path / "Grades.csv", tmp_path / "out.csv", MOODLE, None
    if language == "German":
        text = text.replace("Participant ", "Teilnehmer/in").replace("50.00", '"50,00"')
        text, column = text.replace("Grade", "Bewertung"), "bewertung"
    export.write_text(text, "utf-8")
    gradebook(table, export, out, column)
    expected = list(csv.reader(io.StringIO(text)))
    expected[1][3] = "37.5" if language == "English" else "37,5"
    assert list(csv.reader(io.StringIO(out.read_text("utf-8")))) == expected
    with zipfile.ZipFile(tmp_path / "out-feedback.zip") as archive:
        page = archive.read("Student Öne_101_assignsubmission_file_feedback.html").decode()
    assert "37.5 of 50" in page


def worksheet(folder, students, before_grade=()):
    """Moodle's worksheet in German. `students` has each one's name, and any further cells."""
    header = ["ID", "Vollständiger Name", "Status", *before_grade, "Bewertung", "Bestwertung", "Am"]
    rows = [
        [f"Teilnehmer/in{i}", name, "Abgegeben", *more, "", "50,00", "-"]
        for i, (name, *more) in students.items()
    ]
    write_rows(folder / "sheet.csv", [dict(zip(header, row, strict=True)) for row in rows])
    return folder / "sheet.csv"


def back_to_moodle(table, sheet, out="out"):
    """The numbers of those who get a mark, whom Moodle would give a page, and what is listed."""
    lists = gradebook(table, sheet, sheet.with_name(f"{out}.csv"), "Bewertung")
    rows = read_rows(sheet.with_name(f"{out}.csv"))
    with zipfile.ZipFile(sheet.with_name(f"{out}-feedback.zip")) as archive:
        names = [name.split("_", 4) for name in archive.namelist() if name[0] not in ".~"]
    taken = [int(parts[1]) for parts in names if parts[2:4] == ["assignsubmission", "file"]]
    return [int(row["ID"][13:]) for row in rows if row["Bewertung"]], sorted(taken), lists


@pytest.mark.parametrize("marker", [[], ["Bewerter/in"]])
def test_a_groups_mark_goes_to_its_members_in_any_language(graded, tmp_path, marker):
    groups = {1: "Team_B & Co", 2: "Gruppe 1", 3: "Gruppe 1", 4: "Gruppe 11"}
    students = {i: [f"Person {chr(64 + i) * 3}", g, *marker] for i, g in groups.items()}
    files = ["Gruppe 1_1", "Team B amp; Co_4", "Standardgruppe"]
    table = marked(graded, [f"{name}_assignsubmission_file/x_4_5_a1.ipynb" for name in files])
    sheet = worksheet(tmp_path, students, ["Gruppe", *marker])
    got, pages, lists = back_to_moodle(table, sheet)
    assert (got, pages) == ([1, 2, 3], [1, 4])  # Moodle hands back pages by the group's number
    assert len(lists["Filled in from their group's submission"]) == 3
    assert lists["Missing; they handed nothing in"] == ["Person DDD (4)"]


@pytest.mark.parametrize(
    ("ours", "other"), [("C++", "C#"), ("TP 1.11", "TP 11.1"), ("दल का", "दल की"), ("🚀", "🐍")]
)
def test_groups_that_differ_only_in_signs_are_told_apart(graded, tmp_path, ours, other):
    table = marked(graded, [f"{ours}_3_assignsubmission_file/a1.ipynb"])
    students = {1: ["Al Li", ours], 2: ["Bo Wu", ours], 3: ["Cy Ng", other]}
    assert back_to_moodle(table, worksheet(tmp_path, students, ["Gruppe"]))[0] == [1, 2]


@pytest.mark.parametrize("names", [["TP 111_1", "TP 111_2"], ["Team Alina_1"]])
def test_a_group_in_doubt_gets_no_mark_until_its_members_are_typed(graded, tmp_path, names):
    table = marked(graded, [f"{name}_assignsubmission_file/a1.ipynb" for name in names])
    students = {1: ["Al Li", "TP 1/11"], 2: ["Bo Wu", "TP 11/1"], 3: ["Cy Ng", "TP 11/1"]}
    sheet = worksheet(tmp_path, students, ["Gruppe"])
    got, pages, lists = back_to_moodle(table, sheet)
    assert got == pages == [] and "has the number of Al Li" in str(lists)
    write_rows(table, [read_rows(table)[0] | {"file": "", "lms_id": i} for i in (2, 3)])
    assert back_to_moodle(table, sheet, "again")[0] == [2, 3]


def test_a_number_with_another_name_gets_no_mark_until_the_instructor_says_so(graded, tmp_path):
    table = marked(graded, ["Gruppe A_7_assignsubmission_file/a1.ipynb", "mail.ipynb"])
    sheet = worksheet(tmp_path, {7: ["Person One"], 8: ["Person Two"]})
    got, pages, lists = back_to_moodle(table, sheet)
    assert got == pages == [] and "has the number of Person One (7)" in str(lists)

    first, second = read_rows(table)
    write_rows(table, [first | {"file": ""}, second | {"lms_id": "8"}])  # the two remedies
    got, pages, lists = back_to_moodle(table, sheet, "again")
    assert (got, pages) == ([7, 8], []) and "Person Two (8): row-3.html" in str(lists)
    assert "by-hand/row-3.html" in zipfile.ZipFile(tmp_path / "again-feedback.zip").namelist()


@pytest.mark.parametrize("numbers", [[7], [7, 8]])
def test_anonymous_marking_needs_no_names(graded, tmp_path, numbers):
    table = marked(graded, [f"Teilnehmerin_{i}_assignsubmission_file/a1.ipynb" for i in numbers])
    sheet = worksheet(tmp_path, {7: ["Person One"], 8: ["Person Two"]})
    assert back_to_moodle(table, sheet)[:2] == (numbers, numbers)


@pytest.mark.parametrize("joint", ["/", "_"], ids=["in folders", "flat"])
def test_any_name_gets_its_mark_and_its_page_in_moodle(graded, tmp_path, joint):
    names = [". One", ".Two", ".", "~ Three", "J. R. O'Four (Jo)", "Fi\u0301ve", "छात्र छह", "S_7 *"]
    cleaned = [re.sub("['*]", "", name.replace("_", " ")) for name in [*names, "長" * 70]]
    files = [f"{name}_{i}_assignsubmission_file{joint}a1.ipynb" for i, name in enumerate(cleaned)]
    table = marked(graded, [*files, f"._{files[0]}", f"._{files[4]}"])
    sheet = worksheet(tmp_path, {i: [name] for i, name in enumerate([*names, "長" * 70])})
    assert back_to_moodle(table, sheet) == ([*range(9)], [*range(9)], {})


def test_a_hidden_notebook_counts_but_not_an_editors_copy(tmp_path):
    files = {f"S_1_assignsubmission_file/{name}.ipynb": notebook(name) for name in (".a", ".~b")}
    (found,), _ = submissions(lay_out(tmp_path, files, False), A1)
    assert found.notebook.typed("STUDENT_ID") == ".a" and not found.notes


@pytest.mark.parametrize(
    "flaw",
    [
        lambda nb: nb["cells"][0].pop("execution_count"),
        lambda nb: nb["cells"][0].pop("outputs"),
        lambda nb: nb["cells"][0].pop("metadata"),
        lambda nb: nb["cells"][0].update(outputs=[{"output_type": "stream", "text": ["a"]}, None]),
        lambda nb: nb["cells"][0].update(outputs=[{"data": {"application/json": {"a": 1}}}]),
        lambda nb: nb["cells"][0].update(execution_count="1", id="not an id!", outputs=None),
        lambda nb: nb["cells"][2].update(outputs=[], attachments=None, metadata={"tags": None}),
        lambda nb: nb["cells"].append({"cell_type": "sql"}),
        lambda nb: nb.update(metadata={"kernelspec": {"name": "python3"}, "otter": None}),
        lambda nb: nb.update(nbformat_minor=0),
        lambda nb: (nb.pop("nbformat_minor"), nb.pop("metadata")),
        lambda nb: nb.update(nbformat.convert(nbformat.from_dict(nb), 3), cells=None),
    ],
)
def test_a_slightly_invalid_notebook_is_mended_and_marked(graded, ran, flaw):
    saved = json.loads(json.dumps(notebook("a")))
    flaw(saved)
    (row,) = read_rows(graded({"a.ipynb": json.dumps(saved)}))
    assert (row["total"], row["written_answer"], row["note"]) == ("30", "Because.", "")
    nbformat.validate(json.loads(ran[0]))
    assert json.loads(ran[0])["cells"][0]["source"] == notebook("a").cells[0].source


def test_an_assignment_with_no_written_question_needs_no_written_marks(graded, tmp_path):
    (tmp_path / "students").mkdir()
    nbformat.write(new_notebook(), tmp_path / "students" / f"{A1}.ipynb")
    table = graded({"s_101_9_a1.ipynb": notebook("s", answer="")})
    (tmp_path / "canvas.csv").write_bytes(canvas_export({101: ""}, "40.00"))
    assert gradebook(table, tmp_path / "canvas.csv", tmp_path / "out.csv") == {}
    assert read_rows(tmp_path / "out.csv")[2]["Assignment 1 (71)"] == "30"
    page = zipfile.ZipFile(tmp_path / "out-feedback.zip").read("s_101_9_feedback.html")
    assert b"30 of 40" in page and b"Written" not in page and "written" not in table.read_text()


def test_an_answer_that_was_not_found_counts_as_0_aloud(graded, tmp_path):
    table = graded({"s_101_9_a1.ipynb": notebook("s", answer="")})
    (tmp_path / "canvas.csv").write_bytes(canvas_export({101: ""}))
    ((line,),) = gradebook(table, tmp_path / "canvas.csv", tmp_path / "out.csv").values()
    assert line.endswith("(101): no written answer was found, so it counts as 0")
    assert read_rows(tmp_path / "out.csv")[2]["Assignment 1 (71)"] == "30"


def test_a_table_from_the_release_fills_a_gradebook(tmp_path):
    table, export = tmp_path / "grades.csv", tmp_path / "canvas.csv"
    table.write_text(
        "file,student_id,q1_triangle,total,out_of,note,written_answer\n"
        "s_101_9_a1.ipynb,s,4,31.0,40.0,,Because.\n"
    )
    export.write_bytes(canvas_export({101: ""}, "100.00"))
    with pytest.raises(Refusal, match=r"--column .* 'Quiz \(70\)', 'Assignment 1 \(71\)'"):
        gradebook(table, export, tmp_path / "out.csv")
    with pytest.raises(Refusal, match="out of 40, .* out of 100.* --scale"):
        gradebook(table, export, tmp_path / "out.csv", "assignment")
    gradebook(table, export, tmp_path / "out.csv", "assignment", scale=True)
    assert read_rows(tmp_path / "out.csv")[2]["Assignment 1 (71)"] == "77.5"


@pytest.mark.parametrize(
    ("mark", "text", "message"),
    [
        ("11", MOODLE, "row 2: written_mark is 11, but written_out_of is 10"),
        ("good", MOODLE, "row 2: written_mark is 'good'"),
        (
            "8",
            "First name,Last name,ID number,Email address\nStudent,One,1,s@example.org",
            "worksheet",
        ),
        ("8", "", "no headings"),
        (
            "8",
            canvas_export({101: ""}).decode().replace("Assignment 1", "Assignment 12"),
            "--column",
        ),
    ],
    ids=["too high", "no number", "no ids", "empty", "another assignment"],
)
def test_a_slip_writes_no_gradebook(graded, tmp_path, mark, text, message):
    (tmp_path / "export.csv").write_text(text, "utf-8")
    with pytest.raises(Refusal, match=message):
        gradebook(marked(graded, ["a.ipynb"], mark), tmp_path / "export.csv", tmp_path / "out.csv")
    assert not list(tmp_path.glob("out*"))


@pytest.mark.full
def test_what_a_notebook_installs_stays_its_own(tmp_path):
    # A stand-in for one of the instructor's packages, which no test needs if this one goes wrong.
    name, index = "alabaster", tmp_path / "index"
    version = metadata.version(name)
    index.mkdir()
    wheel(index, name, "99")
    local = wheel(tmp_path, "made_up", "1")
    ours, theirs = (running.environment(tmp_path / each)[0] for each in ("ours", "theirs"))

    def shell(command, variables):
        done = subprocess.run(command, shell=True, env=variables, capture_output=True, text=True)
        return done.stdout.strip()

    shell(f'pip install --no-index --find-links "{index}" {name}==99', ours)
    shell(f'"{sys.executable}" -m pip install --no-index "{local}"', ours)
    shell(f"python -m pip uninstall --yes {name}", theirs)

    probe = f"python -c \"import importlib.metadata as m; print(m.version('{name}'))\""
    assert (shell(probe, ours), shell(probe, theirs)) == ("99", version)
    probe = 'python -c "import made_up; print(1)"'
    assert (shell(probe, ours), shell(probe, theirs)) == ("1", "")
    assert metadata.version(name) == version and not list(metadata.distributions(name="made_up"))
