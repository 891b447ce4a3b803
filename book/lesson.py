"""A lesson as a page: its stored outputs, with whatever needs a kernel put in another form."""

import importlib
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import nbformat
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output
from traitlets.config import Config

from badto_lite.widgets.panel import Panel
from teach import MASTERS, Refusal
from teach.publish import holds_answers

from .frames import as_html, obstacle
from .launch import Launcher
from .trying import things

# Without a kernel, these cells would only ever show a comment, or that nothing is done yet.
_IDLE = re.compile(r"# ex\.\w+\.hint\(\)|progress\(\)")


def as_page(path: Path, launcher: Launcher, strict: bool = False) -> NotebookNode:
    """The lesson in `path`, with launch buttons, widgets that move, and folded hints.

    A thing to try that the page cannot offer is marked as needing the notebook. Unless the lesson
    says so itself, that is a warning, or a refusal if `strict`.
    """
    if holds_answers(path.name, path.read_bytes()):
        raise Refusal(f"{path.name} holds an assignment's answers; move it to {MASTERS}.")
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise Refusal(f"{path} is not a notebook, or is damaged; mend or remove it.") from None
    for fault in _draw_widgets(path, notebook.cells, launcher.beside(path.name)):
        message = (
            f"In {path.name}, the book cannot offer {fault}. Name the controls that the reader "
            'moves, as docs/online.md shows, or begin it with "(In the notebook)".'
        )
        if strict:
            raise Refusal(message)
        print(f"Warning: {message}", file=sys.stderr)
    cells = []
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "prediction" in tags:
            tags.append("remove-input")
        if cell.cell_type == "code" and _IDLE.fullmatch(cell.source.strip()):
            continue
        cells.append(cell)
        if "exercise" in tags:
            cell.outputs = []
            cells.append(new_markdown_cell(_help(notebook, cell)))
    notebook.cells = cells
    notebook.nbformat_minor = max(notebook.nbformat_minor, 5)
    if opening := next((cell for cell in cells if cell.cell_type == "markdown"), None):
        title, _, rest = opening.source.partition("\n")
        opening.source = f"{title}\n\n{launcher.buttons(path.name)}\n\n{rest}"
    return notebook


def _help(notebook: NotebookNode, cell: NotebookNode) -> str:
    code = "\n".join(each.source for each in notebook.cells if each.cell_type == "code")
    module = re.search(r"from (\S+) import (\w+) as ex\b", code)
    name = re.search(r"\bex\.(\w+)\.check\(", cell.source)
    if not module or not name:
        return ""
    return folded_help(getattr(importlib.import_module(f"{module[1]}.{module[2]}"), name[1]))


def folded_help(exercise: Any) -> str:
    """An exercise's hints and solution, each folded."""
    folded = {f"Hint {k}": f"<p>{escape(hint)}</p>" for k, hint in enumerate(exercise.hints, 1)}
    folded["Solution"] = exercise.solution().data
    return "\n\n".join(
        f"<details><summary>{title}</summary>\n\n{text}\n\n</details>"
        for title, text in folded.items()
    )


def _draw_widgets(path: Path, cells: list[NotebookNode], launch: str) -> list[str]:
    """Give each widget's cell its frames, and mark the things to try that need the notebook.

    Returns what is wrong with each thing that needs it and does not say so.
    """
    faults = []
    starts = [k for k, cell in enumerate(cells) if _may_show_a_widget(cell)]
    with _running(path) as run:
        done = 0
        for start, end in pairwise([0, *starts, len(cells)]):
            panel = None
            if start in starts and start < end:  # the lesson runs only as far as its last widget
                *_, result = [run(c) for c in cells[done : start + 1] if c.cell_type == "code"]
                panel, done = result if isinstance(result, Panel) else None, start + 1
            tries = []
            for cell in (cell for cell in cells[start:end] if cell.cell_type == "markdown"):
                for thing in things(cell.source):
                    fault = "" if thing.needs_notebook else obstacle(panel, thing.moves)
                    marked = thing.needs_notebook or bool(fault)
                    shown = thing.shown(launch if marked else None)
                    cell.source = cell.source.replace(thing.number + thing.text, shown)
                    tries += [thing.moves] if thing.moves and not marked else []
                    faults += [f'"{thing.text[:50]}...", since {fault}'] if fault else []
            if panel is not None:
                printed = [out for out in cells[start].outputs if out.output_type == "stream"]
                widget = {"text/html": as_html(panel, launch, tries=tries)}
                cells[start].outputs = [*printed, new_output("display_data", widget)]
    return faults


@contextmanager
def _running(path: Path) -> Iterator[Callable[[NotebookNode], Any]]:
    """A function that runs the next cell of a lesson, and returns its value.

    A lesson may read the files beside it, but what it saves must not land among them.
    """
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.reset()
    assert shell.display_formatter is not None
    # The figures are stored already, and drawing them again would take a tenth of the build.
    shell.display_formatter.active_types = ["text/plain"]
    shell.display_formatter.ipython_display_formatter.enabled = False
    plt.switch_backend("agg")

    def run(cell: NotebookNode) -> Any:
        with capture_output():
            ran = shell.run_cell(cell.source)
        plt.close("all")
        if error := ran.error_before_exec or ran.error_in_exec:
            if isinstance(error, KeyboardInterrupt):
                raise error
            raise Refusal(
                f"{path.name} must run, for its widgets to be drawn. Mend this cell, which "
                f"raised {type(error).__name__}: {error}\n\n{cell.source}"
            )
        return ran.result

    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(path.parent, Path(scratch, path.parent.name))
        with chdir(copy):
            yield run


def _may_show_a_widget(cell: NotebookNode) -> bool:
    if cell.cell_type != "code":
        return False
    texts = (output.get("data", {}).get("text/plain", "") for output in cell.outputs)
    return "widgets." in cell.source or any("run this cell" in text for text in texts)
