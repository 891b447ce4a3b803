"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import ast
import importlib
import inspect
import re
import runpy
import warnings
from collections import Counter
from pathlib import Path

import pytest

import badto_lite as bl
from badto_lite import widgets

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/*.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", text(page), re.M | re.S)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples.py").write_text("\n".join(examples(page)), encoding="utf-8")
    with warnings.catch_warnings(action="error", category=bl.Notice):
        names = runpy.run_path("examples.py")
    # A page's examples assert for themselves. They must also have made something of ours.
    assert any(type(value).__module__.startswith("badto_lite.") for value in names.values())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("module", [bl, bl.formulation, bl.plots, widgets])
def test_every_public_name_is_documented(module):
    page = "".join(map(text, PAGES))
    assert [name for name in module.__all__ if not re.search(rf"`{name}\b", page)] == []


@pytest.mark.parametrize("module", [bl, bl.formulation, bl.plots, widgets])
def test_every_public_function_says_what_it_does(module):
    things = {name: getattr(module, name) for name in module.__all__}
    assert [name for name, thing in things.items() if not thing.__doc__] == []


@pytest.mark.parametrize(
    "name", ["Network", "Settings", "load", "solve", "simulate", "compare", "save", "schedule"]
)
def test_what_students_call_first_is_explained_in_full(name):
    """pytest runs the examples, as doctests."""
    thing = getattr(bl, name)
    wanted = [">>> ", "Parameters\n", "Raises\n", *inspect.signature(thing).parameters]
    assert [part for part in wanted if part not in thing.__doc__] == []


def test_no_two_modules_share_a_name():
    names = Counter(path.stem for path in ROOT.glob("badto_lite/**/[!_]*.py"))
    assert [name for name, count in names.items() if count > 1] == []


def test_imports_point_down_the_table_of_layers():
    table = text(ROOT / "docs/architecture.md").split("\n\n")[2].splitlines()[2:]
    depth = {n: k for k, row in enumerate(table) for n in re.findall(r"`(\w+)", row.split("|")[1])}
    package = ROOT / "badto_lite"
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.parse(text(path)).body:  # a result imports its picture only when shown
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and parts[0] in depth:
                names = [node.module] if node.module else [alias.name for alias in node.names]
                for name in names:
                    assert depth[name.split(".")[0]] >= depth[parts[0]], f"{path} imports {name}"


def test_the_example_layouts_are_what_their_script_makes():
    layouts = runpy.run_path(str(ROOT / "data/make.py"))["layouts"]()
    assert {path.stem: bl.example(path.stem) for path in ROOT.glob("data/*.csv")} == layouts


def test_no_private_name_crosses_a_package():
    crossing = []
    for path in ROOT.glob("badto_lite/**/*.py"):
        for node in ast.walk(ast.parse(text(path))):
            is_local = isinstance(node, ast.ImportFrom) and node.level == 1
            if isinstance(node, ast.ImportFrom) and not is_local:
                crossing += [(path.name, n.name) for n in node.names if re.match("_[^_]", n.name)]
    assert crossing == []


def test_each_project_is_solved_in_under_30_lines_of_public_names():
    projects = text(ROOT / "docs/extending.md").split("## Four projects")[1]
    solutions = re.findall(r"^```python\n(.*?)^```", projects, re.M | re.S)
    assert [len(code.splitlines()) < 30 for code in solutions] == [True] * 4
    assert not re.search(r"\._|from badto_lite\.", "".join(solutions))


@pytest.mark.parametrize(
    "name",
    ["rows.flat", "files.example_path", "export.to_bytes", "fst.components", "trees.steiner_tree"],
)
def test_what_released_notebooks_import_is_still_there(name):
    module, function = f"badto_lite.{name}".rsplit(".", 1)
    assert callable(getattr(importlib.import_module(module), function))
