"""What is packed and pinned, and real installs of it. Those need the network."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from serving import assert_private_and_on_lesson_00, serving

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FILES = ["requirements.txt", "requirements-grading.txt", "requirements-test.txt"]
BOOK = "requirements-book.txt"
# The lessons and the instructor's tools are tested on the pinned versions alone.
LIBRARY_TESTS = [
    f"--ignore-glob=tests/test_{name}*.py"
    for name in (
        "book",
        "browser",
        "colab",
        "exercises",
        "install",
        "lab",
        "lesson",
        "notebooks",
        "other",
        "start",
        "teach",
    )
]
BIN = "Scripts" if os.name == "nt" else "bin"


def run(*command, cwd=ROOT):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pins(*files):
    lines = [line for file in files for line in (ROOT / file).read_text().splitlines()]
    return [Requirement(line) for line in lines if not line.startswith("#")]


def test_every_requirement_is_an_exact_pin():
    for pin in pins(*FILES, BOOK):
        assert re.fullmatch(r"==[\w.]+", str(pin.specifier)) and pin.url is None


@pytest.mark.parametrize(
    ("wanted", "files"),
    [
        (PROJECT["project"]["dependencies"] + PROJECT["build-system"]["requires"], FILES[:1]),
        (PROJECT["project"]["optional-dependencies"]["grading"], FILES[:2]),
        (PROJECT["dependency-groups"]["test"], FILES),
        (PROJECT["dependency-groups"]["book"], [FILES[0], BOOK]),
    ],
)
def test_the_pins_satisfy_pyproject(wanted, files):
    for need in map(Requirement, wanted):
        versions = [str(pin.specifier)[2:] for pin in pins(*files) if pin.name == need.name]
        assert versions and all(v in need.specifier for v in versions), f"run tools/pin.py: {need}"


def test_students_get_no_test_grading_or_book_tools():
    groups = PROJECT["dependency-groups"]
    tools = {Requirement(name).name for name in groups["test"] + groups["book"]}
    assert not (tools | {"otter-grader", "cplex"}) & {pin.name for pin in pins(FILES[0])}


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    """The source archive, and the wheel that is built from it."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder)
    return next(folder.glob("*.tar.gz")), next(folder.glob("*.whl"))


def test_the_wheel_holds_the_lessons_the_data_and_the_widgets_assets(archives):
    lessons = {f"badto_lite/course/{p.name}" for p in ROOT.glob("notebooks/[0-9]*.ipynb")}
    data = {f"badto_lite/data/{p.name}" for k in ("csv", "kml") for p in ROOT.glob(f"data/*.{k}")}
    assets = [*ROOT.glob("badto_lite/**/*.js"), *ROOT.glob("badto_lite/**/*.css")]
    with zipfile.ZipFile(archives[1]) as wheel:
        names = set(wheel.namelist())
    assert lessons and data and assets
    assert {name for name in names if name.endswith(".ipynb")} == lessons
    content = [*ROOT.glob("notebooks/exercises/*.py"), *ROOT.glob("notebooks/problems/*.py")]
    assert {f"badto_lite/course/{p.parent.name}/{p.name}" for p in content} <= names
    assert data | {path.relative_to(ROOT).as_posix() for path in assets} <= names
    assert "badto_lite/docs/paper.md" in names  # a lesson links to it
    for part in ("package.json", "carry-on.js"):  # where a hub's JupyterLab, or Binder's, looks
        assert any(n.endswith(f"/share/jupyter/labextensions/badto-lite/{part}") for n in names)
    assert all(name.startswith("badto_lite") for name in names)


def test_no_archive_holds_an_assignment(archives, tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={tmp_path}")
    with tarfile.open(archives[0]) as sdist, zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        names = sdist.getnames() + wheel.namelist()
    assert [name for name in names if re.search("assignments|marking|teach", name)] == []
    assert all(re.search(r"/\d\d_\w+\.ipynb$", name) for name in names if name.endswith(".ipynb"))


def test_repo2docker_accepts_the_repository():
    pytest.importorskip("repo2docker")
    from binder.check import install_steps

    requirements, _, post_build = install_steps(ROOT)
    assert "binder/requirements.txt" in requirements and "binder/postBuild" in post_build


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-z", "-co", "--exclude-standard").split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Test"]):
        run(*git, *words, cwd=folder)
    return folder


def newer_python():
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for python in [*pyenv.glob("versions/3.13.*/bin/python"), shutil.which("python3.13")]:
        if python and subprocess.run([python, "-c", ""], capture_output=True).returncode == 0:
            return python
    return None


@pytest.fixture(scope="module")
def clone(repository, tmp_path_factory):
    """A fresh clone that has been started once: on Python 3.13, if this machine has it."""
    folder = tmp_path_factory.mktemp("clone") / "my clone"
    run("git", "clone", repository, folder)
    run(newer_python() or sys.executable, folder / "start.py", "--copy-only")
    yield folder
    shutil.rmtree(folder / ".venv")


@pytest.mark.full
def test_a_fresh_clone_needs_only_start_py(clone, tmp_path):
    start = [sys.executable, clone / "start.py"]
    (tmp_path / "site.txt").write_text("0 0 100\n3 0 20\n0 4 30\n")
    run(*start, "run", "site.txt", "--steps=2", "--csv=out.csv", cwd=tmp_path)
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 3
    run(clone / ".venv" / BIN / "python", "-m", "pip", "check")
    with serving(start, tmp_path, tmp_path) as server:
        assert_private_and_on_lesson_00(server)
        assert server["root_dir"] == str(clone / "badto-course")
    assert run("git", "status", "--porcelain", cwd=clone) == ""


@pytest.mark.full
def test_the_library_on_python_3_13(clone):
    if not newer_python():
        pytest.skip("this machine has no Python 3.13")
    python = clone / ".venv" / BIN / "python"
    run(python, "-m", "pip", "install", "-c", ROOT / FILES[2], "hypothesis", "pytest")
    if (ROOT.parent / "shared").is_dir():
        (clone.parent / "shared").symlink_to(ROOT.parent / "shared")
    # The packages are the pinned ones, so the doctests, the manual's examples and what touches
    # Python's own workings are enough.
    names = "cli", "docs", "exercise", "extending", "files_formats", "paper", "progress", "record"
    files = (f"tests/test_{name}.py" for name in names)
    run(python, "-m", "pytest", "-q", "badto_lite", *files, cwd=clone)


@pytest.mark.full
def test_an_install_works_outside_the_checkout(archives, repository, clone, tmp_path):
    """This comes last, since it takes over the clone's environment rather than make another."""
    python, badto = clone / ".venv" / BIN / "python", clone / ".venv" / BIN / "badto"
    pip = [python, "-m", "pip", "install", "--no-deps", "--force-reinstall"]
    expected = run(sys.executable, "-m", "badto_lite", "run", "--steps=3").splitlines()[:4]
    for what in archives[1], f"git+{repository.as_uri()}":
        run(*pip, what, cwd=tmp_path)
        where = run(python, "-c", "import badto_lite; print(badto_lite.__file__)", cwd=tmp_path)
        assert "site-packages" in where
        run(python, "-m", "pip", "check")
        assert run(badto, "run", "--steps=3", cwd=tmp_path).splitlines()[:4] == expected
        with serving([badto, "lab", "mine"], tmp_path, tmp_path) as server:
            assert_private_and_on_lesson_00(server)
        run(python, "-m", "jupyter", "execute", "00_start_here.ipynb", cwd=tmp_path / "mine")
        shutil.rmtree(tmp_path / "mine")
