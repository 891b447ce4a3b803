"""A bulk download becomes a table of marks, each student's feedback, and a page to mark."""

import contextlib
import hashlib
import json
import os
import re
import threading
import zipfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

import badto_lite as bl
from badto_lite.runtime.progress import progress_bar

from . import Refusal, find, pages, running, say
from .download import Submission, submissions
from .notebook import Notebook, Ungraded

Result = dict[str, Any]  # what `running.run` returns; or, under "failure", why it returned nothing


def default_table(download: Path) -> Path:
    """grades.csv in the folder, or NAME-grades.csv beside NAME.zip."""
    if download.is_file():
        return download.with_name(f"{download.stem}-grades.csv")
    return download / "grades.csv"


def grade(
    name: str, download: Path, table: Path, timeout: float, built: Path, jobs: int | None = None
) -> None:
    """Write a row of `table` for each submission, graded or not, and the pages beside it.

    Nothing is written until all are done, but a later call reuses each result of this one. This
    runs the students' code with the caller's rights: it guards against accidents, not malice.
    """
    autograders = sorted(built.glob("autograders/*.zip"))
    if not any(zipped.name.startswith(Path(name).stem) for zipped in autograders):
        raise Refusal(f"No autograder for {name!r} has been built; run `python start.py assign`.")
    autograder = find(name, autograders)
    if not timeout > 0:
        raise Refusal(f"--timeout is {timeout:g}; give a number of seconds above 0.")
    if jobs is not None and jobs < 1:
        raise Refusal(f"--jobs is {jobs}; give a whole number above 0.")
    handed_in, receipts = submissions(download, autograder.stem)
    _check_table(table)
    _check_term(handed_in, autograder)
    _check_ids(handed_in)

    store = table.parent / ".graded"
    results = _run_all(handed_in, autograder, timeout, store, jobs or cores())
    question = pages.question(autograder.stem, built)
    rows = [_row(*pair) for pair in zip(handed_in, results, strict=True)]
    for row, page in zip(rows, pages.file_names(handed_in), strict=True):
        row |= {"assignment": autograder.stem, "written_out_of": question.points, "feedback": page}
    _check_table(table)  # much time has passed
    pages.write(pages.folder(table), question, handed_in, results, rows)
    _save(rows, table, bool(question.points))

    for row in rows:
        if row["note"]:
            say(f"{row['file']}: {row['note']}")
    if receipts:
        say(f"Passed over, as no submissions: {', '.join(receipts)}")
    say(f"Graded {sum('total' in row for row in rows)} of {len(rows)}, into {table}.")
    say(f"The students' feedback is in {pages.folder(table) / 'feedback'}.")
    if question.points:
        say(f"Read {pages.folder(table) / 'written.html'}, and fill in the column written_mark.")


def cores() -> int:
    """How many notebooks to run at once: one for each core, if each can have a gigabyte."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(count or 1, psutil.virtual_memory().available // 10**9))


def _check_table(table: Path) -> None:
    if os.path.lexists(table):
        raise Refusal(f"{table} exists, and may hold your marks; name a new file with --csv.")
    if table.suffix.lower() != ".csv":
        raise Refusal(f"{table} would be a CSV file; end its name in .csv.")
    if not table.parent.is_dir():
        raise Refusal(f"{table}: its folder does not exist; make the folder first.")
    folder = pages.folder(table)
    if os.path.lexists(folder) and not (folder / "results.json").exists():
        raise Refusal(f"{folder} holds other things; name another table with --csv.")


def _check_term(handed_in: list[Submission], autograder: Path) -> None:
    """Note each notebook of another term. If most are, it is the autograder that is wrong."""
    with zipfile.ZipFile(autograder) as archive:
        has_term = "files/term.json" in archive.namelist()
        ours = json.loads(archive.read("files/term.json"))["label"] if has_term else None
    labels = [(each, each.notebook.typed("TERM")) for each in handed_in if each.notebook]
    for each, label in labels:
        if label != ours and label:
            each.notes.append(f"it was handed out for another term, {label}")
        elif label != ours:
            each.notes.append("it has no TERM, so the rules of handouts without one were used")
    for label, count in Counter(label for _, label in labels).most_common(1):
        if label and label != ours and count > max(1, len(labels) / 2):
            term = re.sub(r"[^a-z0-9_.-]", "?", label.rpartition("-")[0])
            raise Refusal(
                f"Most of these notebooks were handed out for the term {term}, with another secret "
                f"than the autograder's. See that terms/{term}.secret is the one that you had "
                f"then, and run `python start.py assign --term {term}`."
            )


def _check_ids(handed_in: list[Submission]) -> None:
    typed = [(each, each.notebook.typed("STUDENT_ID")) for each in handed_in if each.notebook]
    count = Counter(student_id for _, student_id in typed)
    for each, student_id in typed:
        if not student_id or count[student_id] > 1:
            each.notes.append("another file has this id" if student_id else "no id")


def _run_all(
    handed_in: list[Submission], autograder: Path, timeout: float, store: Path, jobs: int
) -> list[Result]:
    """Each submission's result, from `store` if this autograder has run this very file before."""
    store.mkdir(exist_ok=True)
    tests, stop = hashlib.sha256(autograder.read_bytes()).digest(), threading.Event()

    def run(notebook: Notebook, kept: Path) -> Result:
        try:
            result = running.run(notebook.to_run(autograder.stem), autograder, timeout, stop)
        except Ungraded as reason:  # not kept: it may pass with more time, or a quieter machine
            return {"failure": str(reason)}
        kept.write_text(json.dumps(result))
        return result

    results: list[Result] = [{} for _ in handed_in]
    waiting = {}
    for i, each in enumerate(handed_in):
        kept = store / f"{hashlib.sha256(tests + each.data).hexdigest()[:32]}.json"
        with contextlib.suppress(OSError, ValueError):  # absent, or cut short
            results[i] = json.loads(kept.read_bytes())
        if each.notebook and not results[i]:
            waiting[i] = each.notebook, kept
    if done := sum(map(bool, results)):
        say(f"Resuming: {done} graded before, and {len(waiting)} to go.")

    executor = ThreadPoolExecutor(jobs)  # the threads only watch; the work is in other processes
    try:
        with progress_bar("Grading", total=len(waiting)) as bar:
            futures = {executor.submit(run, *work): i for i, work in waiting.items()}
            for future in as_completed(futures):
                results[futures[future]] = future.result()
                bar.update()
    except KeyboardInterrupt:
        say("Interrupted. Run the same command again to resume.")
        raise
    finally:
        stop.set()
        executor.shutdown(cancel_futures=True)
    return results


def _row(submission: Submission, result: Result) -> dict[str, Any]:
    row: dict[str, Any] = {"file": submission.file}
    if submission.owner:
        row["lms_id"] = submission.owner.id
    if submission.notebook:
        row["student_id"] = submission.notebook.typed("STUDENT_ID")
        text = "\n\n".join(cell.source for cell in submission.notebook.written()[1]).strip()
        # A pasted picture would overflow a spreadsheet's cell.
        row["written_answer"] = re.sub(r"data:image/[^\s\"')]+", "picture", text)[:30_000]
    for test in result.get("tests", []):
        earned = test["points"] * test["passed"]
        for column, points in [(test["question"], earned), ("total", earned)]:
            row[column] = round(row.get(column, 0) + points, 9)
        row["out_of"] = round(row.get("out_of", 0) + test["points"], 9)
    notes = submission.notes
    if "failure" in result:
        notes = [f"not graded: {result['failure']}", *notes]
    if result.get("installed"):
        notes = [*notes, f"it installed {', '.join(result['installed'])}, for itself alone"]
    return row | {"note": "; ".join(notes)}


def _save(rows: list[dict[str, Any]], table: Path, written: bool) -> None:
    first = ["file", "student_id"]
    last = ["total", "out_of", "note", "written_answer", "written_mark", "written_out_of"]
    last += ["comment", "lms_id", "assignment", "feedback"]
    questions = sorted({key for row in rows for key in row} - {*first, *last})
    last = [column for column in last if written or not column.startswith("written")]
    rows = [{key: value for key, value in row.items() if value != ""} for row in rows]
    frame = pd.DataFrame(rows, columns=[*first, *questions, *last], dtype=object)
    try:
        # Half of a surrogate pair is legal in a file's name, but is not text.
        bl.save(frame.replace("[\ud800-\udfff]", "?", regex=True), table)
    except bl.InputError as error:
        raise Refusal(str(error)) from None
