"""Run the lessons and store their outputs: python start.py refresh [NOTEBOOK...]"""

import os
import sys
from pathlib import Path
from typing import Any

import nbformat
import stills
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

LESSONS = Path(__file__).resolve().parents[1] / "notebooks"
WIDGET = "application/vnd.jupyter.widget-view+json"


def refresh(path: Path) -> None:
    """Replace the notebook's outputs. If a cell fails, the file is left as it was."""
    notebook = nbformat.read(path, as_version=4)
    earlier = [list(cell.get("outputs", [])) for cell in notebook.cells]
    client = NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True)
    panels = []

    def after_cell(cell: Any, cell_index: int, **_: Any) -> None:
        # A widget lives in its kernel, and stored without one it shows as an error. So note how
        # it looks, before a later cell can move its controls.
        cell.metadata.pop("badto_stills", None)  # which JupyterLab adds when it saves a lesson
        for output in cell.outputs:
            view = output.get("data", {}).pop(WIDGET, None)
            if view and (page := stills.page(client.widget_state, view["model_id"])):
                panels.append((output, page, earlier[cell_index]))

    client.on_cell_executed = after_cell
    client.execute(cwd=path.parent)
    if panels:
        _add_pictures(path, panels)
    notebook.metadata.pop("widgets", None)
    notebook.metadata.language_info = {"name": "python"}
    draft = path.with_suffix(".tmp")
    draft.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
    draft.replace(path)


def _add_pictures(path: Path, panels: list[tuple[Any, str, list[Any]]]) -> None:
    """Each of `panels` is an output, its page, and the outputs that its cell had before."""
    try:
        pictures = stills.photographs([page for _, page, _ in panels])
    except stills.NoBrowser:
        print(
            f"{path.name}: its widgets keep any pictures that they had. For new ones, install "
            "Playwright, and put Chromium or Chrome on PATH.",
            file=sys.stderr,
        )
        pictures = [_earlier_picture(output, before) for output, _, before in panels]
    for (output, _, _), picture in zip(panels, pictures, strict=True):
        for part in ("data", "metadata"):
            output[part].update(picture.get(part, {}))


def _earlier_picture(output: Any, before: list[Any]) -> dict[str, Any]:
    text = output.data["text/plain"]
    return next((old for old in before if old.get("data", {}).get("text/plain") == text), {})


def main(names: list[str]) -> int:
    os.environ["TQDM_DISABLE"] = "1"  # progress bars are timings, and differ in every run
    os.environ["BADTO_PROGRESS"] = ""  # nobody's own passes belong in a stored lesson
    os.environ.pop("MPLBACKEND", None)
    paths = [Path(name) if Path(name).exists() else LESSONS / name for name in names]
    failures = 0
    for path in paths or sorted(LESSONS.glob("[0-9]*.ipynb")):
        try:
            refresh(path)
            print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")
        except (CellExecutionError, OSError) as error:
            print(f"{path.name} was not refreshed.\n{error}", file=sys.stderr)
            failures += 1
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
