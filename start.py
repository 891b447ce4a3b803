"""Set up the course in .venv, on first use, and run it.

python start.py [OPTION...]             open the course; options go to JupyterLab
python start.py run [FILE] ...          simulate a layout, as `badto run` does

For instructors (see docs/instructors.md):
python start.py publish FOLDER ...      make a copy that holds no assignment's answers
python start.py book [FOLDER]           build the course as a web site, in build/book by default
python start.py links [REMOTE] ...      print the Binder and JupyterHub links
python start.py slides [LESSON...]      make each lesson's slides, in build/slides
python start.py new FILE.py             start a problem of your own, in a folder of your own
python start.py practice FILE.py        audit that problem, and make its self-checking notebook
python start.py assign [NAME|FILE...]   build the student notebooks and the autograders
python start.py grade NAME DOWNLOAD ... grade a folder or zip: marks, feedback and written answers
python start.py gradebook GRADES EXPORT fill the marks into a gradebook from Canvas or Moodle

For developers:
python start.py test [--full]           run every check; with --full, the slow tests too
python start.py test OPTION...          run only pytest, with those options
python start.py refresh [NOTEBOOK...]   run the lessons and store their outputs
python start.py bench [NAME...]         run the benchmarks
"""

# Only the standard library, and only syntax that Python 3.6 reads: it must get to the message.
import hashlib
import importlib
import os
import re
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

# Python 2 stops at the next line with a syntax error, and so prints it too.
NEEDS: str = "This course needs Python 3.11 to 3.14"
if not (3, 11) <= sys.version_info[:2] <= (3, 14):  # CVXPY has wheels for no other
    sys.exit(
        f"{NEEDS}, and this is {sys.version.split()[0]}. Install one of those, then run, say, "
        "`python3.13 start.py` (on Windows, `py -3.13 start.py`)."
    )

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
SITE = "Lib/site-packages" if os.name == "nt" else "lib/python*/site-packages"
DEEPEST = 137  # characters in the longest path that a pinned package has within site-packages

# An editable install finds the course through a .pth file. But macOS hides such files in iCloud,
# and Python before 3.13 misreads them on Windows. So each package gets this signpost instead.
SIGNPOST = """# Written by start.py. The package itself lies in the course's folder.
import importlib.util
import sys

spec = importlib.util.spec_from_file_location(__name__, {!a})
sys.modules[__name__] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[__name__])
"""

# Each file holds only what those before it lack.
STUDENT = ["requirements.txt"]
GRADER = [*STUDENT, "requirements-grading.txt"]
BOOK = [*STUDENT, "requirements-book.txt"]
DEVELOPER = [*GRADER, "requirements-test.txt", "requirements-book.txt"]

# -P keeps a stray random.py in the caller's folder from hiding the real one.
BADTO = ["-P", "-m", "badto_lite"]
COMMANDS = {
    "lab": (STUDENT, [*BADTO, "lab", str(ROOT / "badto-course")]),
    "run": (STUDENT, [*BADTO, "run"]),
    "publish": (STUDENT, ["-P", "-m", "teach", "publish"]),
    "slides": (BOOK, ["-P", "-m", "teach", "slides"]),
    "new": (STUDENT, ["-P", "-m", "teach", "new"]),
    "practice": (STUDENT, ["-P", "-m", "teach", "practice"]),
    "assign": (GRADER, ["-P", "-m", "teach", "assign"]),
    "grade": (GRADER, ["-P", "-m", "teach", "grade"]),
    "gradebook": (GRADER, ["-P", "-m", "teach", "gradebook"]),
    "book": (BOOK, ["-P", "-m", "book"]),
    "refresh": (DEVELOPER, [str(ROOT / "tools" / "refresh.py")]),
    "bench": (DEVELOPER, [str(ROOT / "benchmarks" / "run.py")]),
}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def check_windows() -> None:
    """Name the two things that stop an install on Windows, for which pip blames something else."""
    platform = sysconfig.get_platform()
    if platform in ("win-arm64", "win32"):
        sys.exit(
            f"This Python is built for {platform}, and CVXPY has no wheels for that. Install the "
            '"Windows installer (64-bit)" from python.org, which runs on an ARM64 computer too. '
            "Delete .venv if there is one, and run start.py with that Python."
        )
    over = len(str(VENV / "Lib" / "site-packages")) + 1 + DEEPEST - 259
    if platform.startswith("win") and over > 0 and not allows_long_paths():
        sys.exit(
            f"Windows allows a path 260 characters, and some of the course's would be {over} too "
            f"long under {ROOT}. Move that folder somewhere shorter, such as C:\\badto-lite, "
            "or switch on Windows's LongPathsEnabled setting. Then run this again."
        )


def allows_long_paths() -> bool:
    registry = importlib.import_module("winreg")
    name = r"SYSTEM\CurrentControlSet\Control\FileSystem"
    try:
        with registry.OpenKey(registry.HKEY_LOCAL_MACHINE, name) as key:
            return bool(registry.QueryValueEx(key, "LongPathsEnabled")[0])
    except OSError:
        return False


def make_environment() -> None:
    """Make .venv afresh, unless it has a Python and a pip that work."""
    probe = [str(PYTHON), "-I", "-m", "pip", "--version"]
    if PYTHON.exists() and subprocess.run(probe, capture_output=True).returncode == 0:
        return
    if not (VENV / "pyvenv.cfg").exists() and any(path.is_file() for path in VENV.rglob("*")):
        sys.exit(f"{VENV} is not a Python environment. Move it away, and run this again.")
    check_windows()
    say(f"Making {VENV}")
    make = [sys.executable, "-I", "-m", "venv", "--clear", str(VENV)]
    if subprocess.run(make, stdout=sys.stderr).returncode:
        sys.exit(
            f"Python could not make {VENV}. Check that you may write there. On Debian and "
            "Ubuntu, run `sudo apt install python3-venv` first."
        )


def state(name: str) -> str:
    """A digest of the file `name`, and the versions that .venv has of the packages in it."""
    text = (ROOT / name).read_bytes()
    names = re.findall(r'^(?:name = ")?([\w.-]+)(?:==|")', text.decode(), re.MULTILINE)
    pinned = {re.sub(r"[-_.]+", "_", name).lower() for name in names}
    present = sorted(path.stem for path in VENV.glob(f"{SITE}/*.dist-info"))
    ours = [found for found in present if found.split("-")[0].replace(".", "_").lower() in pinned]
    return "\n".join([hashlib.sha256(os.fsencode(ROOT) + text).hexdigest(), *ours])


def install(name: str, what: list[str]) -> None:
    """Have pip install `what`, unless neither the file `name` nor its packages have changed."""
    stamp = VENV / f"{name}.installed"
    found, now = stamp.read_text() if stamp.exists() else "", state(name)
    if found == now:
        return
    check_windows()
    mending = found.split()[:1] == now.split()[:1]
    if mending:  # a notebook's `%pip install`, say
        say(f"{VENV} no longer matches {name}. Putting its versions back.")
    else:
        say(f"Installing {name}. This is done once, and may take a few minutes.")
    pip = [str(PYTHON), "-I", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pip += ["--no-deps", "--only-binary=:all:", "--no-warn-script-location"]
    if found == "unfinished":
        pip.append("--ignore-installed")  # pip takes a half-written package for a whole one
    stamp.write_text("unfinished")
    if subprocess.run([*pip, *what], cwd=ROOT, stdout=sys.stderr).returncode:
        if mending:
            stamp.write_text(found)  # or the next try would write over the wrong version
        sys.exit(
            "The install did not finish; pip says why above. Check your connection and disk "
            f"space, and run the same command again. If that fails too, delete {VENV} first."
        )
    stamp.write_text(state(name))


def put_up_signposts() -> None:
    """Make the course's packages importable by .venv's Python, however that is started."""
    for site in VENV.glob(SITE):
        for file in site.glob("*badto_lite*.pth"):
            file.unlink()
        for name in ("badto_lite", "book", "teach"):
            package, signpost = ROOT / name / "__init__.py", site / name / "__init__.py"
            text = SIGNPOST.format(str(package)).encode()
            if package.exists() and not (signpost.exists() and signpost.read_bytes() == text):
                signpost.parent.mkdir(exist_ok=True)
                signpost.write_bytes(text)


def set_up(requirements: list[str]) -> None:
    make_environment()
    for name in requirements:
        install(name, ["--requirement", name])
    install("pyproject.toml", ["--no-build-isolation", "--editable", "."])
    put_up_signposts()


def test(options: list[str]) -> int:
    """Run every check, carrying on past one that fails."""
    lessons = [f"notebooks/{path.name}" for path in sorted(ROOT.glob("notebooks/[0-9]*.ipynb"))]
    nbval = ["--nbval", "--nbval-current-env", "--nbval-sanitize-with", "tests/nbval.cfg"]
    pytest = ["pytest", "--numprocesses=logical", "--maxprocesses=6"]
    pytest += ["--dist=loadfile", "--no-loadscope-reorder"]
    checks = {
        "ruff check": ["ruff", "check"],
        "ruff format": ["ruff", "format", "--check"],
        "mypy": ["mypy"],
        "pytest": [*pytest, *options],
        "nbval": [*pytest, *nbval, "--nbval-cell-timeout", "300", *lessons],
    }
    if options not in ([], ["--full"]):
        checks = {"pytest": ["pytest", *options]}
    one_thread = dict(os.environ, OMP_NUM_THREADS="1")  # each core has a process already
    failed = []
    for name, check in checks.items():
        say(f"\n== {name}")
        if subprocess.run([str(PYTHON), "-m", *check], cwd=ROOT, env=one_thread).returncode:
            failed.append(name)
    say(f"\nFailed: {', '.join(failed)}" if failed else f"\nPassed: {', '.join(checks)}")
    return 1 if failed else 0


def hand_over(arguments: list[str]) -> int:
    """Become .venv's Python, in the caller's folder, so that Ctrl-C is for it to answer."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows has no exec, so wait instead
    return subprocess.run(command).returncode


def main(arguments: list[str]) -> int:
    if arguments[:1] in (["-h"], ["--help"], ["help"]):
        print(__doc__)
        return 0
    if not arguments or arguments[0].startswith("-"):
        arguments = ["lab", *arguments]
    name, *options = arguments
    # Nothing need be installed for these, unless the bank's notebooks are to be made.
    if name == "links" or (name == "publish" and not (ROOT / "notebooks/problems").exists()):
        from teach.__main__ import main as teach

        return teach(arguments)
    if name == "test":
        set_up(DEVELOPER)
        return test(options)
    if name not in COMMANDS:
        sys.exit(f"There is no command {name!r}. {__doc__}")
    requirements, command = COMMANDS[name]
    set_up(requirements)
    return hand_over([*command, *options])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        say("\nInterrupted. It is safe to run the same command again.")
        sys.exit(130)
    except OSError as error:
        sys.exit(f"{error}. Keep the course's files together, in a folder where you may write.")
