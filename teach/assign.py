"""From each master notebook, Otter makes a student's notebook and an autograder."""

import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from . import MASTERS, ROOT, Refusal, find


def assign(names: list[str], built: Path) -> None:
    """Write built/students/NAME.ipynb and built/autograders/NAME.zip; no names means all.

    Nothing is written for an assignment whose model solution fails one of its tests.
    """
    masters = sorted((ROOT / MASTERS).glob("*.ipynb"))
    if not masters:
        raise Refusal(f"This copy has no {MASTERS}; use your private clone of the course.")
    chosen = [find(name, masters) for name in names] or masters
    with tempfile.TemporaryDirectory() as scratch:
        _run("The library", ROOT, "hatchling", "build", "--target=wheel", f"--directory={scratch}")
        (wheel,) = Path(scratch).glob("*.whl")
        for master in chosen:
            print(f"Building {master.stem}, and grading its model solution", flush=True)
            notebook, autograder = _build(master, wheel, Path(scratch, master.stem).resolve())
            for made, copy in [
                (notebook, built / "students" / master.name),
                (autograder, built / "autograders" / f"{master.stem}.zip"),
            ]:
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(made, copy)
    print(f"Hand out the notebooks in {built / 'students'}")
    print(f"Keep to yourself the autograders in {built / 'autograders'}")


def _build(master: Path, wheel: Path, stage: Path) -> tuple[Path, Path]:
    shutil.copytree(master.parent, stage)
    # Gradescope unpacks the autograder there. The library is in no registry, so it rides along.
    pins = [(ROOT / name).read_text() for name in ("requirements.txt", "requirements-grading.txt")]
    (stage / "requirements.txt").write_text("".join(pins) + f"/autograder/source/{wheel.name}\n")
    _run(master.name, stage, "otter", "assign", master.name, "built")
    (autograder,) = stage.glob("built/autograder/*.zip")
    with zipfile.ZipFile(autograder, "a") as archive:
        archive.write(wheel, wheel.name)
    return stage / "built" / "student" / master.name, autograder


def _run(what: str, folder: Path, *module: str) -> None:
    command = [sys.executable, "-X", "utf8", "-m", *module]
    done = subprocess.run(command, cwd=folder, capture_output=True)
    if done.returncode:
        raise Refusal(f"{what} could not be built:\n{done.stderr.decode(errors='replace')}")
