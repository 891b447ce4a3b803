"""From each master notebook, Otter makes a student's notebook and an autograder."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from . import MASTERS, ROOT, TERMS, Refusal, find
from .terms import Term, open_term


def assign(names: list[str], built: Path, term: Term | None = None, check: bool = True) -> None:
    """Write built/students/NAME.ipynb and built/autograders/NAME.zip; no names means all.

    They are for `term`, by default the one last named. With `check`, nothing is written for an
    assignment whose model solution fails one of that term's tests.
    """
    masters = sorted((ROOT / MASTERS).glob("*.ipynb"))
    if not masters:
        raise Refusal(f"This copy has no {MASTERS}; use your private clone of the course.")
    chosen = [find(name, masters) for name in names] or masters
    term = term or open_term(TERMS)
    with tempfile.TemporaryDirectory() as scratch:
        _run("The library", ROOT, "hatchling", "build", "--target=wheel", f"--directory={scratch}")
        (wheel,) = Path(scratch).glob("*.whl")
        for master in chosen:
            checking = ", and grading its model solution" if check else ""
            print(f"Building {master.stem} for the term {term.name}{checking}", flush=True)
            stage = Path(scratch, master.stem).resolve()
            set_term(master, term, stage)
            notebook, autograder = _build(stage / master.name, wheel, check)
            for made, copy in [
                (notebook, built / "students" / master.name),
                (autograder, built / "autograders" / f"{master.stem}.zip"),
            ]:
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(made, copy)
    print(f"Hand out the notebooks in {built / 'students'}")
    print(f"Keep to yourself the autograders in {built / 'autograders'}")


def set_term(master: Path, term: Term, stage: Path) -> None:
    """Copy the master's folder to `stage`, with the term's label, hidden cases and thresholds."""
    shutil.copytree(master.parent, stage)
    labelled = master.read_bytes().replace(b"set-when-built", term.label.encode())
    (stage / master.name).write_bytes(labelled)
    hidden = {"label": term.label, "key": term.key(master.stem)}
    (stage / "term.json").write_text(json.dumps(hidden))
    if b"marking.judge_policy" in labelled:
        _run(master.name, stage, "thresholds")


def _build(master: Path, wheel: Path, check: bool) -> tuple[Path, Path]:
    stage = master.parent
    # Gradescope unpacks the autograder there. The library is in no registry, so it rides along.
    pins = [(ROOT / name).read_text() for name in ("requirements.txt", "requirements-grading.txt")]
    (stage / "requirements.txt").write_text("".join(pins) + f"/autograder/source/{wheel.name}\n")
    options = [] if check else ["--no-run-tests"]
    _run(master.name, stage, "otter", "assign", *options, master.name, "built")
    (autograder,) = stage.glob("built/autograder/*.zip")
    with zipfile.ZipFile(autograder, "a") as archive:
        archive.write(wheel, wheel.name)
    return stage / "built" / "student" / master.name, autograder


def _run(what: str, folder: Path, *module: str) -> None:
    command = [sys.executable, "-X", "utf8", "-m", *module]
    path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(ROOT)]))
    variables = os.environ | {"PYTHONPATH": path}  # so that Otter's kernel finds the library
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True)
    if done.returncode:
        raise Refusal(f"{what} could not be built:\n{done.stderr.decode(errors='replace')}")
