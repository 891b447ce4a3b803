"""An instructor's own problems, by docs/own-problems.md. No answer of ours stands in this file."""

import importlib.util
import re
import shlex
import shutil
import tomllib
import zipfile
from pathlib import Path

import cvxpy as cp
import nbformat
import numpy as np
import pytest
from teaching import A4, FOLDER, canvas_export, read_rows, sections, write_rows, zipped

from badto_lite.exercises import load_problem
from teach import ROOT, Refusal, own
from teach import __main__ as commands
from teach.master import stage_problems
from teach.publish import holds_answers

PAGE = (ROOT / "docs/own-problems.md").read_text("utf-8")
PROBLEM, FOR_MARKS = re.findall(r"(?ms)^```py\n(.*?)^```", PAGE)
ALL = {"too loose", "too tight", "costed wrongly"}
needs_masters = pytest.mark.skipif(not FOLDER.is_dir(), reason="this copy has no masters")

RIGHT = """\
def wardens(needed, wage):
    begin = cp.Variable(len(wage), integer=True, name="begin")
    rules = [begin[d] + begin[d - 1] >= needed[d] for d in range(0, len(wage))]
    return cp.Problem(cp.Minimize(wage @ begin), [*rules, begin >= 0])
"""


def written(folder, text=PROBLEM + FOR_MARKS):
    (folder / "wardens.py").write_text(text, "utf-8")
    return folder / "wardens.py"


def marking_of(source, stage):
    stage_problems(source, stage, check=False)
    specification = importlib.util.spec_from_file_location("marking", stage / "marking.py")
    specification.loader.exec_module(module := importlib.util.module_from_spec(specification))
    return module


def lost(marking, name, source, function=None, marks=ALL):
    """The hidden marks that the function in `source` loses, with the reasons."""
    names, reasons = {"cp": cp, "np": np}, {}
    exec(source, names)
    for mark in marks:
        try:
            marking.judge(name, names[function or name], mark)
        except AssertionError as error:
            reasons[mark] = str(error)
    return reasons


@pytest.mark.full
def test_the_page_from_start_to_finish(tmp_path, monkeypatch, capsys):
    (course := tmp_path / "course").mkdir()
    monkeypatch.chdir(course)
    monkeypatch.setattr(commands, "BUILT", course / "build/assignments")
    monkeypatch.setattr(commands.signal, "signal", lambda *_: None)
    mine, lines = tmp_path / "mine", iter(re.findall(r"(?m)^python start.py (.*)", PAGE))

    def next_command():
        assert commands.main(shlex.split(next(lines))) == 0, capsys.readouterr().err
        return capsys.readouterr().out

    next_command()  # 1. new
    assert (mine / "wardens.py").exists()
    written(mine, PROBLEM)  # 2.
    assert "The audit passed" in next_command()  # 3. practice

    from nbclient import NotebookClient

    student = shutil.copytree(mine / "practice", tmp_path / "student")
    notebook = nbformat.read(student / "wardens.ipynb", 4)
    (cell,) = (cell for cell in notebook.cells if "exercise" in cell.metadata.get("tags", []))
    check = "\nprint(problem.check(wardens))\n"
    cell.source = RIGHT.replace("range(0", "range(1") + check + RIGHT + check
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    NotebookClient(notebook, resources={"metadata": {"path": student}}).execute()
    said = "".join(output.text for output in cell.outputs)
    assert re.search(r"```text\n(.*)", PAGE)[1] in said and "\nRight." in said

    written(mine)  # 4. assign
    assert "The audit passed" in next_command()
    handout = (course / re.search(r"Hand out `(.*?)`", PAGE)[1]).read_text("utf-8")
    for secret in (
        "yesterday",
        "310",
        "330",
        "enough wardens",
        "Who is at",
        "hires three",
        "Count",
    ):
        assert secret in PROBLEM + FOR_MARKS and secret not in re.sub(r'"id": .*', "", handout)

    def submission(student_id, answer):
        text = handout.replace("STUDENT_ID = ...", f"STUDENT_ID = '{student_id}'")
        notebook = nbformat.reads(text.replace("_Type your answer", "Because"), 4)
        (cell,) = (cell for cell in notebook.cells if cell.source.startswith("def wardens("))
        cell.source = answer or cell.source
        return notebook

    # The second student stops at five days, which only a hidden case has more than.
    answers = [RIGHT, RIGHT.replace("0, len(wage))", "min(5, len(wage)))"), None]
    files = {f"s_{i}_9{i}_wardens.ipynb": submission(i, a) for i, a in enumerate(answers, 101)}
    (mine / "submissions.zip").write_bytes(zipped(files))
    next_command()  # 5. grade
    rows = read_rows(mine / "submissions-grades.csv")
    assert [(float(r["total"]), r["note"]) for r in rows] == [(10, ""), (7, ""), (0, "")]
    assert "hires three" in (mine / "submissions-grades-pages/written.html").read_text("utf-8")

    write_rows(mine / "submissions-grades.csv", [row | {"written_mark": 4} for row in rows])
    export = canvas_export(dict.fromkeys([101, 102, 103], ""), "15.00")
    (mine / "export.csv").write_bytes(export.replace(b"Assignment 1", b"The wardens"))
    next_command()  # gradebook
    filled = [row["The wardens (71)"] for row in read_rows(mine / "export-filled.csv")[2:]]
    assert filled == ["14", "11", "4"] and next(lines, None) is None
    page = zipfile.ZipFile(mine / "export-filled-feedback.zip").read("s_102_9102_feedback.html")
    assert b"On a hidden case, your model is too loose" in page and b"has enough wardens" in page
    assert b"11 of 15" in page and b"330" not in page


def test_the_public_tests_let_a_gain_stand_for_a_cost(tmp_path):
    stage_problems(written(tmp_path), tmp_path / "wardens", check=False)
    cells = nbformat.read(tmp_path / "wardens/wardens.ipynb", 4).cells
    (test,) = (cell.source for cell in cells if "def test_solves_the_examples" in cell.source)
    gain = RIGHT.replace("Minimize(wage", "Maximize(-wage")
    exec(gain + test, {"cp": cp})
    with pytest.raises(AssertionError, match="sign is turned"):
        exec(gain.replace("-wage", "-2 * wage") + test, {"cp": cp})


@pytest.fixture(scope="module")
def marking(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    return marking_of(written(folder), folder / "wardens")


@pytest.mark.parametrize(
    ("right", "wrong", "marks"),
    [
        ("", "", set()),
        ("range(0", "range(1", {"too loose"}),
        ("integer=True, ", "", {"too loose"}),
        ("begin >= 0", "begin >= 0, begin <= 3", {"too tight"}),
        ("wage @ begin", "cp.sum(begin)", {"costed wrongly"}),
        ("*rules, ", "", {"too loose", "too tight"}),  # no rules at all are not "not too tight"
        ("begin >= 0", "begin <= 0", ALL),
        ("len(wage), integer", "5, integer", ALL),
        ("return cp", "cp", ALL),
    ],
)
def test_part_marks_go_by_finding(marking, right, wrong, marks):
    reasons = lost(marking, "wardens", RIGHT.replace(right, wrong))
    assert set(reasons) == marks
    assert not re.search(r"310|330", str(reasons)), "no hidden case's data is told"


def test_the_skeleton_is_sound_and_its_practice_copy_hides_what_is_marked(tmp_path):
    path, copy = tmp_path / "joinery.py", tmp_path / "practice/joinery.py"
    own.new(tmp_path / "joinery")
    problem = load_problem(path)
    assert problem.audit() and problem.on(problem.module.CASES + problem.module.HIDDEN).audit()
    own.practice(path)
    assert not re.search("HIDDEN|WRITTEN|MARKS|week=26", copy.read_text("utf-8"))
    assert holds_answers(path.name, path.read_bytes())
    assert not holds_answers(copy.name, copy.read_bytes())
    with pytest.raises(Refusal, match="exists"):
        own.new(path)


def test_practice_follows_the_file_but_keeps_an_edited_notebook(tmp_path, capsys):
    notebook = tmp_path / "practice/wardens.ipynb"
    own.practice(written(tmp_path))
    own.practice(written(tmp_path, PROBLEM.replace("A park", "A zoo")))
    assert "A zoo" in (text := notebook.read_text("utf-8"))
    notebook.write_text(text.replace("return ...", "return 'mine'"), "utf-8")
    own.practice(written(tmp_path))
    assert "'mine'" in notebook.read_text("utf-8") and "Kept" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["my problem", "2nd", "lambda", "queue", "numpy", "grader", "sum"])
def test_a_name_that_cannot_work_is_refused(tmp_path, name):
    with pytest.raises(Refusal, match="choose another|use letters"):
        own.new(tmp_path / f"{name}.py")
    with pytest.raises(Refusal, match="inside the course"):
        own.new(ROOT / "notebooks/joinery.py")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("del HIDDEN", "needs HIDDEN"),
        ("MARKS = {'too lose': 3}", "MARKS in"),
        ("MARKS = {'model': -1}", "MARKS in"),
        ("WRITTEN = 'Why?'", "WRITTEN in"),
        ("HIDDEN[1].pop('wage')", r"HIDDEN\[1\] of wardens must give"),
        ("HIDDEN[1]['wage'] = [1]", r"fails on HIDDEN\[1\]"),
        ("CASES[1]['wage'] = [-1, 1, 1]", r"unbounded on CASES\[1\]"),
        ("1 +", "SyntaxError"),
    ],
)
def test_a_slip_in_the_file_is_named(tmp_path, addition, message):
    with pytest.raises(Refusal, match=message):
        stage_problems(written(tmp_path, PROBLEM + FOR_MARKS + addition), tmp_path / "w", True)


def test_the_public_tests_need_no_reference_and_say_what_is_wrong(tmp_path):
    stage_problems(written(tmp_path), tmp_path / "wardens", check=False)
    cells = sections(nbformat.read(tmp_path / "wardens/wardens.ipynb", 4))
    public = [c.source for _, part, c in cells if part == "TESTS" and "# HIDDEN" not in c.source]

    def run(answer):
        exec("\n".join(["import cvxpy as cp", answer, *public]), {})

    run(RIGHT)
    for right, wrong, message in [
        ('name="begin"', 'name="x"', "named begin"),
        ("wage @ begin", "cp.sum_squares(begin)", "not linear"),
        ("begin >= 0", "begin <= 0", "example 0, your model is infeasible"),
        ("integer=True, ", "", "example 1, your optimal value is 165, but the true one is 210"),
    ]:
        with pytest.raises(AssertionError, match=message):
            run(RIGHT.replace(right, wrong))


def test_the_bank_can_be_published():
    files = [*ROOT.glob("notebooks/problems/*.py"), *ROOT.glob("notebooks/exercises/*.py")]
    files += [*ROOT.glob("teach/**/*.*"), *ROOT.glob("tests/*.py")]
    assert [path for path in files if holds_answers(path.name, path.read_bytes())] == []


@pytest.fixture(scope="module")
def a4(tmp_path_factory):
    return marking_of(FOLDER / A4, tmp_path_factory.mktemp("a4") / A4)


def a4_slips():
    if not FOLDER.is_dir():
        return []
    slips = tomllib.loads((FOLDER / "mistakes.toml").read_text("utf-8"))[A4]
    return [*([name, "", "", []] for name in ("storage", "generators", "docking")), *slips]


@pytest.mark.full
@needs_masters
@pytest.mark.parametrize(("function", "right", "wrong", "marks"), a4_slips())
def test_assignment_4_marks_other_formulations_and_their_slips(a4, function, right, wrong, marks):
    name, attempts = function.removeprefix("weak_"), (FOLDER / "attempts.py").read_text("utf-8")
    (source,) = re.findall(rf"(?ms)^def {function}\(.*?^    return .*?$", attempts)
    assert right in source
    offered = ALL | {"weak"} & set(a4.problem(name).module.MARKS)
    assert set(lost(a4, name, source.replace(right, wrong), function, offered)) == set(marks)


@needs_masters
def test_assignment_4_shows_students_none_of_its_answers(a4):
    stage = Path(a4.__file__).parent
    cells = list(sections(nbformat.read(stage / f"{A4}.ipynb", 4)))
    shown = "".join(c.source for _, part, c in cells if part != "SOLUTION")
    published = [*ROOT.glob("docs/*.md"), *ROOT.glob("tests/*.py"), *ROOT.glob("teach/*.py")]
    shown += "".join(path.read_text("utf-8") for path in published)
    for path in (FOLDER / A4).glob("*.py"):
        module = load_problem(path).module
        rules = module.reference(**load_problem(path).example).constraints
        hidden = [str(next(iter(case.values()))) for case in module.HIDDEN]
        assert [s for s in [*hidden, *(rule.label for rule in rules)] if s in shown] == []
        assert holds_answers(path.name, path.read_bytes()), "wherever it is moved to"


@needs_masters
def test_assignment_4s_model_answer_quotes_true_numbers():
    storage, docking = (load_problem(FOLDER / A4 / f"{name}.py") for name in ("storage", "docking"))

    def cost(problem, **changes):
        return problem.module.reference(**problem.example | changes).solve(solver=cp.HIGHS)

    now, more, most = (cost(storage, capacity=storage.example["capacity"] + k) for k in (0, 1, 10))
    quoted = re.findall(r"\d+(?:\.\d+)?", docking.module.WRITTEN["answer"])
    assert {f"{v:.6g}" for v in (now, more, now - more, now - most, cost(docking))} <= set(quoted)
