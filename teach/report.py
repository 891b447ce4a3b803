"""Grade a notebook with Otter, and keep what Otter's own results file leaves out.

`running.py` starts this as a program: report.py NOTEBOOK AUTOGRADER RESULTS
"""

import json
import os
import re
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

LONGEST = 2000  # characters of one message


def tests(results: Any) -> list[dict[str, Any]]:
    """Every test: its question, its name, its points, and why it failed if it did."""
    found = []
    for question, file in sorted(results.results.items()):
        names = re.findall(r"^def (?:test_)?(\w+)", file.source, re.MULTILINE)
        for name, result in zip(names, file.test_case_results, strict=True):
            # Otter's message is two lines of its own, the line that failed, and the error.
            line, _, error = result.message.split("\n", 2)[-1].partition("\n")
            # Otter strips the quotes from both ends of "'NoneType' object has no attribute 'x'".
            error = re.sub(r" '\w+$", r"\g<0>'", re.sub(r"^(\w+: )(?=\w+' )", r"\1'", error))
            reason = error.removeprefix("AssertionError: ") or f"This failed: {line.strip()}"
            found.append(
                {
                    "question": question,
                    "name": name.replace("_", " "),
                    "hidden": result.test_case.hidden,
                    "points": result.test_case.points,
                    "passed": result.passed,
                    "reason": "" if result.passed else reason[:LONGEST],
                }
            )
    return found


def errors(cells: list[Any]) -> list[dict[str, str]]:
    """The first few cells that raised an error, which is often why a test failed."""
    return [
        {"cell": cell.source[:300], "error": f"{output.ename}: {output.evalue}"[:LONGEST]}
        for cell in cells
        for output in cell.get("outputs", [])
        if output.output_type == "error"
    ][:10]


def own_numbers(cells: list[Any]) -> str:
    """What the student computed on their own layout, which the written answer discusses."""
    return "".join(
        output.get("text") or output.get("data", {}).get("text/plain", "")
        for cell, following in pairwise(cells)
        if re.match(r"grader\.check\(.\w+_yours", following.source)
        for output in cell.get("outputs", [])
    )[:LONGEST]


def graded_by_otter(notebook: str, autograder: str) -> Any:
    """Otter's results, with two of its habits undone just before it runs the notebook."""
    from otter.api import grade_submission
    from otter.run.run_autograder.runners import python_runner

    path, run = os.environ["PATH"], python_runner.grade_notebook

    def steadied(submission: str, *, tests_glob: list[str], test_dir: str, **others: Any) -> Any:
        # Otter joins a folder to PATH with a colon, which on Windows spoils the first entry: ours.
        os.environ["PATH"] = path
        # It names the tests relative to the working folder, which the notebook may change.
        folder, *files = (Path(name).resolve().as_posix() for name in [test_dir, *tests_glob])
        return run(submission, tests_glob=files, test_dir=folder, **others)

    python_runner.grade_notebook = steadied
    return grade_submission(notebook, autograder, quiet=True)


if __name__ == "__main__":
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]  # see running.py
    notebook, autograder, target = sys.argv[1:]
    graded = graded_by_otter(notebook, autograder)
    ran = graded.notebook.cells
    report = {"tests": tests(graded), "errors": errors(ran), "own_numbers": own_numbers(ran)}
    Path(target).write_text(json.dumps(report))
