"""What a submitted notebook says, read without running it."""

import json
import re
import warnings
from dataclasses import dataclass
from typing import Any

import nbformat
from nbformat import v4

PROMPT = "_Type your answer here, replacing this text._"


class Ungraded(Exception):
    """Why a submission has no marks."""


@dataclass(frozen=True)
class Notebook:
    node: nbformat.NotebookNode

    @property
    def code(self) -> str:
        return "\n".join(cell.source for cell in self.node.cells if cell.cell_type == "code")

    def typed(self, name: str) -> str | None:
        """The text last given to the variable `name`."""
        found = re.findall(rf"""^{name}\s*=\s*(["'])(.*?)\1""", self.code, re.MULTILINE)
        return (found and found[-1][1].strip().lower()) or None

    def names(self, assignment: str) -> bool:
        """Whether this began as the handout, and not as a lesson or a scratch notebook."""
        return assignment in self.code

    def blanks(self) -> int:
        """How many of the handout's `...` are still to be filled in."""
        return len(re.findall(r"(?:^|=) *\.\.\. *$", self.code, re.MULTILINE))

    def written(self) -> tuple[str, list[nbformat.NotebookNode]]:
        """The written question, and the cells of its answer: those that Otter's marks enclose."""
        question, answer, inside = "", [], False
        for cell in self.node.cells:
            inside = inside and "<!-- END QUESTION -->" not in cell.source
            if inside or "otter_answer_cell" in cell.metadata.get("tags", []):
                answer.append(nbformat.NotebookNode(cell, source=cell.source.replace(PROMPT, "")))
            if "<!-- BEGIN QUESTION -->" in cell.source:
                question, inside = cell.source.replace("<!-- BEGIN QUESTION -->", ""), True
        return question, [cell for cell in answer if cell.source.strip()]

    def to_run(self, assignment: str) -> str:
        """Its JSON for Otter. Editors drop its metadata, or name a kernel that only they have."""
        kernel = {"name": "python3", "display_name": "Python 3"}
        metadata = {"kernelspec": kernel, "otter": {"assignment_name": assignment}}
        return json.dumps({**self.node, "metadata": metadata})


def read(data: bytes, assignment: str) -> Notebook:
    """The notebook in `data`. Ungraded, if there is none or it is another assignment's."""
    try:
        # Half of a surrogate pair is legal in a notebook, but is not text.
        text = json.dumps(json.loads(data), ensure_ascii=False).encode(errors="replace").decode()
        saved = json.loads(text)
        if "worksheets" in saved:  # the format before 2015
            with warnings.catch_warnings(action="ignore"):
                saved = nbformat.reads(text, as_version=4)
        if not isinstance(saved["cells"], list):
            raise TypeError
        notebook = Notebook(v4.new_notebook(cells=[_mended(cell) for cell in saved["cells"]]))
        opened = re.findall(r"""otter\.Notebook\(["'](\w+)\.ipynb""", notebook.code)
        made_for = _mapping(_mapping(saved.get("metadata")).get("otter")).get("assignment_name")
        made_for = made_for or (opened[0] if opened and not notebook.names(assignment) else None)
    except Exception:  # a damaged file can fail in any way
        raise Ungraded("it is not a notebook, or it is damaged") from None
    if made_for not in (None, assignment):
        raise Ungraded(f"it is a notebook of {made_for}")
    return notebook


def _mended(saved: dict[str, Any]) -> nbformat.NotebookNode:
    """A valid cell with all that marking reads of `saved`.

    Other editors leave out fields that nbformat demands, and Jupyter opens their files anyway.
    """
    makers = {"code": v4.new_code_cell, "markdown": v4.new_markdown_cell}
    cell = makers.get(saved.get("cell_type", ""), v4.new_raw_cell)(_text(saved.get("source")))
    metadata = _mapping(saved.get("metadata"))
    cell.metadata.tags = sorted(set(map(str, _sequence(metadata.get("tags")))))
    cell.metadata.otter = _mapping(metadata.get("otter"))
    if cell.cell_type == "markdown":
        attached = _mapping(saved.get("attachments"))
        cell.attachments = {name: _forms(bundle) for name, bundle in attached.items()}
    elif cell.cell_type == "code":
        for output in map(_mapping, _sequence(saved.get("outputs"))):
            forms = _forms(output.get("data")) or {"text/plain": _text(output.get("text"))}
            cell.outputs.append(v4.new_output("display_data", forms))
    return cell


def _forms(bundle: Any) -> dict[str, str]:
    return {kind: _text(content) for kind, content in _mapping(bundle).items()}


def _text(lines: Any) -> str:
    return lines if isinstance(lines, str) else "".join(map(str, _sequence(lines)))


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _sequence(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
