"""From each master notebook, Otter makes a handout and an autograder."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from . import MASTERS, ROOT, TERMS, Refusal, find, say
from .master import stage_problems
from .terms import Term, open_term


def assign(names: list[str], built: Path, term: Term | None = None, check: bool = True) -> None:
    """Write built/students/NAME.ipynb and built/autograders/NAME.zip; no names means all of ours.

    A name may also be the path of a problem file, or of a folder of them. Master notebooks are
    built for `term`, by default the one last named. With `check`, problems are audited, and
    nothing is written for an assignment whose model solution fails one of its tests.
    """
    ours = sorted([*ROOT.glob(f"{MASTERS}/*.ipynb"), *ROOT.glob(f"{MASTERS}/a[0-9]*/")])
    chosen = [_source(name, ours) for name in names] or ours
    if not chosen:
        raise Refusal(f"This copy has no {MASTERS}; use your private clone of the course.")
    with tempfile.TemporaryDirectory() as scratch:
        _run("The library", ROOT, "hatchling", "build", "--target=wheel", f"--directory={scratch}")
        (wheel,) = Path(scratch).glob("*.whl")
        for k, source in enumerate(chosen):
            checking = ", and grading its model solution" if check else ""
            stage = Path(scratch, str(k), source.stem).resolve()
            master = stage / f"{source.stem}.ipynb"
            if source.suffix == ".ipynb":
                term = term or open_term(TERMS)
                say(f"Building {source.stem} for the term {term.name}{checking}")
                set_term(source, term, stage)
            else:
                say(f"Building {source.stem}{checking}")
                stage_problems(source, stage, check)
            notebook, autograder = _build(master, wheel, check)
            for made, copy in [
                (notebook, built / "students" / master.name),
                (autograder, built / "autograders" / f"{source.stem}.zip"),
                (master, built / "masters" / master.name),  # for the model answer, when marking
            ]:
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(made, copy)
    say(f"Hand out the notebooks in {built / 'students'}")
    say(f"Keep to yourself the autograders in {built / 'autograders'}")


def _source(name: str, ours: list[Path]) -> Path:
    """The master notebook, the problem file or the folder of problems that `name` stands for."""
    path = Path(name).resolve()
    if path.suffix != ".py" and not any(path.glob("*.py")):
        if not ours:
            raise Refusal(f"{name} is no problem file or folder, and this copy has no {MASTERS}.")
        return find(name, ours)
    if path not in ours and path.stem in [each.stem for each in ours]:
        raise Refusal(f"{path.stem} is the name of one of the course's assignments; rename yours.")
    return path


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
