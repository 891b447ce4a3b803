"""A student's cells as HTML that runs nothing and fetches nothing: their own HTML stays text."""

import base64
import contextlib
import io
import mimetypes
import re
from collections.abc import Mapping
from functools import cache
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import jinja2
import numpy as np
from markdown_it import MarkdownIt
from markupsafe import Markup
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from mdit_py_plugins.dollarmath import dollarmath_plugin
from PIL import Image

_DATA = re.compile(r"data:image/(png|jpeg|gif|webp|svg\+xml);base64,[A-Za-z0-9+/=]+")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["number"] = lambda value: f"{value:g}"


def render(template: str, **values: Any) -> bytes:
    """A page of templates/, with every value escaped but for `Markup`."""
    return _TEMPLATES.get_template(template).render(values).encode(errors="replace")


def cells_html(cells: list[Any], pictures: Mapping[str, bytes]) -> Markup:
    """Markdown cells rendered, and code cells with their saved outputs.

    `pictures` are the files handed in with the notebook, by name.
    """
    files = {
        name: f"data:{mimetypes.guess_type(name)[0]};base64,{base64.b64encode(data).decode()}"
        for name, data in pictures.items()
    }
    parts = []
    for cell in cells:
        if cell.cell_type == "markdown":
            attached = cell.get("attachments", {}).items()
            known = files | {f"attachment:{name}": _address(bundle) for name, bundle in attached}
            parts.append(markdown_html(cell.source, known))
            continue
        parts.append(Markup("<pre>{}</pre>").format(cell.source))
        for output in cell.get("outputs", []):
            bundle = output.get("data", {})
            if address := _address(bundle):
                parts.append(Markup('<img src="{}" alt="A figure">').format(address))
            elif text := bundle.get("text/plain"):
                parts.append(Markup('<pre class="output">{}</pre>').format(text[:5000]))
    return Markup("\n").join(parts)


def markdown_html(text: str, pictures: Mapping[str, str] | None = None) -> Markup:
    """`text` with its tables, formulas, and those pictures that it holds or `pictures` names."""
    # Students size a picture with an <img> tag. Only its address is kept.
    text = re.sub(r"""<img\s[^<>]*?src=["']([^"'<>]+)["'][^<>]*>""", r"![](<\1>)", text)
    return Markup(_reader().render(text, {"pictures": pictures or {}}))


@cache
def _reader() -> MarkdownIt:
    reader = MarkdownIt("js-default").disable(["link", "autolink"])  # and this preset has no HTML
    reader.use(dollarmath_plugin, allow_labels=False, allow_digits=False, double_inline=True)
    reader.add_render_rule("image", _picture)
    for rule in ("math_inline", "math_inline_double", "math_block"):
        reader.add_render_rule(rule, lambda _, tokens, i, *__: _formula(tokens[i].content))
    return reader


def _picture(_: Any, tokens: Any, i: int, options: Any, env: Any) -> str:
    source, known = unquote(tokens[i].attrs["src"]), env["pictures"]
    address = known.get(source) or known.get(re.split(r"[/\\]", source)[-1]) or source
    if _DATA.fullmatch(address):
        return f'<img src="{address}" alt="{escape(tokens[i].content or "A picture")}">'
    return f"<em>[A picture that was not handed in: {escape(source[:200])}]</em>"


def _address(bundle: Mapping[str, Any]) -> str:
    """The first picture among an output's or an attachment's forms, as a data address."""
    for kind, content in bundle.items():
        if kind == "image/svg+xml" and "<" in content:  # outputs hold SVG as it is
            content = base64.b64encode(content.encode()).decode()
        if _DATA.fullmatch(address := f"data:{kind};base64,{''.join(str(content).split())}"):
            return address
    return ""


@cache
def _formula(tex: str) -> str:
    """A picture of the formula, since MathJax needs scripts; or else its source."""
    plain = re.sub(r"\\([lg]e)(?![a-z])", r"\\\1q", " ".join(tex.split()))
    plain = re.sub(r"\\sqrt (\w)", r"\\sqrt{\1}", plain)
    plain = re.sub(r"\\([Bb]igg?[lr]?|displaystyle)(?![a-z])", "", plain)  # only sizes are lost
    nesting = np.cumsum([(c == "{") - (c == "}") for c in plain])
    if 0 < len(plain) < 400 and nesting.max() < 7:  # Matplotlib is slow on more
        with contextlib.suppress(Exception):  # it knows only part of TeX
            font = FontProperties(size=13.5, math_fontfamily="stix")
            drawn: Any = MathTextParser("agg").parse(f"${plain}$", 192, font)  # 2 dots to a pixel
            ink, file = np.asarray(drawn.image), io.BytesIO()
            Image.fromarray(np.dstack([0 * ink, ink])).save(file, "png")
            style = f"height:{len(ink) / 2}px;vertical-align:{-(drawn.depth + 1) / 2:.1f}px"
            address = f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
            return f'<img src="{address}" style="{style}" alt="{escape(tex)}">'
    return f"<code>${escape(tex)}$</code>"
