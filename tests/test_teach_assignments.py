"""The three assignments, built and graded with Otter. No answer stands in this file."""

import importlib.metadata
import json
import os
import re
import subprocess
import sys
import time
import zipfile
from types import SimpleNamespace

import nbformat
import pandas as pd
import psutil
import pytest
from teaching import (
    A1,
    A2,
    A3,
    NAMES,
    PNG,
    answered,
    canvas_export,
    filled_in,
    master,
    needs_masters,
    read_rows,
    released,
    sections,
    wheel,
    write_rows,
    zipped,
)

from teach import __main__ as commands
from teach import grade, running
from teach.assign import assign
from teach.terms import Term

needs_masters()
pytestmark = pytest.mark.full

TERM = Term("spring", "5ec2e7-of-the-spring-term")

# Every Python process that finds this file on its path records whom it tries to reach.
WATCHER = """
import sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        target = arguments[1] if event == "socket.connect" else arguments
        if isinstance(target, tuple):
            with open({log!r}, "a") as log:
                print(target[0], file=log)

sys.addaudithook(watch)
sys.modules["rfc3987_syntax"] = None  # which spares each of them seconds: see running.py
"""


def handout(built, name):
    return master(name, built / "students")


def graded(built, name, folder, timeout=300):
    grade.grade(name, folder, folder / "grades.csv", timeout, built)
    return pd.read_csv(folder / "grades.csv", index_col="file")


@pytest.fixture(scope="module")
def hosts(tmp_path_factory):
    """The file that lists every host which this module's subprocesses have tried to reach."""
    folder = tmp_path_factory.mktemp("watcher")
    (folder / "sitecustomize.py").write_text(WATCHER.format(log=str(folder / "hosts")))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        yield folder / "hosts"


@pytest.fixture(scope="module")
def built(tmp_path_factory, hosts):
    folder = tmp_path_factory.mktemp("built")
    assign(["a1"], folder, TERM)
    assign(["a2", "a3"], folder, TERM, check=False)  # the next test grades their model solutions
    return folder


@pytest.mark.parametrize("name", [A2, A3])
def test_right_earns_all_and_blank_none(built, hosts, name, tmp_path):
    right = filled_in(handout(built, name), master(name), " Student01@Example.org")
    nbformat.write(right, tmp_path / "right.ipynb")
    nbformat.write(handout(built, name), tmp_path / "blank.ipynb")

    table = graded(built, name[:2], tmp_path).rename(index=lambda file: file.split(".")[0])

    assert table.out_of.tolist() == [40, 40]
    assert (table.total.right, table.total.blank) == (40, 0)
    assert table.student_id.right == "student01@example.org" and pd.isna(table.note.right)
    assert table.note.blank == "no id" and pd.isna(table.written_answer.blank)
    # Otter sends its own log over loopback, which shows that the watcher works.
    assert set() < set(hosts.read_text().split()) <= {"127.0.0.1", "localhost", "::1"}


def released_handout(folder):
    """Assignment 1 as the release built it, with its model solution typed in."""
    folder.mkdir()
    for file in (f"{A1}.ipynb", "marking.py"):
        (folder / file).write_bytes(released(file))
    (folder / "requirements.txt").touch()
    otter = [sys.executable, "-m", "otter", "assign", "--no-run-tests", f"{A1}.ipynb", "built"]
    subprocess.run(otter, cwd=folder, check=True, capture_output=True)
    return filled_in(master(A1, folder / "built" / "student"), master(A1, folder), "student09")


def made_up_class(built, folder):
    """Canvas's zip for a class of a dozen, with a mishap each. Student 12 hands in nothing."""

    def solved(number, solutions=None, first="", last=""):
        notebook = filled_in(handout(built, A1), solutions or master(A1), f"student{number:02}")
        notebook.cells.insert(0, nbformat.v4.new_code_cell(first))
        notebook.cells.append(nbformat.v4.new_code_cell(last))
        (answer,) = (cell for cell in notebook.cells if cell.source.startswith("_Type your answer"))
        answer.source = "**(a)** $2^n$ sets <script>alert(1)</script> ![tree](attachment:t.png)"
        answer.attachments = {"t.png": {"image/png": PNG}}
        return notebook

    broken = wheel(folder, "cvxpy", "0.1", "raise ImportError('this is not CVXPY')")
    installer = solved(1, last=f'%pip install --no-index "{broken.as_posix()}"')
    borrowed = "return bl.solve(bl.random_network(4, 1)).length"
    odd = solved(8, first="input(); 1 +")
    odd.metadata = {"kernelspec": {"name": "only-mine", "display_name": "Mine"}}
    export = {f"{A1}.ipynb": solved(2), ".OTTER_LOG": "", "__zip_filename__": "a1.zip"}
    return {
        f"onestudent_101_9001_{A1}.ipynb": installer,
        f"twostudent_102_9002_{A1}_2027_01_20T10_11_12_131415.zip": zipped(export),
        f"threestudent_103_9003_{A1}.ipynb": solved(
            3, answered(master(A1), "fst_length", borrowed)
        ),
        f"threestudent_103_9004_{A1}-1.ipynb": handout(built, A1),
        "threestudent_103_9005_receipt.txt": "Received.",
        f"fourstudent_LATE_104_9006_{A1}.ipynb": handout(built, A1),
        f"fivestudent_105_9007_{A2}.ipynb": handout(built, A2),
        "sixstudent_106_9008_a1.zip": zipped({"../../a1.ipynb": solved(6)}),
        f"sevenstudent_107_9009_{A1}.ipynb": solved(7, first="import os; os._exit(0)"),
        "eightstudent_108_9010_é.IPYNB": odd,
        f"ninestudent_109_9011_{A1}.ipynb": released_handout(folder / "released"),
        "tenstudent_110_text.html": "<p>I sent it by e-mail.</p>",
        f"elevenstudent_111_9012_{A1}.ipynb": '{"cells": [',
        "visitor_999_9013_a1.pdf": b"%PDF\xff",
    }


def test_a_class_of_a_dozen_from_canvas_and_back(built, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(commands, "BUILT", built)
    monkeypatch.setattr(commands.signal, "signal", lambda *_: None)
    download, export = tmp_path / "submissions.zip", tmp_path / "canvas.csv"
    download.write_bytes(zipped(made_up_class(built, tmp_path)))
    export.write_bytes(canvas_export(dict.fromkeys(range(101, 113), "")))
    cvxpy = importlib.metadata.version("cvxpy")

    assert commands.main(["grade", "a1", str(download)]) == 0

    table, pages = tmp_path / "submissions-grades.csv", tmp_path / "submissions-grades-pages"
    rows = {int(row["lms_id"]): row for row in read_rows(table)}
    questions = ["q1_triangle", "q2_melzak", "q3_topologies", "q4_greedy", "q5_exact", "q6_yours"]
    as_released = ["file", "student_id", *questions, "total", "out_of", "note", "written_answer"]
    assert list(rows[101])[:12] == as_released
    totals = {i: float(row["total"]) for i, row in rows.items() if row["total"]}
    assert totals == {101: 40, 102: 40, 103: 35, 104: 0, 108: 40, 109: 40}
    damaged = "not graded: it is not a notebook, or it is damaged"
    assert {i: row["note"] for i, row in rows.items() if row["note"]} == {
        101: "it installed cvxpy 0.1, for itself alone",
        103: f"several files: this one counted, not threestudent_103_9004_{A1}-1.ipynb",
        104: "late; no id",
        105: f"not graded: it is a notebook of {A2}",
        106: "not graded: its path leads outside its zip",
        107: "not graded: Python stopped before the tests had run",
        109: "it has no TERM, so the rules of handouts without one were used",
        110: damaged,
        111: damaged,
        999: damaged,
    }
    assert importlib.metadata.version("cvxpy") == cvxpy

    feedback = {i: (pages / "feedback" / r["feedback"]).read_text("utf-8") for i, r in rows.items()}
    assert feedback[103].count("Your function calls bl.solve, which this question forbids.") == 2
    assert (feedback[103].count("✓ Passed"), feedback[103].count("✗ Failed")) == (14, 2)
    assert "SyntaxError" in feedback[108] and "Type your id above" in feedback[104]
    assert "TypeError: &#39;NoneType&#39; object is not iterable" in feedback[104]
    written = (pages / "written.html").read_text("utf-8")
    assert written.count(PNG) == 5 and "<script" not in written and "<th>Rubric</th>" in written
    assert written.count("The numbers that their code gave") == 4

    for i in (101, 102, 103):
        rows[i]["written_mark"] = "7.5"
    write_rows(table, list(rows.values()))
    capsys.readouterr()
    assert commands.main(["gradebook", str(table), str(export)]) == 0

    marks = {r["ID"]: r["Assignment 1 (71)"] for r in read_rows(tmp_path / "canvas-filled.csv")[2:]}
    filled = {"101": "47.5", "102": "47.5", "103": "42.5", "104": "0", "109": "40"}
    assert {i: mark for i, mark in marks.items() if mark} == filled
    assert re.search(r"(?m)^Missing.*\n  No. 112", said := capsys.readouterr().out)
    assert re.search(r"(?m)^Unmatched.*\n  visitor_999", said)
    assert re.search(r"(?m)^The written answer has no mark.*\n  No. 108", said)
    with zipfile.ZipFile(tmp_path / "canvas-filled-feedback.zip") as archive:
        assert "42.5 of 50" in archive.read("threestudent_103_9003_feedback.html").decode()


def secrets(name):
    """The longer lines that stand only in solutions, model answers and hidden tests."""
    public, secret = "", set()
    for _, part, cell in sections(master(name)):
        text, hidden = cell.source, []
        if text.startswith("# HIDDEN") or (part == "SOLUTION" and cell.cell_type == "markdown"):
            hidden = [text]
        else:
            hidden = re.findall(r"(?s:# BEGIN SOLUTION.*?# END SOLUTION)|.*(?=  # SOLUTION)", text)
        for piece in filter(None, hidden):
            text = text.replace(piece, "")
            secret.update(line.strip() for line in piece.splitlines())
        public += text
    return {line for line in secret if len(line) > 45 and line not in public}


@pytest.mark.parametrize("name", NAMES)
def test_no_answer_reaches_a_student(built, name):
    notebook = handout(built, name)
    tests = "\n".join(notebook.metadata.otter.tests.values())
    shown = "\n".join(cell.source for cell in notebook.cells) + tests
    with zipfile.ZipFile(built / "autograders" / f"{name}.zip") as autograder:
        (wheel,) = (file for file in autograder.namelist() if file.endswith(".whl"))
        with zipfile.ZipFile(autograder.open(wheel)) as package:
            shipped = b"".join(map(package.read, package.namelist())).decode(errors="ignore")
        hidden = json.loads(autograder.read("files/term.json"))
        private = b"".join(map(autograder.read, autograder.namelist())).decode(errors="ignore")

    assert len(secrets(name)) > 20
    assert [line for line in secrets(name) if line in shown] == []
    assert [line for line in secrets(name) if line in shipped] == []
    assert TERM.secret not in json.dumps(notebook) + shipped + private
    assert hidden["key"] not in json.dumps(notebook) + shipped and TERM.label in shown
    assert "hidden=False" in tests
    for telltale in ("hidden=True", "marking", "SOLUTION"):
        assert telltale not in shown
    assert not any(cell.get("outputs") for cell in notebook.cells)


@pytest.mark.parametrize("name", NAMES)
def test_an_autograder_holds_all_that_gradescope_needs(built, name):
    with zipfile.ZipFile(built / "autograders" / f"{name}.zip") as autograder:
        files, environment = autograder.namelist(), autograder.read("environment.yml").decode()
        assert json.loads(autograder.read("otter_config.json"))["show_hidden"]
    assert {"setup.sh", "run_autograder", "files/marking.py"} <= set(files)
    assert re.search(r"/autograder/source/(\S+)", environment)[1] in files
    (otter,) = re.findall(r"otter-grader==\S+", environment)
    assert "cvxpy==" in environment
    assert any(otter in cell.source for cell in handout(built, name).cells)


def with_code(built, code):
    notebook = handout(built, A1)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(code))
    return notebook


def test_a_notebook_may_change_its_folder_and_finds_its_own_pip_first(built, tmp_path):
    notebook = filled_in(handout(built, A1), master(A1), "student01")
    wander = """import os, sys
os.makedirs("out/tests")
os.chdir("out")
# On Windows, anything that Otter put before this entry would have fused with it.
assert os.environ["PATH"].startswith(os.path.dirname(sys.executable))"""
    after = next(i for i, cell in enumerate(notebook.cells) if "grader = " in cell.source) + 1
    notebook.cells.insert(after, nbformat.v4.new_code_cell(wander))
    notebook.cells.append(nbformat.v4.new_code_cell("%cd ../.."))
    nbformat.write(notebook, tmp_path / "a.ipynb")
    assert graded(built, "a1", tmp_path).total["a.ipynb"] == 40
    assert "raised an error" not in (tmp_path / "grades-pages/feedback/a_feedback.html").read_text(
        "utf-8"
    )


def test_a_notebook_that_never_ends_is_killed_with_its_children(built, tmp_path, monkeypatch):
    pids = tmp_path / ".pids"
    pids.touch()

    def monotonic():  # time is up once the notebook runs, however slowly this machine starts it
        return 21 if pids.read_text() else 0

    monkeypatch.setattr(running, "time", SimpleNamespace(monotonic=monotonic, sleep=time.sleep))
    endless = f"""
import os, subprocess, sys, time
sleeper = [sys.executable, "-c", "import time; time.sleep(300)"]
child = subprocess.Popen(sleeper, start_new_session=True)
with open({str(pids)!r}, "w") as file:
    print(os.getpid(), child.pid, file=file)
time.sleep(300)
"""
    nbformat.write(with_code(built, endless), tmp_path / "a.ipynb")
    (tmp_path / "b.ipynb").write_text("")

    table = graded(built, "a1", tmp_path, timeout=20)

    assert table.note["a.ipynb"] == "not graded: it was still running after 20 s; no id"
    assert "b.ipynb" in table.index
    left = [psutil.Process(p) for p in map(int, pids.read_text().split()) if psutil.pid_exists(p)]
    _, alive = psutil.wait_procs(left, timeout=2)
    assert [process for process in alive if process.status() != psutil.STATUS_ZOMBIE] == []


def test_a_notebook_that_hoards_memory_is_stopped(built, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "MEMORY", 700_000_000)
    hoard = "import time; hoard = b'x' * 700_000_000; time.sleep(60)"
    nbformat.write(with_code(built, hoard), tmp_path / "a.ipynb")
    assert "more than 0.7 GB" in graded(built, "a1", tmp_path).note["a.ipynb"]
