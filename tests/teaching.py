"""What the tests of the assignments share. No answer stands in this file."""

import csv
import io
import re
import subprocess
import zipfile

import nbformat
import pytest

from teach import MASTERS, ROOT

FOLDER = ROOT / MASTERS
NAMES = A1, A2, A3 = "a1_steiner_trees", "a2_hardware_limits", "a3_charging_policy"
A4 = "a4_powering_the_base"  # a folder of problem files, with no master notebook
RELEASE = "2d92f1f"  # 0.1, whose handouts students may still have
PNG = (
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5Erk"
    "Jggg=="
)


def needs_masters():
    if not FOLDER.is_dir():
        pytest.skip("this copy of the course has no assignments' masters", allow_module_level=True)


def master(name, folder=FOLDER):
    return nbformat.read(folder / f"{name}.ipynb", 4)


def released(file):
    """A file of the masters' folder, as it was released."""
    command = ["git", "-C", ROOT, "show", f"{RELEASE}:{MASTERS}/{file}"]
    done = subprocess.run(command, capture_output=True)
    if done.returncode:
        pytest.skip("this copy's history does not reach back to the release")
    return done.stdout


def edited(notebook, right, wrong):
    cells = [c for c in notebook.cells if "SOLUTION" in c.source and right in c.source]
    assert len(cells) == 1, f"{right!r} should stand in one solution"
    cells[0].source = cells[0].source.replace(right, wrong)
    return notebook


def answered(notebook, function, body):
    """The notebook, with `body` in place of that function's model solution."""
    (cell,) = (c for c in notebook.cells if c.source.startswith(f"def {function}("))
    lines = [cell.source.splitlines()[0], *(f"    {line}" for line in body.splitlines())]
    cell.source = "\n".join(lines)
    return notebook


def sections(notebook):
    """Each cell, with its question's name and whether it is a solution, a test or given."""
    question, part = None, "GIVEN"
    for cell in notebook.cells:
        if cell.cell_type != "raw":
            yield question, part, cell
        elif found := re.match(r"# BEGIN QUESTION\nname: (\w+)", cell.source):
            question = found[1]
        elif found := re.match(r"# (BEGIN|END) (SOLUTION|TESTS)", cell.source):
            part = found[2] if found[1] == "BEGIN" else "GIVEN"


def filled_in(handout, solutions, student_id):
    """The student's notebook, with the answers typed into it."""
    answers = {c.id: c for _, part, c in sections(solutions) if part == "SOLUTION"}
    for cell in handout.cells:
        if cell.id in answers:
            cell.source = answers[cell.id].source
        cell.source = re.sub(r"(?m)^STUDENT_ID = .*", f"STUDENT_ID = {student_id!r}", cell.source)
    return handout


def zipped(files):
    """The bytes of a zip of `files`, each of which is a notebook, text or bytes."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in files.items():
            archive.writestr(name, nbformat.writes(file) if isinstance(file, dict) else file)
    return stream.getvalue()


def wheel(folder, name, version, code=""):
    """A wheel of one module, made on the spot."""
    info = f"{name}-{version}.dist-info"
    files = {
        f"{name}/__init__.py": code,
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    files[f"{info}/RECORD"] = "".join(f"{file},,\n" for file in [*files, f"{info}/RECORD"])
    path = folder / f"{name}-{version}-py3-none-any.whl"
    path.write_bytes(zipped(files))
    return path


def read_rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_rows(path, rows, delimiter=",", encoding="utf-8"):
    with open(path, "w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)


def canvas_export(marks, possible="50.00"):
    """Canvas's gradebook, for students by id, each with their mark in assignment 1 so far."""
    lines = [
        "Student,ID,SIS User ID,SIS Login ID,Section,Quiz (70),Assignment 1 (71),Final Score",
        ",,,,,,Manual Posting,",
        f"    Points Possible,,,,,5.00,{possible},(read only)",
        *(f'"No. {i}, Student",{i},00{i},s{i},Löng Section,4.50,{m},90' for i, m in marks.items()),
    ]
    return "\n".join([*lines, ""]).encode()
