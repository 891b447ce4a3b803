"""The launcher, with real environments and a real pip, on a toy project that needs no network."""

import ast
import importlib.metadata
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).resolve().parents[1]
pytestmark = pytest.mark.full

BACKEND = """
import shutil

def build_editable(folder, *_, **__):
    shutil.copy("wheels/badto_lite-1-py3-none-any.whl", folder)
    return "badto_lite-1-py3-none-any.whl"
"""
ECHO = """
import json, os, sys
import needed
print(json.dumps([os.getcwd(), needed.VERSION, *sys.argv[1:]]))
sys.exit(7 if "fail" in sys.argv else 0)
"""
TOOL = "import sys; print(__spec__.name, *sys.argv[1:]); sys.exit('format' in sys.argv)"


def wheel(project, name, version, files):
    path = project / "wheels" / f"{name}-{version}-py3-none-any.whl"
    info = f"{name}-{version}.dist-info"
    files = files | {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    with zipfile.ZipFile(path, "w") as archive:
        for file, text in files.items():
            archive.writestr(file, text)


def require(project, file, *pins):
    (project / file).write_text("\n".join(["--no-index", "--find-links wheels", *pins]))


def start(project, *words, cwd=None):
    command = [sys.executable, project / "start.py", *words]
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.run(command, cwd=cwd or project, env=env, capture_output=True, text=True)


def installed(project, name):
    return list((project / ".venv").rglob(f"site-packages/{name}"))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    project = tmp_path_factory.mktemp("start") / "my course Ёлка 课"
    (project / "wheels").mkdir(parents=True)
    shutil.copy(ROOT / "start.py", project)
    (project / "backend.py").write_text(BACKEND)
    (project / "pyproject.toml").write_text(
        '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
    )
    for package in ("badto_lite", "teach"):
        (project / package).mkdir()
        (project / package / "__init__.py").touch()
        (project / package / "__main__.py").write_text(ECHO)
    wheel(project, "badto_lite", 1, {"_badto_lite.pth": "/a/path/that/was/misread"})
    wheel(project, "needed", 1, {"needed.py": "VERSION = 1"})
    wheel(project, "needed", 2, {"needed.py": "VERSION = 2 * 1"})
    wheel(project, "grader", 1, {"grader.py": ""})
    wheel(project, "tools", 1, dict.fromkeys(["ruff.py", "mypy.py", "pytest.py"], TOOL))
    require(project, "requirements.txt", "needed==1")
    require(project, "requirements-grading.txt", "grader==1")
    require(project, "requirements-test.txt", "tools==1")
    require(project, "requirements-book.txt")
    first = start(project)
    assert first.returncode == 0, first.stderr
    return project


@pytest.fixture
def project(original, tmp_path):
    """The installed toy project, put back as it was after the test."""
    shutil.copytree(original, tmp_path / "saved", symlinks=True)
    yield original
    shutil.rmtree(original, ignore_errors=True)
    shutil.move(tmp_path / "saved", original)


def test_a_second_start_installs_nothing_and_opens_the_lessons(project):
    done = start(project, "--port", "9000")
    assert done.stderr == ""
    assert json.loads(done.stdout)[2:] == ["lab", str(project / "badto-course"), "--port", "9000"]
    assert installed(project, "needed.py")
    assert not installed(project, "grader.py") + installed(project, "pytest.py")


def test_run_keeps_the_callers_folder_words_and_exit_status(project, tmp_path):
    (tmp_path / "needed.py").write_text("raise SystemExit('a stray file hid a package')")
    done = start(project, "run", "my site.csv", "fail", cwd=tmp_path)
    assert json.loads(done.stdout) == [str(tmp_path), 1, "run", "my site.csv", "fail"]
    assert done.returncode == 7


def test_the_course_is_found_with_no_pth_file_however_python_is_started(project, tmp_path):
    assert not installed(project, "*badto*.pth")
    assert installed(project, "badto_lite/__init__.py")[0].read_bytes().isascii()
    python = project / ".venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    code = "import badto_lite, teach; print(ascii([badto_lite.__file__, *teach.__path__]))"
    found = subprocess.run([python, "-I", "-c", code], cwd=tmp_path, capture_output=True).stdout
    expected = [project / "badto_lite" / "__init__.py", project / "teach"]
    assert ast.literal_eval(found.decode()) == list(map(str, expected))
    assert json.loads(start(project, "new", "a.py", cwd=tmp_path).stdout)[2:] == ["new", "a.py"]


@pytest.mark.parametrize(
    ("platform", "length", "long_paths", "said"),
    [
        ("win-arm64", 40, 0, "built for win-arm64.*64-bit"),
        ("win32", 40, 0, "built for win32.*64-bit"),
        ("win-amd64", 98, 0, "260 characters.* 1 too long.*Move"),
        ("win-amd64", 98, 1, None),
        ("win-amd64", 97, 0, None),
        ("linux-aarch64", 200, 0, None),
    ],
)
def test_windows_is_told_the_true_cause(monkeypatch, platform, length, long_paths, said):
    registry = SimpleNamespace(
        HKEY_LOCAL_MACHINE=0,
        OpenKey=lambda *_: nullcontext(),
        QueryValueEx=lambda key, name: ({"LongPathsEnabled": long_paths}[name], 4),
    )
    check = runpy.run_path(str(ROOT / "start.py"))["check_windows"]
    check.__globals__.update(ROOT=Path("x" * length), VENV=Path("x" * length, ".venv"))
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setattr(sysconfig, "get_platform", lambda: platform)
    with pytest.raises(SystemExit, match=said) if said else nullcontext():
        check()


def test_no_pinned_package_has_a_longer_path_than_the_launcher_allows_for():
    pins = "".join(path.read_text() for path in ROOT.glob("requirements*.txt"))
    names = set(re.findall(r"^([\w.-]+)==", pins, re.MULTILINE))
    found = [each for each in importlib.metadata.distributions() if each.name.lower() in names]
    files = [str(file) for each in found for file in each.files if file.suffix != ".pyc"]
    assert max(map(len, files)) <= runpy.run_path(str(ROOT / "start.py"))["DEEPEST"]


def test_a_changed_pin_is_installed(project):
    require(project, "requirements.txt", "needed==2")
    assert json.loads(start(project, "run").stdout)[1] == 2


@pytest.mark.parametrize("slip", ["install needed==2", "uninstall --yes needed"])
def test_an_environment_that_left_its_pins_is_mended(project, slip):
    python = project / ".venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    wheels = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": "wheels"}
    pip = [python, "-m", "pip", *slip.split()]
    subprocess.run(pip, cwd=project, env=os.environ | wheels, check=True)
    (project / "wheels").rename(project / "offline")
    assert start(project, "run").returncode == 1
    (project / "offline").rename(project / "wheels")
    done = start(project, "run")
    assert "no longer matches requirements.txt" in done.stderr and json.loads(done.stdout)[1] == 1
    assert len(installed(project, "needed-*")) == 1 and start(project, "run").stderr == ""


def test_an_interrupted_install_is_repaired(project):
    # What a kill leaves: pip believes in the package, but its files are not all there.
    installed(project, "needed.py")[0].unlink()
    (project / ".venv" / "requirements.txt.installed").write_text("unfinished")
    assert json.loads(start(project, "run").stdout)[1] == 1


def test_an_environment_without_pip_is_made_again(project):
    shutil.rmtree(installed(project, "pip")[0])
    done = start(project, "run")
    assert "Making" in done.stderr and json.loads(done.stdout)[1] == 1


def test_a_moved_course_is_installed_again(project, tmp_path):
    moved = project.rename(tmp_path / "elsewhere")
    done = start(moved, "run")
    assert "Installing pyproject.toml" in done.stderr and done.returncode == 0


def test_a_failed_install_says_so_and_spares_the_students_part(project):
    require(project, "requirements-test.txt", "tools==9")
    for _ in range(2):
        done = start(project, "test")
        assert done.returncode == 1 and "run the same command again" in done.stderr
    assert start(project, "run").stderr == ""


def test_nothing_is_built_from_source(project):
    (project / "wheels" / "needed-3.tar.gz").touch()
    require(project, "requirements.txt", "needed==3")
    assert "No matching distribution" in start(project, "run").stderr


def test_every_check_runs_and_one_failure_fails_the_whole(project):
    (project / "notebooks").mkdir()
    for name in ("00_a.ipynb", "scratch.ipynb"):
        (project / "notebooks" / name).touch()
    done = start(project, "test")
    *checks, tests, nbval = done.stdout.splitlines()
    assert checks == ["ruff check", "ruff format --check", "mypy"] and tests.startswith("pytest ")
    full = start(project, "test", "--full").stdout.splitlines()
    assert full == [*checks, f"{tests} --full", nbval]
    assert nbval.startswith(f"{tests} --nbval ") and nbval.endswith(" 300 notebooks/00_a.ipynb")
    assert done.returncode == 1 and "Failed: ruff format\n" in done.stderr
    only = start(project, "test", "-k", "plan")
    assert (only.stdout, only.returncode) == ("pytest -k plan\n", 0)


def test_help_a_typo_and_a_foreign_folder_change_nothing(tmp_path):
    shutil.copy(ROOT / "start.py", tmp_path)
    assert "start.py grade" in start(tmp_path, "--help").stdout
    assert "no command 'tset'" in start(tmp_path, "tset").stderr
    assert os.listdir(tmp_path) == ["start.py"]
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv" / "notes.txt").write_text("mine")
    assert "Move it away" in start(tmp_path).stderr
    assert os.listdir(tmp_path / ".venv") == ["notes.txt"]


@pytest.mark.parametrize("version", [(3, 6, 0), (3, 10, 9), (3, 15, 0)])
def test_an_unfit_python_is_told_which_to_get(version, tmp_path):
    source = Path(shutil.copy(ROOT / "start.py", tmp_path)).read_text()
    ast.parse(source, feature_version=(3, 6))
    code = f"import runpy, sys; sys.version_info = {version}; runpy.run_path('start.py')"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert done.stderr.startswith(b"This course needs Python 3.11 to 3.14")
