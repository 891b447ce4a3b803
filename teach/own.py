"""An instructor's own problem: its skeleton, and its copy for practice."""

import ast
import builtins
import hashlib
import json
import keyword
import re
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import badto_lite as bl
from badto_lite.exercises import load_problem

from . import ROOT, Refusal, say

_PRIVATE = {"HIDDEN", "MARKS", "WRITTEN"}
# The names in the notebooks that are made from a problem, and in their tests.
_TAKEN = {"cp", "np", "bl", "otter", "grader", "marking", "env", "problem", "model", "variable"}
_TAKEN |= {"name", "shape", "found", "data", "best", "k"}
_DIVIDE = "# ---- For a marked assignment only."
_COPY = "# A copy for practice, which holds the solution. Each `start.py practice` replaces it.\n"


def new(path: Path) -> None:
    """Write a small problem that works as it stands, for its author to rewrite."""
    path = path if path.suffix == ".py" else path.with_name(f"{path.name}.py")
    _check_name(path.stem, beside_notebook=True)
    if path.resolve().is_relative_to(ROOT):
        raise Refusal(f"{path} is inside the course; use a folder beside it: ../mine/{path.name}.")
    if path.exists():
        raise Refusal(f"{path} exists; name a new file.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((Path(__file__).with_name("templates") / "problem.txt").read_bytes())
    say(f"Wrote {path}. Put your own story, cases and model in it. Then run one of these:")
    say(f"  python start.py practice {path}")
    say(f"  python start.py assign {path}")


def _check_name(name: str, beside_notebook: bool) -> None:
    """Refuse a name that the student's function cannot have, or that would hide a module."""
    if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or keyword.iskeyword(name):
        raise Refusal(f"{name!r} also names the student's function; use letters, digits and _.")
    if name in _TAKEN or hasattr(builtins, name) or (beside_notebook and find_spec(name)):
        raise Refusal(f"Python or the notebook already uses the name {name!r}; choose another.")


def load(path: Path) -> Any:
    if path.suffix != ".py":
        raise Refusal(f"{path} is no problem file; name one that ends in .py.")
    _check_name(path.stem, beside_notebook=False)
    try:
        return load_problem(path)
    except bl.InputError as error:
        raise Refusal(str(error)) from None


def audit(problem: Any) -> None:
    """Say which wrong models the problem's cases would let pass."""
    say(f"Auditing the {len(problem.cases)} cases of {problem.name}")
    try:
        report = problem.audit()
    except bl.InputError as error:
        public = len(problem.module.CASES)

        def in_the_file(case: re.Match[str]) -> str:
            k = int(case[1])
            return f"CASES[{k}]" if k < public else f"HIDDEN[{k - public}]"

        message = re.sub(r"cases\[(\d+)\]", in_the_file, str(error))
        raise Refusal(f"{problem.name}: {message}") from None
    if report.refused:
        raise Refusal(f"{problem.name} fails its own check. {' '.join(report.refused)}")
    for line in str(report).splitlines():
        say(line)


def practice(path: Path) -> None:
    """Write practice/NAME.ipynb beside `path`, with a copy of it that has no hidden cases."""
    _check_name(path.stem, beside_notebook=True)
    whole, folder = load(path), path.parent / "practice"
    source, copy = _COPY + _public_part(path), folder / path.name
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, path.name).write_text(source, encoding="utf-8")
        needed = {"CASES", "DECISIONS", "HINTS", "SOLUTION", "reference", "picture"}
        names: dict[str, Any] = {"__file__": str(copy)}
        exec(source, names)
        if lost := sorted(needed & set(vars(whole.module)) - set(names)):
            raise Refusal(f"Move {lost[0]} above HIDDEN, MARKS and WRITTEN, where the copy ends.")
        problem = load(Path(scratch, path.name))
        audit(problem)
    if copy.exists() and not copy.read_bytes().startswith(_COPY.strip().encode()):
        raise Refusal(f"{copy} is not a copy that this command made; move it away.")
    folder.mkdir(exist_ok=True)
    copy.write_text(source, encoding="utf-8")

    notebook, target = problem.notebook(), copy.with_suffix(".ipynb")
    if target.exists() and _is_edited(target):
        say(f"Kept {target}, which has been edited. Move it away to get a fresh one.")
    else:
        notebook["metadata"]["badto_practice"] = _digest(notebook)
        target.write_text(json.dumps(notebook, indent=1) + "\n", encoding="utf-8")
    say(f"Hand out {target} together with {copy}.")
    say("The second holds your model, so do not also set this problem for marks.")


def _public_part(path: Path) -> str:
    """The file's source, as far as the first line that is for a marked assignment only."""
    text = path.read_text(encoding="utf-8-sig")
    lines = text.split("\n")
    ends = [i for i, line in enumerate(lines) if line.startswith(_DIVIDE)]
    for statement in ast.parse(text).body:
        if _PRIVATE & {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}:
            ends.append(statement.lineno - 1)
    return "\n".join(lines[: min(ends, default=len(lines))]).rstrip() + "\n"


def _digest(notebook: Any) -> str:
    sources = ["".join(cell["source"]) for cell in notebook["cells"]]
    return hashlib.sha256(json.dumps(sources).encode()).hexdigest()[:16]


def _is_edited(path: Path) -> bool:
    try:
        notebook = json.loads(path.read_bytes())
        return notebook["metadata"]["badto_practice"] != _digest(notebook)
    except (ValueError, LookupError, TypeError):
        return True
