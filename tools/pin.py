"""Write the requirements files from pyproject.toml, and check that every pin has wheels.

    python tools/pin.py [--upgrade]

Needs uv (`pip install uv`). Pins stay as they are where they can; options go to `uv pip compile`.
"""

import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ["3.11", "3.12", "3.13", "3.14"]
PLATFORMS = [
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
]
# Each file's purpose, the option that selects its packages, and the files that it adds to.
STUDENT, GRADING = "requirements.txt", "requirements-grading.txt"
LAYERS = {
    STUDENT: ("What a student needs", "--group=build", []),
    GRADING: (f"What grading adds to {STUDENT}", "--extra=grading", [STUDENT]),
    "requirements-test.txt": (
        f"What the tests add to {STUDENT} and {GRADING}",
        "--group=test",
        [STUDENT, GRADING],
    ),
    "requirements-book.txt": (f"What the book adds to {STUDENT}", "--group=book", [STUDENT]),
}


def resolve(*options: str) -> list[str]:
    uv = [sys.executable, "-m", "uv", "pip", "compile", "--only-binary=:all:"]
    done = subprocess.run(
        [*uv, "--no-header", "--no-annotate", *options],
        cwd=ROOT,
        env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"},  # pyproj on Apple silicon
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(f"{' '.join(options)}\n{done.stderr}")
    return done.stdout.splitlines()


def main(options: list[str]) -> None:
    universal = ["pyproject.toml", "--universal", f"--python-version={PYTHONS[0]}"]
    with tempfile.TemporaryDirectory() as scratch:
        # Resolve everything at once first, so that no later file needs to undo an earlier one.
        whole = Path(scratch, "whole.txt")
        whole.write_text("".join((ROOT / name).read_text() for name in LAYERS))
        everything = [flag for _, flag, _ in LAYERS.values()]
        resolve(*universal, *everything, f"--output-file={whole}", *options)
        for name, (purpose, flag, below) in LAYERS.items():
            wanted = [flag, *(LAYERS[file][1] for file in below)]
            pinned = (pin for file in below for pin in (ROOT / file).read_text().splitlines())
            written = {pin.split()[0] for pin in pinned}
            part = Path(scratch, name)
            part.write_text(whole.read_text())
            pins = resolve(*universal, *wanted, f"--output-file={part}")
            lines = [f"# {purpose}. Written by tools/pin.py."]
            lines += [pin for pin in pins if pin.split()[0] not in written]
            (ROOT / name).write_text("\n".join(lines) + "\n", newline="\n")
    for python, platform in itertools.product(PYTHONS, PLATFORMS):
        target = [*LAYERS, f"--python-version={python}", f"--python-platform={platform}"]
        if unpinned := set(resolve(*target)) - set(resolve(*target, "--no-deps")):
            sys.exit(f"Python {python} on {platform} also needs {', '.join(sorted(unpinned))}")
        print(f"Python {python} on {platform}: every pin has a wheel")


if __name__ == "__main__":
    main(sys.argv[1:])
