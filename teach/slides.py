"""Slides for each lesson, made from its notebook and the outputs stored there.

A deck is one HTML file that needs no network. Here a notebook becomes a row of blocks; the browser
breaks them into slides, since only it knows how tall they are (templates/slides.html).
"""

import ast
import re
from collections.abc import Iterator
from contextlib import suppress
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import nbformat
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from . import ROOT, Refusal
from .markup import render

# What a student needs at the keyboard, and an audience does not.
_PLUMBING = re.compile(r"(?m)^(?:# )?(?:ex\.\w+\.(?:hint|solution|ask)|progress)\(\)$")
_DRAWING = re.compile(r"\b(?:plots|widgets|plt|ax|axes)[.\[]|\.picture\(")
_MODELLING = re.compile(r"\bcp\.|^def ", re.MULTILINE)


def slides(names: list[str], folder: Path) -> None:
    """Write a deck in `folder` for each lesson or notebook in `names`; no names means all."""
    lessons = sorted(ROOT.glob("notebooks/[0-9]*.ipynb"))
    chosen = [_lesson(name, lessons) for name in names] or lessons
    mathjax = files("mathjax") / "static" / "mathjax" / "es5" / "tex-svg-full.js"
    script = Markup(mathjax.read_text(encoding="utf-8"))
    colours = HtmlFormatter(style="default").get_style_defs(".code")
    folder.mkdir(parents=True, exist_ok=True)
    for path in chosen:
        try:
            cells = nbformat.read(path, 4).cells
        except (ValueError, nbformat.ValidationError):
            raise Refusal(f"{path} is not a notebook, or is damaged.") from None
        title = re.search(r"(?m)^# (.*)", cells[0].source if cells else "")
        page = render(
            "slides.html",
            title=title[1] if title else path.stem,
            blocks=Markup("\n".join(block for cell in cells for block in _blocks(cell, path))),
            colours=Markup(colours),
            mathjax=script,
        )
        (folder / f"{path.stem}.html").write_bytes(page)
    print(f"The slides are in {folder}. Open one in a browser; the arrow keys move through it.")


def _lesson(name: str, lessons: list[Path]) -> Path:
    """A notebook by its path, or a lesson by its number or the start of its name."""
    if Path(name).is_file():
        return Path(name)
    found = [path for path in lessons if path.name.startswith(name.zfill(2))]
    if len(found) != 1:
        raise Refusal(f"{name!r} names no lesson; give its number, such as 03, or a notebook.")
    return found[0]


def _blocks(cell: Any, path: Path) -> Iterator[str]:
    """The HTML of one cell. Each element at its top level takes one key press to appear."""
    tags = cell.metadata.get("tags", [])
    if cell.cell_type == "markdown":
        if "**Next:**" not in cell.source or cell.source.startswith("#"):
            yield _markdown(cell.source)
    elif cell.cell_type == "code" and cell.source.strip() != "progress()":
        source, outputs = _shown(cell.source), cell.outputs
        if "exercise" in tags:  # only what is asked for, even if someone has answered it here
            source, outputs = "\n".join(re.findall(r"(?m)^def .*:$", source)), []
        drawn = any("image/png" in output.get("data", {}) for output in outputs)
        # A picture speaks for the code that draws it, unless that code also states a model.
        if source and not (drawn and _DRAWING.search(source) and not _MODELLING.search(source)):
            yield highlight(source, PythonLexer(), HtmlFormatter(cssclass="code"))
        kind = "output prediction" if "prediction" in tags else "output"
        for output in outputs:
            if shown := _output(output, path, "prediction" in tags):
                yield f'<div class="{kind}">{shown}</div>'


def _shown(source: str) -> str:
    """`source` without its imports, nor its asserts, which would tell a result too soon."""
    lines = source.split("\n")
    with suppress(SyntaxError):  # a magic, such as %time
        for statement in reversed(ast.parse(source).body):
            if isinstance(statement, ast.Import | ast.ImportFrom | ast.Assert):
                del lines[statement.lineno - 1 : statement.end_lineno]
    return _PLUMBING.sub("", "\n".join(lines)).strip()


def _output(output: Any, path: Path, asks: bool) -> str:
    forms = output.get("data", {})
    plain = output.get("text") or forms.get("text/plain", "")
    if "image/png" in forms and not asks:
        picture = f'<img src="data:image/png;base64,{forms["image/png"].strip()}" alt="A figure">'
        still = f"<small>To move the controls, open {escape(path.name)}.</small>"
        return picture + still * ("a widget" in plain)
    if "text/html" in forms:
        return forms["text/html"]
    if "text/markdown" in forms:
        return _markdown(forms["text/markdown"])
    return f"<pre>{escape(plain.rstrip())}</pre>" if plain.strip() else ""


def _markdown(text: str) -> str:
    def formula(content: str, options: dict[str, Any]) -> str:
        return rf"\[{escape(content)}\]" if options["display_mode"] else rf"\({escape(content)}\)"

    reader = MarkdownIt("js-default", {"html": True})
    reader.use(dollarmath_plugin, allow_labels=False, double_inline=True, renderer=formula)
    # A deck travels alone, so links to its notebook's neighbours would lead nowhere.
    return re.sub(r'<a href="(?!https?:)[^"]*">(.*?)</a>', r"\1", reader.render(text))
