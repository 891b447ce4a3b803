"""The instructor's tools, which `start.py` runs. They are not part of the installed package."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MASTERS = "notebooks/assignments"
BUILT = ROOT / "build" / "assignments"
TERMS = ROOT / "terms"


class Refusal(Exception):
    """A command cannot go on. The message names the cause and the remedy."""


def say(line: str) -> None:
    """Print a line that may hold a student's text, and so a terminal's control codes."""
    plain = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
    encoding = sys.stdout.encoding or "ascii"
    print(plain.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def git(folder: Path, *words: str, check: bool = True) -> bytes:
    """What git prints in `folder`. A failure is a Refusal; or, unless `check`, no output."""
    try:
        done = subprocess.run(["git", "-C", str(folder), *words], capture_output=True)
    except FileNotFoundError:
        raise Refusal("This command needs git; install it first.") from None
    if done.returncode and check:
        raise Refusal(f"git {words[0]} failed in {folder}: {done.stderr.decode(errors='replace')}")
    return b"" if done.returncode else done.stdout


def has_held_masters(folder: Path) -> bool:
    """Whether any commit of the repository in `folder` holds the assignments' answers."""
    return bool(git(folder, "log", "--all", "--full-history", "-1", "--", MASTERS, check=False))


def find(name: str, files: list[Path]) -> Path:
    """The one of `files` that `name` stands for: "a1" will do for "a1_steiner_trees.ipynb"."""
    stem = Path(name).stem
    matches = [file for file in files if file.stem == stem]
    matches = matches or [file for file in files if file.name.startswith(stem)]
    if len(matches) != 1:
        choices = ", ".join(file.stem for file in files)
        raise Refusal(f"{name!r} does not name one assignment; choose from {choices}.")
    return matches[0]
