"""The notebooks for Colab run, first cell and all, in a new environment with Colab's versions.

Colab itself is not reached. A stand-in plays google.colab, and git fetches from a local folder.
"""

import json
import os
import posixpath
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from packaging.requirements import Requirement
from published import ADDRESS, students_copy

from badto_lite.exercises import bank
from teach import MASTERS, ROOT

VERSIONS = Path(__file__).with_name("colab.txt")
LESSONS = sorted(path.name for path in ROOT.glob("notebooks/[0-9]*.ipynb"))
ASSIGNMENTS = sorted(path.name for path in (ROOT / MASTERS).glob("*.ipynb"))
PROBLEMS = [problem.name for problem in bank()]
if not os.environ.get("BADTO_EVERY_NOTEBOOK"):  # which takes four minutes
    # 03 and 06 crash on Colab's own CVXPY. 01 has a widget with a script; 10, the package's data.
    LESSONS = [name for name in LESSONS if name.startswith(("01", "03", "06", "10"))]
    ASSIGNMENTS, PROBLEMS = ASSIGNMENTS[:1], PROBLEMS[:1]

# Colab has loaded these libraries before any cell runs. Otter knows Colab by its shell's name.
# As on Colab, a widget is drawn by the custom manager if that is on at the moment it is displayed.
BEFORE = """
import sys, types
import ipywidgets, matplotlib.pyplot, numpy, pandas

_names = "google", "google.colab", "google.colab.output", "google.colab.files"
_google, _colab, _output, _files = _modules = list(map(types.ModuleType, _names))
_google.colab, _colab.output, _colab.files = _colab, _output, _files
_output._widgets = _state = types.SimpleNamespace(_installed_url=None)
_output.enable_custom_widget_manager = lambda: setattr(_state, "_installed_url", "on")
_output.disable_custom_widget_manager = lambda: setattr(_state, "_installed_url", None)
_files.upload = dict
sys.modules.update(zip(_names, _modules))
type(get_ipython()).__module__ = "google.colab._shell"
_custom = {}

def _note_manager(message):
    view = message["content"].get("data", {}).get("application/vnd.jupyter.widget-view+json")
    if view:
        _custom[view["model_id"]] = bool(_state._installed_url)
    return message

get_ipython().display_pub.register_hook(_note_manager)
"""
# A panel shows an error as a sentence, which would pass unseen. So move each, and read it.
AFTER = """
import ipywidgets as _w
from badto_lite.widgets.panel import Panel as _Panel

_panels = [each for each in _w.Widget.widgets.values() if isinstance(each, _Panel)]
assert _custom and not _state._installed_url

def _parts(widget):
    return [widget, *(part for child in getattr(widget, "children", ()) for part in _parts(child))]

for _panel in _panels:
    _scripted = any(part._model_module == "anywidget" for part in _parts(_panel))
    assert _custom.get(_panel.model_id, _scripted) == _scripted, _panel
    # The custom manager floors a slider's floats, and stops Play at step 5.
    assert not (_scripted and _panel.controls), _panel
    for _control in _panel.controls.values():
        if isinstance(_control, _w.Checkbox):
            _control.value = not _control.value
        elif hasattr(_control, "options"):
            _control.index = len(_control.options) - 1
        elif hasattr(_control, "max"):
            _control.value = min(_control.value + _control.step, _control.max)
        assert "That did not work" not in _panel.message.value, _panel.message.value
    assert "<svg" in _panel.view.value
"""


def test_only_cvxpy_is_too_old_on_colab():
    """Any other upgrade could replace a library that is loaded, and so call for a restart."""
    has = dict(line.split("==") for line in VERSIONS.read_text().splitlines() if "==" in line)
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lacking = {
        need.name
        for need in map(Requirement, needs)
        if need.name not in has or has[need.name] not in need.specifier
    }
    assert lacking == {"cvxpy", "jupyterlab"}


def call(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def find_python():
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = [sys.executable, shutil.which("python3.13"), *pyenv.glob("versions/3.13.*/bin/python")]
    for python in filter(None, found):
        if b"Python 3.13." in subprocess.run([python, "-V"], capture_output=True).stdout:
            return python
    return pytest.skip("Colab has Python 3.13, and this machine has not")


class Colab:
    def __init__(self, home, course):
        self.home, self.course, self.python = home, course, home / "env/bin/python"
        self.at_first = self.installed()
        (home / "kernels/python3").mkdir(parents=True)
        argv = [str(self.python), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = {"argv": argv, "display_name": "Colab", "language": "python"}
        (home / "kernels/python3/kernel.json").write_text(json.dumps(spec))

    def installed(self):
        names = (path.stem for path in self.home.glob("env/lib/*/site-packages/*.dist-info"))
        return dict(name.lower().split("-") for name in names)

    def notebook(self, name):
        return nbformat.read(self.course / "colab" / name, as_version=4)

    def run(self, notebook, folder, *after):
        """Run all cells in one kernel, in an empty folder, and give the text that they showed."""
        notebook.cells[:0] = [nbformat.v4.new_code_cell(BEFORE)]
        notebook.cells += map(nbformat.v4.new_code_cell, after)
        specs = KernelSpecManager(kernel_dirs=[str(self.home / "kernels")])
        kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)
        client = NotebookClient(notebook, kernel, timeout=900, store_widget_state=False)
        client.execute(cwd=folder, cleanup_kc=True)
        now = self.installed()
        assert {name for name, was in self.at_first.items() if now[name] != was} == {"cvxpy"}
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        assert [output.text for output in outputs if output.get("name") == "stderr"] == []
        return "\n".join(o.get("text") or o.data.get("text/plain", "") for o in outputs)


@pytest.fixture(scope="module")
def colab(tmp_path_factory):
    python, home = find_python(), tmp_path_factory.mktemp("colab")
    if ASSIGNMENTS:
        from teach.assign import assign
        from teach.terms import Term

        assign(ASSIGNMENTS, home / "built", Term("test", "any secret"), check=False)
    call(python, "-m", "venv", "--without-pip", home / "env")
    pip = sys.executable, "-m", "pip", "--python", home / "env/bin/python"
    call(*pip, "install", "--quiet", "--no-compile", "--only-binary=:all:", "-r", VERSIONS)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("MPLBACKEND", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
            patch.delenv(name, raising=False)
        patch.setenv("IPYTHONDIR", str(home / "ipython"))
        yield Colab(home, students_copy(home, patch, home.glob("built/students/*.ipynb")))


@pytest.mark.full
@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_installs_the_course_and_runs(colab, name, tmp_path):
    shown = colab.run(colab.notebook(name), tmp_path, AFTER)
    assert "Over to you." in shown and "Restart the session" not in shown


@pytest.mark.full
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem_installs_the_course_and_judges_a_model(colab, name, tmp_path):
    solved = "problem.check(problem.module.reference)"
    shown = colab.run(colab.notebook(f"problems/{name}.ipynb"), tmp_path, solved)
    assert "Over to you." in shown and "\nRight." in shown


@pytest.mark.full
def test_every_link_between_the_copies_leads_to_a_copy(tmp_path, monkeypatch):
    course = students_copy(tmp_path, monkeypatch)
    on_colab = "https://colab.research.google.com/github/OWNER/class/blob/main/"
    for folder in ("colab", "hub"):
        reached = set()
        for path in (course / folder).rglob("*.ipynb"):
            cells = nbformat.read(path, as_version=4).cells
            assert ("%pip install" in cells[0].source) == (folder == "colab")
            text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
            for link in re.findall(r"\]\(([^)#]+\.(?:ipynb|md))[#)]", text):
                assert link.startswith("https:") == (folder == "colab")
                name = link.removeprefix(on_colab).removeprefix(f"{ADDRESS}/blob/main/")
                start = course if folder == "colab" else path.parent
                reached.add(Path(posixpath.normpath((start / name).as_posix())))
        assert [path for path in reached if not path.is_file()] == []
        assert {course / folder / f"problems/{each.name}.ipynb" for each in bank()} <= reached


@pytest.mark.full
@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_an_assignment_passes_its_public_tests_once_solved(colab, name, tmp_path):
    notebook = colab.notebook(name)
    master = nbformat.read(ROOT / MASTERS / name, as_version=4)
    solved = {cell.id: cell.source for cell in master.cells if "SOLUTION" in cell.source}
    for cell in notebook.cells:
        cell.source = solved.get(cell.id, cell.source)
    shown = colab.run(notebook, tmp_path)
    passed = re.findall(r"(\w+) results: All test cases passed", shown)
    assert sorted(passed) == sorted(notebook.metadata.otter.tests) != [], shown
