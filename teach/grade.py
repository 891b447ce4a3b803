"""A folder of notebooks becomes a table of marks. Otter grades each in a process of its own."""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
import psutil

import badto_lite as bl

from . import Refusal, find

MEMORY = 2_000_000_000  # bytes for one submission, as much as Binder gives at most


class Ungraded(Exception):
    """Why a submission has no marks."""


def grade(name: str, folder: Path, table: Path, timeout: float, built: Path) -> None:
    """Write a row of `table` for each file in `folder`, whether or not it can be graded.

    This runs the students' code with the caller's rights. It limits time and memory, but it is no
    sandbox.
    """
    autograders = sorted(built.glob("autograders/*.zip"))
    if not any(zipped.name.startswith(Path(name).stem) for zipped in autograders):
        raise Refusal(f"No autograder for {name!r} has been built; run `python start.py assign`.")
    autograder = find(name, autograders)
    if not timeout > 0:
        raise Refusal(f"--timeout is {timeout:g}; give a number of seconds above 0.")
    files = _submissions(folder)
    if os.path.lexists(table):
        raise Refusal(f"{table} exists, and may hold your marks; name a new file with --csv.")
    rows: list[dict[str, Any]] = []
    _save(rows, table)  # if it cannot be written, say so now
    for number, file in enumerate(files, 1):
        row = {"file": file.relative_to(folder).as_posix(), **_row(file, autograder, timeout)}
        rows.append(row)
        _save(rows, table)  # an interruption keeps what is done
        outcome = row.get("note") or f"{row['total']:g} of {row['out_of']:g}"
        # Escaped, because a student's text could hold a terminal's control codes.
        print(ascii(f"{number}/{len(files)} {row['file']}: {outcome}")[1:-1], flush=True)
    graded = sum("total" in row for row in rows)
    print(f"Graded {graded} of {len(rows)}, into {table}. The written answers are yours to mark.")


def _submissions(folder: Path) -> list[Path]:
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if file.is_file()
        and file.suffix.lower() != ".csv"
        and not any(part.startswith(".") for part in file.relative_to(folder).parts)
    ]
    if not any(file.suffix.lower() == ".ipynb" for file in files):
        raise Refusal(f"{folder} is not a folder with notebooks in it; unpack them there first.")
    return files


def _row(file: Path, autograder: Path, timeout: float) -> dict[str, Any]:
    row: dict[str, Any] = {}
    try:
        notebook = _read(file, autograder.stem)
        row |= {"student_id": _student_id(notebook), "written_answer": _written_answer(notebook)}
        tests = _run_otter(notebook, autograder, timeout)
    except Ungraded as reason:
        return row | {"note": f"not graded: {reason}"}
    row |= {test["name"]: test["score"] for test in tests}
    row["total"] = sum(test["score"] for test in tests)
    row["out_of"] = sum(test["max_score"] for test in tests)
    return row


def _read(file: Path, assignment: str) -> nbformat.NotebookNode:
    try:
        notebook = nbformat.reads(file.read_text(encoding="utf-8-sig"), as_version=4)
        nbformat.validate(notebook, relax_add_props=True)
        made_for = notebook.metadata.setdefault("otter", {}).get("assignment_name", assignment)
    except Exception:  # a damaged file can fail in any way
        raise Ungraded("it is not a notebook, or it is damaged") from None
    if made_for != assignment:
        raise Ungraded(f"it is a notebook of {made_for}")
    # Some editors drop Otter's metadata, or name a kernel that only the student has.
    notebook.metadata.otter["assignment_name"] = assignment
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    return notebook


def _student_id(notebook: nbformat.NotebookNode) -> str | None:
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    found = re.findall(r"""^STUDENT_ID\s*=\s*(["'])(.*?)\1""", code, re.MULTILINE)
    return (found and found[-1][1].strip().lower()) or None


def _written_answer(notebook: nbformat.NotebookNode) -> str | None:
    """The cells that Otter's marks enclose, less the first, which is the question."""
    answer, inside = [], False
    for cell in notebook.cells:
        inside = inside and "<!-- END QUESTION -->" not in cell.source
        if inside:
            answer.append(cell.source)
        inside = inside or "<!-- BEGIN QUESTION -->" in cell.source
    prompt = "_Type your answer here, replacing this text._"
    return "\n\n".join(answer).replace(prompt, "").strip() or None


def _run_otter(notebook: nbformat.NotebookNode, autograder: Path, timeout: float) -> list[Any]:
    """The coded questions' results, in Gradescope's form."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        copy = Path(scratch, f"{autograder.stem}.ipynb")
        copy.write_text(json.dumps(notebook))
        otter = [sys.executable, "-X", "utf8", "-m", "otter", "run", "--autograder"]
        _supervise([*otter, str(autograder.resolve()), copy.name], scratch, timeout)
        with contextlib.suppress(OSError, ValueError, KeyError):
            tests = json.loads(Path(scratch, "results.json").read_bytes())["tests"]
            if scored := [test for test in tests if "max_score" in test]:
                return scored
    raise Ungraded("Python stopped before the tests had run")


def _supervise(command: list[str], folder: str, timeout: float) -> None:
    """Run `command` within the limits, and then end every process that it was seen to start."""
    # A killed run cannot tidy up, so its temporary files go where ours are.
    inside = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder)
    silent = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    leader = psutil.Popen(command, cwd=folder, env=os.environ | inside, **silent)
    # Jupyter gives a kernel a session of its own, so ending our process group would miss it.
    family, deadline = {leader}, time.monotonic() + timeout
    try:
        while leader.poll() is None:
            memory = 0
            for process in list(family):
                with contextlib.suppress(psutil.Error):
                    family.update(process.children())
                    memory += process.memory_info().rss
            if memory > MEMORY:
                raise Ungraded(f"it used more than {MEMORY / 1e9:g} GB of memory")
            if time.monotonic() > deadline:
                raise Ungraded(f"it was still running after {timeout:g} s")
            time.sleep(0.1)
    finally:
        doomed = list(family)
        for process in doomed:  # the list grows: a suspended process can start no more
            with contextlib.suppress(psutil.Error):
                process.suspend()
                doomed += [child for child in process.children() if child not in doomed]
        for process in doomed:
            with contextlib.suppress(psutil.Error):
                process.kill()
        leader.wait()


def _save(rows: list[dict[str, Any]], table: Path) -> None:
    ids = Counter(row.get("student_id") for row in rows)
    first, last = ["file", "student_id"], ["total", "out_of", "note", "written_answer"]
    questions = sorted({key for row in rows for key in row} - {*first, *last})
    frame = pd.DataFrame(rows, columns=[*first, *questions, *last], dtype=object)
    for i, row in enumerate(rows):
        if "student_id" in row and (not row["student_id"] or ids[row["student_id"]] > 1):
            doubt = "another file has this id" if row["student_id"] else "no id"
            frame.loc[i, "note"] = "; ".join(filter(None, [row.get("note"), doubt]))
    try:
        # Half of a surrogate pair is legal in a notebook and in a file's name, but is not text.
        bl.save(frame.replace("[\ud800-\udfff]", "?", regex=True), table)
    except bl.InputError as error:
        raise Refusal(str(error)) from None
