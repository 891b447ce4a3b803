"""Copies of the notebooks without outputs, for services that open them from the repository.

A JupyterHub has the package already. Colab has not, so its copies begin by installing it.
"""

import hashlib
import json
import posixpath
import re
import subprocess
import sys
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

from . import Refusal
from .links import ON_COLAB, ON_HUB, Remote, colab_link

Notebook = dict[str, Any]

_INSTALL = """\
# Run this cell first. It installs the course wherever that is missing, as on Colab.
import importlib.util
import sys

if importlib.util.find_spec("badto_lite") is None:
    %pip install --quiet --only-binary=:all: {libraries}
    %pip install --quiet --no-deps git+{address}.git@{branch}
    if "cvxpy" in sys.modules:
        print("Another cell ran before this one. Restart the session, and run from the top.")"""

_OTTER = """

if "google.colab" in sys.modules:
    # Otter asks for ipywidgets 8, which it can do without, and on Colab wants its tests in files.
    %pip install --quiet --only-binary=:all: --no-deps {otter}
    import json
    import pathlib
    import tempfile

    with tempfile.TemporaryDirectory() as _clone:
        !git clone --quiet --depth 1 --branch {branch} {address}.git {{_clone}}
        _handout = pathlib.Path(_clone, "notebooks", {name!r}).read_bytes()
    pathlib.Path({name!r}).write_bytes(_handout)
    pathlib.Path("tests").mkdir(exist_ok=True)
    for _name, _test in json.loads(_handout)["metadata"]["otter"]["tests"].items():
        _text = _test if isinstance(_test, str) else f"OK_FORMAT = True\\ntest = {{_test!r}}"
        pathlib.Path("tests", _name + ".py").write_text(_text, encoding="utf-8")"""

# Otter, and those of its needs that Colab lacks.
_OTTER_NEEDS = ("otter-grader", "fica", "ipylab", "python-frontmatter", "python-on-whales")
_STAMP = "badto_copy"
_PRINT_BANK = "import json, badto_lite.exercises as e; print(json.dumps(e.bank_notebooks()))"


def output_free(path: Path) -> Notebook:
    """The notebook in `path`, as if it had never been run."""
    try:
        notebook = json.loads(path.read_bytes())
        notebook["metadata"].pop("widgets", None)
        for cell in notebook["cells"]:
            if cell["cell_type"] == "code":
                cell.update(outputs=[], execution_count=None)
    except (ValueError, LookupError, TypeError, AttributeError):
        raise Refusal(f"{path} is not a notebook, or is damaged; mend or remove it.") from None
    return notebook


def self_installing(path: Path, remote: Remote, notebook: Notebook | None = None) -> Notebook:
    """The notebook without outputs, after a cell that installs the course from `remote`.

    `path` lies under notebooks/. A problem of the bank has no file there, so give its `notebook`.
    """
    if not re.fullmatch(r"\w[\w./-]*", remote.branch):  # it goes into a shell's command line
        raise Refusal(f"pip cannot fetch a branch named {remote.branch}; give it a plainer name.")
    notebook = notebook or output_free(path)
    root = next(folder.parent for folder in path.parents if folder.name == "notebooks")
    source = _INSTALL.format(libraries=_libraries(root), **remote._asdict())
    if notebook["metadata"].get("otter", {}).get("tests"):
        otter = " ".join(_pin(root / "requirements-grading.txt", name) for name in _OTTER_NEEDS)
        source += _OTTER.format(otter=otter, name=path.name, **remote._asdict())
    cell: dict[str, Any] = {
        "cell_type": "code",
        "execution_count": None,
        "metadata": {},
        "outputs": [],
    }
    named = {"id": "install"} if notebook.get("nbformat_minor", 0) >= 5 else {}
    notebook["cells"].insert(0, cell | named | {"source": source.splitlines(keepends=True)})
    return notebook


def as_text(notebook: Notebook) -> str:
    """The notebook as Jupyter would save it."""
    return json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def write_hub_copies(root: Path) -> list[str]:
    """Bring hub/ up to date with notebooks/, and name the files that changed."""
    return _write(root / ON_HUB, _notebooks(root))


def write_colab_copies(root: Path, remote: Remote) -> list[str]:
    """Bring colab/ up to date with notebooks/, and name the files that changed."""
    copies = _notebooks(root)

    def absolute(folder: str, link: re.Match[str]) -> str:
        """On Colab, a notebook has no neighbours."""
        target = posixpath.normpath(posixpath.join(folder, link[1]))
        if target in copies:
            return f"]({colab_link(*remote, target)}"
        path = posixpath.normpath(f"notebooks/{target}")
        return f"]({remote.address}/blob/{remote.branch}/{path}"

    for name, notebook in copies.items():
        copies[name] = self_installing(root / "notebooks" / name, remote, notebook)
        replace = partial(absolute, posixpath.dirname(name))
        for cell in copies[name]["cells"]:
            if cell["cell_type"] == "markdown":
                text = re.sub(r"\]\(([\w./-]+\.\w+)(?=[#)])", replace, "".join(cell["source"]))
                cell["source"] = text.splitlines(keepends=True)
    return _write(root / ON_COLAB, copies)


def _notebooks(root: Path) -> dict[str, Notebook]:
    """The lessons, the assignments that have been handed out, and the bank's problems."""
    stored = {path.name: output_free(path) for path in sorted(root.glob("notebooks/*.ipynb"))}
    if not (root / "notebooks" / "problems").is_dir():
        return stored
    # By the library in `root`, since ours may have problems that were never published there.
    command = [sys.executable, "-B", "-c", _PRINT_BANK]
    made = subprocess.run(command, cwd=root, capture_output=True)
    if made.returncode:
        why = made.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise Refusal(f"The problems in {root / 'notebooks' / 'problems'} do not load: {why}")
    return stored | json.loads(made.stdout.splitlines()[-1])


def _libraries(root: Path) -> str:
    """What the package needs, but for JupyterLab. Whatever Colab has is left as it is.

    Only CVXPY is too old there. It is pinned, since a later one might want a later NumPy, which
    Colab has already loaded.
    """
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = [n for n in project["dependencies"] if not n.startswith(("jupyterlab", "cvxpy"))]
    return " ".join(f'"{need}"' for need in [_pin(root / "requirements.txt", "cvxpy"), *needs])


def _pin(requirements: Path, name: str) -> str:
    pins = re.findall(rf"^{name}==\S+", requirements.read_text(encoding="utf-8"), re.MULTILINE)
    return pins[-1] if pins else name


def _write(folder: Path, copies: dict[str, Notebook]) -> list[str]:
    """Make `folder` hold `copies`. A file there that someone made or edited stays as it is."""
    changed = []
    present = [*folder.glob("*.ipynb"), *folder.glob("problems/*.ipynb")]
    for name in sorted({*copies, *(path.relative_to(folder).as_posix() for path in present)}):
        path = folder / name
        if path.exists() and not _is_untouched(path):
            if name in copies:
                print(f"Kept your {path}. Delete it to get a fresh copy.")
        elif name not in copies:
            path.unlink()
            changed.append(name)
        else:
            copies[name]["metadata"][_STAMP] = _digest(copies[name])
            content = as_text(copies[name]).encode()
            if not path.exists() or path.read_bytes() != content:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                changed.append(name)
    return changed


def _digest(notebook: Notebook) -> str:
    return hashlib.sha256(as_text(notebook).encode()).hexdigest()[:16]


def _is_untouched(path: Path) -> bool:
    try:
        notebook = json.loads(path.read_bytes())
        return notebook["metadata"].pop(_STAMP) == _digest(notebook)
    except (ValueError, LookupError, TypeError, AttributeError):
        return False
